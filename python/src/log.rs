//! The library's log, kept until Python fetches it. No thread of the library takes the GIL to log.

use std::fmt::{Debug, Write};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, Once, PoisonError};

use pyo3::prelude::*;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Event, Level, Metadata, Subscriber};

/// Lines past this many are dropped, in case nobody fetches them.
const MOST_LINES: usize = 100_000;

static LEAST_LEVEL: AtomicU32 = AtomicU32::new(u32::MAX);
static LINES: Mutex<Vec<(u32, String)>> = Mutex::new(Vec::new());

/// Keeps lines of this `logging` level and above. It is not done on import, since the command has a log of its own.
#[pyfunction]
pub(crate) fn keep_log(level: u32) {
    static INSTALL: Once = Once::new();
    LEAST_LEVEL.store(level, Ordering::Relaxed);
    // This fails only inside the command, whose log is then the one to use.
    INSTALL.call_once(|| drop(tracing::subscriber::set_global_default(Keeper)));
}

/// The level and the text of each line since the last call.
#[pyfunction]
pub(crate) fn take_log() -> Vec<(u32, String)> {
    std::mem::take(&mut LINES.lock().unwrap_or_else(PoisonError::into_inner))
}

fn python_level(metadata: &Metadata<'_>) -> u32 {
    match *metadata.level() {
        Level::ERROR => 40,
        Level::WARN => 30,
        Level::INFO => 20,
        Level::DEBUG => 10,
        Level::TRACE => 5,
    }
}

fn is_our_event(metadata: &Metadata<'_>) -> bool {
    metadata.is_event() && metadata.target().starts_with("psmdp")
}

struct Keeper;

impl Subscriber for Keeper {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if is_our_event(metadata) { Interest::sometimes() } else { Interest::never() }
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        is_our_event(metadata) && python_level(metadata) >= LEAST_LEVEL.load(Ordering::Relaxed)
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = Line::default();
        event.record(&mut line);
        let mut lines = LINES.lock().unwrap_or_else(PoisonError::into_inner);
        if lines.len() < MOST_LINES {
            lines.push((python_level(event.metadata()), line.message + &line.fields));
        }
    }

    // No span is enabled, so these have nothing to do.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[derive(Default)]
struct Line {
    message: String,
    fields: String,
}

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        let _ = match field.name() {
            "message" => write!(self.message, "{value:?}"),
            name => write!(self.fields, " {name}={value:?}"),
        };
    }
}

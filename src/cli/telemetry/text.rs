//! The text log: one short line an event.

use std::fmt::{self, Debug};

use psmdp_formats::printable;
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// Writes `warning: message name=value …`. Ordinary progress has no label.
pub(super) struct Plain {
    pub(super) colour: bool,
}

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, _: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let label = match *event.metadata().level() {
            Level::ERROR => Some(("error", "1;31")),
            Level::WARN => Some(("warning", "1;33")),
            Level::INFO => None,
            Level::DEBUG => Some(("debug", "2")),
            Level::TRACE => Some(("trace", "2")),
        };
        match label {
            Some((label, style)) if self.colour => write!(out, "\x1b[{style}m{label}:\x1b[0m ")?,
            Some((label, _)) => write!(out, "{label}: ")?,
            None => {}
        }
        let mut words = Words::default();
        event.record(&mut words);
        writeln!(out, "{}", printable(&words.0.join(" ")))
    }
}

#[derive(Default)]
struct Words(Vec<String>);

impl Visit for Words {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        match field.name() {
            "message" => self.0.insert(0, format!("{value:?}")),
            name => self.0.push(format!("{name}={value:?}")),
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() != "message" && (value.is_empty() || value.contains([' ', '"', '='])) {
            self.record_debug(field, &value);
        } else {
            self.record_debug(field, &format_args!("{value}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek};
    use std::sync::Arc;

    use super::*;

    fn logged(colour: bool, log: impl FnOnce()) -> String {
        let file = Arc::new(tempfile::tempfile().unwrap());
        let subscriber = tracing_subscriber::fmt().event_format(Plain { colour }).with_writer(file.clone());
        tracing::subscriber::with_default(subscriber.finish(), log);
        let mut text = String::new();
        (&*file).rewind().unwrap();
        (&*file).read_to_string(&mut text).unwrap();
        text
    }

    #[test]
    fn a_line_is_the_message_and_then_its_fields() {
        let text = logged(false, || {
            tracing::info!(kept = 3, worker = "a", reason = "no answer", "done");
            tracing::warn!("slow");
        });
        assert_eq!(text, "done kept=3 worker=a reason=\"no answer\"\nwarning: slow\n");
    }

    #[test]
    fn a_name_can_neither_steer_the_terminal_nor_forge_a_line() {
        let name = "\u{1b}[2J\nerror:";
        let text = logged(true, || tracing::warn!(worker = %name, "lost {name}"));
        let spelt = r"\u{1b}[2J\nerror:";
        assert_eq!(text, format!("\x1b[1;33mwarning:\x1b[0m lost {spelt} worker={spelt}\n"));
    }
}

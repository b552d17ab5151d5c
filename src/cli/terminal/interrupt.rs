//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::Stop;
use crate::cli::failure::Failure;

const POLL: Duration = Duration::from_millis(20);
/// Docker kills a process 10 s after SIGTERM. Work that starts after that signal gets this long.
const AFTER_SIGTERM: Duration = Duration::from_secs(2);

static WAS_TERMINATED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

fn failed(error: std::io::Error) -> Failure {
    Failure::other(format!("cannot watch for Ctrl-C: {error}"))
}

/// While it lives, a signal ends the process at once, even process 1.
pub(crate) struct ExitOnSignal(Arc<AtomicBool>);

/// For work that cannot be asked to stop and has nothing to save, such as reading a problem.
pub(crate) fn exit_on_signal() -> Result<ExitOnSignal, Failure> {
    let is_armed = Arc::new(AtomicBool::new(true));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 1, is_armed.clone()).map_err(failed)?;
    }
    Ok(ExitOnSignal(is_armed))
}

impl Drop for ExitOnSignal {
    fn drop(&mut self) {
        self.0.store(false, Ordering::SeqCst);
    }
}

/// As [`stop_on_signal`], but if SIGTERM has come already, the request follows shortly by itself.
pub(crate) fn stop_soon_after_sigterm() -> Result<Stop, Failure> {
    let stop = stop_on_signal()?;
    if WAS_TERMINATED.load(Ordering::Relaxed) {
        let to_request = stop.clone();
        let wait = move || {
            thread::sleep(AFTER_SIGTERM);
            to_request.request();
        };
        thread::Builder::new().spawn(wait).map_err(failed)?;
    }
    Ok(stop)
}

/// A request to stop that the next signal makes. The handlers are in place on return: without one, process 1
/// ignores a signal.
pub(crate) fn stop_on_signal() -> Result<Stop, Failure> {
    let (pressed, signalled): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
    // A second Ctrl-C does not wait for the result.
    signal_hook::flag::register_conditional_shutdown(SIGINT, 1, pressed.clone()).map_err(failed)?;
    for (signal, flag) in
        [(SIGINT, &pressed), (SIGINT, &signalled), (SIGTERM, &*WAS_TERMINATED), (SIGTERM, &signalled)]
    {
        signal_hook::flag::register(signal, flag.clone()).map_err(failed)?;
    }
    let stop = Stop::default();
    let to_request = stop.clone();
    let watch = move || {
        while !signalled.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
        to_request.request();
    };
    thread::Builder::new().spawn(watch).map_err(failed)?;
    Ok(stop)
}

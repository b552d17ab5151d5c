//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::Stop;
use crate::cli::failure::Failure;

const POLL: Duration = Duration::from_millis(20);

/// A request to stop that the next signal makes. The handlers are in place on return: without one, process 1
/// ignores a signal.
pub(crate) fn stop_on_signal() -> Result<Stop, Failure> {
    let failed = |error| Failure::other(format!("cannot watch for Ctrl-C: {error}"));
    let (pressed, signalled): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
    // A second Ctrl-C does not wait for the result.
    signal_hook::flag::register_conditional_shutdown(SIGINT, 1, pressed.clone()).map_err(failed)?;
    for (signal, flag) in [(SIGINT, &pressed), (SIGINT, &signalled), (SIGTERM, &signalled)] {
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

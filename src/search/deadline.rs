//! The time limit, which ends a search with what it has.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use psmdp_common::Stop;

use crate::error::{Error, Result};

/// How long past its time limit a search may go on if it has no front at all yet.
const GRACE: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(20);

/// Runs `search` with a request to stop that comes at the deadline, or when the caller `asked` for it.
/// The caller's own is never set, so that it can serve other searches too.
pub(super) fn within<T>(
    deadline: Option<Instant>,
    asked: &Stop,
    has_front: &AtomicBool,
    search: impl FnOnce(&Stop) -> T,
) -> Result<T> {
    let Some(deadline) = deadline else { return Ok(search(asked)) };
    let is_due = || {
        let grace = if has_front.load(Ordering::Relaxed) { Duration::ZERO } else { GRACE };
        asked.check().is_err() || Instant::now() >= deadline + grace
    };
    let stop = &Stop::default();
    thread::scope(|scope| {
        // The watcher wakes as the sender is dropped, however the search ends.
        let (_running, ended) = channel::<()>();
        let watch = move || {
            while !is_due() && ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {}
            stop.request();
        };
        thread::Builder::new().spawn_scoped(scope, watch).map_err(Error::system)?;
        Ok(search(stop))
    })
}

//! Shares a backup among as many threads as a pool has idle. No sum crosses states, so it changes no bit.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Counts the threads of a Rayon pool that have work of their own. Clones share the count.
#[derive(Clone, Debug, Default)]
pub struct Crew(Arc<AtomicUsize>);

impl Crew {
    /// Counts the calling thread as busy while it does `work`.
    pub fn while_busy<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Busy<'a>(&'a AtomicUsize);
        impl Drop for Busy<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Ordering::Relaxed);
            }
        }
        self.0.fetch_add(1, Ordering::Relaxed);
        let _busy = Busy(&self.0);
        work()
    }

    /// None unless the caller is a pool's thread, and is counted.
    fn idle(&self) -> usize {
        match (self.0.load(Ordering::Relaxed), rayon::current_thread_index()) {
            (busy @ 1.., Some(_)) => rayon::current_num_threads().saturating_sub(busy),
            _ => 0,
        }
    }

    /// Runs `work` here and on up to `most_helpers` more threads. Each call takes parts until none is left.
    pub(super) fn share<P>(
        &self,
        most_helpers: usize,
        parts: &mut (dyn Iterator<Item = P> + Send),
        work: &(dyn Fn(&mut dyn Iterator<Item = P>) + Sync),
    ) {
        let helpers = self.idle().min(most_helpers);
        if helpers == 0 {
            return work(parts);
        }
        let parts = Mutex::new(parts);
        let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
        let take_part = || work(&mut std::iter::from_fn(next));
        // Threads of their own stand in for the idle ones. Were this thread to wait in its pool,
        // it could start on another task, and leave its own unfinished or meet its own lock.
        std::thread::scope(|scope| {
            for _ in 0..helpers {
                // If the system refuses a thread, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || self.while_busy(take_part));
            }
            take_part();
        });
    }
}

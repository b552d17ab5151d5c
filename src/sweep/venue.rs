//! Where the searches of a sweep run.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Instant;

use psmdp_common::{Crew, Stop};
use psmdp_worker::{Engine, Pool};

use crate::error::{Error, ErrorKind, Result};
use crate::resources::Resources;
use crate::search::Search;
use crate::solution::Solution;

/// A search on this machine gets at least this much for its caches, unless it runs alone.
const LEAST_MEMORY: usize = 256 << 20;

pub(crate) trait Venue: Sync {
    /// Waits for room, calls `begun`, and runs the search. Its time limit counts from then.
    fn run(&self, search: Search<'_>, stop: &Stop, begun: &dyn Fn()) -> Result<Solution>;

    /// The threads on which one search works out the outcomes of its policies.
    fn threads_for_outcomes(&self) -> usize {
        1
    }

    /// Says that every search has begun.
    fn expect_no_more(&self) {}
}

/// This machine: one pool of threads, which takes the tasks of several searches as they come.
pub(super) struct Local {
    threads: Arc<rayon::ThreadPool>,
    crew: Crew,
    at_once: usize,
    memory: usize,
    gate: Gate,
}

impl Local {
    pub(super) fn new(resources: Resources, cases: usize) -> Result<Local> {
        let (threads, memory) = (resources.thread_count(), resources.memory_budget());
        // With more searches than threads, some have tasks ready while others filter or save.
        let at_once = (threads + threads.div_ceil(2)).min(memory / LEAST_MEMORY).min(cases).max(1);
        let threads = Arc::new(resources.thread_pool()?);
        Ok(Local {
            threads,
            crew: Crew::default(),
            at_once,
            memory: memory / at_once,
            gate: Gate::new(at_once),
        })
    }
}

impl Venue for Local {
    fn run(&self, search: Search<'_>, stop: &Stop, begun: &dyn Fn()) -> Result<Solution> {
        self.gate.pass(|| {
            stop.check().map_err(|stopped| Error::new(ErrorKind::Stopped, stopped))?;
            begun();
            let engine = Engine::new(search.job().clone(), self.memory).in_crew(self.crew.clone());
            let mut pool = Pool::on(engine, self.threads.clone());
            let mut search = search.started_at(Instant::now());
            let found = search.find_in_time(&mut pool, &mut |_| {})?;
            search.conclude(&found, pool.into_engine())
        })
    }

    fn threads_for_outcomes(&self) -> usize {
        self.threads.current_num_threads().div_ceil(self.at_once)
    }
}

/// Lets only so many threads through at a time.
pub(crate) struct Gate {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Gate {
    pub(crate) fn new(width: usize) -> Gate {
        Gate { free: Mutex::new(width), freed: Condvar::new() }
    }

    pub(crate) fn pass<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Inside<'a>(&'a Gate);
        impl Drop for Inside<'_> {
            fn drop(&mut self) {
                *self.0.free.lock().unwrap_or_else(PoisonError::into_inner) += 1;
                self.0.freed.notify_one();
            }
        }
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        *self.freed.wait_while(free, |free| *free == 0).unwrap_or_else(PoisonError::into_inner) -= 1;
        let _inside = Inside(self);
        work()
    }
}

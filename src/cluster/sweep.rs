//! A sweep whose searches share the workers that connect.

use std::path::Path;
use std::time::Instant;

use psmdp_common::Stop;
use psmdp_coordinator::cluster::Host;
use psmdp_worker::Engine;

use super::coordinator::Coordinator;
use crate::error::{Error, ErrorKind, Result};
use crate::search::Search;
use crate::solution::Solution;
use crate::sweep::{Case, Gate, Sweep, Venue};

/// Each search's copies of value layers get this share of the budget. Only a worker that comes to help reads them.
const LAYER_SHARE: usize = 256;

struct Workers {
    host: Host,
    threads: usize,
    memory: usize,
    /// The coordinator works out outcomes itself, one search to a thread.
    outcomes: Gate,
}

impl Coordinator {
    /// As [`Sweep::run`], on the workers that connect. When it returns they have been told that it has ended,
    /// unless it was interrupted: then they wait for a coordinator to resume it.
    pub fn sweep(self, sweep: Sweep<'_>, folder: impl AsRef<Path>) -> Result<Vec<Case>> {
        let mut sweep = sweep.open(folder.as_ref())?;
        let (threads, memory) = (sweep.resources.thread_count(), sweep.resources.memory_budget());
        let (host, _) = self.listen(|door| Host::serve(door, threads))?;
        let workers = Workers { host, threads, memory, outcomes: Gate::new(threads) };
        if !sweep.solve(&workers)? {
            return sweep.conclude();
        }
        workers.host.release_workers();
        let cases = sweep.conclude();
        workers.host.finish();
        cases
    }
}

impl Venue for Workers {
    fn run(&self, search: Search<'_>, stop: &Stop, begun: &dyn Fn()) -> Result<Solution> {
        let job = search.job().clone();
        let mut hosted = self.host.open(job.clone(), self.memory / LAYER_SHARE);
        hosted.wait_for_worker(stop).map_err(|stopped| Error::new(ErrorKind::Stopped, stopped))?;
        begun();
        let (mut search, mut observe) = (search.started_at(Instant::now()), hosted.observer());
        let found = search.find_in_time(&mut hosted, &mut observe)?;
        drop(hosted);
        self.outcomes.pass(|| search.conclude(&found, Engine::new(job, self.memory / 2 / self.threads)))
    }

    fn expect_no_more(&self) {
        self.host.expect_no_more();
    }
}

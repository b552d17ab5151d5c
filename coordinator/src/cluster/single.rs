//! A host with one search, on which all its workers work.

use std::sync::Arc;

use psmdp_common::{Executor, Halt, Job, Outcome, Stop, Task};

use super::host::{Door, Host, ServeError};
use super::hosted::Hosted;
use super::hub::Hub;
use super::scheduler::SearchId;
use crate::Status;

/// Dropping it without [`Cluster::finish`] leaves the workers waiting for the coordinator's return.
pub struct Cluster {
    host: Host,
    search: Hosted,
}

impl Cluster {
    /// Serves on up to `threads` threads of its own, and keeps copies of layers within `memory` bytes.
    pub fn serve(job: Arc<Job>, door: Door, threads: usize, memory: usize) -> Result<Cluster, ServeError> {
        let hub = Arc::new(Hub::new());
        let search = Hosted::open(hub.clone(), SearchId::ONLY, job, memory);
        let host = Host::serve_hub(hub, door, threads)?;
        host.expect_no_more();
        Ok(Cluster { host, search })
    }

    /// Passes the search's progress on to `psmdp status` and the metrics.
    pub fn observer(&self) -> impl FnMut(&Status) + use<> {
        self.search.observer()
    }

    pub fn has_had_workers(&self) -> bool {
        self.host.has_had_workers()
    }

    /// Tells the workers, and any that come later, that the search has ended. Status and health are still served.
    pub fn release_workers(&self) {
        self.host.release_workers();
    }

    /// Releases the workers, and stops serving.
    pub fn finish(self) {
        self.host.finish();
    }
}

impl Executor for Cluster {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        self.search.run(tasks, stop, on_done)
    }

    fn threads(&self) -> usize {
        self.search.threads()
    }

    fn bytes_moved(&self) -> u64 {
        self.search.bytes_moved()
    }
}

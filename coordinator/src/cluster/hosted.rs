//! One search on a [`Host`](super::Host): the executor that hands its rounds to the fleet.

use std::sync::Arc;

use psmdp_common::{Executor, Halt, Job, Outcome, Stop, Stopped, Task};

use super::hub::{Hub, Record};
use super::scheduler::{Cut, Scheduler, SearchId, TICK};
use crate::Status;

/// Dropping it frees its workers for other searches.
pub struct Hosted {
    hub: Arc<Hub>,
    search: SearchId,
    job: Arc<Job>,
}

impl Hosted {
    pub(super) fn open(hub: Arc<Hub>, search: SearchId, job: Arc<Job>, memory: usize) -> Hosted {
        hub.open(search, job.clone(), memory);
        Hosted { hub, search, job }
    }

    /// Returns once a worker has taken the search on.
    pub fn wait_for_worker(&self, stop: &Stop) -> Result<(), Stopped> {
        while self.schedule(|scheduler, _| scheduler.threads()) == 0 {
            stop.check()?;
            std::thread::sleep(TICK);
        }
        Ok(())
    }

    /// Passes the search's progress on to `psmdp status` and the metrics.
    pub fn observer(&self) -> impl FnMut(&Status) + use<> {
        let (hub, search) = (self.hub.clone(), self.search);
        move |status| record(&hub, search, |record| record.status = status.clone())
    }

    fn schedule<T>(&self, change: impl FnOnce(&mut Scheduler, std::time::Duration) -> T) -> T {
        let changed = self.hub.update(|state, now| {
            state.remind(now);
            state.fleet.change(now, self.search, |scheduler| change(scheduler, now))
        });
        changed.expect("a search is open until it is dropped")
    }
}

fn record(hub: &Hub, search: SearchId, change: impl FnOnce(&mut Record)) {
    hub.update(|state, _| state.searches.get_mut(&search).map(change));
}

impl Drop for Hosted {
    fn drop(&mut self) {
        // To be told that the only search has ended would send the workers away, though it may yet be resumed.
        if self.search != SearchId::ONLY && !std::thread::panicking() {
            self.hub.close(self.search);
        }
    }
}

impl Executor for Hosted {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        let cut = Cut::new(&self.job, tasks, self.threads());
        tracing::debug!(tasks = tasks.len(), pieces = cut.pieces().len(), "round begins");
        record(&self.hub, self.search, |record| record.round_span = tracing::Span::current());
        self.schedule(|scheduler, now| scheduler.begin(now, cut.pieces()));
        let mut reported = 0;
        let ending = loop {
            self.hub.wait_for_round(self.search, TICK);
            let (finished, ending) = self.schedule(|scheduler, now| {
                scheduler.tick(now);
                (scheduler.progress().0, scheduler.take_outcomes())
            });
            let finished = finished * tasks.len() / cut.pieces().len().max(1);
            (reported..finished).for_each(|_| on_done());
            reported = finished;
            match (ending, stop.check()) {
                (Some(ending), _) => break ending.map_err(|deadly| Halt::Failed(deadly.into())),
                (None, Err(stopped)) => break Err(stopped.into()),
                (None, Ok(())) => {}
            }
        };
        self.schedule(|scheduler, _| scheduler.abandon());
        record(&self.hub, self.search, |record| record.round_span = tracing::Span::none());
        ending.map(|outcomes| cut.join(outcomes))
    }

    fn threads(&self) -> usize {
        self.schedule(|scheduler, _| scheduler.threads().max(1))
    }

    /// For all the searches of its host.
    fn bytes_moved(&self) -> u64 {
        self.hub.metrics.sent.get() + self.hub.metrics.received.get()
    }
}

//! Decides who runs what. It is given events and the time, and answers with orders.
//! It has no sockets or clocks. A [`Scheduler`] serves one search, and a [`Fleet`] shares workers among several.

mod cut;
mod dispatch;
mod fleet;
mod layers;
mod pace;
mod placement;
mod round;
mod sharing;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{Job, Layer, LayerKey, Outcome, Task};
use psmdp_proto::SILENCE_LIMIT;
use psmdp_proto::live::Report;

pub use self::cut::Cut;
pub use self::fleet::{Command, Fleet, SearchId};
use self::layers::Layers;
use self::pace::Pace;
use self::round::Round;

/// How often [`Scheduler::tick`] is due during a round.
pub const TICK: Duration = Duration::from_millis(10);
/// A task fails the run when this many workers have been lost under it.
const MOST_STRIKES: u32 = 5;

/// One stream. A worker that dials again gets a new id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkerId(u64);

#[derive(Debug)]
pub enum Order {
    Run {
        id: u64,
        task: Arc<Task>,
    },
    Cancel {
        id: u64,
    },
    Fetch(Vec<LayerKey>),
    Install(LayerKey, Arc<Layer>),
    /// Close the stream. The scheduler has forgotten the worker.
    Dismiss(Loss),
}

type Orders = Vec<(WorkerId, Order)>;

/// How a worker was lost.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Loss {
    #[error("it was told to stop")]
    Left,
    #[error("its connection closed")]
    Disconnected,
    #[error("it was silent for {} s", SILENCE_LIMIT.as_secs())]
    Silent,
    #[error("it does not read what it is sent")]
    Congested,
    #[error("it sent something malformed: {0}")]
    Malformed(String),
    #[error("it failed: {0}")]
    Failed(String),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "{MOST_STRIKES} workers in turn were lost while {task}; as for the last, {loss}. See the workers' logs, \
     and if they ran out of memory, give them a smaller --memory or fewer --threads"
)]
pub struct DeadlyTask {
    task: String,
    loss: Loss,
}

/// Totals since the start.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Results that counted.
    pub taken: u64,
    /// Results that came twice, late or unasked.
    pub ignored: u64,
    /// Tasks taken back from a lost worker.
    pub retried: u64,
    /// Slow tasks that a second worker was given.
    pub copied: u64,
    /// The time that the results which counted took on their threads.
    pub busy: Duration,
}

impl std::ops::AddAssign<&Tally> for Tally {
    fn add_assign(&mut self, other: &Tally) {
        self.taken += other.taken;
        self.ignored += other.ignored;
        self.retried += other.retried;
        self.copied += other.copied;
        self.busy += other.busy;
    }
}

/// A task that a worker has been given.
struct Slot {
    index: usize,
    since: Duration,
    /// It has not been sent yet, for layers are on their way. It is sent at this time at the latest.
    held_until: Option<Duration>,
}

struct Worker {
    threads: usize,
    heard: Duration,
    finished: u64,
    /// Meant for it, but open to others.
    queue: VecDeque<usize>,
    /// In the order in which it runs them.
    slots: Vec<Slot>,
}

pub struct Scheduler {
    job: Arc<Job>,
    now: Duration,
    workers: BTreeMap<WorkerId, Worker>,
    /// The threads that the [`Fleet`] keeps for other searches just now.
    withheld: BTreeMap<WorkerId, usize>,
    next_worker: u64,
    round: Round,
    /// The tasks in all the workers' queues.
    queued: usize,
    failure: Option<DeadlyTask>,
    layers: Layers,
    pace: Pace,
    orders: Orders,
    tally: Tally,
}

impl Scheduler {
    /// It keeps copies of layers within `memory` bytes.
    pub fn new(job: Arc<Job>, memory: usize) -> Scheduler {
        let layers = Layers::new(job.clone(), memory);
        let (now, workers, withheld, next_worker, round, queued, failure, pace, orders, tally) =
            Default::default();
        Scheduler {
            job,
            now,
            workers,
            withheld,
            next_worker,
            round,
            queued,
            failure,
            layers,
            pace,
            orders,
            tally,
        }
    }

    /// What must be sent since the last call. Each worker must get its orders in this order.
    pub fn take_orders(&mut self) -> Vec<(WorkerId, Order)> {
        std::mem::take(&mut self.orders)
    }

    pub fn threads(&self) -> usize {
        self.workers.values().map(|worker| worker.threads).sum()
    }

    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    /// How many of the round's tasks are finished, and how many it has.
    pub fn progress(&self) -> (usize, usize) {
        (self.round.finished, self.round.entries.len())
    }

    pub(super) fn stored_bytes(&self) -> usize {
        self.layers.stored_bytes()
    }

    /// Starts a round, and abandons any other.
    pub fn begin(&mut self, now: Duration, tasks: &[Task]) {
        self.now = now;
        self.abandon();
        self.round.replace(tasks);
        if let Some(Task::Prepend { stage, .. }) = tasks.first() {
            self.layers.begin_stage(*stage);
        }
        self.round.orphans = (0..tasks.len()).collect();
        self.place_orphans();
        self.fill_all();
    }

    /// Calls off whatever is left of the round.
    pub fn abandon(&mut self) {
        for (&id, worker) in &mut self.workers {
            worker.queue.clear();
            let sent = worker.slots.drain(..).filter(|slot| slot.held_until.is_none());
            self.orders.extend(sent.map(|slot| (id, Order::Cancel { id: self.round.id(slot.index) })));
        }
        (self.queued, self.failure) = (0, None);
        self.round.replace(&[]);
    }

    pub(super) fn has_ended(&self) -> bool {
        self.failure.is_some() || self.round.finished == self.round.entries.len()
    }

    /// The outcomes in the order of the tasks, once the round has ended.
    pub fn take_outcomes(&mut self) -> Option<Result<Vec<Outcome>, DeadlyTask>> {
        if !self.has_ended() {
            return None;
        }
        let outcomes = self.round.entries.iter_mut().filter_map(|entry| entry.outcome.take()).collect();
        let ending = self.failure.take().map_or(Ok(outcomes), Err);
        self.abandon();
        Some(ending)
    }

    pub fn join(&mut self, now: Duration, threads: usize) -> WorkerId {
        let id = WorkerId(self.next_worker);
        self.next_worker += 1;
        self.admit(now, id, threads, now);
        id
    }

    /// Takes in a worker that was last `heard` at some time up to `now`.
    fn admit(&mut self, now: Duration, id: WorkerId, threads: usize, heard: Duration) {
        self.now = now;
        let (finished, queue, slots) = Default::default();
        self.workers.insert(id, Worker { threads: threads.max(1), heard, finished, queue, slots });
        self.place_orphans();
        self.fill(id);
    }

    /// Gives a worker tasks, now that other searches may have left it a thread.
    fn offer_thread(&mut self, now: Duration, id: WorkerId) {
        self.now = now;
        self.fill(id);
    }

    /// Notes a sign of life, such as a piece of a long message.
    pub fn hear(&mut self, now: Duration, id: WorkerId) {
        self.now = now;
        self.workers.entry(id).and_modify(|worker| worker.heard = now);
    }

    pub fn receive(&mut self, now: Duration, id: WorkerId, report: Report) {
        self.hear(now, id);
        if !self.workers.contains_key(&id) {
            return;
        }
        match report {
            Report::Hello { .. } => self.lose(now, id, Loss::Malformed("a second greeting".to_owned())),
            Report::Heartbeat { .. } => {}
            Report::Finished { id: task, outcome, busy } => self.finish(id, task, outcome, busy),
            Report::Layer(key, layer) => {
                for waiting in self.layers.arrive(now, id, &key, layer, &mut self.orders) {
                    self.release(waiting);
                }
            }
            Report::Leaving { fault } => self.lose(now, id, fault.map_or(Loss::Left, Loss::Failed)),
        }
    }

    fn finish(&mut self, id: WorkerId, task_id: u64, outcome: Outcome, busy: Duration) {
        let is_this = |slot: &&Slot| self.round.id(slot.index) == task_id && slot.held_until.is_none();
        let Some(&Slot { index, since, .. }) = self.workers[&id].slots.iter().find(is_this) else {
            self.tally.ignored += 1;
            return;
        };
        let entry = &mut self.round.entries[index];
        if let Err(fault) = entry.task.check_outcome(&self.job, &outcome) {
            return self.lose(self.now, id, Loss::Malformed(fault.to_string()));
        }
        entry.outcome = Some(outcome);
        self.round.finished += 1;
        let busy = busy.min(self.now.saturating_sub(since));
        self.tally.taken += 1;
        self.tally.busy += busy;
        self.pace.record(&entry.task, busy);
        let cached = [entry.task.products(), entry.task.tails()].concat();
        self.layers.note(self.now, id, cached, &mut self.orders);

        for runner in std::mem::take(&mut entry.runners) {
            let Some(worker) = self.workers.get_mut(&runner) else { continue };
            let was_sent = worker.slots.iter().any(|slot| slot.index == index && slot.held_until.is_none());
            worker.slots.retain(|slot| slot.index != index);
            if runner == id {
                worker.finished += 1;
            } else if was_sent {
                self.orders.push((runner, Order::Cancel { id: task_id }));
            }
            self.fill(runner);
        }
    }

    /// The one path by which a worker goes, however it was lost.
    pub fn lose(&mut self, now: Duration, id: WorkerId, loss: Loss) {
        self.now = now;
        let Some(worker) = self.workers.remove(&id) else { return };
        self.layers.forget(now, id);
        let running = worker.slots.iter().filter(|slot| slot.held_until.is_none()).take(worker.threads);
        for slot in running.filter(|_| loss != Loss::Left) {
            let entry = &mut self.round.entries[slot.index];
            (entry.strikes, entry.struck_at) = (entry.strikes + 1, now);
            if entry.strikes >= MOST_STRIKES {
                self.failure = Some(DeadlyTask { task: round::describe(&entry.task), loss: loss.clone() });
            }
        }
        for slot in &worker.slots {
            let runners = &mut self.round.entries[slot.index].runners;
            runners.retain(|&runner| runner != id);
            if runners.is_empty() {
                self.tally.retried += 1;
                self.round.orphans.push(slot.index);
            }
        }
        self.queued -= worker.queue.len();
        self.round.orphans.extend(worker.queue);
        self.orders.push((id, Order::Dismiss(loss)));
        self.place_orphans();
        self.fill_all();
    }

    /// Acts on the passing of time.
    pub fn tick(&mut self, now: Duration) {
        self.now = now;
        let is_silent = |worker: &Worker| now.saturating_sub(worker.heard) >= SILENCE_LIMIT;
        while let Some((&id, _)) = self.workers.iter().find(|(_, worker)| is_silent(worker)) {
            self.lose(now, id, Loss::Silent);
        }
        if !self.has_ended() {
            self.place_orphans();
            self.fill_all();
            self.copy_slow_tasks();
        }
    }
}

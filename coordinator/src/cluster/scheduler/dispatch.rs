//! Keeps workers busy: from their own queues, then from others', and at last with copies of slow tasks.

use std::time::Duration;

use psmdp_common::{LayerKey, Suffix, Task};
use psmdp_proto::HEARTBEAT;
use rustc_hash::FxHashSet;

use super::placement::{Parcel, place};
use super::{Order, Scheduler, Slot, Worker, WorkerId, pace};

/// A worker that has missed this much of its heartbeat gets nothing new.
const DOUBT: Duration = HEARTBEAT.saturating_mul(3);
/// A thread holds this much work in reserve, to cover the round trip for more.
const RESERVE: Duration = Duration::from_millis(2);
const MOST_TASKS_PER_THREAD: usize = 16;
/// After a task this long a round trip costs less than a reserve that an idle worker could have taken.
const LONG_TASK: Duration = Duration::from_millis(50);
/// A task is slow when it has taken this many times its expected time, and [`SLOW_AT_LEAST`].
const SLOW_FACTOR: u32 = 3;
const SLOW_AT_LEAST: Duration = Duration::from_millis(200);
/// With this many strikes, a task may be the cause.
const SUSPECT: u32 = 3;
/// Recomputing less than this is quicker than two round trips.
const WORTH_MOVING: Duration = Duration::from_millis(2);

impl Scheduler {
    fn is_responsive(&self, worker: &Worker) -> bool {
        self.now.saturating_sub(worker.heard) < DOUBT
    }

    fn withheld(&self, id: WorkerId) -> usize {
        self.withheld.get(&id).copied().unwrap_or(0)
    }

    fn has_idle_thread(&self, id: WorkerId, worker: &Worker) -> bool {
        worker.slots.len() + self.withheld(id) < worker.threads
    }

    /// Puts into workers' queues the tasks that have no place, except those under which a worker was lost.
    pub(super) fn place_orphans(&mut self) {
        if self.round.orphans.is_empty() {
            return;
        }
        let responsive = self.workers.iter().filter(|(_, worker)| self.is_responsive(worker));
        let workers: Vec<(WorkerId, usize)> = responsive.map(|(&id, worker)| (id, worker.threads)).collect();
        if workers.is_empty() {
            return;
        }
        let entries = &self.round.entries;
        let tasks: Vec<usize> =
            self.round.orphans.extract_if(.., |task| entries[*task].strikes == 0).collect();
        let parcel = |&task: &usize| Parcel {
            size: pace::size(&entries[task].task),
            holders: entries[task].inputs.iter().flat_map(|key| self.layers.holders(key)).copied().collect(),
        };
        self.queued += tasks.len();
        for ((id, _), queue) in workers.iter().zip(place(tasks.iter().map(parcel).collect(), &workers)) {
            self.workers.entry(*id).and_modify(|worker| worker.queue.extend(queue.iter().map(|&i| tasks[i])));
        }
    }

    pub(super) fn fill_all(&mut self) {
        let mut ids: Vec<WorkerId> = self.workers.keys().copied().collect();
        // Those with work of their own go first, so that nobody takes what its owner is about to start.
        ids.sort_by_key(|id| self.workers[id].queue.is_empty());
        for id in ids {
            self.release(id);
            self.fill(id);
        }
    }

    pub(super) fn fill(&mut self, id: WorkerId) {
        let mut was_given = false;
        while let Some(index) = self.next_task(id) {
            self.assign(id, index);
            was_given = true;
        }
        if let Some(&next) = self.workers[&id].queue.front().filter(|_| was_given) {
            let lead = self.pace.expected(&self.round.entries[next].task).unwrap_or_default();
            self.supply(id, next, lead);
        }
    }

    fn next_task(&mut self, id: WorkerId) -> Option<usize> {
        let worker =
            self.workers.get(&id).filter(|worker| self.failure.is_none() && self.is_responsive(worker))?;
        let has_idle_thread = self.has_idle_thread(id, worker);
        if has_idle_thread && let Some(place) = self.orphan_for(worker) {
            return Some(self.round.orphans.remove(place));
        }
        let index = match worker.queue.front() {
            Some(&next)
                if has_idle_thread
                    || (self.withheld(id) == 0 && worker.slots.len() < worker.threads * self.depth(next)) =>
            {
                self.workers.get_mut(&id)?.queue.pop_front()?
            }
            None if has_idle_thread && self.queued > 0 => self.steal()?,
            _ => return None,
        };
        self.queued -= 1;
        Some(index)
    }

    /// How many tasks like this one a thread should have at a time.
    fn depth(&self, index: usize) -> usize {
        match self.pace.expected(&self.round.entries[index].task) {
            Some(time) if time < LONG_TASK => {
                MOST_TASKS_PER_THREAD.min((RESERVE.div_duration_f64(time) + 2.0) as usize)
            }
            _ => 1,
        }
    }

    /// An orphan under which a worker was lost, if blame for another loss would be fair.
    ///
    /// The worker must have been alive since, or one outage could strike a task many times. For a suspect it
    /// must also run no other, and have finished a task if any worker has, or a faulty one could strike at
    /// each restart.
    fn orphan_for(&self, worker: &Worker) -> Option<usize> {
        let entries = &self.round.entries;
        let is_fit_for_suspect = || {
            worker.slots.iter().all(|slot| entries[slot.index].strikes < SUSPECT)
                && (worker.finished > 0 || self.workers.values().all(|other| other.finished == 0))
        };
        self.round.orphans.iter().map(|&task| &entries[task]).position(|entry| {
            entry.strikes > 0
                && worker.heard > entry.struck_at
                && (entry.strikes < SUSPECT || is_fit_for_suspect())
        })
    }

    /// Takes the last task of the longest queue: the one whose owner holds the fewest of its layers.
    fn steal(&mut self) -> Option<usize> {
        let backlog = |worker: &&mut Worker| (worker.queue.len() << 16).div_ceil(worker.threads);
        self.workers.values_mut().max_by_key(backlog)?.queue.pop_back()
    }

    pub(super) fn copy_slow_tasks(&mut self) {
        let is_idle = |id, worker: &Worker| self.has_idle_thread(id, worker) && self.is_responsive(worker);
        let mut idle: Vec<WorkerId> =
            self.workers.iter().filter(|&(&id, worker)| is_idle(id, worker)).map(|(&id, _)| id).collect();
        let is_slow = |worker: &Worker, slot: &Slot| {
            let entry = &self.round.entries[slot.index];
            let limit = self.pace.expected(&entry.task).map(|time| SLOW_AT_LEAST.max(time * SLOW_FACTOR));
            let is_late = limit.is_some_and(|limit| self.now.saturating_sub(slot.since) > limit);
            entry.runners.len() == 1 && entry.strikes == 0 && (is_late || !self.is_responsive(worker))
        };
        let slots =
            self.workers.iter().flat_map(|(&id, worker)| worker.slots.iter().map(move |s| (id, worker, s)));
        let slow: Vec<(WorkerId, usize)> = slots
            .filter(|(_, worker, slot)| is_slow(worker, slot))
            .map(|(id, _, slot)| (id, slot.index))
            .collect();
        for (runner, index) in slow {
            if let Some(place) = idle.iter().position(|&id| id != runner) {
                self.tally.copied += 1;
                self.assign(idle.remove(place), index);
            }
        }
    }

    fn assign(&mut self, id: WorkerId, index: usize) {
        let patience = self.supply(id, index, Duration::ZERO);
        self.round.entries[index].runners.push(id);
        let slot = Slot { index, since: self.now, held_until: Some(self.now + patience) };
        self.workers.entry(id).and_modify(|worker| worker.slots.push(slot));
        self.release(id);
    }

    /// Sends the tasks whose layers have come, or have taken too long.
    pub(super) fn release(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        let is_ready = |slot: &mut Slot| {
            let entry = &self.round.entries[slot.index];
            let mut keys = entry.tails.iter().chain(&entry.inputs);
            slot.held_until
                .is_some_and(|until| self.now >= until || !keys.any(|key| self.layers.is_coming(key, id)))
        };
        for Slot { index, .. } in worker.slots.extract_if(.., is_ready).collect::<Vec<_>>() {
            worker.slots.push(Slot { index, since: self.now, held_until: None });
            let task = self.round.entries[index].task.clone();
            self.orders.push((id, Order::Run { id: self.round.id(index), task }));
        }
    }

    /// Starts bringing a worker the layers for a task that it will begin in `lead`: tails always, and the
    /// others if they would come sooner than it could make them. Returns how long they are worth waiting for.
    fn supply(&mut self, id: WorkerId, index: usize, lead: Duration) -> Duration {
        let entry = &self.round.entries[index];
        let tails = self.layers.obtainable(&entry.tails, id);
        self.layers.bring(self.now, id, &tails, &mut self.orders);
        let inputs = self.layers.obtainable(&entry.inputs, id);
        let levels = inputs.iter().map(|key| key.suffix.prefix().len()).max().unwrap_or(0);
        let recomputing = self.pace.recomputing(count_with_ancestors(&inputs), levels);
        // The last stage reads its layers only near the start, where they are quickly made.
        let is_last = matches!(*entry.task, Task::Prepend { stages_left: 0, .. });
        if !is_last && recomputing > WORTH_MOVING && self.layers.time_to_move(&inputs) < lead + recomputing {
            self.layers.bring(self.now, id, &inputs, &mut self.orders);
        }
        if tails.iter().any(|tail| self.layers.is_coming(tail, id)) {
            recomputing + DOUBT
        } else {
            recomputing
        }
    }
}

/// How many layers lie on the ways from their tails to these.
fn count_with_ancestors(keys: &[&LayerKey]) -> usize {
    let mut seen = FxHashSet::default();
    for key in keys {
        let line = std::iter::successors(Some(key.suffix.clone()), Suffix::parent);
        for suffix in line.take_while(|suffix| !suffix.prefix().is_empty()) {
            if !seen.insert(suffix) {
                break;
            }
        }
    }
    seen.len()
}

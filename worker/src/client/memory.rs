//! How a worker spends its memory budget: on caches, and on the tasks in progress.
//!
//! When memory is short it runs fewer tasks at once, then cuts a task into pieces, and then drops what it can make
//! again. None of that changes an outcome. A task that would get the process killed is refused.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use psmdp_common::{Crew, Job, LayerKey, Outcome, Stop, Stopped, Suffix, Task};
use psmdp_proto::live::most_layer_bytes;
use psmdp_proto::most_searches;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::Engine;

const MIB: usize = 1 << 20;
/// The program itself, its stacks and the network's buffers.
const PROCESS: usize = 20 * MIB;
/// Work in progress gets half of the budget, but no more than this for each thread.
const MOST_WORK_PER_THREAD: usize = 256 * MIB;
/// A sweep's search is given at least this much for its caches, unless it is the worker's only one.
const LEAST_CACHE: usize = 128 * MIB;
/// The last search that a worker could take gains little, so it must leave this much for each.
const AMPLE_CACHE: usize = 1024 * MIB;
/// The kernel's planes hold this much for each state. It has one for each step of a stride, and five more.
const PLANE_BYTES: usize = 128;
/// What a cycle takes for each state and phase while it is being solved.
const NODE_BYTES: usize = 512;
/// A table takes this many times its own size while it is being made.
const TABLE_FACTOR: usize = 6;
/// Narrower pieces would leave most of the kernel's lanes empty, and save little.
const LEAST_WIDTH: usize = 8;

/// A search that a worker takes part in.
#[derive(Clone)]
pub(super) struct Work {
    pub(super) job: Arc<Job>,
    pub(super) engine: Arc<Engine>,
}

pub(super) struct Budget {
    /// How many searches of a sweep the worker takes at once.
    pub(super) searches: usize,
    /// The memory at which the system would end the process, if that is known.
    limit: Option<usize>,
    caches: usize,
    /// For the tasks in progress, in MiB. Each is one permit.
    working: u32,
    permits: Arc<Semaphore>,
    /// Tasks are admitted in the order in which they came.
    turn: tokio::sync::Mutex<()>,
    engines: Mutex<Vec<(Weak<Engine>, usize)>>,
    crew: Crew,
}

/// The right to run a task, in pieces of at most `width` suffixes.
pub(super) struct Admission {
    width: usize,
    _permits: OwnedSemaphorePermit,
}

impl Budget {
    pub(super) fn new(memory: usize, threads: usize, limit: Option<usize>) -> Budget {
        let spare = memory.saturating_sub(PROCESS);
        let working = ((spare / 2).min(threads.saturating_mul(MOST_WORK_PER_THREAD)) / MIB).max(1);
        let caches = spare.saturating_sub(working * MIB);
        let most = most_searches(threads);
        let searches =
            if caches / most >= AMPLE_CACHE { most } else { (caches / LEAST_CACHE).clamp(1, most - 1) };
        let (permits, (turn, engines, crew)) = (Arc::new(Semaphore::new(working)), Default::default());
        Budget { searches, limit, caches, working: working as u32, permits, turn, engines, crew }
    }

    /// An engine whose caches keep to their share.
    pub(super) fn begin(&self, job: Arc<Job>, is_only: bool) -> Work {
        let (share, model) = (self.caches / if is_only { 1 } else { self.searches }, model_bytes(&job));
        let engine =
            Arc::new(Engine::new(job.clone(), share.saturating_sub(model)).in_crew(self.crew.clone()));
        let mut engines = self.engines.lock().unwrap_or_else(PoisonError::into_inner);
        engines.retain(|(engine, _)| engine.strong_count() > 0);
        engines.push((Arc::downgrade(&engine), model));
        Work { job, engine }
    }

    /// Sending a layer copies it twice, beside the tasks in progress.
    pub(super) fn can_send(&self, bytes: usize) -> bool {
        bytes <= MIB.max(self.working as usize * MIB / 8)
    }

    /// Waits until there is room for a task. The error says how much memory it would take.
    pub(super) async fn admit(&self, work: &Work, task: &Task) -> Result<Admission, String> {
        let (_turn, working) = (self.turn.lock().await, self.working as usize * MIB);
        let take =
            |bytes: usize| self.permits.clone().acquire_many_owned(bytes.min(working).div_ceil(MIB) as u32);
        let mut expected = Needs::of(work, task, working);
        loop {
            let permits = take(expected.bytes).await.map_err(|closed| closed.to_string())?;
            // While it waited, another task may have made a tail that it reads, or pushed one out of the cache.
            let needs = Needs::of(work, task, working);
            if needs.bytes > expected.bytes && expected.bytes < working {
                expected = needs;
                continue;
            } else if needs.bytes > working {
                self.make_room(needs.bytes, task)?;
            }
            return Ok(Admission { width: needs.width, _permits: permits });
        }
    }

    /// For a task that runs alone and still needs more than the share of work in progress.
    fn make_room(&self, bytes: usize, task: &Task) -> Result<(), String> {
        let (mut needed, wanted) = (PROCESS + bytes, [task.tails(), task.products()].concat());
        for (engine, model) in self.engines.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let Some(engine) = engine.upgrade() else { continue };
            engine.shed(&wanted);
            needed += model + engine.cached_bytes();
        }
        match self.limit {
            Some(limit) if needed > limit => Err(format!(
                "a task of this search needs about {} MiB of memory, and this worker may use only {} MiB; \
                 give its container or its job at least that much",
                needed.div_ceil(MIB),
                limit / MIB
            )),
            _ => Ok(()),
        }
    }
}

/// What a task takes while it runs, at most.
struct Needs {
    bytes: usize,
    width: usize,
}

impl Needs {
    fn of(Work { job, engine }: &Work, task: &Task, working: usize) -> Needs {
        let states = job.mdp().states();
        let planes = states * (usize::from(job.longest_stride()) + 5) * PLANE_BYTES;
        // A plan holds the layers of two generations of suffixes.
        let per_suffix = 2 * states * size_of::<[f64; 2]>();
        let (suffixes, tails) = match task {
            Task::Tail { .. } => (0, task.products()),
            Task::Prepend { suffixes, .. } => (suffixes.len(), task.tails()),
            Task::Evaluate { suffixes, .. } => (suffixes.len(), task.tails()),
        };
        let making = |key: &LayerKey| match &key.suffix {
            table if job.announces(table) => TABLE_FACTOR * most_layer_bytes(job, table),
            open @ Suffix::Open { .. } => states * NODE_BYTES + most_layer_bytes(job, open),
            cycle => states * cycle.strides().len() * NODE_BYTES,
        };
        // Tails are made one at a time, and before the layers that rest on them.
        let tail = tails.iter().filter(|key| engine.layer(key).is_none()).map(making).max().unwrap_or(0);
        let width = (working.saturating_sub(planes) / per_suffix).max(LEAST_WIDTH);
        Needs { bytes: planes + tail.max(suffixes.min(width) * per_suffix), width }
    }
}

/// The model, and the graph of it that the composite MDP keeps.
fn model_bytes(job: &Job) -> usize {
    let (mdp, parts) = (job.mdp(), job.mdp().parts());
    20 * parts.targets.len() + 12 * parts.costs.len() + 64 * mdp.states()
}

impl Admission {
    /// An outcome goes by suffix, so those of the pieces lie end to end.
    pub(super) fn run(self, engine: &Engine, task: &Task, stop: &Stop) -> Result<Outcome, Stopped> {
        let pieces: Vec<Task> = match *task {
            Task::Prepend { weight, ref suffixes, stage, stages_left } if suffixes.len() > self.width => {
                let piece =
                    |part: &[_]| Task::Prepend { weight, suffixes: part.to_vec(), stage, stages_left };
                suffixes.chunks(self.width).map(piece).collect()
            }
            Task::Evaluate { weight, ref suffixes } if suffixes.len() > self.width => suffixes
                .chunks(self.width)
                .map(|part| Task::Evaluate { weight, suffixes: part.to_vec() })
                .collect(),
            _ => return engine.run(task, stop),
        };
        pieces.iter().try_fold(Outcome::default(), |mut whole, piece| {
            let outcome = engine.run(piece, stop)?;
            whole.values.extend(outcome.values);
            whole.infeasible.extend(outcome.infeasible);
            Ok(whole)
        })
    }
}

#[cfg(test)]
mod tests {
    use psmdp_common::{Mdp, MdpParts, Weight};

    use super::*;

    /// A line of states, each of which leads to the next.
    fn line(states: u32) -> Arc<Job> {
        let parts = MdpParts {
            actions: 1,
            row_starts: (0..=states).collect(),
            targets: (1..states).chain([states - 1]).collect(),
            probabilities: vec![1.0; states as usize],
            costs: vec![1.0; states as usize],
            goals: vec![false; states as usize],
            initial: vec![(0, 1.0)],
            discount: 0.9,
            checkin_discount: 0.9,
        };
        Arc::new(Job::new(Mdp::new(parts).unwrap(), vec![1], vec![vec![(0, 1.0)]]).unwrap())
    }

    #[tokio::test]
    async fn a_task_past_the_limit_is_refused_with_an_amount_that_is_enough() {
        let (job, cycle) = (line(50_000), Suffix::Fixed("(1)".parse().unwrap()));
        let task = Task::Tail { weight: Weight::EXECUTION, tail: cycle };
        let admit = async |limit: usize| {
            let budget = Budget::new(limit * MIB / 2, 2, Some(limit * MIB));
            budget.admit(&budget.begin(job.clone(), true), &task).await.map(drop)
        };
        let refusal = admit(64).await.unwrap_err();
        assert!(refusal.contains("only 64 MiB"), "{refusal}");
        let needed = refusal.split(' ').find_map(|word| word.parse().ok()).unwrap();
        assert!(admit(needed - 1).await.is_err());
        assert_eq!(admit(needed).await, Ok(()));
    }
}

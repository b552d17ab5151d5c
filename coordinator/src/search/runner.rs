//! Cuts the search's questions into tasks, and puts the outcomes back together.

use psmdp_common::{Executor, Halt, Job, LayerKey, Outcome, Stop, Stride, Suffix, Task, Weight};
use rustc_hash::{FxHashMap, FxHashSet};

/// The kernel's lanes: a task with a multiple of this many suffixes wastes none.
const BLOCK: usize = 64;
/// What a layer costs beside its states, counted in states. A question costs about eight times that.
const OVERHEAD: usize = 8;
/// The backups of one state that take a few milliseconds.
const LEAST_TASK: f64 = 5e3;

/// An executor, with what the search knows of it. Nothing here affects a result.
pub struct Runner<'a> {
    executor: &'a mut dyn Executor,
    stop: &'a Stop,
    on_task: &'a (dyn Fn(usize, usize) + Sync),
    /// Tails that have been handed out as tasks, so that some cache or the coordinator holds them.
    solved: FxHashSet<LayerKey>,
}

impl<'a> Runner<'a> {
    /// `on_task` is told how many of a round's tasks are done, and how many it has.
    pub fn new(
        executor: &'a mut dyn Executor,
        stop: &'a Stop,
        on_task: &'a (dyn Fn(usize, usize) + Sync),
    ) -> Self {
        Runner { executor, stop, on_task, solved: FxHashSet::default() }
    }

    pub(super) fn bytes_moved(&self) -> u64 {
        self.executor.bytes_moved()
    }

    /// Runs a round. Tails that it rests on go first, lest several threads each solve the same one.
    pub(super) fn run(&mut self, tasks: &[Task]) -> Result<Vec<Outcome>, Halt> {
        let unsolved = tasks.iter().flat_map(Task::tails).filter(|key| self.solved.insert(key.clone()));
        let tails: Vec<Task> =
            unsolved.map(|key| Task::Tail { weight: key.weight, tail: key.suffix }).collect();
        if !tails.is_empty() {
            self.run(&tails)?;
        }
        self.run_alone(tasks)
    }

    /// Runs a round that rests on no tail.
    pub(super) fn run_alone(&mut self, tasks: &[Task]) -> Result<Vec<Outcome>, Halt> {
        self.solved
            .extend(tasks.iter().filter(|task| matches!(task, Task::Tail { .. })).flat_map(Task::products));
        self.round(tasks)
    }

    fn round(&mut self, tasks: &[Task]) -> Result<Vec<Outcome>, Halt> {
        use std::sync::atomic::{AtomicUsize, Ordering};
        self.stop.check()?;
        if tasks.is_empty() {
            return Ok(Vec::new());
        }
        let (done, on_task) = (AtomicUsize::new(0), self.on_task);
        on_task(0, tasks.len());
        self.executor
            .run(tasks, self.stop, &|| on_task(done.fetch_add(1, Ordering::Relaxed) + 1, tasks.len()))
    }

    /// How many suffixes to put in a task, out of `total`: about `per_thread` tasks for each thread, to keep all
    /// busy to the end of the round, and few enough layers in each that they take little memory.
    pub(super) fn task_size(&self, job: &Job, total: usize, per_thread: usize) -> usize {
        let share = total / self.executor.threads().max(1);
        let largest = ((1 << 19) / job.mdp().states()).clamp(BLOCK, 16 * BLOCK);
        // Half blocks cost a little more work, and idle threads would cost more still.
        if share < 4 * BLOCK {
            BLOCK / 2
        } else {
            (share / per_thread).clamp(BLOCK, largest).next_multiple_of(BLOCK)
        }
    }

    /// The values at the start of each suffix under its weight: both costs, or a bound and a zero.
    pub(super) fn evaluate(
        &mut self,
        job: &Job,
        questions: &[(Weight, Suffix)],
    ) -> Result<Vec<[f64; 2]>, Halt> {
        let mut group_of = FxHashMap::default();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, (weight, suffix)) in questions.iter().enumerate() {
            let group =
                *group_of.entry((*weight, suffix.channels(), job.announces(suffix))).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(index);
        }
        // Suffixes that end alike share the backups of their common end, so these tasks are large.
        let backwards = |&index: &usize| questions[index].1.strides().iter().rev();
        groups.iter_mut().for_each(|group| group.sort_by(|a, b| backwards(a).cmp(backwards(b))));
        let work: f64 = questions.iter().map(|(_, suffix)| backups(job, suffix.prefix())).sum();
        // But a narrow task on a thread that would stand idle costs nothing, if it is worth its round trip.
        let narrowest = (LEAST_TASK * questions.len() as f64 / work.max(1.0)).ceil() as usize;
        let share = questions.len().div_ceil(self.executor.threads().max(1));
        let size =
            self.task_size(job, questions.len(), 6).min(share.max(narrowest).max(1).next_power_of_two());
        let mut shards: Vec<&[usize]> = groups.iter().flat_map(|group| group.chunks(size)).collect();
        shards.sort_by_key(|shard| std::cmp::Reverse(shard.len()));
        let task = |shard: &&[usize]| Task::Evaluate {
            weight: questions[shard[0]].0,
            suffixes: shard.iter().map(|&index| questions[index].1.clone()).collect(),
        };
        let outcomes = self.run(&shards.iter().map(task).collect::<Vec<_>>())?;
        let mut answers = vec![[0.0; 2]; questions.len()];
        for (shard, outcome) in shards.iter().zip(&outcomes) {
            for (&index, values) in
                shard.iter().zip(outcome.values.chunks(outcome.values.len() / shard.len()))
            {
                answers[index][..values.len()].copy_from_slice(values);
            }
        }
        Ok(answers)
    }
}

/// The backups of one state that it takes to carry values back through a prefix to the start.
pub(super) fn backups(job: &Job, prefix: &[Stride]) -> f64 {
    let times =
        prefix.iter().scan(0, |time, &stride| Some(std::mem::replace(time, *time + u32::from(stride))));
    times.map(|time| job.mdp().within(time) + OVERHEAD).sum::<usize>() as f64 + 8.0 * OVERHEAD as f64
}

//! Which tasks of a round one thread runs together. Their weights share walks, which changes no outcome.

use psmdp_common::{Job, Suffix, Task};
use rustc_hash::FxHashMap;

/// A task with this many suffixes fills the kernel's lanes by itself.
const FULL: usize = 32;
/// A batch of more suffixes or tails than these gains nothing more.
const MOST_SUFFIXES: usize = 3 * FULL;
const MOST_TAILS: usize = 16;
/// About what a cycle takes for each phase and state while it is being solved.
const BYTES_PER_NODE: usize = 512;

/// What tasks must have in common to run together.
#[derive(PartialEq, Eq, Hash)]
enum Kind<'a> {
    Tail(&'a Suffix),
    Prepend { stage: u32, stages_left: u32 },
    Evaluate,
}

/// A task's kind and the lanes that it takes; none if it runs alone.
fn kind<'a>(job: &Job, task: &'a Task) -> Option<(Kind<'a>, usize)> {
    match *task {
        _ if !job.mixes(task.weight()) => None,
        Task::Tail { tail: ref tail @ (Suffix::Fixed(_) | Suffix::Open { commitment: 1, .. }), .. } => {
            tail.prefix().is_empty().then_some((Kind::Tail(tail), 1))
        }
        Task::Prepend { ref suffixes, stage, stages_left, .. } if (1..FULL).contains(&suffixes.len()) => {
            Some((Kind::Prepend { stage, stages_left }, suffixes.len()))
        }
        Task::Evaluate { ref suffixes, .. }
            if suffixes.len() < FULL && matches!(suffixes[..], [Suffix::Fixed(_), ..]) =>
        {
            Some((Kind::Evaluate, suffixes.len()))
        }
        _ => None,
    }
}

/// The indices of the tasks, in batches that are small enough to leave one for each thread.
pub(crate) fn batches(job: &Job, tasks: &[Task], threads: usize, memory: usize) -> Vec<Vec<usize>> {
    let lanes: usize = tasks.iter().filter_map(|task| Some(kind(job, task)?.1)).sum();
    let (share, mut batches) = (lanes.div_ceil(threads), Vec::new());
    // For each kind, the batch that is being filled and its lanes so far.
    let mut open = FxHashMap::<Kind<'_>, (usize, usize)>::default();
    for (index, task) in tasks.iter().enumerate() {
        let Some((kind, lanes)) = kind(job, task) else {
            batches.push(vec![index]);
            continue;
        };
        let most = match kind {
            Kind::Tail(tail) => {
                let nodes = tail.strides().len().max(1) * job.mdp().states();
                MOST_TAILS.min(memory / 4 / threads / (nodes * BYTES_PER_NODE))
            }
            Kind::Prepend { .. } | Kind::Evaluate => MOST_SUFFIXES,
        };
        match open.get_mut(&kind) {
            Some((batch, taken)) if *taken < share && *taken + lanes <= most => {
                batches[*batch].push(index);
                *taken += lanes;
            }
            _ => {
                open.insert(kind, (batches.len(), lanes));
                batches.push(vec![index]);
            }
        }
    }
    // The largest go first, so that the round ends on small ones.
    batches.sort_by_key(|batch| batch.len() == 1);
    batches
}

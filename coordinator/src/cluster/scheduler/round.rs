//! The tasks of one round, and what has become of each.

use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{LayerKey, Outcome, Suffix, Task};

use super::WorkerId;

pub(super) struct Entry {
    pub(super) task: Arc<Task>,
    pub(super) inputs: Vec<LayerKey>,
    pub(super) tails: Vec<LayerKey>,
    /// The workers that have it now.
    pub(super) runners: Vec<WorkerId>,
    /// How many workers were lost while they ran it, and when the last was.
    pub(super) strikes: u32,
    pub(super) struck_at: Duration,
    pub(super) outcome: Option<Outcome>,
}

#[derive(Default)]
pub(super) struct Round {
    /// Ids go on from round to round, so that a late result matches nothing.
    pub(super) first_id: u64,
    pub(super) entries: Vec<Entry>,
    pub(super) finished: usize,
    /// Tasks that are in no worker's queue and that nobody runs.
    pub(super) orphans: Vec<usize>,
}

impl Round {
    /// Puts new tasks in the place of the old ones, which it returns.
    pub(super) fn replace(&mut self, tasks: &[Task]) -> Vec<Entry> {
        let entry = |task: &Task| Entry {
            task: Arc::new(task.clone()),
            inputs: task.inputs(),
            // A tail that has been solved before is worth sending, and leaves only its projection to do.
            // One that has not may start from another, as a table does from the relaxed values.
            tails: match task {
                Task::Tail { .. } => [task.tails(), task.products()].concat(),
                _ => task.tails(),
            },
            runners: Vec::new(),
            strikes: 0,
            struck_at: Duration::ZERO,
            outcome: None,
        };
        let (first_id, entries) = (self.id(self.entries.len()), tasks.iter().map(entry).collect());
        std::mem::replace(self, Round { first_id, entries, ..Round::default() }).entries
    }

    pub(super) fn id(&self, index: usize) -> u64 {
        self.first_id + index as u64
    }
}

/// Names a task for somebody who has to find out why it fails.
pub(super) fn describe(task: &Task) -> String {
    let what = match task {
        Task::Tail { tail: Suffix::Fixed(cycle), .. } => format!("solving the cycle {cycle}"),
        Task::Tail { .. } => "solving the bound".to_owned(),
        Task::Prepend { suffixes, stage, .. } => {
            format!("extending {} schedules in stage {stage}", suffixes.len())
        }
        Task::Evaluate { suffixes, .. } => format!("evaluating {} schedules or prefixes", suffixes.len()),
    };
    format!("{what} under the weight {:?}", <[f64; 2]>::from(task.weight()))
}

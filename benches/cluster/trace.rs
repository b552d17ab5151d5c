//! A recorded search: its rounds, their tasks, and the processor time of each, in seconds.

use psmdp_common::{LayerKey, Schedule, Suffix, Task, Weight};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Trace {
    pub(crate) states: usize,
    pub(crate) settings: String,
    /// Building the composite MDP, which each worker does first.
    pub(crate) composite: f64,
    pub(crate) rounds: Vec<Round>,
    pub(crate) serial_after: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Round {
    /// The search's own time since the round before: the filter, the front, and cutting tasks.
    pub(crate) serial_before: f64,
    pub(crate) tasks: Vec<Timed>,
    pub(crate) miss: MissCost,
    /// For each width of piece, how many times as long a task takes in all when it is cut to that.
    pub(crate) cutting: Vec<(usize, f64)>,
}

impl Round {
    pub(crate) fn work(&self) -> f64 {
        self.tasks.iter().map(|task| task.seconds).sum()
    }
}

pub(crate) fn suffixes(task: &Task) -> usize {
    if let Task::Prepend { suffixes, .. } = task { suffixes.len() } else { 0 }
}

/// The layers of a task's own suffixes, other than tails.
pub(crate) fn own_layers(task: &Task) -> Vec<LayerKey> {
    task.products().into_iter().filter(|key| !key.suffix.prefix().is_empty()).collect()
}

/// What a task costs on top when its inputs are not cached. The kernel makes many layers at once,
/// so each level of ancestors has a price, and each layer a further one.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct MissCost {
    pub(crate) per_level: f64,
    pub(crate) per_layer: f64,
    /// For a suffix whose parent is cached, but which the worker did not keep when it projected it.
    pub(crate) per_suffix: f64,
}

/// The layers that a worker must make to have some inputs.
pub(crate) struct Miss {
    pub(crate) levels: usize,
    pub(crate) layers: usize,
}

impl Miss {
    /// Tails are not counted.
    pub(crate) fn of(inputs: &[LayerKey], is_cached: impl Fn(&LayerKey) -> bool) -> Miss {
        let mut made = std::collections::HashSet::new();
        for input in inputs {
            let line = std::iter::successors(Some(input.suffix.clone()), Suffix::parent);
            let keys = line.map(|suffix| LayerKey { suffix, weight: input.weight });
            made.extend(keys.take_while(|key| !key.suffix.prefix().is_empty() && !is_cached(key)));
        }
        let lengths: std::collections::HashSet<usize> =
            made.iter().map(|key| key.suffix.prefix().len()).collect();
        Miss { levels: lengths.len(), layers: made.len() }
    }

    pub(crate) fn seconds(&self, cost: MissCost) -> f64 {
        self.levels as f64 * cost.per_level + self.layers as f64 * cost.per_layer
    }
}

/// A task, and its time with every input cached.
#[derive(Serialize, Deserialize)]
pub(crate) struct Timed {
    weight: Weight,
    work: Work,
    pub(crate) seconds: f64,
    /// The share of its suffixes whose own layers were cached too.
    pub(crate) kept: f64,
    /// The lengths of its outcome's two parts.
    pub(crate) outcome: (usize, usize),
    /// In the layer that it solves, if it solves a tail.
    pub(crate) tail_numbers: usize,
}

#[derive(Serialize, Deserialize)]
enum Work {
    Tail(Recorded),
    Prepend { suffixes: Vec<Schedule>, stage: u32, stages_left: u32 },
    Evaluate(Vec<Recorded>),
}

#[derive(Serialize, Deserialize)]
enum Recorded {
    Fixed(Schedule),
    Open { prefix: Vec<u8>, commitment: u8 },
}

impl Recorded {
    fn new(suffix: Suffix) -> Recorded {
        match suffix {
            Suffix::Fixed(schedule) => Recorded::Fixed(schedule),
            Suffix::Open { prefix, commitment } => Recorded::Open { prefix: prefix.to_vec(), commitment },
        }
    }

    fn suffix(&self) -> Suffix {
        match self {
            Recorded::Fixed(schedule) => Suffix::Fixed(schedule.clone()),
            &Recorded::Open { ref prefix, commitment } => {
                Suffix::Open { prefix: prefix[..].into(), commitment }
            }
        }
    }
}

impl Timed {
    pub(crate) fn new(
        task: &Task,
        seconds: f64,
        kept: f64,
        outcome: (usize, usize),
        tail_numbers: usize,
    ) -> Timed {
        let work = match task.clone() {
            Task::Tail { tail, .. } => Work::Tail(Recorded::new(tail)),
            Task::Prepend { suffixes, stage, stages_left, .. } => {
                Work::Prepend { suffixes, stage, stages_left }
            }
            Task::Evaluate { suffixes, .. } => {
                Work::Evaluate(suffixes.into_iter().map(Recorded::new).collect())
            }
        };
        Timed { weight: task.weight(), work, seconds, kept, outcome, tail_numbers }
    }

    pub(crate) fn task(&self) -> Task {
        let weight = self.weight;
        match &self.work {
            Work::Tail(tail) => Task::Tail { weight, tail: tail.suffix() },
            &Work::Prepend { ref suffixes, stage, stages_left } => {
                Task::Prepend { weight, suffixes: suffixes.clone(), stage, stages_left }
            }
            Work::Evaluate(suffixes) => {
                Task::Evaluate { weight, suffixes: suffixes.iter().map(Recorded::suffix).collect() }
            }
        }
    }
}

/// A task as the scheduler gets it.
pub(crate) struct Piece {
    pub(crate) seconds: f64,
    pub(crate) kept: f64,
    pub(crate) outcome: (usize, usize),
    pub(crate) miss: MissCost,
}

/// Shares out each task's time among its pieces, with what cutting was measured to add.
pub(crate) fn time_pieces(round: &Round, pieces: &[Task]) -> Vec<Piece> {
    let width = pieces.iter().map(suffixes).max().unwrap_or(0);
    let cutting =
        round.cutting.iter().find(|&&(measured, _)| measured == width).map_or(1.0, |&(_, ratio)| ratio);
    let (mut timed_pieces, mut pieces) = (Vec::new(), pieces.iter());
    for timed in &round.tasks {
        let whole = suffixes(&timed.task()).max(1);
        for piece in pieces.by_ref().take(whole.div_ceil(width.max(1))) {
            let part = suffixes(piece).max(1);
            let share = if part < whole { cutting * part as f64 / whole as f64 } else { 1.0 };
            let outcome = (timed.outcome.0 * part / whole, timed.outcome.1 * part / whole);
            timed_pieces.push(Piece {
                seconds: timed.seconds * share,
                kept: timed.kept,
                outcome,
                miss: round.miss,
            });
        }
    }
    timed_pieces
}

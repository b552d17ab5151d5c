//! The work that a search hands out. Tasks are pure: an outcome depends on the job and the task alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::composite::power;
use crate::mdp::is_distribution;
use crate::schedule::steps_in;
use crate::shelf::Shelf;
use crate::{Announced, Distribution, Mdp, Schedule, Stride, Suffix, Timetable, Weight};

/// The most action sequences from one state. Where all of them tie, the kernel lists them all.
pub const MOST_SEQUENCES: f64 = 2_500_000.0;
/// The most strides that the relaxed robot of a bound is committed to at a time: the next, and those announced.
pub const LONGEST_COMMITMENT: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(&'static str);

fn require(holds: bool, fault: &'static str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed(fault)) }
}

/// What all the tasks of a search share.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    mdp: Mdp,
    strides: Vec<Stride>,
    distributions: Vec<Distribution>,
    /// For each distribution, the most steps from the start to any of its states.
    farthest: Vec<u32>,
    timetable: Option<Timetable>,
}

impl Job {
    /// `strides` rise. Costs are projected on `distributions`, of which the first is the initial one.
    pub fn new(mdp: Mdp, strides: Vec<Stride>, distributions: Vec<Distribution>) -> Result<Job, Malformed> {
        require(
            strides.first() > Some(&0) && strides.is_sorted_by(|a, b| a < b),
            "strides must rise from 1",
        )?;
        require(Job::can_search(&mdp, strides[strides.len() - 1]), "the longest stride is past the limit")?;
        require(distributions.first() == Some(mdp.initial()), "the initial distribution must come first")?;
        require(distributions.iter().all(|d| is_distribution(d, mdp.states())), "a distribution is invalid")?;
        let farthest =
            |d: &Distribution| d.iter().fold(0, |most, &(state, _)| mdp.distance(state as usize).max(most));
        let farthest = distributions.iter().map(farthest).collect();
        let timetable = mdp.calendar().map(|calendar| calendar.timetable(&strides)).transpose();
        let timetable = timetable.map_err(|_| Malformed("no schedule fits the calendar"))?;
        Ok(Job { mdp, strides, distributions, farthest, timetable })
    }

    /// Whether a stride is within the limits: no state has more than [`MOST_SEQUENCES`] sequences, each has a
    /// number that fits a lane, and the ratio of the two discounts over it does not overflow.
    pub fn can_search(mdp: &Mdp, stride: Stride) -> bool {
        mdp.sequences(stride) <= MOST_SEQUENCES
            && power(mdp.actions() as f64, stride.into()) <= 1e12
            && power(mdp.checkin_discount() / mdp.discount(), stride.into()) <= 1e100
    }

    pub fn mdp(&self) -> &Mdp {
        &self.mdp
    }

    pub fn strides(&self) -> &[Stride] {
        &self.strides
    }

    pub fn distributions(&self) -> &[Distribution] {
        &self.distributions
    }

    /// With a horizon, the schedules over its strides that fit the calendar.
    pub fn timetable(&self) -> Option<&Timetable> {
        self.timetable.as_ref()
    }

    /// Whether a suffix is of the kind that this job has: endless, or within the horizon.
    fn has_time_for(&self, suffix: &Suffix) -> bool {
        match (suffix, &self.timetable) {
            (Suffix::Fixed(schedule), None) => schedule.last_steps().is_none(),
            (Suffix::Fixed(schedule), Some(timetable)) => {
                schedule.duration().is_some_and(|steps| steps <= timetable.horizon())
            }
            (Suffix::Open { prefix, .. }, timetable) => {
                timetable.as_ref().is_none_or(|t| t.meets(steps_in(prefix)))
            }
        }
    }

    pub fn longest_stride(&self) -> Stride {
        self.strides[self.strides.len() - 1]
    }

    /// Whether the composite MDP reaches far enough for each of these strides.
    pub fn allows(&self, strides: &[Stride]) -> bool {
        strides.iter().all(|stride| (1..=self.longest_stride()).contains(stride))
    }

    /// How far from the start a layer must reach to be projected on the first `distributions`.
    /// Where states lack actions it must be whole, for the filter compares where schedules are feasible.
    pub fn projected_steps(&self, distributions: usize) -> u32 {
        if self.mdp.may_be_infeasible() || self.timetable.is_some() {
            u32::MAX
        } else {
            self.farthest[..distributions].iter().fold(0, |a, &b| a.max(b))
        }
    }

    /// How many distributions a stage projects on. No filter follows the last, so the initial one is enough.
    /// With a horizon, the initial one gives way to where two good robots are when a suffix starts.
    pub fn projected_distributions(&self, stages_left: u32) -> usize {
        if stages_left == 0 { 1 } else { self.distributions.len() + usize::from(self.timetable.is_some()) }
    }

    /// Whether a suffix is bounded by a robot that announces its strides, whose tail holds a table.
    pub fn announces(&self, suffix: &Suffix) -> bool {
        matches!(suffix, Suffix::Open { commitment: 2.., .. }) && self.mdp.horizon().is_none()
    }

    /// The numbers in a suffix's layer that covers every state, and the most that a table may add to them.
    pub fn layer_numbers(&self, suffix: &Suffix) -> (usize, usize) {
        let states = self.mdp.states();
        match (suffix, &self.timetable) {
            (Suffix::Open { .. }, Some(timetable)) => {
                (Shelf::new(&self.mdp, timetable).len(), crate::announce::LONGEST_REPORT)
            }
            _ if self.announces(suffix) && suffix.prefix().is_empty() => {
                (states, crate::announce::most_extra_numbers(states, self.strides.len()))
            }
            _ => (states * suffix.channels(), 0),
        }
    }

    /// The words in one set of infeasible states: none where every state has every action.
    pub fn infeasible_words(&self) -> usize {
        if self.mdp.may_be_infeasible() { self.mdp.states().div_ceil(64) } else { 0 }
    }
}

/// One piece of work, for one weight. Weights never mix, so a weight's layers can stay on one worker.
#[derive(Clone, Debug, PartialEq)]
pub enum Task {
    /// Solves a suffix that has no prefix, and projects it on each distribution.
    /// Where the robot announces its strides, an [`Announced`] follows the projections.
    Tail { weight: Weight, tail: Suffix },
    /// Prepends each of the job's strides to each suffix, and projects each child on each distribution.
    /// `stages_left` stages may follow this one; that limits the states that matter.
    /// With a horizon it is the step at which all the suffixes start.
    Prepend { weight: Weight, suffixes: Vec<Schedule>, stage: u32, stages_left: u32 },
    /// Gives the values of each suffix at the initial distribution, infinite if it is infeasible there.
    /// The suffixes are all fixed or all open. Nothing stays in the cache.
    Evaluate { weight: Weight, suffixes: Vec<Suffix> },
}

/// The answer to a task.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    /// By suffix, then stride, then distribution, then channel, as far as the task has these.
    /// A projection sums over the feasible states only.
    pub values: Vec<f64>,
    /// For each projected suffix, a bit set of the states from which it is infeasible.
    pub infeasible: Vec<u64>,
}

impl Task {
    pub fn weight(&self) -> Weight {
        let (Task::Tail { weight, .. } | Task::Prepend { weight, .. } | Task::Evaluate { weight, .. }) = self;
        *weight
    }

    /// Whether this task, which came from elsewhere, makes sense for the job.
    pub fn check(&self, job: &Job) -> Result<(), Malformed> {
        let fits = |suffix: &Suffix| match suffix {
            Suffix::Fixed(schedule) => job.allows(schedule.strides()),
            Suffix::Open { prefix, commitment } => {
                job.allows(prefix)
                    && (1..=LONGEST_COMMITMENT).contains(commitment)
                    && (job.mdp.has_equal_discounts() || self.weight().is_end())
            }
        };
        let fits = |suffix: &Suffix| fits(suffix) && job.has_time_for(suffix);
        let valid = match self {
            Task::Tail { tail, .. } => fits(tail) && tail.prefix().is_empty(),
            Task::Prepend { suffixes, stages_left, .. } => {
                let duration = job.mdp.horizon().map(|horizon| horizon.saturating_sub(*stages_left));
                (duration.is_none() || *stages_left > 0)
                    && suffixes
                        .iter()
                        .all(|suffix| job.allows(suffix.strides()) && suffix.duration() == duration)
            }
            Task::Evaluate { suffixes, .. } => {
                suffixes.iter().all(|suffix| fits(suffix) && suffix.channels() == suffixes[0].channels())
            }
        };
        require(valid, "the task does not fit the job")
    }

    /// Whether an outcome, which came from elsewhere, has the form of an answer to this task.
    pub fn check_outcome(&self, job: &Job, outcome: &Outcome) -> Result<(), Malformed> {
        let distributions = job.distributions.len();
        let (projected, values) = match self {
            Task::Tail { tail, .. }
                if matches!(tail, Suffix::Open { commitment: 2.., .. })
                    && Announced::read(job, &outcome.values).is_some() =>
            {
                (1, outcome.values.len())
            }
            Task::Tail { tail, .. } => (1, distributions * tail.channels()),
            Task::Prepend { suffixes, stages_left, .. } => {
                let children = suffixes.len() * job.strides.len();
                (children, children * job.projected_distributions(*stages_left) * 2)
            }
            Task::Evaluate { suffixes, .. } => (0, suffixes.iter().map(Suffix::channels).sum()),
        };
        require(outcome.values.len() == values, "the outcome has the wrong length")?;
        require(outcome.infeasible.len() == projected * job.infeasible_words(), "wrong feasible sets")?;
        require(
            are_values(&outcome.values, projected == 0 && job.mdp.may_be_infeasible()),
            "a cost is no number",
        )
    }

    /// The layers that it starts from. A worker recomputes any that it lacks, from their tails.
    pub fn inputs(&self) -> Vec<LayerKey> {
        match self {
            Task::Prepend { suffixes, .. } => {
                self.keys(suffixes.iter().cloned().map(Suffix::Fixed).map(|s| s.parent().unwrap_or(s)))
            }
            Task::Tail { .. } | Task::Evaluate { .. } => self.tails(),
        }
    }

    /// The tails that it rests on: the layers that cost most to recompute. They never leave a cache by age.
    pub fn tails(&self) -> Vec<LayerKey> {
        match self {
            Task::Tail { tail: Suffix::Open { commitment: 2.., .. }, .. } => {
                self.keys([Suffix::relaxed(1)].into_iter())
            }
            Task::Tail { .. } => Vec::new(),
            Task::Prepend { suffixes, .. } => {
                self.keys(suffixes.iter().map(|s| Suffix::Fixed(s.clone()).tail()))
            }
            Task::Evaluate { suffixes, .. } => self.keys(suffixes.iter().map(Suffix::tail)),
        }
    }

    /// The layers that it leaves in the worker's cache, memory allowing, for the next stage.
    pub fn products(&self) -> Vec<LayerKey> {
        match self {
            Task::Tail { tail, .. } => self.keys([tail.clone()].into_iter()),
            Task::Prepend { stages_left: 0, .. } | Task::Evaluate { .. } => Vec::new(),
            Task::Prepend { suffixes, .. } => self.keys(suffixes.iter().cloned().map(Suffix::Fixed)),
        }
    }

    fn keys(&self, suffixes: impl Iterator<Item = Suffix>) -> Vec<LayerKey> {
        let mut seen = rustc_hash::FxHashSet::default();
        let distinct = suffixes.filter(|suffix| seen.insert(suffix.clone()));
        distinct.map(|suffix| LayerKey { suffix, weight: self.weight() }).collect()
    }
}

fn are_values(values: &[f64], may_be_infeasible: bool) -> bool {
    values.iter().all(|&value| value.is_finite() || (may_be_infeasible && value == f64::INFINITY))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LayerKey {
    pub suffix: Suffix,
    pub weight: Weight,
}

/// The values of a suffix under one weight, by state and then channel, for the states nearest the start.
/// They are infinite where the suffix is infeasible.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer(pub(crate) Vec<f64>);

impl Layer {
    /// Checks values that came from elsewhere. A tail's layer covers every state.
    pub fn new(job: &Job, suffix: &Suffix, values: Vec<f64>) -> Result<Layer, Malformed> {
        let (whole, table) = job.layer_numbers(suffix);
        let least = if suffix.prefix().is_empty() { whole } else { 1 };
        let fits =
            (least..=whole + table).contains(&values.len()) && values.len().is_multiple_of(suffix.channels());
        require(fits, "the layer has the wrong length")?;
        require(are_values(&values, job.mdp.may_be_infeasible()), "a value is no number")?;
        Ok(Layer(values))
    }

    pub fn values(&self) -> &[f64] {
        &self.0
    }
}

/// A request to stop early, which long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("stopped on request")]
pub struct Stopped;

impl Stop {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<(), Stopped> {
        if self.0.load(Ordering::Relaxed) { Err(Stopped) } else { Ok(()) }
    }
}

/// Why a round of tasks did not finish.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(transparent)]
    Failed(Box<dyn std::error::Error + Send + Sync>),
}

/// Runs the tasks of one job, here or on a cluster.
pub trait Executor {
    /// Runs a round and returns its outcomes in the order of its tasks, calling `on_done` once for each.
    /// Returns [`Halt::Stopped`] promptly once `stop` is requested.
    fn run(&mut self, tasks: &[Task], stop: &Stop, on_done: &(dyn Fn() + Sync))
    -> Result<Vec<Outcome>, Halt>;

    /// How many tasks can run at once. It decides how finely work is cut, never a result.
    fn threads(&self) -> usize {
        1
    }

    /// The bytes sent to and received from workers so far.
    fn bytes_moved(&self) -> u64 {
        0
    }
}

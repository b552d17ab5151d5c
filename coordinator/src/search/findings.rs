//! What a search found, and how it ended.

use psmdp_common::{Costs, Evaluated};

use super::progress::StageReport;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// All that the settings ask for is done.
    Finished,
    /// The proof met a limit before it reached the gap asked for. [`Findings::limit`] says which.
    OutOfMemory,
    /// The gap asked for is below what rounding allows to be proved.
    OutOfPrecision,
    Stopped,
}

/// What a proof can run into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Its open prefixes filled the memory budget.
    Memory,
    /// It did its usual amount of work. [`Settings::endless`](crate::Settings::endless) lifts this limit.
    Work,
    /// A prefix of [`Limit::LONGEST_PREFIX`] strides still had too wide a gap.
    Length,
    /// Rounding allows no smaller gap.
    Precision,
}

impl Limit {
    /// The most strides in a prefix that the proof bounds.
    pub const LONGEST_PREFIX: usize = 2000;
}

impl Ending {
    pub(super) fn at(limit: Option<Limit>) -> Ending {
        match limit {
            None => Ending::Finished,
            Some(Limit::Precision) => Ending::OutOfPrecision,
            Some(Limit::Memory | Limit::Work | Limit::Length) => Ending::OutOfMemory,
        }
    }
}

/// What a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    pub scale: Costs,
    /// The spread of each cost over the constant schedules' policies that put execution cost first.
    pub span: Costs,
    pub gap: Option<f64>,
    /// About how much of the gap may be owed to rounding.
    pub rounding: f64,
    pub schedules: Vec<Evaluated>,
    pub constants: Vec<Evaluated>,
    pub evaluated: u64,
    /// The prefixes that the proof bounded.
    pub prefixes: u64,
    pub stages: Vec<StageReport>,
    pub ending: Ending,
    /// What kept a proof from the gap asked for, unless it was stopped.
    pub limit: Option<Limit>,
}

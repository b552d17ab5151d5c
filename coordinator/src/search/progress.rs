//! What a search says of itself while it runs.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Stages,
    Proof,
    Done,
}

impl std::fmt::Display for Phase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Phase::Stages => "stages",
            Phase::Proof => "proof",
            Phase::Done => "done",
        })
    }
}

/// How far a search has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Status {
    pub phase: Phase,
    /// The stages finished.
    pub stage: u32,
    /// Schedules so far.
    pub evaluated: u64,
    /// The working set: schedules that the next stage extends, or prefixes that the proof has open.
    pub kept: u64,
    /// The non-dominated schedules.
    pub front: u64,
    pub gap: Option<f64>,
    /// In [`Phase::Proof`], while the search is refining: the rounds of that done, and how many there are.
    pub refinement: Option<(u32, u32)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageReport {
    pub stage: u32,
    pub evaluated: u64,
    /// Schedules that go on to the next stage.
    pub kept: u64,
    /// Schedules that passed the filter but did not fit within `keep`.
    pub cut: u64,
    /// Non-dominated points after this stage.
    pub front_size: u64,
    pub seconds: f64,
    /// Sent to and received from workers.
    pub bytes: u64,
    /// Some of the front's points, evenly chosen, as execution cost and check-ins.
    pub front: Vec<[f64; 2]>,
}

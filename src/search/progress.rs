//! How far a search has come.

use psmdp_coordinator::{StageReport, Status};
use psmdp_formats::stored::Stage;

use super::findings;

/// What a search is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Growing schedules by one stride in each stage.
    Stages,
    /// Looking for better schedules of any length.
    Refinement,
    /// Proving the gap that was asked for.
    Proof,
    /// Nothing more.
    Done,
}

/// How far a search has come, before its first step or after any other.
#[derive(Clone, Debug)]
pub struct Progress {
    status: Status,
    finished: Option<Stage>,
}

impl Progress {
    pub(super) fn new(status: &Status, finished: Option<&StageReport>) -> Progress {
        Progress { status: status.clone(), finished: finished.map(findings::stage) }
    }

    /// What it does next.
    pub fn phase(&self) -> Phase {
        match self.status.phase {
            psmdp_coordinator::Phase::Stages => Phase::Stages,
            psmdp_coordinator::Phase::Proof if self.status.refinement.is_some() => Phase::Refinement,
            psmdp_coordinator::Phase::Proof => Phase::Proof,
            psmdp_coordinator::Phase::Done => Phase::Done,
        }
    }

    /// The stages that are finished.
    pub fn stages(&self) -> u32 {
        self.status.stage
    }

    /// The stage that this step finished, if it finished one.
    pub fn finished_stage(&self) -> Option<&Stage> {
        self.finished.as_ref()
    }

    /// During refinement: how many of its rounds are done, and how many it has.
    pub fn refinement_rounds(&self) -> Option<(u32, u32)> {
        self.status.refinement
    }

    /// The schedules evaluated so far.
    pub fn evaluated(&self) -> u64 {
        self.status.evaluated
    }

    /// The schedules that the next stage extends, or the prefixes that the proof has open.
    pub fn open(&self) -> u64 {
        self.status.kept
    }

    /// The schedules that no others dominate.
    pub fn front_schedules(&self) -> u64 {
        self.status.front
    }

    /// The gap proved so far.
    pub fn gap(&self) -> Option<f64> {
        self.status.gap
    }
}

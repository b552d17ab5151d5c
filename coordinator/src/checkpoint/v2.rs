//! What a checkpoint of version 2 holds, field for field. Bincode has no names, so nothing here may change.
//!
//! Each part has the meaning of the live type of its name, which converts itself to and from it.

use serde::{Deserialize, Serialize};

use super::v1::{Candidate, Costs, Evaluated, Front, Schedule, Stage};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) front: Front,
    pub(crate) span: Costs,
    pub(crate) constants: Vec<Evaluated>,
    pub(crate) working: Vec<Schedule>,
    pub(crate) kept: Vec<Candidate>,
    pub(crate) countdown: Countdown,
    pub(crate) stages: Vec<Stage>,
    pub(crate) has_sought: bool,
    pub(crate) refinement: Refinement,
    pub(crate) certificate: Option<Certificate>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Countdown {
    pub(crate) waiting: Vec<(u32, Vec<Candidate>)>,
    pub(crate) evaluated: usize,
    pub(crate) cut: usize,
}

pub(crate) type Notches = Vec<(Schedule, Schedule)>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Refinement {
    pub(crate) rounds_done: u32,
    pub(crate) tried: Vec<(f64, f64)>,
    /// Each with an alpha, and the costs of its policy.
    pub(crate) finds: Vec<(Schedule, (f64, Costs))>,
    pub(crate) notches: Notches,
    pub(crate) evaluated: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Certificate {
    pub(crate) scale: Costs,
    pub(crate) precision: f64,
    pub(crate) rounding: f64,
    pub(crate) weights: Weights,
    pub(crate) incumbents: Option<Incumbents>,
    pub(crate) ledger: Ledger,
    pub(crate) effort: Effort,
    pub(crate) earlier: f64,
    pub(crate) round: Option<Round>,
    pub(crate) schedules: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Weights {
    pub(crate) alphas: Vec<f64>,
    pub(crate) order: Vec<usize>,
    pub(crate) given: usize,
    pub(crate) first_commitment: u8,
    /// By weight: the commitment, and the credit.
    pub(crate) depths: Vec<(u8, Option<f64>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Incumbents {
    /// Each vertex's place along the front, and its height.
    pub(crate) reach: Vec<[f64; 2]>,
    /// By weight: the schedule, its scaled costs, and whether it is climbed.
    pub(crate) leaders: Vec<(Schedule, Costs, bool)>,
    pub(crate) offers: Vec<Trial>,
    pub(crate) notches: Notches,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Trial {
    pub(crate) schedule: Schedule,
    pub(crate) weights: Vec<usize>,
    pub(crate) purpose: Purpose,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Purpose {
    Climb,
    Probe(f64),
    Offer,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) open: Vec<Prefix>,
    /// It depends on the build that wrote it, so a reader counts again.
    pub(crate) open_bytes: usize,
    pub(crate) root: Prefix,
    pub(crate) closed: f64,
    pub(crate) abandoned: f64,
    pub(crate) count: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Prefix {
    pub(crate) strides: Vec<u8>,
    pub(crate) gap: f64,
    /// By weight: the scaled bound, and the commitment that gave it.
    pub(crate) bounds: Vec<(f64, u8)>,
    pub(crate) probes: u16,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Effort {
    pub(crate) work: f64,
    pub(crate) speculation: f64,
    pub(crate) reviewed: Option<(f64, f64)>,
    pub(crate) pace: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Round {
    pub(crate) visits: Vec<(Prefix, Vec<usize>)>,
    pub(crate) trials: Vec<Trial>,
}

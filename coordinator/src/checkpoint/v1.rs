//! What a checkpoint of version 1 holds, field for field. Bincode has no names, so nothing here may change.

use psmdp_common::Job;
use serde::{Deserialize, Serialize};

/// What the digest of a problem is taken of.
#[derive(Serialize)]
pub(super) struct Problem<'a> {
    actions: u32,
    row_starts: &'a [u32],
    targets: &'a [u32],
    probabilities: &'a [f64],
    costs: &'a [f64],
    goals: &'a [bool],
    initial: &'a [(u32, f64)],
    discount: f64,
    checkin_discount: f64,
    distributions: &'a [Vec<(u32, f64)>],
}

impl<'a> Problem<'a> {
    pub(super) fn of(job: &'a Job) -> Self {
        let parts = job.mdp().parts();
        Problem {
            actions: parts.actions,
            row_starts: &parts.row_starts,
            targets: &parts.targets,
            probabilities: &parts.probabilities,
            costs: &parts.costs,
            goals: &parts.goals,
            initial: &parts.initial,
            discount: parts.discount,
            checkin_discount: parts.checkin_discount,
            distributions: job.distributions(),
        }
    }
}

/// Execution cost and check-ins.
pub(crate) type Costs = [f64; 2];
/// As in `22(3)`.
pub(crate) type Schedule = String;

#[derive(Deserialize)]
pub(crate) struct State {
    pub(crate) front: Front,
    pub(crate) constants: Vec<Evaluated>,
    pub(crate) working: Vec<Schedule>,
    pub(crate) kept: Vec<Candidate>,
    pub(crate) stages: Vec<Stage>,
    pub(crate) certificate: Option<Certificate>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Front {
    pub(crate) scale: Costs,
    pub(crate) alphas_are_exact: bool,
    pub(crate) members: Vec<Evaluated>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Evaluated {
    pub(crate) schedule: Schedule,
    /// Each with its alpha.
    pub(crate) policies: Vec<(f64, Costs)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub(crate) schedule: Schedule,
    pub(crate) points: Vec<f64>,
    pub(crate) infeasible: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Stage {
    pub(crate) stage: u32,
    pub(crate) evaluated: u64,
    pub(crate) kept: u64,
    pub(crate) cut: u64,
    pub(crate) front_size: u64,
    pub(crate) seconds: f64,
    pub(crate) bytes: u64,
    pub(crate) front: Vec<Costs>,
}

/// The fields that begin with an underscore only steered the proof, or follow from the others.
#[derive(Deserialize)]
pub(crate) struct Certificate {
    _scale: Costs,
    _precision: f64,
    pub(crate) weights: Weights,
    _incumbents: Option<Incumbents>,
    pub(crate) open: Vec<Prefix>,
    _open_bytes: u64,
    pub(crate) closed: f64,
    _commitment: u8,
    _backups: f64,
    pub(crate) round: Option<Round>,
    pub(crate) prefixes: u64,
    pub(crate) schedules: u64,
}

#[derive(Deserialize)]
pub(crate) struct Weights {
    pub(crate) alphas: Vec<f64>,
    _order: Vec<u64>,
    pub(crate) given: u64,
}

#[derive(Deserialize)]
struct Incumbents {
    _reach: Vec<[f64; 2]>,
    _leaders: Vec<(Schedule, f64, bool)>,
    _offers: Vec<Trial>,
}

#[derive(Deserialize)]
pub(crate) struct Prefix {
    pub(crate) strides: Vec<u8>,
    _gap: f64,
    /// By weight: the scaled bound, and the commitment that gave it.
    pub(crate) bounds: Vec<(f64, u8)>,
}

#[derive(Deserialize)]
pub(crate) struct Round {
    /// Prefixes that are open too, each with the weights that it was being bounded under.
    pub(crate) visits: Vec<(Prefix, Vec<u64>)>,
    _trials: Vec<Trial>,
}

#[derive(Deserialize)]
struct Trial {
    _schedule: Schedule,
    _weights: Vec<u64>,
    _purpose: Purpose,
}

#[derive(Deserialize)]
enum Purpose {
    Climb,
    Probe { _gap: f64 },
    Offer,
}

//! The fields that version 1 of results, policies and mixtures have in common.

use psmdp_common::PolicyOutcome;
use serde::{Deserialize, Serialize};

use super::records::{ProblemRecord, Source};

#[derive(Serialize, Deserialize)]
pub(super) struct FileProblem {
    #[serde(default)]
    name: Option<String>,
    #[serde(default)]
    digest: Option<String>,
    discount: f64,
    checkin_discount: f64,
    #[serde(default)]
    pub(super) horizon: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct FileSource {
    path: String,
    options: Vec<(String, String)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct FileOutcome {
    goal_probability: f64,
    failure_probability: f64,
    checkin_count: Option<f64>,
    steps: Option<f64>,
    collisions: Option<f64>,
}

impl From<ProblemRecord> for FileProblem {
    fn from(ProblemRecord { name, digest, discount, checkin_discount, horizon }: ProblemRecord) -> Self {
        FileProblem { name, digest, discount, checkin_discount, horizon }
    }
}

impl From<FileProblem> for ProblemRecord {
    fn from(FileProblem { name, digest, discount, checkin_discount, horizon }: FileProblem) -> Self {
        ProblemRecord { name, digest, discount, checkin_discount, horizon }
    }
}

impl From<Source> for FileSource {
    fn from(Source { path, options }: Source) -> Self {
        FileSource { path, options }
    }
}

impl From<FileSource> for Source {
    fn from(FileSource { path, options }: FileSource) -> Self {
        Source { path, options }
    }
}

impl From<PolicyOutcome> for FileOutcome {
    fn from(outcome: PolicyOutcome) -> Self {
        FileOutcome {
            goal_probability: outcome.goal_probability(),
            failure_probability: outcome.failure_probability(),
            checkin_count: outcome.checkin_count(),
            steps: outcome.steps(),
            collisions: outcome.collisions(),
        }
    }
}

impl From<FileOutcome> for PolicyOutcome {
    fn from(file: FileOutcome) -> Self {
        let counts = [file.checkin_count, file.steps, file.collisions];
        PolicyOutcome::new([file.goal_probability, file.failure_probability], counts)
    }
}

//! One combination of a sweep, and what has become of it.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use psmdp_common::{CostPoint, PolicyOutcome};

use crate::error::Error;
use crate::result::SearchResult;
use crate::search::Progress;

/// How far a [`Case`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CaseStatus {
    /// It has not begun, or it was interrupted.
    Waiting,
    /// Its search is under way.
    Running,
    /// It has its result.
    Done,
    /// It has a result, but the time limit or a limit of the proof cut its search short.
    Partial,
    /// It has an error, and no result.
    Failed,
}

impl Display for CaseStatus {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            CaseStatus::Waiting => "waiting",
            CaseStatus::Running => "running",
            CaseStatus::Done => "done",
            CaseStatus::Partial => "partial",
            CaseStatus::Failed => "failed",
        })
    }
}

/// One problem of a [`Sweep`](super::Sweep), with one value for each key that varies.
#[derive(Clone, Debug)]
pub struct Case {
    pub(super) name: String,
    pub(super) problem: PathBuf,
    pub(super) values: Vec<(String, String)>,
    pub(super) state: State,
}

#[derive(Clone, Debug)]
pub(super) enum State {
    Waiting,
    Running(Option<Progress>),
    Solved(Box<Headline>),
    Failed(Error),
}

/// What a table shows of a result. A sweep does not keep whole results in memory.
#[derive(Clone, Debug)]
pub(crate) struct Headline {
    pub(crate) path: PathBuf,
    pub(crate) is_partial: bool,
    pub(crate) points: usize,
    pub(crate) gap: Option<f64>,
    pub(crate) least_execution: Option<f64>,
    pub(crate) least_checkins: Option<f64>,
    pub(crate) recommended: Option<CostPoint>,
    pub(crate) outcome: Option<PolicyOutcome>,
    pub(crate) seconds: f64,
}

impl State {
    pub(super) fn solved(path: PathBuf, result: &SearchResult) -> State {
        let front = result.front();
        State::Solved(Box::new(Headline {
            path,
            is_partial: result.is_partial(),
            points: front.len(),
            gap: result.gap(),
            least_execution: front.first().map(CostPoint::execution),
            least_checkins: front.last().map(CostPoint::checkins),
            recommended: result.recommended().and_then(|index| front.get(index)).cloned(),
            outcome: result.recommended().and_then(|index| result.outcome(index)),
            seconds: result.stats().seconds,
        }))
    }
}

impl Case {
    /// The name of its result's file, without `.json`: the problem's name, and each key with its value.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The problem's file.
    pub fn problem(&self) -> &Path {
        &self.problem
    }

    /// Each key that varies, with its value here.
    pub fn values(&self) -> &[(String, String)] {
        &self.values
    }

    /// How far it has come.
    pub fn status(&self) -> CaseStatus {
        match &self.state {
            State::Waiting => CaseStatus::Waiting,
            State::Running(_) => CaseStatus::Running,
            State::Solved(headline) if headline.is_partial => CaseStatus::Partial,
            State::Solved(_) => CaseStatus::Done,
            State::Failed(_) => CaseStatus::Failed,
        }
    }

    /// While it runs: how far its search has come.
    pub fn progress(&self) -> Option<&Progress> {
        if let State::Running(progress) = &self.state { progress.as_ref() } else { None }
    }

    /// The file of its result, once it has one. [`Solution::load`](crate::Solution::load) reads it.
    pub fn result_path(&self) -> Option<&Path> {
        self.headline().map(|headline| headline.path.as_path())
    }

    /// Why it failed, if it did.
    pub fn error(&self) -> Option<&Error> {
        if let State::Failed(error) = &self.state { Some(error) } else { None }
    }

    pub(crate) fn headline(&self) -> Option<&Headline> {
        if let State::Solved(headline) = &self.state { Some(headline) } else { None }
    }
}

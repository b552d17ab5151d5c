//! A result with its problem: what policies and reports are made from.

use std::path::Path;

use psmdp_common::{Budget, CostPoint, Tosses};

use crate::error::{Error, ErrorKind, Result};
use crate::files::write_file;
use crate::planner::Planner;
use crate::policy::Policy;
use crate::problem::Problem;
use crate::report::{self, ReportFormat, ReportOptions};
use crate::resources::Resources;
use crate::result::SearchResult;

/// A [`SearchResult`] and its [`Problem`].
///
/// A result holds only costs, so each policy is solved again when it is asked for. If it does not cost what the
/// result says, the result is of another problem, and the error is [`ErrorKind::Mismatch`].
#[derive(Clone, Debug)]
pub struct Solution {
    problem: Problem,
    result: SearchResult,
    resources: Resources,
    origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Computed,
    Interrupted,
    /// The caller says that the result is this problem's.
    Claimed,
}

impl Solution {
    /// Joins a result, such as one that was loaded, to the problem that it was found for.
    pub fn new(problem: &Problem, result: SearchResult) -> Solution {
        Solution::of(problem, result, Resources::new(), Origin::Claimed)
    }

    pub(crate) fn of(
        problem: &Problem,
        result: SearchResult,
        resources: Resources,
        origin: Origin,
    ) -> Solution {
        Solution { problem: problem.clone(), result, resources, origin }
    }

    /// Solves its policies with these resources, in place of those of its search.
    #[must_use]
    pub fn with_resources(self, resources: Resources) -> Solution {
        Solution { resources, ..self }
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The front, the gap and all else that can be saved.
    pub fn result(&self) -> &SearchResult {
        &self.result
    }

    /// The points that no other beats in both costs, by rising execution cost.
    pub fn front(&self) -> &[CostPoint] {
        self.result.front()
    }

    /// Whether the caller's request to stop, and not a limit, ended the search.
    pub fn was_interrupted(&self) -> bool {
        self.origin == Origin::Interrupted
    }

    /// The best policy within a budget. If there is none, it is the nearest, and
    /// [`Policy::is_within_budget`] says so.
    pub fn policy(&self, budget: Budget) -> Result<Policy> {
        self.policy_with_tosses(budget, Tosses::None)
    }

    /// The same, or a coin toss between two policies where that does better.
    pub fn policy_with_tosses(&self, budget: Budget, tosses: Tosses) -> Result<Policy> {
        if budget.limit().is_nan() {
            return Err(Error::setting("budget", "it must be a number"));
        }
        let choice = budget.choose(self.result.tradeoff(), tosses).ok_or_else(empty_front)?;
        self.plan(choice.parts(), Some(choice.is_within()))
    }

    /// The policy behind a point of the result.
    pub fn policy_at(&self, point: &CostPoint) -> Result<Policy> {
        self.plan(&[(1.0, point)], None)
    }

    fn plan(&self, parts: &[(f64, &CostPoint)], within_budget: Option<bool>) -> Result<Policy> {
        let strides = parts.iter().flat_map(|(_, point)| point.schedule().strides()).copied();
        let planner = Planner::new(self.problem.model(), strides, self.resources)?;
        let planned =
            planner.each(parts, |&(chance, point)| Ok((chance, planner.confirm(point, &self.result)?)))?;
        Ok(Policy::of_parts(&self.problem, planned, within_budget))
    }

    /// Writes a report in the format that the file's extension asks for.
    pub fn report(&self, path: impl AsRef<Path>, options: &ReportOptions) -> Result<()> {
        let text = self.render(ReportFormat::of(path.as_ref())?, options)?;
        write_file(path.as_ref(), text.as_bytes())
    }

    /// The text of a report.
    pub fn render(&self, format: ReportFormat, options: &ReportOptions) -> Result<String> {
        let (first, last) = self.front().first().zip(self.front().last()).ok_or_else(empty_front)?;
        options.check_crop(self.front())?;
        let planner = Planner::of(self.problem.model(), &self.result, self.resources)?.until(&options.stop);
        if self.origin == Origin::Claimed {
            planner.each(&[first, last], |end| planner.confirm(end, &self.result).map(drop))?;
        }
        report::render(&self.problem, &self.result, &planner, format, options)
    }
}

fn empty_front() -> Error {
    Error::new(ErrorKind::Infeasible, "the front is empty, so there is nothing to choose from")
}

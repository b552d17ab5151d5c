//! A result with its problem: what policies and reports are made from.

use std::path::Path;

use psmdp_common::{Budget, CostPoint, PolicyOutcome, Tosses};

use crate::choice;
use crate::error::{Error, ErrorKind, Result};
use crate::files::write_file;
use crate::planner::Planner;
use crate::policy::Policy;
use crate::problem::{Problem, ProblemOptions, Recorded, difference};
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

    /// Reads a saved result, and its problem from the file and with the options that the result records.
    pub fn load(path: impl AsRef<Path>) -> Result<Solution> {
        Solution::load_with(path, None, &ProblemOptions::new())
    }

    /// The same, with the problem's file, or some of its options, in place of the recorded ones.
    /// If a file and some options are given, and make a whole problem, no recorded option is added to them.
    pub fn load_with(
        path: impl AsRef<Path>,
        problem: Option<&Path>,
        options: &ProblemOptions,
    ) -> Result<Solution> {
        let result = SearchResult::load(&path)?;
        let recorded = Recorded {
            file: path.as_ref(),
            problem: result.problem(),
            source: result.record.source.as_ref(),
        };
        Ok(Solution::new(&recorded.problem(problem, options)?, result))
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

    /// The point that [`SearchResult::recommended`] names; none only if the front is empty.
    pub fn recommended(&self) -> Option<&CostPoint> {
        self.front().get(self.result.recommended()?)
    }

    /// What the policies behind some points of the result do on the ground. One call for many is the quickest.
    pub fn outcomes<'a>(
        &self,
        points: impl IntoIterator<Item = &'a CostPoint>,
    ) -> Result<Vec<PolicyOutcome>> {
        let planner = self.planner()?;
        planner.each(&Vec::from_iter(points), |point| planner.outcome(point, &self.result))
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
        choice::check(budget, &self.problem)?;
        let planner = self.planner()?;
        let known = choice::outcomes(&planner, &self.result, budget, tosses)?;
        let outcome = |point: &CostPoint| known.get(&(point.schedule(), point.weight())).copied();
        let choice = budget.choose(self.result.tradeoff(), tosses, outcome).ok_or_else(empty_front)?;
        self.plan(&planner, choice.parts(), Some(choice.is_within()))
    }

    /// The policy behind a point of the result.
    pub fn policy_at(&self, point: &CostPoint) -> Result<Policy> {
        self.plan(&self.planner()?, &[(1.0, point)], None)
    }

    /// The policy of the recommended point.
    pub fn recommended_policy(&self) -> Result<Policy> {
        self.policy_at(self.recommended().ok_or_else(empty_front)?)
    }

    fn plan(
        &self,
        planner: &Planner<'_>,
        parts: &[(f64, &CostPoint)],
        within_budget: Option<bool>,
    ) -> Result<Policy> {
        let planned =
            planner.each(parts, |&(chance, point)| Ok((chance, planner.confirm(point, &self.result)?)))?;
        Ok(Policy::of_parts(&self.problem, planned, within_budget))
    }

    /// A result that records another problem is refused only if its costs differ too: another file format, or
    /// another release, may number the states of the same problem otherwise.
    fn planner(&self) -> Result<Planner<'_>> {
        let planner = Planner::of(&self.problem, &self.result, self.resources);
        let recorded = self.result.problem().filter(|_| self.origin == Origin::Claimed);
        let Some(difference) = recorded.and_then(|recorded| difference(recorded, self.problem.record()))
        else {
            return planner;
        };
        let planner = planner?;
        self.check_ends(&planner)?;
        tracing::warn!(
            "this result may belong to another problem, though the costs that were checked agree: {difference}"
        );
        Ok(planner)
    }

    fn check_ends(&self, planner: &Planner<'_>) -> Result<()> {
        let ends = Vec::from_iter([self.front().first(), self.front().last()].into_iter().flatten());
        planner.each(&ends, |end| planner.outcome(end, &self.result)).map(drop)
    }

    /// Writes a report in the format that the file's extension asks for.
    pub fn report(&self, path: impl AsRef<Path>, options: &ReportOptions) -> Result<()> {
        let text = self.render(ReportFormat::of(path.as_ref())?, options)?;
        write_file(path.as_ref(), text.as_bytes())
    }

    /// The text of a report.
    pub fn render(&self, format: ReportFormat, options: &ReportOptions) -> Result<String> {
        self.recommended().ok_or_else(empty_front)?;
        options.check_crop(self.front())?;
        let planner = self.planner()?.until(&options.stop);
        if self.origin == Origin::Claimed
            && self.result.problem().is_none_or(|problem| problem.digest.is_none())
        {
            self.check_ends(&planner)?;
        }
        report::render(&self.problem, &self.result, &planner, format, options)
    }
}

fn empty_front() -> Error {
    Error::new(ErrorKind::Infeasible, "the front is empty, so there is nothing to choose from")
}

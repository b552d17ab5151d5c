//! Results, and what they give once they are joined to their problem.

use std::path::PathBuf;

use psmdp::{Budget, CostPoint, ReportFormat, ReportOptions, ScheduleCosts, Tosses};
use pyo3::prelude::*;

use crate::errors::{bad_setting, detached, mismatch};
use crate::job::Job;
use crate::keys::Texts;
use crate::policy::{Figures, Policy, figures};
use crate::problem::Problem;

#[pyclass(frozen, module = "psmdp._native")]
pub(crate) struct SearchResult(psmdp::SearchResult);

#[pymethods]
impl SearchResult {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<SearchResult> {
        detached(py, || psmdp::SearchResult::load(path)).map(SearchResult)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<SearchResult> {
        detached(py, || psmdp::SearchResult::from_json(text)).map(SearchResult)
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_json())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.save(path))
    }

    fn recommended(&self) -> Option<usize> {
        self.0.recommended()
    }

    fn reasons(&self) -> Vec<String> {
        self.0.reasons()
    }

    fn rows(&self) -> Vec<usize> {
        self.0.rows()
    }

    fn compare(&self, py: Python<'_>, reference: &SearchResult) -> PyResult<String> {
        detached(py, || Ok(serde_json::json!(psmdp::compare(&self.0, &reference.0)?).to_string()))
    }
}

#[pyclass(frozen, module = "psmdp._native")]
pub(crate) struct Solution(pub(crate) psmdp::Solution);

/// A schedule and a weight, which name one point of a result.
type PointName = (String, (f64, f64));

/// The fields of `psmdp._result.ReportKeys`.
#[derive(FromPyObject)]
struct ReportKeys<'py> {
    max_execution: Option<f64>,
    max_checkins: Option<f64>,
    routes: Option<usize>,
    label: Option<String>,
    overlays: Vec<(String, Bound<'py, SearchResult>)>,
}

impl Solution {
    fn point(&self, (schedule, weight): &PointName) -> PyResult<&CostPoint> {
        let result = self.0.result();
        let listed = result.schedules().iter().chain(result.constants()).flat_map(ScheduleCosts::points);
        let is_named = |point: &&CostPoint| {
            (point.weight().execution(), point.weight().checkins()) == *weight
                && point.schedule().to_string() == *schedule
        };
        let unknown =
            || mismatch(format!("this result has no point of {schedule:?} at the weight {weight:?}"));
        result.front().iter().chain(listed).find(is_named).ok_or_else(unknown)
    }
}

#[pymethods]
impl Solution {
    #[new]
    fn new(problem: &Problem, result: &SearchResult) -> Solution {
        Solution(psmdp::Solution::new(&problem.0, result.0.clone()))
    }

    fn with_resources(&self, resources: Texts) -> PyResult<Solution> {
        Ok(Solution(self.0.clone().with_resources(resources.resources()?)))
    }

    fn result(&self) -> SearchResult {
        SearchResult(self.0.result().clone())
    }

    fn was_interrupted(&self) -> bool {
        self.0.was_interrupted()
    }

    fn outcomes(&self, py: Python<'_>, points: Vec<PointName>) -> PyResult<Vec<Figures>> {
        let points: Vec<_> = points.iter().map(|name| self.point(name)).collect::<PyResult<_>>()?;
        Ok(detached(py, || self.0.outcomes(points))?.into_iter().map(figures).collect())
    }

    fn policy_at(&self, py: Python<'_>, point: PointName) -> PyResult<Policy> {
        let point = self.point(&point)?;
        detached(py, || self.0.policy_at(point)).map(Policy)
    }

    fn policy_within(
        &self,
        py: Python<'_>,
        budget: &str,
        limit: f64,
        mix: bool,
        mix_schedules: bool,
    ) -> PyResult<Policy> {
        let budget = match budget {
            "max_checkins" => Budget::Checkins(limit),
            "max_execution" => Budget::Execution(limit),
            "max_checkin_count" => Budget::CheckinCount(limit),
            "min_goal_probability" => Budget::GoalProbability(limit),
            "max_failure_probability" => Budget::FailureProbability(limit),
            "max_steps" => Budget::Steps(limit),
            "max_collisions" => Budget::Collisions(limit),
            other => return Err(bad_setting(other, "there is no such budget")),
        };
        let tosses = match (mix_schedules, mix) {
            (true, _) => Tosses::Any,
            (false, true) => Tosses::WithinSchedule,
            (false, false) => Tosses::None,
        };
        detached(py, || self.0.policy_with_tosses(budget, tosses)).map(Policy)
    }

    fn report(&self, py: Python<'_>, path: PathBuf, keys: ReportKeys<'_>, job: &Job) -> PyResult<()> {
        let mut options =
            ReportOptions::new().max_execution(keys.max_execution).max_checkins(keys.max_checkins);
        options =
            keys.label.into_iter().fold(options.routes(keys.routes).until(&job.stop), ReportOptions::label);
        for (label, other) in keys.overlays {
            options = options.overlay(label, &other.get().0);
        }
        detached(py, || self.0.report(path, &options))
    }

    fn svg(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || self.0.render(ReportFormat::Svg, &ReportOptions::new()))
    }
}

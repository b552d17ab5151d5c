//! Policies and their controllers.

use std::path::PathBuf;

use psmdp::{Branch, Costs, Outcome, Preference, SimulationOptions, Weight};
use pyo3::prelude::*;

use crate::errors::{bad_setting, detached, raised};
use crate::job::Job;
use crate::keys::Texts;
use crate::problem::Problem;
use crate::search::schedule;

/// The fields of `psmdp.Outcome`.
pub(crate) type Figures = (f64, f64, Option<f64>, Option<f64>, Option<f64>);
type Pair = Option<(f64, f64)>;
/// The steps of the first check-ins and of those that repeat, their period, and the horizon.
type Timetable = (Vec<usize>, Vec<usize>, usize, Option<usize>);
/// A probability, a schedule, its timetable, the weight, the costs and the outcome.
type Side = (f64, Option<String>, Timetable, Pair, Pair, Option<Figures>);

pub(crate) fn figures(outcome: Outcome) -> Figures {
    let (goal, failure) = (outcome.goal_probability(), outcome.failure_probability());
    (goal, failure, outcome.checkin_count(), outcome.steps(), outcome.collisions())
}

fn pair(costs: Option<Costs>) -> Pair {
    costs.map(|costs| (costs.execution, costs.checkins))
}

fn side(branch: Branch<'_>) -> Side {
    let times = branch.timetable();
    (
        branch.probability(),
        branch.schedule().map(|schedule| schedule.to_string()),
        (times.prefix().to_vec(), times.cycle().to_vec(), times.period(), times.horizon()),
        branch.weight().map(|weight| (weight.execution(), weight.checkins())),
        pair(branch.costs()),
        branch.outcome().map(figures),
    )
}

/// The prefix and the cycle of a schedule.
#[pyfunction]
pub(crate) fn strides_of(text: &str) -> PyResult<(Vec<u32>, Vec<u32>)> {
    let read = schedule("schedule", text)?;
    let widened = |strides: &[psmdp::Stride]| strides.iter().copied().map(u32::from).collect();
    Ok((widened(read.prefix()), widened(read.cycle())))
}

#[pyclass(frozen, module = "psmdp._native")]
pub(crate) struct Policy(pub(crate) psmdp::Policy);

#[pymethods]
impl Policy {
    #[staticmethod]
    fn of_schedule(
        py: Python<'_>,
        problem: &Problem,
        text: &str,
        weight: (f64, f64),
        alpha: Option<f64>,
        settings: Texts,
    ) -> PyResult<Policy> {
        let unfit =
            || bad_setting("weight", "it must be two numbers from 0 to 1e150, not both 0, such as (1, 0)");
        let weight = Weight::new(weight.0, weight.1).ok_or_else(unfit)?;
        let (schedule, wanted) =
            (schedule("schedule", text)?, alpha.map_or(Preference::Weight(weight), Preference::Alpha));
        detached(py, || psmdp::Policy::of_schedule(&problem.0, &schedule, wanted, &settings.settings()))
            .map(Policy)
    }

    #[staticmethod]
    fn load(py: Python<'_>, problem: &Problem, path: PathBuf) -> PyResult<Policy> {
        detached(py, || psmdp::Policy::load(&problem.0, path)).map(Policy)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, problem: &Problem, text: &str) -> PyResult<Policy> {
        detached(py, || psmdp::Policy::from_json(&problem.0, text)).map(Policy)
    }

    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_json())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.save(path))
    }

    fn costs(&self) -> Pair {
        pair(self.0.costs())
    }

    fn outcome(&self) -> Option<Figures> {
        self.0.outcome().map(figures)
    }

    fn within_budget(&self) -> Option<bool> {
        self.0.is_within_budget()
    }

    fn mismatch(&self) -> Option<String> {
        self.0.mismatch()
    }

    fn branches(&self) -> Vec<Side> {
        self.0.branches().map(side).collect()
    }

    fn plan(&self, branch: usize, checkin: usize, state: &str) -> Option<Vec<&str>> {
        self.0.branches().nth(branch)?.plan(checkin, state)
    }

    fn controller(&self, seed: Option<u64>) -> Controller {
        Controller(seed.map_or_else(|| self.0.controller(), |seed| self.0.controller_from_seed(seed)))
    }

    fn simulate(
        &self,
        py: Python<'_>,
        runs: u64,
        seed: u64,
        max_steps: Option<u64>,
        resources: Texts,
        job: &Job,
    ) -> PyResult<String> {
        let options = SimulationOptions::new().runs(runs).seed(seed).max_steps(max_steps);
        let options = options.resources(resources.resources()?).until(&job.stop);
        detached(py, || Ok(serde_json::json!(self.0.simulate(&options)?).to_string()))
    }
}

#[pyclass(module = "psmdp._native")]
pub(crate) struct Controller(psmdp::Controller);

#[pymethods]
impl Controller {
    fn copy(&self) -> Controller {
        Controller(self.0.clone())
    }

    fn branch(&self) -> usize {
        self.0.branch()
    }

    fn needs_checkin(&self) -> bool {
        self.0.needs_checkin()
    }

    fn steps(&self) -> u64 {
        self.0.steps()
    }

    fn act(&mut self, state: Option<&str>) -> PyResult<Option<&str>> {
        self.0.act(state).map_err(raised)
    }
}

//! Problems, from files or from arrays.

use std::path::PathBuf;

use psmdp::{Policy, ProblemOptions, Solution};
use pyo3::prelude::*;

use crate::errors::{bad_setting, detached};
use crate::keys::{Keys, Texts};

#[pyclass(frozen, module = "psmdp._native")]
pub(crate) struct Problem(pub(crate) psmdp::Problem);

/// One row of `psmdp._table.ROW`: three `u32` and two `f64`, packed and little-endian.
const ROW_BYTES: usize = 28;

fn row(bytes: &[u8; ROW_BYTES]) -> psmdp::Row<usize> {
    let index = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte])) as usize;
    let number = |at: usize| f64::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte]));
    (index(0), index(4), index(8), number(12), number(20))
}

impl Problem {
    fn states_where(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<&str> {
        let numbered = self.0.model().states().iter().enumerate();
        numbered.filter(|&(state, _)| is_wanted(state)).map(|(_, name)| name.as_str()).collect()
    }
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, keys: Keys) -> PyResult<Problem> {
        detached(py, || psmdp::Problem::load_with(path, &keys.options())).map(Problem)
    }

    #[staticmethod]
    fn from_drawing(py: Python<'_>, drawing: &str, keys: Keys) -> PyResult<Problem> {
        detached(py, || psmdp::Problem::from_text("grid", drawing, &keys.options())).map(Problem)
    }

    #[staticmethod]
    fn from_table(
        py: Python<'_>,
        states: Vec<String>,
        actions: Vec<String>,
        rows: &[u8],
        ending: Vec<u32>,
        keys: Keys,
    ) -> PyResult<Problem> {
        let (rows, []) = rows.as_chunks() else { return Err(bad_setting("rows", "the last is cut short")) };
        let build =
            || psmdp::Problem::from_table(states, actions, rows.iter().map(row), ending, &keys.options());
        detached(py, build).map(Problem)
    }

    /// The problem that a saved result or policy records, read from `problem` if it has moved there.
    #[staticmethod]
    fn recorded_in(
        py: Python<'_>,
        path: PathBuf,
        is_policy: bool,
        problem: Option<PathBuf>,
    ) -> PyResult<Problem> {
        let (problem, options) = (problem.as_deref(), &ProblemOptions::new());
        let read = || match is_policy {
            true => Ok(Policy::load_with(path, problem, options)?.problem().clone()),
            false => Ok(Solution::load_with(path, problem, options)?.problem().clone()),
        };
        detached(py, read).map(Problem)
    }

    fn name(&self) -> String {
        self.0.name()
    }

    fn digest(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| self.0.record().digest.clone())
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().to_vec()
    }

    fn is_grid(&self) -> bool {
        self.0.grid().is_some()
    }

    fn states(&self) -> Vec<&str> {
        self.states_where(|_| true)
    }

    fn goals(&self) -> Vec<&str> {
        self.states_where(|state| self.0.model().mdp().is_goal(state))
    }

    fn failures(&self) -> Vec<&str> {
        self.states_where(|state| self.0.model().mdp().is_failure(state))
    }

    fn start(&self) -> Vec<(&str, f64)> {
        let model = self.0.model();
        let named = |&(state, chance): &(u32, f64)| (model.states()[state as usize].as_str(), chance);
        model.mdp().initial().iter().map(named).collect()
    }

    fn actions(&self) -> Vec<String> {
        self.0.model().actions().to_vec()
    }

    fn discounts(&self) -> (f64, f64) {
        (self.0.model().mdp().discount(), self.0.model().mdp().checkin_discount())
    }

    fn horizon(&self) -> Option<u32> {
        self.0.model().mdp().horizon()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().map(|note| note.to_string()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().map(|warning| warning.to_string()).collect()
    }

    /// The JSON of `psmdp check`, and its table.
    fn check(&self, py: Python<'_>, settings: Texts) -> PyResult<(String, String)> {
        detached(py, || {
            let overview = psmdp::check(&self.0, &settings.settings())?;
            Ok((serde_json::json!(overview).to_string(), overview.to_string()))
        })
    }
}

//! Sweeps, here or on a cluster.

use std::path::PathBuf;

use psmdp::{Case, CaseStatus, Sweep};
use pyo3::prelude::*;
use serde_json::json;

use crate::cluster::coordinator;
use crate::errors::detached;
use crate::job::Job;
use crate::keys::{Keys, Texts};

/// The fields of `psmdp._sweep.Plan`.
#[derive(FromPyObject)]
pub(crate) struct Plan {
    problems: Vec<PathBuf>,
    vary: Vec<(String, Vec<String>)>,
    keys: Keys,
    settings: Texts,
    cluster: Texts,
    out: PathBuf,
}

/// A name, the problem's file, each key with its value, the status, the result's file and the error.
type Row = (String, PathBuf, Vec<(String, String)>, String, Option<PathBuf>, Option<String>);

fn row(case: &Case) -> Row {
    (
        case.name().into(),
        case.problem().into(),
        case.values().into(),
        case.status().to_string(),
        case.result_path().map(Into::into),
        case.error().map(ToString::to_string),
    )
}

#[pyfunction]
pub(crate) fn sweep(py: Python<'_>, plan: Plan, job: &Job) -> PyResult<Vec<Row>> {
    let Plan { problems, vary, keys, settings, cluster, out } = plan;
    let tell = |cases: &[Case]| {
        let is_over = |case: &&Case| !matches!(case.status(), CaseStatus::Waiting | CaseStatus::Running);
        job.tell(&json!([cases.iter().filter(is_over).count(), cases.len()]));
    };
    detached(py, || {
        let sweep = Sweep::new(problems).options(keys.options()).settings(settings.settings());
        let sweep = vary.iter().try_fold(sweep, |sweep, (key, values)| sweep.vary(key, values))?;
        let sweep = sweep.until(&job.stop).on_progress(tell);
        let cases = match cluster.get("listen") {
            Some(listen) => coordinator(listen, &cluster)?.sweep(sweep, out)?,
            None => sweep.run(out)?,
        };
        Ok(cases.iter().map(row).collect())
    })
}

//! Searches, here or on a cluster, and evaluations.

use psmdp::{Phase, Progress, Schedule, Search};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::cluster::coordinator;
use crate::errors::{bad_setting, detached};
use crate::job::Job;
use crate::keys::Texts;
use crate::problem::Problem;
use crate::result::Solution;

/// With `listen` among the `cluster` settings, the tasks run on the workers that connect.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    problem: &Problem,
    settings: Texts,
    cluster: Texts,
    job: &Job,
) -> PyResult<Solution> {
    let run = || {
        let coordinator = cluster.get("listen").map(|listen| coordinator(listen, &cluster)).transpose()?;
        let search = Search::new(&problem.0, &settings.settings())?.until(&job.stop);
        let search = search.on_progress(|progress| job.tell(&news(progress)));
        let Some(coordinator) = coordinator else { return search.run() };
        let serving = coordinator.serve(search)?;
        job.tell(&json!({ "url": serving.url() }));
        serving.run()
    };
    detached(py, run).map(Solution)
}

/// Logs a step, and gives the fields of `psmdp.Progress`.
fn news(progress: &Progress) -> Value {
    let (evaluated, gap) = (progress.evaluated(), progress.gap());
    let phase = match progress.phase() {
        Phase::Stages => "stages",
        Phase::Refinement => "refinement",
        Phase::Done => "done",
        _ => "proof",
    };
    match progress.finished_stage() {
        Some(done) => {
            tracing::info!(target: "psmdp", stage = done.stage, evaluated, kept = done.kept, gap, "stage done")
        }
        None => tracing::debug!(target: "psmdp", phase, evaluated, open = progress.open(), gap, "searching"),
    }
    json!({
        "phase": phase,
        "stages": progress.stages(),
        "evaluated": evaluated,
        "front": progress.front_schedules(),
        "gap": gap,
    })
}

pub(crate) fn schedule(keyword: &str, text: &str) -> PyResult<Schedule> {
    text.parse().map_err(|why| bad_setting(keyword, why))
}

#[pyfunction]
pub(crate) fn evaluate(
    py: Python<'_>,
    problem: &Problem,
    schedules: Vec<String>,
    settings: Texts,
) -> PyResult<Solution> {
    let read = |(index, text): (usize, &String)| schedule(&format!("schedules[{index}]"), text);
    let schedules: Vec<Schedule> = schedules.iter().enumerate().map(read).collect::<PyResult<_>>()?;
    detached(py, || psmdp::evaluate(&problem.0, &schedules, &settings.settings())).map(Solution)
}

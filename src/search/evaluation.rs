//! The costs of given schedules, without a search.

use std::time::Instant;

use psmdp_common::{Schedule, Stop};
use psmdp_coordinator::Runner;
use psmdp_worker::Pool;

use super::findings;
use crate::error::{Error, Result};
use crate::planner::job_for;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::{Origin, Solution};

/// Gives the costs of `schedules`. The result lists them all in order, dominated or not, and has no gap.
///
/// Of the settings, the alphas choose the policies, and the strides set the scale of which alphas are shares.
pub fn evaluate(problem: &Problem, schedules: &[Schedule], settings: &Settings) -> Result<Solution> {
    let (started, resolved) = (Instant::now(), settings.resolve_weights(problem)?);
    let strides = schedules.iter().flat_map(Schedule::strides).chain(resolved.strides());
    let (job, resources) = (job_for(problem.model(), strides.copied())?, resolved.resources());
    let mut pool =
        Pool::new(job.clone(), resources.thread_count(), resources.memory_budget()).map_err(Error::system)?;
    let stop = Stop::default();
    let mut runner = Runner::new(&mut pool, &stop, &|_, _| {});
    let found =
        psmdp_coordinator::evaluate(&job, &resolved.search, schedules, &mut runner).map_err(Error::system)?;
    let result = findings::result(&found, job.mdp(), &resolved.search, started.elapsed(), Vec::new());
    Ok(Solution::of(problem, result, resources, Origin::Computed))
}

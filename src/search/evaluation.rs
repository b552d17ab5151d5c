//! The costs of given schedules, without a search.

use std::time::Instant;

use psmdp_common::Schedule;

use super::findings;
use crate::error::Result;
use crate::planner::costs_of;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::{Origin, Solution};

/// Gives the costs of `schedules`. The result lists them all in order, dominated or not, and has no gap.
///
/// Of the settings, the alphas choose the policies, and the strides set the scale of which alphas are shares.
pub fn evaluate(problem: &Problem, schedules: &[Schedule], settings: &Settings) -> Result<Solution> {
    let (started, resolved) = (Instant::now(), settings.resolve_weights(problem)?);
    let found = costs_of(problem.model(), schedules, &resolved)?;
    let result = findings::result(&found, problem, &resolved.search, started.elapsed());
    Ok(Solution::of(problem, result, resolved.resources(), Origin::Computed))
}

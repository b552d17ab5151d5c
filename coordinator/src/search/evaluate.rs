//! The costs of given schedules, without a search.

use psmdp_common::{Costs, Evaluated, Halt, Job, Policy, Schedule, Suffix, Weight};

use super::findings::{Ending, Findings};
use super::runner::Runner;
use super::units::Units;
use crate::Settings;

/// Evaluates `schedules` at the settings' alphas, in the scale that its strides give. All are listed, in order.
/// The job's longest stride must be no shorter than any of theirs.
pub fn evaluate(
    job: &Job,
    settings: &Settings,
    schedules: &[Schedule],
    runner: &mut Runner<'_>,
) -> Result<Findings, Halt> {
    let constants: Vec<Schedule> =
        settings.strides.iter().filter_map(|&k| Schedule::new(&[], &[k]).ok()).collect();
    let unscaled = Costs { execution: 1.0, checkins: 1.0 };
    let constants = at_alphas(job, runner, &constants, &[1.0, 0.0], unscaled)?;
    let Units { scale, span } = Units::new(job.mdp(), &constants, settings.scale);
    Ok(Findings {
        scale,
        span,
        gap: None,
        rounding: 0.0,
        schedules: at_alphas(job, runner, schedules, &settings.all_alphas(), scale)?,
        constants,
        evaluated: schedules.len() as u64,
        prefixes: 0,
        stages: Vec::new(),
        ending: Ending::Finished,
        limit: None,
    })
}

pub(super) fn at_alphas(
    job: &Job,
    runner: &mut Runner<'_>,
    schedules: &[Schedule],
    alphas: &[f64],
    scale: Costs,
) -> Result<Vec<Evaluated>, Halt> {
    let ask =
        |schedule: &Schedule, alpha: f64| (Weight::from_alpha(alpha, scale), Suffix::Fixed(schedule.clone()));
    let questions: Vec<_> =
        schedules.iter().flat_map(|s| alphas.iter().map(move |&alpha| ask(s, alpha))).collect();
    let answers = runner.evaluate(job, &questions)?;
    let each = schedules.iter().zip(answers.chunks(alphas.len()));
    Ok(each.map(|(schedule, answers)| evaluated(schedule.clone(), alphas, answers)).collect())
}

/// A schedule with the costs of its policy for each alpha, which are infinite if it is infeasible.
pub(super) fn evaluated(schedule: Schedule, alphas: &[f64], costs: &[[f64; 2]]) -> Evaluated {
    let feasible = alphas.iter().zip(costs).filter(|(_, costs)| costs[0].is_finite());
    let policies = feasible
        .map(|(&alpha, &[execution, checkins])| Policy { alpha, costs: Costs { execution, checkins } });
    Evaluated { schedule, policies: policies.collect() }
}

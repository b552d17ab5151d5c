//! The costs of given schedules, without a search.

use psmdp_common::{Costs, Evaluated, Halt, Job, Policy, Schedule, Suffix, Weight};

use super::findings::{Ending, Findings};
use super::runner::Runner;
use super::units::Units;
use crate::Settings;

/// Evaluates `schedules` at the settings' alphas, in the scale that its strides give. All are listed, in order.
/// The job's longest stride must be no shorter than any of theirs.
/// With a horizon they are unrolled and cut there, and must pass [`Settings::check_schedule`].
pub fn evaluate(
    job: &Job,
    settings: &Settings,
    schedules: &[Schedule],
    runner: &mut Runner<'_>,
) -> Result<Findings, Halt> {
    let (constants, Units { scale, span }) = constants_and_units(job, settings, runner)?;
    let schedules: Vec<Schedule> = schedules.iter().map(|schedule| as_run(job, settings, schedule)).collect();
    if let Some(clash) =
        schedules.iter().find_map(|schedule| settings.check_schedule(job.mdp(), schedule).err())
    {
        return Err(Halt::Failed(clash.into()));
    }
    Ok(Findings {
        scale,
        span,
        gap: None,
        rounding: 0.0,
        schedules: at_alphas(job, runner, &schedules, &settings.all_alphas(), scale)?,
        constants,
        evaluated: schedules.len() as u64,
        prefixes: 0,
        stages: Vec::new(),
        ending: Ending::Finished,
        limit: None,
    })
}

/// With a horizon, unrolled and cut.
fn as_run(job: &Job, settings: &Settings, schedule: &Schedule) -> Schedule {
    let unrolled = |calendar| schedule.unrolled(calendar, &settings.strides);
    job.mdp().calendar().map_or_else(|| schedule.clone(), unrolled)
}

/// The constant schedules that fit the calendar, at both ends, and the units that all of them give.
pub(super) fn constants_and_units(
    job: &Job,
    settings: &Settings,
    runner: &mut Runner<'_>,
) -> Result<(Vec<Evaluated>, Units), Halt> {
    let constants = settings.strides.iter().filter_map(|&stride| Schedule::new(&[], &[stride]).ok());
    let mut constants: Vec<Schedule> = constants.map(|constant| as_run(job, settings, &constant)).collect();
    // Strides that outlast the horizon are one schedule.
    constants.dedup();
    let unscaled = Costs { execution: 1.0, checkins: 1.0 };
    let mut constants = at_alphas(job, runner, &constants, &[1.0, 0.0], unscaled)?;
    let units = Units::new(job.mdp(), &constants, settings.scale);
    constants.retain(|constant| settings.check_schedule(job.mdp(), &constant.schedule).is_ok());
    Ok((constants, units))
}

pub(super) fn at_alphas(
    job: &Job,
    runner: &mut Runner<'_>,
    schedules: &[Schedule],
    alphas: &[f64],
    scale: Costs,
) -> Result<Vec<Evaluated>, Halt> {
    let pairs = schedules.iter().flat_map(|schedule| alphas.iter().map(|&alpha| (schedule.clone(), alpha)));
    let answers = trials(job, runner, &Vec::from_iter(pairs), scale)?;
    let each = schedules.iter().zip(answers.chunks(alphas.len()));
    Ok(each.map(|(schedule, answers)| evaluated(schedule.clone(), alphas, answers)).collect())
}

/// The costs of each schedule's best policy for the alpha beside it.
pub(super) fn trials(
    job: &Job,
    runner: &mut Runner<'_>,
    trials: &[(Schedule, f64)],
    scale: Costs,
) -> Result<Vec<[f64; 2]>, Halt> {
    let ask = |(schedule, alpha): &(Schedule, f64)| {
        (Weight::from_alpha(*alpha, scale), Suffix::Fixed(schedule.clone()))
    };
    runner.evaluate(job, &Vec::from_iter(trials.iter().map(ask)))
}

/// A schedule with the costs of its policy for each alpha, which are infinite if it is infeasible.
pub(super) fn evaluated(schedule: Schedule, alphas: &[f64], costs: &[[f64; 2]]) -> Evaluated {
    let feasible = alphas.iter().zip(costs).filter(|(_, costs)| costs[0].is_finite());
    let policies = feasible
        .map(|(&alpha, &[execution, checkins])| Policy { alpha, costs: Costs { execution, checkins } });
    Evaluated { schedule, policies: policies.collect() }
}

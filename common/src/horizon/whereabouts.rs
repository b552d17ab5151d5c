//! Where a robot that follows a schedule is at each step.

use super::backups::{Choice, choose, final_layer, spell};
use crate::kernel::Kernel;
use crate::{Distribution, Mdp, Stopped, Stride, Timetable, Weight};

/// Only the likeliest states are followed: these distributions steer a search, and enter no result.
const MOST_STATES: usize = 384;
/// A robot whose chance of being under way is no more than this counts as arrived.
pub(super) const ARRIVED: f64 = 1e-5;

/// For each step, the chance of each state that is no end, under the best policy for `legs` and `weight`.
/// None if the schedule is infeasible.
pub(super) fn whereabouts(
    kernel: &mut Kernel<'_>,
    weight: Weight,
    legs: &[Stride],
) -> Result<Option<Vec<Distribution>>, Stopped> {
    let mdp = kernel.mdp;
    let (mut values, mut tables, mut step) = (final_layer(mdp), Vec::new(), crate::schedule::steps_in(legs));
    for &leg in legs.iter().rev() {
        step -= u32::from(leg);
        let choices;
        (values, choices) = choose(kernel, weight, leg, &values, step)?;
        tables.push(choices);
    }
    let mut by_step = vec![at_start(mdp)];
    for (&leg, choices) in legs.iter().zip(tables.into_iter().rev()) {
        kernel.stop.check()?;
        let Some(along) = advance(kernel, &by_step[by_step.len() - 1], leg, &choices) else {
            return Ok(None);
        };
        by_step.extend(along);
    }
    Ok(Some(by_step))
}

/// The step by which even a robot that seldom checks in has all but surely reached an end; or else the horizon.
pub(super) fn arrival(kernel: &mut Kernel<'_>, timetable: &Timetable) -> Result<u32, Stopped> {
    if !(0..kernel.mdp.reachable()).any(|state| kernel.mdp.is_end(state)) {
        return Ok(timetable.horizon());
    }
    let by_step = whereabouts(kernel, Weight::EXECUTION, &timetable.nearest(Stride::MAX))?;
    let arrival = by_step.and_then(|by_step| by_step.iter().position(|robot| mass(robot) <= ARRIVED));
    Ok(arrival.map_or(timetable.horizon(), |step| step as u32))
}

pub(super) fn at_start(mdp: &Mdp) -> Distribution {
    likeliest(mdp, mdp.initial().clone())
}

/// Where the robot is after each step of a leg; none if it may be where it has no choice.
pub(super) fn advance(
    kernel: &Kernel<'_>,
    robot: &[(u32, f64)],
    leg: Stride,
    choices: &[Choice],
) -> Option<Vec<Distribution>> {
    let (mdp, mut along) = (kernel.mdp, vec![Vec::new(); leg.into()]);
    for &(state, chance) in robot {
        let mut now = vec![(state, chance)];
        for (action, all) in
            spell(kernel, state as usize, choices[state as usize]?, leg).into_iter().zip(&mut along)
        {
            let onward = |&(state, chance): &(u32, f64)| {
                mdp.successors(state as usize, action).map(move |(next, p)| (next as u32, chance * p))
            };
            now = likeliest(mdp, now.iter().flat_map(onward).collect());
            all.extend(&now);
        }
    }
    Some(along.into_iter().map(|entries| likeliest(mdp, entries)).collect())
}

/// Adds up repeats and drops the ends. The likeliest of the rest stand for all of it.
fn likeliest(mdp: &Mdp, mut entries: Distribution) -> Distribution {
    entries.retain(|&(state, chance)| chance > 1e-200 && !mdp.is_end(state as usize));
    entries.sort_by_key(|&(state, _)| state);
    entries.dedup_by(|repeat, first| {
        first.1 += if repeat.0 == first.0 { repeat.1 } else { 0.0 };
        repeat.0 == first.0
    });
    if entries.len() > MOST_STATES {
        let whole = mass(&entries);
        entries.sort_by(|a, b| b.1.total_cmp(&a.1));
        entries.truncate(MOST_STATES);
        entries.sort_by_key(|&(state, _)| state);
        let share = mass(&entries) / whole;
        entries.iter_mut().for_each(|(_, chance)| *chance /= share);
    }
    entries.shrink_to_fit();
    entries
}

pub(super) fn mass(entries: &[(u32, f64)]) -> f64 {
    entries.iter().fold(0.0, |sum, &(_, chance)| sum + chance)
}

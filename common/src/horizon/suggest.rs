//! A good schedule for one weight, read off its bound and then improved backwards through time.

use std::collections::BTreeMap;

use super::backups::{Meeting, choose, final_layer};
use super::whereabouts::{ARRIVED, advance, at_start, mass};
use crate::kernel::Kernel;
use crate::{Distribution, Stopped, Stride, Timetable, Weight};

/// The legs of schedules that fit, the most promising first. `bound` gives the relaxed values at each step.
pub(super) fn suggest(
    kernel: &mut Kernel<'_>,
    timetable: &Timetable,
    weight: Weight,
    bound: &BTreeMap<u32, Vec<f64>>,
) -> Result<Vec<Vec<Stride>>, Stopped> {
    let (read, whereabouts) = read_off(kernel, timetable, weight, bound)?;
    let mut found = Vec::from_iter(retrace(kernel, timetable, weight, &whereabouts)?);
    found.push(timetable.completed(&read, Stride::MAX));
    found.dedup();
    Ok(found)
}

fn weighted(weight: Weight, robot: &[(u32, f64)], layer: &[f64]) -> f64 {
    let cost = |state: u32| match layer.as_chunks().0[state as usize] {
        [f64::INFINITY, _] => f64::INFINITY,
        [execution, checkins] => weight.execution() * execution + weight.checkins() * checkins,
    };
    robot.iter().fold(0.0, |sum, &(state, chance)| sum + chance * cost(state))
}

/// Pushes the robot forward, each time by the leg that the bound makes cheapest from where it may be.
/// It gives the legs, and where the robot is at each step until it has all but surely arrived.
fn read_off(
    kernel: &mut Kernel<'_>,
    timetable: &Timetable,
    weight: Weight,
    bound: &BTreeMap<u32, Vec<f64>>,
) -> Result<(Vec<Stride>, Vec<Distribution>), Stopped> {
    // The bound as two costs, of which one carries it all.
    let as_costs = |&value: &f64| match weight.execution() {
        _ if value == f64::INFINITY => [value; 2],
        0.0 => [0.0, value / weight.checkins()],
        execution => [value / execution, 0.0],
    };
    let (mut legs, mut by_step) = (Vec::new(), vec![at_start(kernel.mdp)]);
    while let Some(robot) = by_step.last().filter(|robot| mass(robot) > ARRIVED) {
        let (step, mut best, mut least) = (by_step.len() as u32 - 1, None, f64::INFINITY);
        for &leg in timetable.strides_at(step).iter().rev() {
            let onward: Vec<f64> = bound[&(step + u32::from(leg))].iter().flat_map(as_costs).collect();
            let (values, choices) = choose(kernel, weight, leg, &onward, step)?;
            let cost = weighted(weight, robot, &values);
            if cost < least {
                (best, least) = (Some((leg, choices)), cost);
            }
        }
        let Some((leg, choices)) = best else { break };
        let Some(along) = advance(kernel, robot, leg, &choices) else { break };
        legs.push(leg);
        by_step.extend(along);
    }
    Ok((legs, by_step))
}

/// From the horizon back, keeps for each step the suffix that is cheapest for where the robot was then.
fn retrace(
    kernel: &mut Kernel<'_>,
    timetable: &Timetable,
    weight: Weight,
    whereabouts: &[Distribution],
) -> Result<Option<Vec<Stride>>, Stopped> {
    let horizon = timetable.horizon();
    let mut first_legs: Vec<Option<Stride>> = vec![None; horizon as usize + 1];
    let mut waiting = BTreeMap::from([(horizon, (0.0, final_layer(kernel.mdp)))]);
    while let Some((step, (_, layer))) = waiting.pop_last() {
        let mut legs = timetable.strides_into(step);
        // Where the robot has arrived, only the longest leg from each step is tried.
        legs.retain(|&leg| {
            let start = step - u32::from(leg);
            (start as usize) < whereabouts.len() || timetable.strides_at(start).last() == Some(&leg)
        });
        let meeting = Meeting { weight, channels: 2, step, layers: &[&layer], legs: &legs };
        meeting.prepend(kernel, &mut |_, leg, layer| {
            let start = step - u32::from(leg);
            let cost = whereabouts.get(start as usize).map_or(0.0, |robot| weighted(weight, robot, &layer));
            if waiting.get(&start).is_none_or(|best| cost < best.0) {
                waiting.insert(start, (cost, layer));
                first_legs[start as usize] = Some(leg);
            }
        })?;
    }
    let (mut legs, mut step) = (Vec::new(), 0);
    while let Some(leg) = first_legs[step] {
        legs.push(leg);
        step += usize::from(leg);
    }
    Ok((step == horizon as usize).then_some(legs))
}

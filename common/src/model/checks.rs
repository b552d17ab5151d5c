//! What a model's parts must satisfy.

use super::{MissionError, ModelError, ModelParts};
use crate::Mission;
use crate::mdp::{Distribution, LARGEST_COST, are_discounts};

/// How far from 1 a row or a distribution may sum and still be renormalised.
const SUM_TOLERANCE: f64 = 1e-5;
/// The most pairs of a state and an action, and the most transitions.
pub(super) const MOST_ROWS: usize = 400_000_000;

fn is_cost(cost: f64) -> bool {
    cost.abs() <= LARGEST_COST
}

pub(super) fn check_discounts(parts: &ModelParts, has_horizon: bool) -> Result<(), MissionError> {
    let ModelParts { discount, checkin_discount, .. } = *parts;
    for (key, value) in [("discount", discount), ("checkin_discount", checkin_discount)] {
        if !are_discounts(value, value, has_horizon) {
            return Err(MissionError::Discount { key, value });
        }
    }
    if are_discounts(discount, checkin_discount, has_horizon) {
        Ok(())
    } else {
        Err(MissionError::OneDiscount { discount, checkin_discount })
    }
}

pub(super) fn check_mission(parts: &ModelParts, mission: &Mission) -> Result<(), MissionError> {
    let states = parts.states.len();
    if mission.failures.iter().any(|&failure| failure as usize >= states)
        || [mission.checkin_costs(), mission.final_costs()]
            .iter()
            .flatten()
            .any(|costs| costs.len() != states)
    {
        return Err(ModelError::OutOfRange.into());
    }
    let is_failure = flags(states, &mission.failures);
    let first_bad = |costs: Option<&[f64]>, is_good: fn(f64) -> bool| {
        let (state, &value) = parts.states.iter().zip(costs?).find(|&(_, &cost)| !is_good(cost))?;
        Some((state.clone(), value))
    };
    if let Some(&both) = parts.goals.iter().find(|&&goal| is_failure[goal as usize]) {
        Err(MissionError::GoalAndFailure(parts.states[both as usize].clone()))
    } else if !is_cost(mission.failure_cost) {
        Err(MissionError::FailureCost(mission.failure_cost))
    } else if let Some((state, value)) =
        first_bad(mission.checkin_costs(), |cost| cost >= 0.0 && is_cost(cost))
    {
        Err(MissionError::CheckinCost { state, value })
    } else if let Some((state, value)) = first_bad(mission.final_costs(), is_cost) {
        Err(MissionError::FinalCost { state, value })
    } else if mission.calendar.is_none() && first_bad(mission.final_costs(), |cost| cost == 0.0).is_some() {
        Err(MissionError::FinalCostWithoutHorizon)
    } else {
        Ok(())
    }
}

/// For each state, whether it is listed.
pub(super) fn flags(states: usize, listed: &[u32]) -> Vec<bool> {
    let mut flags = vec![false; states];
    listed.iter().for_each(|&state| flags[state as usize] = true);
    flags
}

pub(super) fn check_ranges(parts: &ModelParts) -> Result<(), ModelError> {
    if !is_cost(parts.goal_cost) {
        return Err(ModelError::GoalCost(parts.goal_cost));
    }
    match parts.states.len().saturating_mul(parts.actions.len()) {
        0 => return Err(ModelError::Empty),
        rows if rows.max(parts.transitions.len()) > MOST_ROWS => {
            return Err(ModelError::TooLarge(rows.max(parts.transitions.len())));
        }
        _ => {}
    }
    let is_state = |state: u32| (state as usize) < parts.states.len();
    for (transition, t) in parts.transitions.iter().enumerate() {
        if !is_state(t.state) || !is_state(t.next) || t.action as usize >= parts.actions.len() {
            return Err(ModelError::OutOfRange);
        } else if !(0.0..f64::INFINITY).contains(&t.probability) {
            return Err(ModelError::Probability { transition, value: t.probability });
        } else if !is_cost(t.cost) {
            return Err(ModelError::Cost { transition, value: t.cost });
        }
    }
    let weighted = parts.distributions.iter().flat_map(|(_, entries)| entries).chain(&parts.initial);
    let mut mentioned = weighted.map(|&(state, _)| state).chain(parts.goals.iter().copied());
    if mentioned.all(is_state) { Ok(()) } else { Err(ModelError::OutOfRange) }
}

pub(super) fn normalised(name: &str, entries: &[(u32, f64)]) -> Result<Distribution, ModelError> {
    let mut entries = entries.to_vec();
    let negative = entries.iter().map(|&(_, probability)| probability).find(|&probability| probability < 0.0);
    let fault = match (negative, normalise(&mut entries)) {
        (Some(negative), _) => format!("one is {negative:?}"),
        (None, sum) if is_nearly_one(sum) => return Ok(entries),
        (None, sum) => format!("they sum to {}", sum as f32),
    };
    Err(ModelError::Distribution { name: name.to_owned(), fault })
}

pub(super) fn is_nearly_one(sum: f64) -> bool {
    // The margin keeps a sum of exactly 0.99999 in, whichever way it was rounded.
    (sum - 1.0).abs() <= SUM_TOLERANCE + 1e-12
}

/// Sorts by state, adds up repeats, drops zeros, and divides by the sum, which it returns.
pub(super) fn normalise(entries: &mut Vec<(u32, f64)>) -> f64 {
    entries.sort_by_key(|&(state, _)| state);
    entries.dedup_by(|repeat, first| {
        if repeat.0 == first.0 {
            first.1 += repeat.1;
        }
        repeat.0 == first.0
    });
    entries.retain(|&(_, probability)| probability != 0.0);
    let sum = entries.iter().fold(0.0, |sum, &(_, probability)| sum + probability);
    entries.iter_mut().for_each(|(_, probability)| *probability /= sum);
    sum
}

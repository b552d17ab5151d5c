//! Cassandra's `.mdp` and `.pomdp` files.

mod parser;
mod rules;
mod tokens;

use std::sync::Arc;

use psmdp_common::Transition;

use self::parser::File;
use self::rules::Probabilities;
use super::Explicit;
use super::wording::{OBSERVATIONS_DROPPED, bad_row};
use crate::choice::uniform;
use crate::error::{Result, quoted};
use crate::objective::{Objective, Wanted};
use crate::remarks::Remarks;
use crate::source::{Given, Origin, Source};
use crate::{limits, memory};

/// Up to so many transitions, sums are left to the model, which ignores those of goals.
const QUICKLY_WRITTEN: u64 = 1_000_000;
/// How far from 1 a row may sum, as in the model.
const SUM_TOLERANCE: f64 = 1e-5 + 1e-12;

pub(crate) fn read(
    source: &Arc<Source>,
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Explicit> {
    let file = File::parse(source)?;
    let mut model = Explicit::new(source, objective(source, file.has_rewards, wanted, remarks)?);
    let (states, actions) = (file.states.count, file.actions.count);
    let too_large = |why| source.file_error(format!("the entries are too large when written out: {why}"));
    let moving = Census::take(&file, &file.transitions, states).map_err(too_large)?;
    if let Some(row) = moving.first_empty.or(moving.first_bad.filter(|_| moving.cells > QUICKLY_WRITTEN)) {
        let offset = row.offset.unwrap_or_else(|| source.offset(source.end()));
        return Err(bad_row(
            source,
            offset,
            &file.states.name(row.state),
            &file.actions.name(row.action),
            row.sum,
        ));
    }
    limits::TRANSITIONS.check(moving.cells).map_err(too_large)?;
    let observing = observation_rows(source, &file, moving.cells)?;
    model.reserve(states, actions, moving.cells).map_err(|why| source.file_error(why))?;

    for (state, action) in pairs(&file) {
        let row = file.transitions.row(action, state, states);
        for (next, probability) in row.cells() {
            let reward = |observation| file.rewards.get([action, state, next, observation]);
            let reward = match observing.get(next as usize * actions + action as usize) {
                Some(row) => row.iter().map(|&(observation, chance)| chance * reward(observation)).sum(),
                None => reward(0),
            };
            let cost = model.objective.cost(reward);
            model.push(Transition { state, action, next, probability, cost }, row.offset.unwrap_or(0));
        }
    }

    model.draft.parts.states = (0..states as u32).map(|state| file.states.name(state)).collect();
    model.draft.parts.actions = (0..actions as u32).map(|action| file.actions.name(action)).collect();
    model.discount = file.discount.map(|(discount, token)| source.origin(token).gives(discount));
    model.horizon = file.horizon.map(|(steps, token)| source.origin(token).gives(steps));
    model.initial = match &file.start {
        Some((start, token)) => Some(source.origin(token).gives(start.to_vec())),
        None if file.is_pomdp() => {
            Some(Origin::File(source.path.clone()).gives(uniform(&(0..states as u32).collect::<Vec<_>>())))
        }
        None => None,
    };
    if file.is_pomdp() {
        remarks.note(OBSERVATIONS_DROPPED);
    }
    Ok(model)
}

/// Every state with every action.
fn pairs(file: &File) -> impl Iterator<Item = (u32, u32)> + use<> {
    let actions = file.actions.count as u32;
    (0..file.states.count as u32).flat_map(move |state| (0..actions).map(move |action| (state, action)))
}

fn objective(
    source: &Source,
    has_rewards: Option<bool>,
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Objective> {
    if let Some(Wanted { name, .. }) =
        wanted.map(|given| &given.value).filter(|wanted| !wanted.name.is_empty())
    {
        remarks.warn(format!(
            "the name {} chooses nothing: a Cassandra file has one set of R entries, without a name, and those are used",
            quoted(name)
        ));
    }
    let is_reward = match (has_rewards, wanted) {
        (Some(has_rewards), Some(wanted)) if wanted.value.is_reward != has_rewards => {
            return Err(wanted.error("the file's values: line says the opposite"));
        }
        (Some(has_rewards), _) => has_rewards,
        (None, Some(wanted)) => wanted.value.is_reward,
        (None, None) => {
            return Err(
                source.file_error("add `values: reward` or `values: cost`, or say --reward or --cost")
            );
        }
    };
    Ok(Objective { name: None, is_reward })
}

/// Checks the O entries. If rewards depend on them, returns their rows in the order of [`pairs`],
/// where the state is the one that the action leads to.
fn observation_rows(source: &Source, file: &File, transitions: u64) -> Result<Vec<Vec<(u32, f64)>>> {
    let is_needed = file.rewards.names_observations();
    if !is_needed && file.observing.is_empty() {
        return Ok(Vec::new());
    }
    let too_large = |why| source.file_error(format!("the entries are too large when written out: {why}"));
    let census = Census::take(file, &file.observing, file.observations.count).map_err(too_large)?;
    if let Some(BadRow { state, action, sum, offset }) = census.first_bad {
        let (state, action) = (quoted(&file.states.name(state)), quoted(&file.actions.name(action)));
        return Err(source.error(
            offset.map_or(source.end(), |offset| source.line_from(offset)),
            format!("the observations of state {state}, action {action} sum to {}, not 1", sum as f32),
        ));
    } else if !is_needed {
        return Ok(Vec::new());
    }
    limits::REWARD_TERMS.check(transitions * census.widest).map_err(too_large)?;
    let count = file.states.count * file.actions.count;
    memory::require(count as u64 * 48 + census.cells * 16).map_err(|why| source.file_error(why))?;
    let mut rows = Vec::with_capacity(count);
    for (state, action) in pairs(file) {
        let row = file.observing.row(action, state, file.observations.count).cells();
        let sum = row.iter().fold(0.0, |sum, &(_, probability)| sum + probability);
        rows.push(row.iter().map(|&(observation, probability)| (observation, probability / sum)).collect());
    }
    Ok(rows)
}

/// What the rows of a table would be if they were written out.
#[derive(Default)]
struct Census {
    /// Those that are not 0, in all rows and in the longest.
    cells: u64,
    widest: u64,
    first_empty: Option<BadRow>,
    /// The first that does not sum to 1.
    first_bad: Option<BadRow>,
}

#[derive(Clone, Copy)]
struct BadRow {
    state: u32,
    action: u32,
    sum: f64,
    offset: Option<usize>,
}

impl Census {
    fn take(file: &File, table: &Probabilities, columns: usize) -> Result<Census, String> {
        let (mut census, mut writes) = (Census::default(), 0);
        for (state, action, count) in table.kinds_of_row(file.states.count, file.actions.count) {
            let row = table.row(action, state, columns);
            writes += count * row.writes;
            limits::CELL_WRITES.check(writes)?;
            let (length, sum) = row.measure();
            census.cells += count * length;
            census.widest = census.widest.max(length);
            let bad = ((sum - 1.0).abs() > SUM_TOLERANCE).then_some(BadRow {
                state,
                action,
                sum,
                offset: row.offset,
            });
            census.first_bad = census.first_bad.or(bad);
            if length == 0 {
                return Ok(Census { first_empty: bad, ..census });
            }
        }
        Ok(census)
    }
}

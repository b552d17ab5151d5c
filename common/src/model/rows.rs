//! Sorts a model's transitions into rows, one for each state and action.

use super::checks::{flags, is_nearly_one, normalise, normalised};
use super::{ModelError, ModelParts, Transition};
use crate::Mission;
use crate::mdp::MdpParts;

/// Every state's rows, still in the author's numbering.
pub(super) struct Rows {
    pub(super) table: MdpParts,
    pub(super) leaky_goals: Vec<u32>,
    pub(super) actionless: Vec<u32>,
}

impl Rows {
    pub(super) fn new(parts: &ModelParts, mission: &Mission) -> Result<Rows, ModelError> {
        let order = by_state_and_action(parts);
        let at = |index: &u32| &parts.transitions[*index as usize];
        let (is_goal, is_failure) =
            (flags(parts.states.len(), &parts.goals), flags(parts.states.len(), &mission.failures));
        // An end or a state that never leaves has one entry for each action, and any other at most its own.
        let moving = order.chunk_by(|a, b| at(a).state == at(b).state).filter(|own| {
            let state = at(&own[0]).state;
            !is_goal[state as usize] && !is_failure[state as usize] && own.iter().any(|i| at(i).next != state)
        });
        let rows = parts.states.len() * parts.actions.len();
        let most_entries = moving.fold(rows, |entries, own| entries - parts.actions.len() + own.len());
        let mut table = MdpParts {
            actions: parts.actions.len() as u32,
            row_starts: first_row_start(rows),
            targets: Vec::with_capacity(most_entries),
            probabilities: Vec::with_capacity(most_entries),
            costs: Vec::with_capacity(rows),
            goals: is_goal,
            initial: normalised("initial", &parts.initial)?,
            discount: parts.discount,
            checkin_discount: parts.checkin_discount,
        };
        let cost =
            |t: &Transition| if is_failure[t.next as usize] { t.cost + mission.failure_cost } else { t.cost };
        let (mut leaky_goals, mut actionless, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = &order[..];
        for state in 0..parts.states.len() as u32 {
            let mut own;
            (own, rest) = rest.split_at(rest.iter().take_while(|i| at(i).state == state).count());
            let leaves = own.iter().map(at).any(|t| t.next != state);
            let is_goal = table.goals[state as usize];
            if is_goal {
                leaky_goals.extend(leaves.then_some(state));
                own = &[];
            } else if is_failure[state as usize] {
                own = &[];
            } else if own.is_empty() {
                actionless.push(state);
            }
            let mean_cost = |row: &[u32]| {
                let total = |of: &dyn Fn(&Transition) -> f64| row.iter().map(at).map(of).sum::<f64>();
                total(&|t| t.probability * cost(t)) / total(&|t| t.probability)
            };
            let rows = || own.chunk_by(|a, b| at(a).action == at(b).action);
            // A state that absorbs accepts every action, at the least cost that it has.
            let resting_cost = match (is_goal, leaves) {
                (true, _) => Some(parts.goal_cost),
                _ if is_failure[state as usize] => Some(0.0),
                (false, false) => Some(rows().map(mean_cost).reduce(f64::min).unwrap_or(0.0)),
                (false, true) => None,
            };
            let mut rows = rows().peekable();
            for action in 0..table.actions {
                entries.clear();
                if let Some(row) = rows.next_if(|row| at(&row[0]).action == action) {
                    entries.extend(row.iter().map(at).map(|t| (t.next, t.probability)));
                    let sum = normalise(&mut entries);
                    if !is_nearly_one(sum) {
                        let state = parts.states[state as usize].clone();
                        let action = parts.actions[action as usize].clone();
                        return Err(ModelError::RowSum { transition: row[0] as usize, state, action, sum });
                    }
                    table.costs.push(mean_cost(row));
                } else {
                    entries.extend(resting_cost.map(|_| (state, 1.0)));
                    table.costs.push(resting_cost.unwrap_or(0.0));
                }
                table.targets.extend(entries.iter().map(|&(next, _)| next));
                table.probabilities.extend(entries.iter().map(|&(_, probability)| probability));
                table.row_starts.push(table.targets.len() as u32);
            }
        }
        Ok(Rows { table, leaky_goals, actionless })
    }
}

fn first_row_start(rows: usize) -> Vec<u32> {
    let mut row_starts = Vec::with_capacity(rows + 1);
    row_starts.push(0);
    row_starts
}

/// The indices of the transitions that can happen, by a stable counting sort.
fn by_state_and_action(parts: &ModelParts) -> Vec<u32> {
    let row = |t: &Transition| t.state as usize * parts.actions.len() + t.action as usize;
    let mut next_free = vec![0u32; parts.states.len() * parts.actions.len() + 1];
    let possible = || parts.transitions.iter().enumerate().filter(|(_, t)| t.probability > 0.0);
    possible().for_each(|(_, t)| next_free[row(t) + 1] += 1);
    for i in 1..next_free.len() {
        next_free[i] += next_free[i - 1];
    }
    let mut order = vec![0; next_free[next_free.len() - 1] as usize];
    for (index, transition) in possible() {
        let slot = &mut next_free[row(transition)];
        order[*slot as usize] = index as u32;
        *slot += 1;
    }
    order
}

/// Each row keeps its order, so that states with like surroundings have like rows and can share a tree.
pub(super) fn renumbered(table: &MdpParts, kept: &[u32], number: &[u32]) -> MdpParts {
    let actions = table.actions as usize;
    let start = |state: u32| table.row_starts[state as usize * actions] as usize;
    let entries = kept.iter().map(|&old| start(old + 1) - start(old)).sum();
    let mut new = MdpParts {
        row_starts: first_row_start(kept.len() * actions),
        targets: Vec::with_capacity(entries),
        probabilities: Vec::with_capacity(entries),
        costs: Vec::with_capacity(kept.len() * actions),
        goals: kept.iter().map(|&old| table.goals[old as usize]).collect(),
        initial: table.initial.iter().map(|&(old, p)| (number[old as usize], p)).collect(),
        ..*table
    };
    for row in kept.iter().flat_map(|&old| old as usize * actions..(old as usize + 1) * actions) {
        let span = table.row_starts[row] as usize..table.row_starts[row + 1] as usize;
        new.targets.extend(table.targets[span.clone()].iter().map(|&old| number[old as usize]));
        new.probabilities.extend(&table.probabilities[span]);
        new.row_starts.push(new.targets.len() as u32);
        new.costs.push(table.costs[row]);
    }
    new
}

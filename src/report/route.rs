//! The run that a policy makes when nothing unlikely happens.

use std::collections::{HashMap, HashSet};

use psmdp_common::Conduct;
use serde::Serialize;

use crate::problem::Problem;

/// A map shows a long route at a glance; a table does not.
const MOST_STEPS_ON_A_MAP: usize = 5000;
const MOST_STEPS_IN_A_TABLE: usize = 120;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Route {
    /// One more than there are actions.
    pub(crate) states: Vec<usize>,
    actions: Vec<usize>,
    /// The steps at which it checks in.
    pub(crate) checkins: Vec<usize>,
    ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
enum Ending {
    Goal,
    Failure,
    Horizon,
    /// It is back at an earlier check-in, in the same state.
    Loop,
    Cut,
}

pub(crate) struct Tracer<'a> {
    problem: &'a Problem,
    state_at: HashMap<(usize, usize), usize>,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Tracer<'a> {
        Tracer { problem, state_at: problem.states_by_cell() }
    }

    /// From the likeliest start.
    pub(crate) fn route(&self, policy: &impl Conduct) -> Route {
        let mdp = self.problem.model().mdp();
        let most = if self.problem.grid().is_some() { MOST_STEPS_ON_A_MAP } else { MOST_STEPS_IN_A_TABLE };
        let mut state = likeliest(mdp.initial().iter().map(|&(state, p)| (state as usize, p))).unwrap_or(0);
        let (mut states, mut actions, mut checkins) = (vec![state], Vec::new(), Vec::new());
        let (mut seen, mut phase) = (HashSet::new(), 0);
        let ending = loop {
            let plan = match policy.plan(phase, state) {
                _ if mdp.is_goal(state) => break Ending::Goal,
                _ if mdp.is_failure(state) => break Ending::Failure,
                _ if mdp.horizon().is_some_and(|horizon| actions.len() >= horizon as usize) => {
                    break Ending::Horizon;
                }
                _ if !seen.insert((phase, state)) => break Ending::Loop,
                Some(plan) if actions.len() < most => plan,
                _ => break Ending::Cut,
            };
            checkins.push(actions.len());
            for &action in plan.iter() {
                if !mdp.is_end(state) {
                    state = self.next(state, action).unwrap_or(state);
                    states.push(state);
                    actions.push(action);
                }
            }
            phase = policy.after(phase);
        };
        Route { states, actions, checkins, ending }
    }

    /// On a grid, where the move goes if it does not drift; elsewhere, the likeliest successor.
    fn next(&self, state: usize, action: usize) -> Option<usize> {
        let Some(grid) = self.problem.grid() else {
            return likeliest(self.problem.model().mdp().successors(state, action));
        };
        let (x, y) = grid.cell(state);
        self.state_at.get(&grid.outcomes(x, y, action).next()?.next).copied()
    }
}

fn likeliest(states: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
    states.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(state, _)| state)
}

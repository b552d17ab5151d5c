//! Problems from rows, arrays or a grid. They pass the same checks as files do.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use psmdp_common::{ModelParts, Transition};

use super::loaded::Problem;
use super::options::ProblemOptions;
use crate::error::{Error, ErrorKind, Result};

/// One outcome of an action: the state, the action, the next state, the probability and the cost.
pub type Row<Name> = (Name, Name, Name, f64, f64);

impl Problem {
    /// Builds a model from its transitions. `options` give the discount, the start and any goals.
    ///
    /// A state lacks each action for which it has no row.
    ///
    /// ```
    /// use psmdp::{Problem, ProblemOptions};
    ///
    /// let rows = [("sea", "sail", "port", 0.8, 1.0), ("sea", "sail", "sea", 0.2, 1.0)];
    /// let problem = Problem::from_rows(rows, &ProblemOptions::new().discount(0.9).start("sea").goal("port"))?;
    /// assert_eq!(problem.model().states(), ["sea", "port"]);
    /// # Ok::<(), psmdp::Error>(())
    /// ```
    pub fn from_rows<Name: AsRef<str>>(
        rows: impl IntoIterator<Item = Row<Name>>,
        options: &ProblemOptions,
    ) -> Result<Problem> {
        let (mut states, mut actions) = (Names::default(), Names::default());
        let transition = |(state, action, next, probability, cost): Row<Name>| Transition {
            state: states.number(state.as_ref()),
            action: actions.number(action.as_ref()),
            next: states.number(next.as_ref()),
            probability,
            cost,
        };
        let transitions = rows.into_iter().map(transition).collect();
        Problem::from_parts(states.in_order, actions.in_order, transitions, Vec::new(), options)
    }

    /// Builds a model from sparse arrays: rows whose states and actions are numbers from 0.
    ///
    /// Each state and action is named by its number, also in `options`.
    pub fn from_sparse(
        states: usize,
        actions: usize,
        rows: impl IntoIterator<Item = Row<usize>>,
        options: &ProblemOptions,
    ) -> Result<Problem> {
        if states.max(actions) > MOST_NAMES {
            return Err(malformed(format!("a model has at most {MOST_NAMES} states, and as many actions")));
        }
        let names = |count: usize| (0..count).map(|number| number.to_string()).collect();
        Problem::from_table(names(states), names(actions), rows, [], options)
    }

    /// Builds a model from rows whose numbers refer to the names in `state_names` and `action_names`.
    ///
    /// The rows with the indices `ending` end an episode, as in a Gymnasium table. Unless `options` name goals or
    /// failures, those with the least cost lead to a goal, and the others to a failure.
    ///
    /// ```
    /// use psmdp::{Problem, ProblemOptions};
    ///
    /// let states = ["ice", "hole", "gift"].map(String::from).to_vec();
    /// let rows = [(0, 0, 1, 0.25, 0.0), (0, 0, 2, 0.75, -1.0)];
    /// let options = ProblemOptions::new().discount(0.9).start("ice");
    /// let problem = Problem::from_table(states, vec!["walk".into()], rows, [0, 1], &options)?;
    /// let (names, mdp) = (problem.model().states(), problem.model().mdp());
    /// assert!(names[1] == "hole" && mdp.is_failure(1) && mdp.is_goal(2));
    /// # Ok::<(), psmdp::Error>(())
    /// ```
    pub fn from_table(
        state_names: Vec<String>,
        action_names: Vec<String>,
        rows: impl IntoIterator<Item = Row<usize>>,
        ending: impl IntoIterator<Item = u32>,
        options: &ProblemOptions,
    ) -> Result<Problem> {
        let (states, actions) = (state_names.len(), action_names.len());
        for (kind, names) in [("states", &state_names), ("actions", &action_names)] {
            let mut seen = HashSet::with_capacity(names.len());
            if let Some(name) = names.iter().find(|name| !seen.insert(name.as_str())) {
                return Err(malformed(format!("two {kind} are called {name:?}; give each its own name")));
            }
        }
        let transition = |(index, (state, action, next, probability, cost)): (usize, Row<usize>)| {
            if state.max(next) >= states || action >= actions {
                return Err(malformed(format!(
                    "row {index} leads from state {state} by action {action} to state {next}, but there are only \
                     {states} states and {actions} actions, numbered from 0"
                )));
            }
            Ok(Transition {
                state: state as u32,
                action: action as u32,
                next: next as u32,
                probability,
                cost,
            })
        };
        let transitions = rows.into_iter().enumerate().map(transition).collect::<Result<_>>()?;
        Problem::from_parts(state_names, action_names, transitions, ending.into_iter().collect(), options)
    }

    /// Builds a model from dense arrays in row-major order, as `probabilities[action][state][next]` and
    /// `costs[state][action]`. A state lacks each action whose probabilities are all 0.
    pub fn from_arrays(
        states: usize,
        actions: usize,
        probabilities: &[f64],
        costs: &[f64],
        options: &ProblemOptions,
    ) -> Result<Problem> {
        let pairs = states.saturating_mul(actions);
        let needed = [pairs.saturating_mul(states), pairs];
        if [probabilities.len(), costs.len()] != needed {
            return Err(malformed(format!(
                "{states} states and {actions} actions need {} probabilities and {} costs, not {} and {}",
                needed[0],
                needed[1],
                probabilities.len(),
                costs.len()
            )));
        }
        let row = |(index, &probability): (usize, &f64)| {
            let (action, state, next) = (index / states / states, index / states % states, index % states);
            (state, action, next, probability, costs[state * actions + action])
        };
        let rows = probabilities.iter().enumerate().filter(|(_, probability)| **probability != 0.0).map(row);
        Problem::from_sparse(states, actions, rows, options)
    }

    /// Builds a map from `walls`, row by row from the top, each row of `width` cells.
    ///
    /// `options` give the start and the goals as `x,y`, the discount, and how the robot moves.
    pub fn from_grid(width: usize, walls: &[bool], options: &ProblemOptions) -> Result<Problem> {
        if walls.is_empty() || !walls.len().is_multiple_of(width) {
            return Err(malformed(format!("{} cells do not make rows of {width}", walls.len())));
        }
        let mark = |&is_wall: &bool| if is_wall { '#' } else { '.' };
        let drawing: String =
            walls.chunks(width).flat_map(|row| row.iter().map(mark).chain(['\n'])).collect();
        Problem::from_text("grid", &drawing, options)
    }

    fn from_parts(
        states: Vec<String>,
        actions: Vec<String>,
        transitions: Vec<Transition>,
        ending: Vec<u32>,
        options: &ProblemOptions,
    ) -> Result<Problem> {
        let parts = ModelParts { states, actions, transitions, ..ModelParts::default() };
        Problem::new(
            Path::new("model"),
            psmdp_formats::Problem::from_episodes(parts, ending, &options.overrides),
        )
    }
}

/// As many states as a file may have. It is checked before their names are made.
const MOST_NAMES: usize = 10_000_000;

fn malformed(why: String) -> Error {
    Error::new(ErrorKind::Problem, why)
}

/// Numbers names in the order in which they are first seen.
#[derive(Default)]
struct Names {
    in_order: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Names {
    fn number(&mut self, name: &str) -> u32 {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.in_order.push(name.to_owned());
            let number = self.in_order.len() as u32 - 1;
            self.numbers.insert(name.to_owned(), number);
            number
        })
    }
}

//! A model as its author named it, checked and put in the form that the solver needs.

mod checks;
mod error;
mod rows;

use self::checks::{check_discounts, check_mission, check_ranges, normalised};
pub use self::error::{MissionError, ModelError, ModelWarning};
use self::rows::{Rows, renumbered};
use crate::Mission;
use crate::mdp::{Distribution, Endless, Mdp, is_discount};

/// One outcome of an action. Outcomes that name the same successor add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    pub state: u32,
    pub action: u32,
    pub next: u32,
    pub probability: f64,
    pub cost: f64,
}

/// A model as it was read. Numbers refer to `states` and `actions`.
#[derive(Clone, Debug, Default)]
pub struct ModelParts {
    pub states: Vec<String>,
    pub actions: Vec<String>,
    /// In any order. A state lacks each action for which it has none of positive probability.
    pub transitions: Vec<Transition>,
    pub initial: Vec<(u32, f64)>,
    pub goals: Vec<u32>,
    pub goal_cost: f64,
    pub discount: f64,
    pub checkin_discount: f64,
    /// Named distributions for the filter.
    pub distributions: Vec<(String, Vec<(u32, f64)>)>,
}

/// A checked model. It holds the states that the start or a named distribution can reach, renumbered.
#[derive(Clone, Debug)]
pub struct Model {
    mdp: Mdp,
    states: Vec<String>,
    actions: Vec<String>,
    distributions: Vec<(String, Distribution)>,
    source_index: Vec<u32>,
    declared_states: usize,
    warnings: Vec<ModelWarning>,
}

impl Model {
    /// An endless, discounted model whose check-ins cost 1. [`Model::with_mission`] makes any other.
    pub fn new(parts: ModelParts) -> Result<Model, ModelError> {
        for (key, value) in [("discount", parts.discount), ("checkin_discount", parts.checkin_discount)] {
            if !is_discount(value) {
                return Err(ModelError::Discount { key, value });
            }
        }
        check_ranges(&parts)?;
        Model::build(parts, Mission::default())
    }

    /// Here the discounts may be 1.
    pub fn with_mission(parts: ModelParts, mission: Mission) -> Result<Model, MissionError> {
        check_discounts(&parts, mission.calendar.is_some())?;
        check_ranges(&parts)?;
        check_mission(&parts, &mission)?;
        let goal_cost = if parts.goals.is_empty() { 0.0 } else { parts.goal_cost };
        let model = Model::build(parts, mission)?;
        let name = |state: usize| model.states[state].clone();
        match model.mdp.endless_fault() {
            _ if model.mdp.must_end() && goal_cost != 0.0 => Err(MissionError::EndlessGoalCost(goal_cost)),
            Some(Endless::NoEnd) => Err(MissionError::NoEnd),
            Some(Endless::FreeCheckin { state }) => Err(MissionError::FreeCheckin(name(state))),
            Some(Endless::FreeStep { state, action }) => Err(MissionError::FreeStep {
                state: name(state),
                action: model.actions[action].clone(),
                cost: model.mdp.cost(state, action) + 0.0,
            }),
            None => Ok(model),
        }
    }

    fn build(mut parts: ModelParts, mission: Mission) -> Result<Model, ModelError> {
        let mut distributions = Vec::new();
        for (name, entries) in &parts.distributions {
            distributions.push((name.clone(), normalised(name, entries)?));
        }
        let Rows { table, leaky_goals, actionless } = Rows::new(&parts, &mission)?;

        let distance = table.distances_from(table.initial.iter().map(|&(state, _)| state));
        let named = distributions.iter().flat_map(|(_, entries)| entries).map(|&(state, _)| state);
        let named_distance = table.distances_from(named);
        let is_reachable = |state: &u32| distance[*state as usize] != u32::MAX;
        let mut source_index: Vec<u32> = (0..parts.states.len() as u32)
            .filter(|state| is_reachable(state) || named_distance[*state as usize] != u32::MAX)
            .collect();
        source_index.sort_by_key(|&state| distance[state as usize]);

        let summary =
            |states: Vec<u32>| Some((parts.states[*states.first()? as usize].clone(), states.len()));
        let mut warnings = Vec::new();
        warnings
            .extend(summary(leaky_goals).map(|(first, count)| ModelWarning::GoalHasExits { first, count }));
        let actionless = actionless.into_iter().filter(is_reachable).collect();
        warnings.extend(summary(actionless).map(|(first, count)| ModelWarning::NoActions { first, count }));
        if !parts.goals.is_empty() && !parts.goals.iter().any(is_reachable) {
            warnings.push(ModelWarning::GoalUnreachable);
        }

        let mut number = vec![u32::MAX; parts.states.len()];
        for (new, &old) in source_index.iter().enumerate() {
            number[old as usize] = new as u32;
        }
        for (state, _) in distributions.iter_mut().flat_map(|(_, entries)| entries) {
            *state = number[*state as usize];
        }
        let mission = mission.renumbered(&source_index, &number);
        let mdp = Mdp::well_formed(renumbered(&table, &source_index, &number), mission);
        Ok(Model {
            mdp: mdp.expect("the rows were checked"),
            states: source_index.iter().map(|&old| std::mem::take(&mut parts.states[old as usize])).collect(),
            actions: parts.actions,
            distributions,
            source_index,
            declared_states: number.len(),
            warnings,
        })
    }

    pub fn mdp(&self) -> &Mdp {
        &self.mdp
    }

    /// The name of each state of [`Model::mdp`].
    pub fn states(&self) -> &[String] {
        &self.states
    }

    pub fn actions(&self) -> &[String] {
        &self.actions
    }

    pub fn distributions(&self) -> &[(String, Distribution)] {
        &self.distributions
    }

    /// The number that a state had in [`ModelParts::states`].
    pub fn source_index(&self, state: usize) -> usize {
        self.source_index[state] as usize
    }

    /// How many states were read, reachable or not.
    pub fn declared_states(&self) -> usize {
        self.declared_states
    }

    pub fn warnings(&self) -> &[ModelWarning] {
        &self.warnings
    }
}

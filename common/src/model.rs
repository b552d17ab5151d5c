//! A model as its author named it, checked and put in the form that the solver needs.

use crate::Mission;
use crate::mdp::{
    Distribution, Endless, LARGEST_COST, LARGEST_DISCOUNT, Mdp, MdpParts, are_discounts, is_discount,
};

/// How far from 1 a row or a distribution may sum and still be renormalised.
const SUM_TOLERANCE: f64 = 1e-5;
/// The most pairs of a state and an action, and the most transitions.
const MOST_ROWS: usize = 400_000_000;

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

/// Why a model was refused. `transition` indexes [`ModelParts::transitions`], to find the place in a file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelError {
    #[error("the model has no states or no actions")]
    Empty,
    #[error("the model has {0} transitions or pairs of a state and an action; the limit is {MOST_ROWS}")]
    TooLarge(usize),
    #[error("{key} is {value}; it must be above 0 and below 1 (at most {LARGEST_DISCOUNT}), such as 0.99")]
    Discount { key: &'static str, value: f64 },
    #[error("goal_cost is {0:?}; it must be a number within ±{LARGEST_COST:e}")]
    GoalCost(f64),
    #[error("a transition, goal or distribution refers to a state or action that does not exist")]
    OutOfRange,
    #[error("the probability {value} is not between 0 and 1")]
    Probability { transition: usize, value: f64 },
    #[error("the cost {value:?} is not a number within ±{LARGEST_COST:e}")]
    Cost { transition: usize, value: f64 },
    #[error("the probabilities of state {state:?}, action {action:?} sum to {}; they must sum to 1", *sum as f32)]
    RowSum { transition: usize, state: String, action: String, sum: f64 },
    #[error("the probabilities of {name:?} must be 0 or more and sum to 1, but {fault}")]
    Distribution { name: String, fault: String },
}

/// Why a model with a mission was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MissionError {
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error(
        "{key} is {value}; it must be above 0 and at most {LARGEST_DISCOUNT}, such as 0.99, or 1 for no discount"
    )]
    Discount { key: &'static str, value: f64 },
    #[error(
        "discount is {discount} and checkin_discount is {checkin_discount}; without a horizon, both are 1 or neither is"
    )]
    OneDiscount { discount: f64, checkin_discount: f64 },
    #[error("state {0:?} is both a goal and a failure; take it out of one list")]
    GoalAndFailure(String),
    #[error("failure_cost is {0:?}; it must be a number within ±{LARGEST_COST:e}")]
    FailureCost(f64),
    #[error(
        "the checkin_cost of state {state:?} is {value:?}; it must be a number from 0 to {LARGEST_COST:e}"
    )]
    CheckinCost { state: String, value: f64 },
    #[error("the final_cost of state {state:?} is {value:?}; it must be a number within ±{LARGEST_COST:e}")]
    FinalCost { state: String, value: f64 },
    #[error("final_cost is paid at the horizon, and there is none; set horizon, or leave final_cost out")]
    FinalCostWithoutHorizon,
    #[error(
        "with no discount the mission must end, but the start can reach no goal or failure; name one, {OR_ELSE}"
    )]
    NoEnd,
    #[error("with no discount a goal_cost of {0} adds up for ever; make it 0, {OR_ELSE}")]
    EndlessGoalCost(f64),
    #[error(
        "with no discount every check-in must cost more than 0, but in state {0:?} it is free; raise checkin_cost, {OR_ELSE}"
    )]
    FreeCheckin(String),
    #[error(
        "with no discount every step must cost more than 0, or a loop could be free, but action {action:?} in state \
         {state:?} costs {cost}; give it a cost, make the state a goal or a failure, {OR_ELSE}"
    )]
    FreeStep { state: String, action: String, cost: f64 },
}

const OR_ELSE: &str = "set a horizon, or set a discount below 1";

impl MissionError {
    /// The key of the problem file that is at fault, if it is one of a mission's.
    pub fn key(&self) -> Option<&'static str> {
        Some(match self {
            MissionError::Model(_) => return None,
            MissionError::Discount { key, .. } => key,
            MissionError::OneDiscount { .. } => "checkin_discount",
            MissionError::GoalAndFailure(_) => "failures",
            MissionError::FailureCost(_) => "failure_cost",
            MissionError::CheckinCost { .. } | MissionError::FreeCheckin(_) => "checkin_cost",
            MissionError::FinalCost { .. } | MissionError::FinalCostWithoutHorizon => "final_cost",
            MissionError::EndlessGoalCost(_) => "goal_cost",
            MissionError::NoEnd | MissionError::FreeStep { .. } => "discount",
        })
    }
}

/// Something that its author may not have meant. Each names its first state and counts them all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelWarning {
    #[error("goals absorb, so the transitions that leave {first:?} are ignored (goals like it: {count})")]
    GoalHasExits { first: String, count: usize },
    #[error("state {first:?} has no actions, so it absorbs at no cost (states like it: {count})")]
    NoActions { first: String, count: usize },
    #[error("no goal can be reached from the start, so check-ins never end")]
    GoalUnreachable,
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

fn is_cost(cost: f64) -> bool {
    cost.abs() <= LARGEST_COST
}

fn check_discounts(parts: &ModelParts, has_horizon: bool) -> Result<(), MissionError> {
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

fn check_mission(parts: &ModelParts, mission: &Mission) -> Result<(), MissionError> {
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
fn flags(states: usize, listed: &[u32]) -> Vec<bool> {
    let mut flags = vec![false; states];
    listed.iter().for_each(|&state| flags[state as usize] = true);
    flags
}

fn check_ranges(parts: &ModelParts) -> Result<(), ModelError> {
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

fn normalised(name: &str, entries: &[(u32, f64)]) -> Result<Distribution, ModelError> {
    let mut entries = entries.to_vec();
    let negative = entries.iter().map(|&(_, probability)| probability).find(|&probability| probability < 0.0);
    let fault = match (negative, normalise(&mut entries)) {
        (Some(negative), _) => format!("one is {negative:?}"),
        (None, sum) if is_nearly_one(sum) => return Ok(entries),
        (None, sum) => format!("they sum to {}", sum as f32),
    };
    Err(ModelError::Distribution { name: name.to_owned(), fault })
}

fn is_nearly_one(sum: f64) -> bool {
    // The margin keeps a sum of exactly 0.99999 in, whichever way it was rounded.
    (sum - 1.0).abs() <= SUM_TOLERANCE + 1e-12
}

/// Sorts by state, adds up repeats, drops zeros, and divides by the sum, which it returns.
fn normalise(entries: &mut Vec<(u32, f64)>) -> f64 {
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

/// Every state's rows, still in the author's numbering.
struct Rows {
    table: MdpParts,
    leaky_goals: Vec<u32>,
    actionless: Vec<u32>,
}

impl Rows {
    fn new(parts: &ModelParts, mission: &Mission) -> Result<Rows, ModelError> {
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
fn renumbered(table: &MdpParts, kept: &[u32], number: &[u32]) -> MdpParts {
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

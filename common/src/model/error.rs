//! What can be wrong with a model, in its author's terms.

use super::checks::MOST_ROWS;
use crate::mdp::{LARGEST_COST, LARGEST_DISCOUNT};

/// Why a model was refused. `transition` indexes [`ModelParts::transitions`](super::ModelParts::transitions), to find the place in a file.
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

//! The outcomes that a budget needs before it can choose.

use std::collections::HashMap;

use psmdp_common::{Budget, CostPoint, PolicyOutcome, Schedule, Tosses, Weight};

use crate::error::{Error, Result};
use crate::planner::Planner;
use crate::problem::Problem;
use crate::result::SearchResult;

pub(crate) type Known<'a> = HashMap<(&'a Schedule, Weight), PolicyOutcome>;

/// Refuses a budget that has no meaning for the problem.
pub(crate) fn check(budget: Budget, problem: &Problem) -> Result<()> {
    let (mdp, limit) = (problem.model().mdp(), budget.limit());
    let refusal = match budget {
        _ if limit.is_nan() => "it must be a number",
        Budget::GoalProbability(_) | Budget::FailureProbability(_) if !(0.0..=1.0).contains(&limit) => {
            "a probability is from 0 to 1, as in 0.95"
        }
        Budget::GoalProbability(_) if !(0..mdp.states()).any(|state| mdp.is_goal(state)) => {
            "the problem has no goal"
        }
        Budget::Collisions(_) if problem.grid().is_none() => "only a map has collisions",
        _ => return Ok(()),
    };
    let setting = match budget {
        Budget::GoalProbability(_) => "min_goal_probability",
        Budget::FailureProbability(_) => "max_failure_probability",
        Budget::Collisions(_) => "max_collisions",
        _ => "budget",
    };
    Err(Error::setting(setting, refusal))
}

/// Follows the front's policies from the most wanted on, until one meets the budget. A toss needs them all.
pub(crate) fn outcomes<'a>(
    planner: &Planner<'_>,
    result: &'a SearchResult,
    budget: Budget,
    tosses: Tosses,
) -> Result<Known<'a>> {
    let mut known = Known::new();
    let mut points: Vec<&CostPoint> = result.front().iter().filter(|_| budget.needs_outcomes()).collect();
    if !budget.minimises_execution() {
        points.reverse();
    }
    for batch in points.chunks(2 * planner.thread_count()) {
        let found = planner.each(batch, |point| planner.outcome(point, result))?;
        let is_met =
            batch.iter().zip(&found).any(|(point, &outcome)| budget.is_met(point.costs(), Some(outcome)));
        known.extend(batch.iter().map(|point| (point.schedule(), point.weight())).zip(found));
        if is_met && tosses == Tosses::None {
            break;
        }
    }
    Ok(known)
}

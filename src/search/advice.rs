//! Notes for when the answer is probably not what was meant, each with the setting that would help.

use std::collections::VecDeque;

use psmdp_common::{Mdp, PolicyOutcome, Stride};
use psmdp_coordinator::Estimate;
use psmdp_formats::Grid;

use crate::message::{Message, Setting};
use crate::problem::Problem;
use crate::result::SearchResult;
use crate::text::{chance, digits};

/// The longest stride binds if always taking it adds less than this share to the least execution cost for each
/// check-in that is left to save, and less than the second share in all.
const CHEAP_STRIDE: [f64; 2] = [0.001, 0.05];
/// With fewer check-ins than this, a longer stride has little left to save.
const FEW_CHECKINS: f64 = 3.0;
/// The discount hides most of a trip whose last step counts for less than this; its mean step then counts half.
const FAINT_END: f64 = 0.25;
/// A coarser map must leave the trip this many cells long, and lengthen it by at most this factor.
const SHORTEST_TRIP: usize = 25;
const DETOUR: f64 = 1.15;
/// With so many states a search takes many seconds.
const LARGE_MAP: usize = 10_000;

pub(super) fn on_answer(problem: &Problem, result: &SearchResult) -> Vec<Message> {
    let mdp = problem.model().mdp();
    let has_goal = (0..mdp.reachable()).any(|state| mdp.is_goal(state));
    let outcome = result.recommended().and_then(|index| result.outcome(index)).filter(|_| has_goal);
    let seldom = outcome.and_then(|outcome| seldom_arrives(mdp, outcome));
    let others = [
        outcome.and_then(|outcome| hidden_trip(mdp, outcome)),
        binding_stride(problem, result),
        problem.grid().and_then(|grid| fine_map(mdp, grid)),
    ];
    // Strides and cells are beside the point for a robot that does not get there.
    let notes = if seldom.is_some() { vec![seldom] } else { others.into() };
    notes.into_iter().flatten().map(Message::new).collect()
}

/// Needs no search, so it can be said before a long one.
pub(super) fn on_large_map(problem: &Problem) -> Option<Message> {
    let mdp = problem.model().mdp();
    fine_map(mdp, problem.grid().filter(|_| mdp.states() >= LARGE_MAP)?).map(Message::new)
}

fn seldom_arrives(mdp: &Mdp, outcome: PolicyOutcome) -> Option<String> {
    let (arrives, fails) = (outcome.goal_probability(), outcome.failure_probability());
    if arrives >= 0.5 {
        return None;
    }
    let cure = match mdp.horizon() {
        _ if fails >= 1.0 - arrives - fails => {
            format!("It fails in {}. If that is too often, raise {}.", chance(fails), Setting("failure_cost"))
        }
        Some(horizon) => format!(
            "The mission ends at step {horizon}. Raise {}, or charge for not arriving with {}.",
            Setting("horizon"),
            Setting("final_cost")
        ),
        None => format!(
            "With this discount, arriving does not pay. Use {}, or reward arriving with a lower {}.",
            no_discount(mdp),
            Setting("goal_cost")
        ),
    };
    Some(format!("The recommended policy reaches the goal in only {} of runs. {cure}", chance(arrives)))
}

/// The settings that take the discount away, or as near to that as the problem's costs allow.
fn no_discount(mdp: &Mdp) -> String {
    let is_free = |state: usize| {
        let mut actions = (0..mdp.actions()).filter(|&action| mdp.successors(state, action).len() > 0);
        match mdp.is_end(state) {
            true => actions.any(|action| mdp.cost(state, action) != 0.0),
            false => mdp.checkin_cost(state) == 0.0 || actions.any(|action| mdp.cost(state, action) <= 0.0),
        }
    };
    match mdp.horizon().is_none() && (0..mdp.states()).any(is_free) {
        true => format!("a {} closer to 1", Setting("discount")),
        false => format!("{} 1", Setting("discount")),
    }
}

fn hidden_trip(mdp: &Mdp, outcome: PolicyOutcome) -> Option<String> {
    let steps = outcome.steps()?;
    let worth = mdp.discount().powf(steps);
    (worth < FAINT_END).then(|| {
        format!(
            "The discount hides most of the trip: it takes {} steps, and by then a cost counts for only {} of itself. \
             To count the whole trip, use {}.",
            digits(steps, 3),
            chance(worth),
            no_discount(mdp)
        )
    })
}

fn binding_stride(problem: &Problem, result: &SearchResult) -> Option<String> {
    let (&longest, least) =
        (result.strides().last().filter(|_| result.strides().len() > 1)?, result.front().first()?);
    let constant = result.constants().iter().find(|each| each.schedule().strides()[0] == longest)?;
    let seldom = constant.points().first()?;
    let loss = (seldom.execution() - least.execution()) / least.execution().abs();
    let is_allowed = |&stride: &Stride| Estimate::stride_refusal(problem.model(), stride).is_none();
    let longer =
        (longest.checked_add(1)?..=longest.saturating_add(longest.div_ceil(2))).rev().find(is_allowed)?;
    let is_cheap = loss < (CHEAP_STRIDE[0] * seldom.checkins()).min(CHEAP_STRIDE[1]);
    (is_cheap && seldom.checkins() >= FEW_CHECKINS).then(|| {
        let strides = result.strides().iter().copied().chain([longer]).map(|stride| stride.to_string());
        format!(
            "The longest stride binds: checking in only every {longest} steps adds just {} to the execution cost. \
             Stride {longer} could save up to {:.0}% of those check-ins: try {} {}",
            chance(loss),
            100.0 * (1.0 - f64::from(longest) / f64::from(longer)),
            Setting("strides"),
            strides.collect::<Vec<_>>().join(",")
        )
    })
}

fn fine_map(mdp: &Mdp, grid: &Grid) -> Option<String> {
    let (size, trip) = (grid.cell_size()?, trip_length(mdp, grid, 0)?);
    // A cell with `factor - 1` free cells on every side lies in a free coarse cell, however those are aligned.
    let would_do = |&factor: &usize| {
        trip >= factor * SHORTEST_TRIP
            && trip_length(mdp, grid, factor - 1).is_some_and(|wide| wide as f64 <= DETOUR * trip as f64)
    };
    let factor = [4, 3, 2].into_iter().find(would_do)?;
    Some(format!(
        "The map is finer than this trip needs: cells {factor} times as wide leave the way open, and make {} times \
         fewer states. A step is then {factor} times as long: try {} {}",
        factor * factor,
        Setting("cell_size"),
        (size * factor as f64 * 1e9).round() / 1e9
    ))
}

/// The fewest moves from the first start to a goal, through cells that are `clearance` cells away from any wall.
fn trip_length(mdp: &Mdp, grid: &Grid, clearance: usize) -> Option<usize> {
    let around = |at: usize| Some(at.checked_sub(clearance)?..=at + clearance);
    let is_clear = |(x, y): (usize, usize)| {
        around(x).zip(around(y)).is_some_and(|(mut columns, rows)| {
            columns.all(|x| rows.clone().all(|y| grid.is_free(x, y) && !grid.is_failure(x, y)))
        })
    };
    let place = |(x, y): (usize, usize)| y * grid.width() + x;
    let (mut is_goal, mut is_seen) =
        (vec![false; place((0, grid.height()))], vec![false; place((0, grid.height()))]);
    (0..mdp.states()).for_each(|state| is_goal[place(grid.cell(state))] = mdp.is_goal(state));
    let start = Some(grid.cell(mdp.initial().first()?.0 as usize)).filter(|&cell| is_clear(cell))?;
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some(((x, y), moves)) = queue.pop_front() {
        if is_goal[place((x, y))] {
            return Some(moves);
        }
        for next in [(x + 1, y), (x, y + 1), (x.wrapping_sub(1), y), (x, y.wrapping_sub(1))] {
            let is_on_map = next.0 < grid.width() && next.1 < grid.height();
            if is_on_map && !std::mem::replace(&mut is_seen[place(next)], true) && is_clear(next) {
                queue.push_back((next, moves + 1));
            }
        }
    }
    None
}

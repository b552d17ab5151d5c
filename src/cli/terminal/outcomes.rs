//! Outcomes as the columns of a table, and as a sentence.

use crate::text::{chance, digits};
use crate::{Outcome, Problem};

/// Stands for a count that is infinite.
const ENDLESS: &str = "endless";

/// The figures of an outcome that say something about a problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Figure {
    Arrives,
    Fails,
    Checkins,
    Steps,
    Collisions,
}

impl Figure {
    pub(crate) fn of(problem: &Problem) -> Vec<Figure> {
        let mdp = problem.model().mdp();
        let any = |is: &dyn Fn(usize) -> bool| (0..mdp.reachable()).any(is);
        let (has_goal, has_failure) = (any(&|state| mdp.is_goal(state)), any(&|state| mdp.is_failure(state)));
        let can_end = has_goal || has_failure;
        let is_plain_count = mdp.checkin_discount() == 1.0
            && !any(&|state| !mdp.is_end(state) && mdp.checkin_cost(state) != 1.0);
        let is_finite = can_end || mdp.horizon().is_some();
        let figures = [
            (Figure::Arrives, has_goal),
            (Figure::Fails, has_failure),
            (Figure::Checkins, is_finite && !is_plain_count),
            (Figure::Steps, can_end),
            (Figure::Collisions, is_finite && problem.grid().is_some()),
        ];
        figures.into_iter().filter_map(|(figure, applies)| applies.then_some(figure)).collect()
    }

    pub(super) fn heading(self) -> &'static str {
        match self {
            Figure::Arrives => "arrives",
            Figure::Fails => "fails",
            Figure::Checkins => "actual",
            Figure::Steps => "steps",
            Figure::Collisions => "collisions",
        }
    }

    pub(super) fn cell(self, outcome: Outcome) -> String {
        let count = |count: Option<f64>, decimals: usize| match count {
            None => ENDLESS.into(),
            Some(large @ 1e7..) => format!("{large:.1e}"),
            Some(count) => format!("{count:.decimals$}"),
        };
        match self {
            Figure::Arrives => chance(outcome.goal_probability()),
            Figure::Fails => chance(outcome.failure_probability()),
            Figure::Checkins => count(outcome.checkin_count(), 1),
            Figure::Steps => count(outcome.steps(), 1),
            Figure::Collisions => count(outcome.collisions(), 3),
        }
    }
}

/// What the outcome columns of a table mean; nothing if there are none.
pub(super) fn key(figures: &[Figure]) -> String {
    let Some(first) = figures.first() else { return String::new() };
    let actual = if figures.contains(&Figure::Checkins) { "; \"actual\" counts check-ins" } else { "" };
    format!("From \"{}\" on, figures are averages over runs, with no discount{actual}.\n", first.heading())
}

/// Such as "arrives in 97.0% of runs; a run has 11.1 check-ins and 23.4 steps on average".
pub(crate) fn in_words(problem: &Problem, outcome: Outcome) -> Option<String> {
    let figures = Figure::of(problem);
    let ends = [(Figure::Arrives, "arrives"), (Figure::Fails, "fails")];
    let ends = ends.iter().filter(|(figure, _)| figures.contains(figure));
    let ends: Vec<_> =
        ends.map(|(figure, verb)| format!("{verb} in {} of runs", figure.cell(outcome))).collect();
    let counts = [
        (outcome.checkin_count(), "check-ins"),
        (outcome.steps(), "steps"),
        (outcome.collisions(), "collisions"),
    ];
    let counts: Vec<_> =
        counts.iter().filter_map(|(count, noun)| Some(format!("{} {noun}", digits((*count)?, 3)))).collect();
    let rest = match outcome.steps() {
        Some(_) => format!("an average run has {}", counts.join(", ")),
        None if ends.is_empty() => return None,
        None => "a run may go on for ever".into(),
    };
    Some(if ends.is_empty() { rest } else { format!("it {}; {rest}", ends.join(" and ")) })
}

//! A first guess at a cycle's values, from the ordinary MDP.
//!
//! Policy iteration from nothing learns of the goal one stride a round, which takes hundreds of rounds
//! on a large map. Sweeps outward from the goal carry the news across it at once.

use super::system::Pair;
use crate::graph::Graph;
use crate::kernel::weighted_discount;
use crate::{Mdp, Weight};

const MOST_SWEEPS: usize = 16;
/// A change by less than this share of one step's worth is not passed on.
const SETTLED: f64 = 0.1;
/// Keeps a guess finite where the way to an end is all but shut.
const DEAREST: f64 = 1e130;

/// The weighted values of a robot that sees its state at each step and pays a share of a check-in for it.
/// They are infinite only where that robot, and so every blind one, may never end although it must.
pub(super) fn first_guess(mdp: &Mdp, graph: &Graph, weight: Weight, mean_stride: f64) -> Vec<Pair> {
    let discount = weighted_discount(mdp, weight);
    // A state that has no value yet counts as being as good as the one that leads to it.
    let mut values = vec![f64::NAN; mdp.states()];
    let mut is_stale = vec![true; mdp.states()];
    for _ in 0..MOST_SWEEPS {
        for state in graph.outward_from_ends.iter().map(|&state| state as usize) {
            if !std::mem::take(&mut is_stale[state]) {
                continue;
            }
            let charge = weight.checkins() * mdp.checkin_cost(state) / mean_stride;
            let (mut best, mut worth) = (f64::INFINITY, 0.0);
            for action in (0..mdp.actions()).filter(|&action| mdp.successors(state, action).len() > 0) {
                let (mut onward, mut leaves) = (0.0, 0.0);
                for (next, probability) in mdp.successors(state, action) {
                    if next != state && !values[next].is_nan() {
                        (onward, leaves) = (onward + probability * values[next], leaves + probability);
                    }
                }
                let cost = weight.execution() * mdp.cost(state, action) + charge;
                let departure = (1.0 - discount) + discount * leaves;
                let value = ((cost + discount * onward) / departure).min(DEAREST);
                if value < best && departure > 0.0 && onward.is_finite() {
                    (best, worth) =
                        (value, if mdp.must_end() { cost } else { (1.0 - discount) * value.abs() });
                }
            }
            if mdp.must_end() && mdp.is_end(state) {
                best = 0.0;
            }
            let old = std::mem::replace(&mut values[state], best);
            if old.is_nan() || (old - best).abs() > SETTLED * worth {
                graph.predecessors.of(state).iter().for_each(|&before| is_stale[before as usize] = true);
            }
        }
    }
    let as_costs = |value: f64| match weight.execution() {
        _ if value.is_infinite() => [value; 2],
        0.0 => [0.0, value / weight.checkins()],
        execution => [value / execution, 0.0],
    };
    values.into_iter().map(as_costs).collect()
}

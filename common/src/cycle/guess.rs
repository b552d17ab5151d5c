//! A first guess at a cycle's values, from the ordinary MDP.
//!
//! Policy iteration from nothing learns of the goal one stride a round, which takes hundreds of rounds
//! on a large map. Sweeps from the cheapest states to the dearest carry the news across it at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
    let fresh =
        |weight, mean_stride| Guess { mdp, graph, weight, mean_stride, values: vec![f64::NAN; mdp.states()] };
    // The order differs little between weights, and takes longer to find than the sweeps do.
    let (end, kept) = if weight.execution() == 0.0 { (Weight::CHECKINS, 1) } else { (Weight::EXECUTION, 0) };
    let mut guess = fresh(weight, mean_stride);
    guess.sweep(graph.cheapest_first[kept].get_or_init(|| fresh(end, 1.0).cheapest_first()));
    let as_costs = |value: f64| match weight.execution() {
        _ if value.is_infinite() => [value; 2],
        0.0 => [0.0, value / weight.checkins()],
        execution => [value / execution, 0.0],
    };
    guess.values.into_iter().map(as_costs).collect()
}

struct Guess<'a> {
    mdp: &'a Mdp,
    graph: &'a Graph,
    weight: Weight,
    mean_stride: f64,
    /// A state that has no value yet counts as being as good as the one that leads to it.
    values: Vec<f64>,
}

impl Guess<'_> {
    /// Dijkstra's search, backwards from the ends. It gives the states as they get their values, and then those that never end.
    fn cheapest_first(mut self) -> Vec<u32> {
        let states = 0..self.mdp.states() as u32;
        let mut order = Vec::from_iter(states.clone().filter(|&state| self.mdp.is_end(state as usize)));
        order.iter().for_each(|&end| self.values[end as usize] = self.back_up(end as usize).0);
        let (mut queue, mut offers) = (BinaryHeap::new(), vec![f64::INFINITY; self.values.len()]);
        for passed_on in 0.. {
            while passed_on == order.len()
                && let Some(Reverse((_, state))) = queue.pop()
            {
                if self.values[state as usize].is_nan() {
                    self.values[state as usize] = offers[state as usize];
                    order.push(state);
                }
            }
            let Some(&state) = order.get(passed_on) else { break };
            for &before in self.graph.predecessors.of(state as usize) {
                if self.values[before as usize].is_nan() {
                    let value = self.back_up(before as usize).0;
                    if value < offers[before as usize] {
                        offers[before as usize] = value;
                        queue.push(Reverse((rank(value), before)));
                    }
                }
            }
        }
        order.extend(states.rev().filter(|&state| self.values[state as usize].is_nan()));
        order
    }

    fn sweep(&mut self, order: &[u32]) {
        let mut is_stale = vec![true; order.len()];
        for _ in 0..MOST_SWEEPS {
            for state in order.iter().map(|&state| state as usize) {
                if !std::mem::take(&mut is_stale[state]) {
                    continue;
                }
                let (best, worth) = self.back_up(state);
                let old = std::mem::replace(&mut self.values[state], best);
                if old.is_nan() || (old - best).abs() > SETTLED * worth {
                    self.graph
                        .predecessors
                        .of(state)
                        .iter()
                        .for_each(|&before| is_stale[before as usize] = true);
                }
            }
        }
    }

    /// A state's value, given the others', and about what one step is worth there.
    #[inline]
    fn back_up(&self, state: usize) -> (f64, f64) {
        let Guess { mdp, weight, mean_stride, ref values, .. } = *self;
        if mdp.must_end() && mdp.is_end(state) {
            return (0.0, 0.0);
        }
        let (discount, charge) =
            (weighted_discount(mdp, weight), weight.checkins() * mdp.checkin_cost(state) / mean_stride);
        let (mut best, mut step) = (f64::INFINITY, 0.0);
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
                (best, step) = (value, cost);
            }
        }
        (best, if mdp.must_end() || best.is_infinite() { step } else { (1.0 - discount) * best.abs() })
    }
}

/// Whole numbers in the order of the values.
fn rank(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 }
}

//! The exact costs of a fixed policy: `x = b + γ·P·x`, one strongly connected component at a time.

use std::ops::Range;

use super::components::{for_each_component, for_each_component_among};
use super::sweeps;
use super::system::{Pair, System, both, departure};
use crate::kernel::prefetch;
use crate::kernel::tolerance::ROUNDING;
use crate::{Stop, Stopped};

/// Two are the rule; a guess that is wrong by far more than the answer's size takes more.
const MOST_CORRECTIONS: usize = 48;
/// With no discount, a poor policy can take longer to end than a float can count. Its costs stop here.
const DEAREST: f64 = 1e200;

/// So many nodes before a row is read, its memory is asked for.
const AHEAD: usize = 8;

/// As a share of a value: far above any residual that a solution leaves.
const FAINT_STEP: f64 = 1e-10;

/// One check-in: its two costs, and their discounts until the next.
#[derive(Clone, Copy, Default)]
struct Step {
    cost: Pair,
    discount: Pair,
}

/// What one component after another is solved in.
#[derive(Default)]
struct Room {
    /// Each node's number in `system`, while that is being filled.
    place: Vec<Option<u32>>,
    system: System,
    corrections: Vec<Pair>,
}

/// A Markov chain with two discounted costs.
pub(crate) struct Chain {
    steps: Vec<Step>,
    /// Where each node's row lies.
    spans: Vec<Range<usize>>,
    targets: Vec<u32>,
    probabilities: Vec<f64>,
    /// The nodes as they were last solved, each component after those that it leads to.
    order: Vec<u32>,
    /// Where each node's component begins in `order`.
    begins: Vec<u32>,
    /// The nodes that have been set since.
    is_changed: Vec<bool>,
    /// Nothing in `order` before this leads to one of them.
    unchanged: usize,
}

impl Chain {
    /// No node leads anywhere yet.
    pub(crate) fn new(nodes: usize) -> Chain {
        Chain {
            steps: vec![Step::default(); nodes],
            spans: vec![0..0; nodes],
            targets: Vec::new(),
            probabilities: Vec::new(),
            order: (0..nodes as u32).rev().collect(),
            begins: vec![0; nodes],
            is_changed: vec![true; nodes],
            unchanged: 0,
        }
    }

    /// Makes the next solution look at every node.
    pub(super) fn forget_solution(&mut self) {
        self.is_changed.fill(true);
        self.unchanged = 0;
    }

    /// A row that outgrows its place moves to the end.
    pub(crate) fn set(
        &mut self,
        node: usize,
        cost: Pair,
        discount: Pair,
        row: impl ExactSizeIterator<Item = (usize, f64)>,
    ) {
        let Range { mut start, end } = self.spans[node];
        if row.len() > end - start {
            start = self.targets.len();
            self.targets.resize(start + row.len(), 0);
            self.probabilities.resize(start + row.len(), 0.0);
        }
        (self.steps[node], self.spans[node]) = (Step { cost, discount }, start..start + row.len());
        (self.is_changed[node], self.unchanged) = (true, self.unchanged.min(self.begins[node] as usize));
        for (at, (target, probability)) in (start..).zip(row) {
            (self.targets[at], self.probabilities[at]) = (target as u32, probability);
        }
    }

    #[inline]
    fn targets(&self, node: usize) -> &[u32] {
        &self.targets[self.spans[node].clone()]
    }

    #[inline]
    fn row(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let probabilities = self.probabilities[self.spans[node].start..].iter().copied();
        self.targets(node).iter().map(|&target| target as usize).zip(probabilities)
    }

    /// One backup of `values` at a node, and the sum of its terms' sizes, which its rounding is relative to.
    pub(super) fn back_up(&self, node: usize, values: &[Pair]) -> (Pair, Pair) {
        let (mut sum, mut size) = ([0.0; 2], [0.0; 2]);
        for (target, probability) in self.row(node) {
            sum = both(|i| sum[i] + probability * values[target][i]);
            size = both(|i| size[i] + probability * values[target][i].abs());
        }
        let Step { cost, discount } = self.steps[node];
        (both(|i| cost[i] + discount[i] * sum[i]), both(|i| cost[i].abs() + discount[i] * size[i]))
    }

    /// Whether some step costs so little beside the values that rounding could hide a loop of such steps.
    pub(super) fn has_faint_steps(&self, values: &[Pair]) -> bool {
        let is_faint = |(step, value): (&Step, &Pair)| {
            value[0].is_finite() && (0..2).any(|i| step.cost[i] < FAINT_STEP * value[i])
        };
        self.steps.iter().zip(values).any(is_faint)
    }

    /// Whether each node has some way to one that `is_end`.
    pub(super) fn may_end(&self, is_end: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut may_end = vec![false; self.steps.len()];
        let visit = |nodes: &[u32]| {
            let leads_on = |node: usize| self.targets(node).iter().any(|&target| may_end[target as usize]);
            if nodes.iter().any(|&node| is_end(node as usize) || leads_on(node as usize)) {
                nodes.iter().for_each(|&node| may_end[node as usize] = true);
            }
            Ok::<(), std::convert::Infallible>(())
        };
        let Ok(()) = for_each_component(self.steps.len(), |node| self.targets(node), visit);
        may_end
    }

    /// Turns a guess at the costs into the costs. Infinite nodes, which no other leads to, stay so.
    /// After the first time the guess must be the last solution, and only what has changed since is solved.
    /// `rank` should be lowest where the chain is heading.
    ///
    /// A residual that is mere rounding can hide an error of that much for every check-in to come.
    /// To `polish` is to correct that too, so that costs which are equal come out within a few roundings.
    pub(crate) fn solve(
        &mut self,
        values: &mut [Pair],
        rank: impl Fn(Pair) -> f64,
        polish: bool,
        stop: &Stop,
    ) -> Result<(), Stopped> {
        let (mut begins, mut is_changed) =
            (std::mem::take(&mut self.begins), std::mem::take(&mut self.is_changed));
        let mut order = Vec::with_capacity(values.len());
        order.extend(&self.order[..self.unchanged]);
        let mut room = Room { place: vec![None; values.len()], ..Room::default() };
        let visit = |nodes: &[u32]| {
            let (begin, mut is_stale) = (order.len() as u32, false);
            for &node in nodes {
                self.look_ahead(order.len());
                order.push(node);
                begins[node as usize] = begin;
                let targets = self.targets(node as usize).iter();
                is_stale |= targets.fold(is_changed[node as usize], |any, &to| any | is_changed[to as usize]);
            }
            let has_changed = match *nodes {
                _ if !is_stale || values[nodes[0] as usize][0].is_infinite() => false,
                [node] => self.solve_alone(node as usize, values),
                _ => self.solve_together(nodes, values, (&rank, polish), &mut room, stop)?,
            };
            nodes.iter().for_each(|&node| is_changed[node as usize] = has_changed);
            Ok(())
        };
        for_each_component_among(
            self.steps.len(),
            &self.order[self.unchanged..],
            |node| self.targets(node),
            visit,
        )?;
        is_changed.fill(false);
        (self.unchanged, self.order, self.begins, self.is_changed) = (order.len(), order, begins, is_changed);
        Ok(())
    }

    /// The order changes little from one solution to the next, so it tells which rows will soon be read.
    #[inline]
    fn look_ahead(&self, solved: usize) {
        if let Some(&[soon, .., later]) = self.order.get(solved + AHEAD..solved + 2 * AHEAD) {
            prefetch(&self.spans[later as usize..], 1);
            prefetch(&self.steps[later as usize..], 1);
            let start = self.spans[soon as usize].start;
            prefetch(&self.targets[start..], 2);
            prefetch(&self.probabilities[start..], 2);
        }
    }

    /// Corrects the costs of a component, and tells whether they needed it.
    fn solve_together(
        &self,
        nodes: &[u32],
        values: &mut [Pair],
        (rank, polish): (&dyn Fn(Pair) -> f64, bool),
        Room { place, system, corrections }: &mut Room,
        stop: &Stop,
    ) -> Result<bool, Stopped> {
        // Corrections differ only in their costs, so they share an elimination.
        let (mut sparse, mut has_changed) = (None, false);
        for round in 0..MOST_CORRECTIONS {
            corrections.clear();
            let mut is_rounding = true;
            for &node in nodes {
                let (residual, size) = self.residual(node as usize, values);
                is_rounding &= (0..2).all(|i| residual[i].abs() <= 0.5 * ROUNDING * size[i]);
                corrections.push(residual);
            }
            if is_rounding && !polish {
                break;
            } else if round == 0 {
                system.clear();
                nodes.iter().zip(0..).for_each(|(&node, index)| place[node as usize] = Some(index));
                for node in nodes.iter().map(|&node| node as usize) {
                    let row = self.row(node).map(|(target, probability)| (place[target], probability));
                    system.push(self.steps[node].discount, row);
                }
                nodes.iter().for_each(|&node| place[node as usize] = None);
            }
            let rank = |index: usize| rank(values[nodes[index] as usize]);
            let accuracy = sweeps::solve(system, corrections, rank, &mut sparse, stop)?;
            let (mut greatest, mut least) = ([0.0; 2], [f64::MAX; 2]);
            for (&node, by) in nodes.iter().zip(&*corrections) {
                let old = values[node as usize];
                let new = both(|i| corrected(old[i], by[i]));
                (greatest, least) =
                    (both(|i| by[i].abs().max(greatest[i])), both(|i| new[i].abs().min(least[i])));
                (values[node as usize], has_changed) = (new, has_changed | (new != old));
            }
            if is_rounding || (0..2).all(|i| accuracy * greatest[i] <= f64::EPSILON * least[i]) {
                break;
            }
        }
        Ok(has_changed)
    }

    /// By how much a backup would change a node, and the size of the backup's terms.
    ///
    /// It sums the differences from the node's own value. Its rounding is then relative to a step's cost and
    /// not to a value, and a row counts as summing to exactly 1.
    #[inline]
    fn residual(&self, node: usize, values: &[Pair]) -> (Pair, Pair) {
        let (own, mut rise, mut size) = (values[node], [0.0; 2], [0.0; 2]);
        for (target, probability) in self.row(node) {
            rise = both(|i| rise[i] + probability * (values[target][i] - own[i]));
            size = both(|i| size[i] + probability * values[target][i].abs());
        }
        let Step { cost, discount } = self.steps[node];
        (
            both(|i| (cost[i] - (1.0 - discount[i]) * own[i]) + discount[i] * rise[i]),
            both(|i| cost[i].abs() + own[i].abs() + discount[i] * size[i]),
        )
    }

    /// Finds the costs of a node from those of all others, and tells whether they changed.
    /// The last step is a small correction, which leaves no bias to build up along a path.
    #[inline]
    fn solve_alone(&self, node: usize, values: &mut [Pair]) -> bool {
        let (old, discount) = (values[node], self.steps[node].discount);
        let leaves: f64 = self.row(node).map(|(target, p)| if target == node { 0.0 } else { p }).sum();
        let departure = departure(discount.map(|d| 1.0 - d), [discount.map(|d| d * leaves)].into_iter());
        let mut correct = |from: Pair| {
            values[node] = from;
            let residual = self.residual(node, values).0;
            values[node] = both(|i| (from[i] + residual[i] / departure[i]).min(DEAREST));
            values[node]
        };
        let new = correct(old);
        if (0..2).any(|i| 16.0 * (new[i] - old[i]).abs() > new[i].abs()) {
            let rough = correct([0.0; 2]);
            correct(rough);
        }
        values[node] != old
    }
}

/// What is left of a guess that all but cancels is noise, which would never quite reach 0.
fn corrected(guess: f64, by: f64) -> f64 {
    if (guess + by).abs() < 100.0 * sweeps::ACCURACY * by.abs() { 0.0 } else { (guess + by).min(DEAREST) }
}

//! The exact costs of a fixed policy: `x = b + γ·P·x`, one strongly connected component at a time.

use super::components::for_each_component;
use super::sweeps;
use super::system::{Pair, System, both, departure};
use crate::kernel::tolerance::ROUNDING;
use crate::{Stop, Stopped};

/// Two are the rule; a guess that is wrong by far more than the answer's size takes more.
const MOST_CORRECTIONS: usize = 48;
/// With no discount, a poor policy can take longer to end than a float can count. Its costs stop here.
const DEAREST: f64 = 1e200;

/// One check-in: its two costs, their discounts until the next, and where its row lies.
#[derive(Clone, Copy, Default)]
struct Step {
    cost: Pair,
    discount: Pair,
    start: usize,
    end: usize,
}

/// A Markov chain with two discounted costs.
pub(crate) struct Chain {
    steps: Vec<Step>,
    targets: Vec<u32>,
    probabilities: Vec<f64>,
}

impl Chain {
    /// No node leads anywhere yet.
    pub(crate) fn new(nodes: usize) -> Chain {
        Chain { steps: vec![Step::default(); nodes], targets: Vec::new(), probabilities: Vec::new() }
    }

    /// A row that outgrows its place moves to the end.
    pub(crate) fn set(
        &mut self,
        node: usize,
        cost: Pair,
        discount: Pair,
        row: impl ExactSizeIterator<Item = (usize, f64)>,
    ) {
        let Step { mut start, end, .. } = self.steps[node];
        if row.len() > end - start {
            start = self.targets.len();
            self.targets.resize(start + row.len(), 0);
            self.probabilities.resize(start + row.len(), 0.0);
        }
        self.steps[node] = Step { cost, discount, start, end: start + row.len() };
        for (at, (target, probability)) in (start..).zip(row) {
            (self.targets[at], self.probabilities[at]) = (target as u32, probability);
        }
    }

    #[inline]
    fn targets(&self, node: usize) -> &[u32] {
        &self.targets[self.steps[node].start..self.steps[node].end]
    }

    #[inline]
    fn row(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let probabilities = self.probabilities[self.steps[node].start..].iter().copied();
        self.targets(node).iter().map(|&target| target as usize).zip(probabilities)
    }

    /// One backup of `values` at a node, and the sum of its terms' sizes, which its rounding is relative to.
    pub(super) fn back_up(&self, node: usize, values: &[Pair]) -> (Pair, Pair) {
        let (mut sum, mut size) = ([0.0; 2], [0.0; 2]);
        for (target, probability) in self.row(node) {
            sum = both(|i| sum[i] + probability * values[target][i]);
            size = both(|i| size[i] + probability * values[target][i].abs());
        }
        let Step { cost, discount, .. } = self.steps[node];
        (both(|i| cost[i] + discount[i] * sum[i]), both(|i| cost[i].abs() + discount[i] * size[i]))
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
    /// `rank` should be lowest where the chain is heading.
    ///
    /// A residual that is mere rounding can hide an error of that much for every check-in to come.
    /// To `polish` is to correct that too, so that costs which are equal come out within a few roundings.
    pub(crate) fn solve(
        &self,
        values: &mut [Pair],
        rank: impl Fn(Pair) -> f64,
        polish: bool,
        stop: &Stop,
    ) -> Result<(), Stopped> {
        let mut place = vec![None; values.len()];
        let (mut system, mut residuals) = (System::default(), Vec::new());
        let visit = |nodes: &[u32]| {
            let first = nodes[0] as usize;
            if values[first][0].is_infinite() {
                return Ok(());
            } else if nodes.len() == 1 {
                self.solve_alone(first, values);
                return Ok(());
            }
            system.clear();
            // Corrections differ only in their costs, so they share an elimination.
            let mut sparse = None;
            for _ in 0..MOST_CORRECTIONS {
                residuals.clear();
                let mut is_rounding = true;
                for &node in nodes {
                    let (residual, size) = self.residual(node as usize, values);
                    is_rounding &= (0..2).all(|i| residual[i].abs() <= 0.5 * ROUNDING * size[i]);
                    residuals.push(residual);
                }
                if is_rounding && !polish {
                    break;
                } else if system.nodes() == 0 {
                    nodes.iter().zip(0..).for_each(|(&node, index)| place[node as usize] = Some(index));
                    for node in nodes.iter().map(|&node| node as usize) {
                        let row = self.row(node).map(|(target, probability)| (place[target], probability));
                        system.push(self.steps[node].discount, row);
                    }
                    nodes.iter().for_each(|&node| place[node as usize] = None);
                }
                let rank = |index: usize| rank(values[nodes[index] as usize]);
                let corrections = sweeps::solve(&system, &residuals, rank, &mut sparse, stop)?;
                for (&node, by) in nodes.iter().zip(corrections) {
                    let old = values[node as usize];
                    values[node as usize] = both(|i| corrected(old[i], by[i]));
                }
                if is_rounding {
                    break;
                }
            }
            Ok(())
        };
        for_each_component(self.steps.len(), |node| self.targets(node), visit)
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
        let Step { cost, discount, .. } = self.steps[node];
        (
            both(|i| (cost[i] - (1.0 - discount[i]) * own[i]) + discount[i] * rise[i]),
            both(|i| cost[i].abs() + own[i].abs() + discount[i] * size[i]),
        )
    }

    /// Finds the costs of a node from those of all others. The second pass leaves no bias to build up along a path.
    fn solve_alone(&self, node: usize, values: &mut [Pair]) {
        let discount = self.steps[node].discount;
        let onward = self.row(node).filter(|&(target, _)| target != node);
        let departure = departure(discount.map(|d| 1.0 - d), onward.map(|(_, p)| discount.map(|d| d * p)));
        values[node] = [0.0; 2];
        for _ in 0..2 {
            let residual = self.residual(node, values).0;
            values[node] = both(|i| (values[node][i] + residual[i] / departure[i]).min(DEAREST));
        }
    }
}

/// What is left of a guess that all but cancels is noise, which would never quite reach 0.
fn corrected(guess: f64, by: f64) -> f64 {
    if (guess + by).abs() < 100.0 * sweeps::ACCURACY * by.abs() { 0.0 } else { (guess + by).min(DEAREST) }
}

//! A feasible policy on a cycle and its costs, on the way to the best.

use super::chain::Chain;
use super::greedy::{Choice, Cycle, greedy};
use super::system::{Pair, weighted};
use super::{ending, guess};
use crate::composite::{Replay, power};
use crate::kernel::Kernel;
use crate::kernel::tolerance::{ROUNDING, cycle_tie};
use crate::{Composite, Mdp, Stop, Stopped, Stride, Weight};

/// Above this discount, values that are not polished could be wrong by more than a tie.
const HIGH_DISCOUNT: f64 = 0.998;

pub(crate) struct Iteration<'a> {
    pub(super) mdp: &'a Mdp,
    pub(super) composite: &'a Composite,
    stop: &'a Stop,
    pub(super) phases: &'a [&'a [Stride]],
    pub(super) weight: Weight,
    pub(super) tie: f64,
    polishes: bool,
    pub(super) cycle: Cycle,
    pub(super) chain: Chain,
    /// By how much more than rounding a backup would lower each node's value, when the last round looked.
    pub(super) residuals: Vec<f64>,
}

impl<'a> Iteration<'a> {
    /// It has no choices yet.
    pub(super) fn new<'k: 'a>(kernel: &Kernel<'k>, phases: &'a [&'a [Stride]], weight: Weight) -> Self {
        let Kernel { mdp, composite, stop, .. } = *kernel;
        let nodes = phases.len() * mdp.states();
        Iteration {
            mdp,
            composite,
            stop,
            phases,
            weight,
            tie: cycle_tie(mdp),
            polishes: weight.is_end() || (mdp.discount() > HIGH_DISCOUNT && !mdp.must_end()),
            cycle: Cycle::infeasible(nodes),
            chain: Chain::new(nodes),
            residuals: vec![0.0; nodes],
        }
    }

    /// From now on only rounding counts as a tie.
    pub(super) fn narrow_tie(&mut self) -> Result<(), Stopped> {
        (self.tie, self.polishes) = (0.5 * ROUNDING, true);
        self.chain.forget_solution();
        self.evaluate()
    }

    pub(crate) fn weighted_values(&self) -> Vec<f64> {
        self.cycle.values.iter().map(|&costs| weighted(self.weight, costs)).collect()
    }

    pub(crate) fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    pub(super) fn guess(&self) -> Vec<Pair> {
        let steps: usize = self.phases.iter().map(|strides| usize::from(strides[strides.len() - 1])).sum();
        let mean_stride = steps as f64 / self.phases.len() as f64;
        guess::first_guess(self.mdp, self.composite.graph(), self.weight, mean_stride)
            .repeat(self.phases.len())
    }

    /// Turns the best choices against `guess` into a policy that is feasible wherever any is, and evaluates it.
    /// Infeasibility spreads backwards, a stride at a time, until what is left can go on for ever, or surely end.
    pub(super) fn make_feasible(
        &mut self,
        kernel: &mut Kernel<'_>,
        mut guess: Vec<Pair>,
    ) -> Result<(), Stopped> {
        loop {
            for (node, _) in guess.iter().enumerate().filter(|(_, value)| value[0].is_infinite()) {
                (self.cycle.choices[node], self.cycle.values[node]) = (None, [f64::INFINITY; 2]);
            }
            let mut has_spread = rule_out(&mut guess, |node| self.cycle.choices[node].is_none());
            if !has_spread {
                self.link(0..guess.len());
            }
            if !has_spread && self.mdp.must_end() {
                let mut may_end = self.may_end();
                let led = ending::lead_to_ends(kernel, self.phases, &mut self.cycle, &mut may_end)?;
                self.link(led.into_iter());
                has_spread = rule_out(&mut guess, |node| !may_end[node]);
            }
            if !has_spread {
                return self.evaluate();
            }
            self.cycle = greedy(kernel, self.phases, (self.weight, self.tie), &guess)?;
        }
    }

    fn may_end(&self) -> Vec<bool> {
        self.chain.may_end(|node| self.mdp.is_end(node % self.mdp.states()))
    }

    /// Evaluates the policy, now that these nodes no longer make these choices.
    pub(super) fn adopt(&mut self, replaced: &[(usize, Choice)]) -> Result<(), Stopped> {
        self.link(replaced.iter().map(|&(node, _)| node));
        if self.mdp.must_end() && self.chain.has_faint_steps(&self.cycle.values) {
            // Only rounding can make a loop look better than a way out.
            let may_end = self.may_end();
            for &(node, earlier) in replaced.iter().filter(|&&(node, _)| !may_end[node]) {
                self.cycle.choices[node] = earlier;
                self.link(node..node + 1);
            }
        }
        self.evaluate()
    }

    /// Puts the choices of some nodes in the chain.
    fn link(&mut self, nodes: impl Iterator<Item = usize>) {
        let (mdp, composite, mut replay) = (self.mdp, self.composite, Replay::default());
        let states = mdp.states();
        for node in nodes {
            let Some((stride, sequence)) = self.cycle.choices[node] else {
                self.chain.set(node, [0.0; 2], [0.0; 2], std::iter::empty());
                continue;
            };
            let (state, next_phase) = (node % states, (node / states + 1) % self.phases.len() * states);
            let (tree, near) = composite.of(mdp, state);
            let (cost, row) = replay.row((mdp, composite), (&tree, &near), sequence, stride.into());
            self.chain.set(
                node,
                [cost, mdp.checkin_cost(state)],
                [mdp.discount(), mdp.checkin_discount()].map(|discount| power(discount, stride.into())),
                row.entries().map(|(next, probability)| (next_phase + next, probability)),
            );
        }
    }

    fn evaluate(&mut self) -> Result<(), Stopped> {
        self.chain.solve(
            &mut self.cycle.values,
            |costs| weighted(self.weight, costs),
            self.polishes,
            self.stop,
        )
    }
}

/// Makes the values of the nodes that are infeasible infinite, and tells whether any was not yet.
fn rule_out(values: &mut [Pair], is_infeasible: impl Fn(usize) -> bool) -> bool {
    let news =
        values.iter_mut().enumerate().filter(|(node, value)| value[0].is_finite() && is_infeasible(*node));
    news.map(|(_, value)| *value = [f64::INFINITY; 2]).count() > 0
}

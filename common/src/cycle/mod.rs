//! The fixed point of a cycle's backups, by policy iteration.
//!
//! A choice changes only for one that is better by more than a tie, so the iteration ends, and then
//! the Bellman residual bounds the distance from the optimum. Nothing here depends on another weight
//! or schedule, so the same policy can be found again from those two alone.
//!
//! Most rounds look only near the latest changes. The last looks at every state.

mod chain;
mod components;
mod elimination;
mod ending;
mod greedy;
mod guess;
mod sweeps;
mod system;

pub(crate) use self::chain::Chain;
pub(crate) use self::components::for_each_component;
use self::greedy::weighted;
pub(crate) use self::greedy::{Choice, Cycle, greedy};
use self::system::Pair;
use crate::composite::{Replay, power};
use crate::graph::FAR;
use crate::kernel::Kernel;
use crate::kernel::tolerance::{ROUNDING, balanced, cycle_tie};
use crate::{Stopped, Stride, Weight};

/// With unequal discounts, improving a blend of the costs need not converge.
const HEURISTIC_ROUNDS: usize = 24;
/// A change can also matter far from where it is made, so every so many rounds look at all states.
const WHOLE_ROUND_INTERVAL: usize = 24;
/// Above this discount, values that are not polished could be wrong by more than a tie.
const HIGH_DISCOUNT: f64 = 0.998;

/// The best policy on a cycle. `phases` lists the strides on offer at each check-in: one each, for a schedule.
pub(crate) fn solve(kernel: &mut Kernel<'_>, phases: &[&[Stride]], weight: Weight) -> Result<Cycle, Stopped> {
    let mut iteration = Iteration::optimal(kernel, phases, balanced(weight))?;
    if iteration.weight.is_end() {
        iteration.improve(Some(usize::from(iteration.weight.execution() == 0.0)))?;
    }
    Ok(iteration.cycle)
}

/// A feasible policy and its costs, on the way to the best.
pub(crate) struct Iteration<'a, 'k> {
    kernel: &'a mut Kernel<'k>,
    phases: &'a [&'a [Stride]],
    weight: Weight,
    tie: f64,
    polishes: bool,
    cycle: Cycle,
    chain: Chain,
    /// By how much more than rounding a backup would lower each node's value, when the last round looked.
    residuals: Vec<f64>,
}

impl<'a, 'k> Iteration<'a, 'k> {
    /// Finds the least weighted costs, but breaks no ties. The weight must be [`balanced`].
    pub(crate) fn optimal(
        kernel: &'a mut Kernel<'k>,
        phases: &'a [&'a [Stride]],
        weight: Weight,
    ) -> Result<Self, Stopped> {
        let (mdp, nodes) = (kernel.mdp, phases.len() * kernel.mdp.states());
        let mut iteration = Iteration {
            kernel,
            phases,
            weight,
            tie: cycle_tie(mdp),
            polishes: weight.is_end() || (mdp.discount() > HIGH_DISCOUNT && !mdp.must_end()),
            cycle: Cycle { choices: Vec::new(), values: Vec::new() },
            chain: Chain::new(nodes),
            residuals: vec![0.0; nodes],
        };
        iteration.begin()?;
        iteration.evaluate()?;
        iteration.improve(None)?;
        Ok(iteration)
    }

    /// Goes on until no choice is better by more than rounding.
    pub(crate) fn sharpen(&mut self) -> Result<(), Stopped> {
        (self.tie, self.polishes) = (0.5 * ROUNDING, true);
        self.evaluate()?;
        self.improve(None)
    }

    pub(crate) fn weighted_values(&self) -> Vec<f64> {
        self.cycle.values.iter().map(|&costs| weighted(self.weight, costs)).collect()
    }

    pub(crate) fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// Finds a policy that is feasible wherever any is.
    fn begin(&mut self) -> Result<(), Stopped> {
        let (mdp, phases) = (self.kernel.mdp, self.phases);
        let steps: usize = phases.iter().map(|strides| usize::from(strides[strides.len() - 1])).sum();
        let mean_stride = steps as f64 / phases.len() as f64;
        let mut guess = guess::first_guess(mdp, self.kernel.composite.graph(), self.weight, mean_stride)
            .repeat(phases.len());
        // Infeasibility spreads backwards, a stride at a time, until what is left can go on for ever, or surely end.
        loop {
            self.cycle = greedy(self.kernel, phases, (self.weight, self.tie), &guess, None)?;
            for (node, _) in guess.iter().enumerate().filter(|(_, value)| value[0].is_infinite()) {
                (self.cycle.choices[node], self.cycle.values[node]) = (None, [f64::INFINITY; 2]);
            }
            if rule_out(&mut guess, |node| self.cycle.choices[node].is_none()) {
                continue;
            }
            self.link(0..guess.len());
            if !mdp.must_end() {
                return Ok(());
            }
            let mut may_end = self.may_end();
            let led = ending::lead_to_ends(self.kernel, phases, &mut self.cycle, &mut may_end)?;
            self.link(led.into_iter());
            if !rule_out(&mut guess, |node| !may_end[node]) {
                return Ok(());
            }
        }
    }

    fn may_end(&self) -> Vec<bool> {
        self.chain.may_end(|node| self.kernel.mdp.is_end(node % self.kernel.mdp.states()))
    }

    /// Improves the weighted cost; or, where one cost is `settled`, the other among its ties.
    fn improve(&mut self, settled: Option<usize>) -> Result<(), Stopped> {
        let (weight, mut tie) = (self.weight, self.tie);
        let is_exact = self.kernel.mdp.has_equal_discounts() || weight.is_end();
        let measure =
            |costs: Pair| settled.map_or_else(|| weighted(weight, costs), |settled| costs[1 - settled]);
        // Holding the settled cost still keeps the set of tied sequences the same from round to round.
        let mut suffix = self.cycle.values.clone();
        let mut lowest: Vec<f64> = suffix.iter().map(|&costs| measure(costs)).collect();
        let mut focus: Option<Vec<u32>> = None;
        for round in (1..).take_while(|&round| is_exact || round <= HEURISTIC_ROUNDS) {
            for (suffix, value) in suffix.iter_mut().zip(&self.cycle.values) {
                (0..2)
                    .filter(|&channel| Some(channel) != settled)
                    .for_each(|channel| suffix[channel] = value[channel]);
            }
            let best = greedy(self.kernel, self.phases, (weight, self.tie), &suffix, focus.as_deref())?;
            let mut replaced = Vec::new();
            for (node, choice) in self.cycle.choices.iter_mut().enumerate() {
                self.residuals[node] = 0.0;
                if best.choices[node].is_some() && best.choices[node] != *choice {
                    let (current, size) = self.chain.back_up(node, &suffix);
                    let gain = measure(current) - measure(best.values[node]);
                    self.residuals[node] = (gain - ROUNDING * measure(size)).max(0.0);
                    if gain > tie * measure(size) {
                        replaced.push((node, std::mem::replace(choice, best.choices[node])));
                    }
                }
            }
            if replaced.is_empty() && focus.take().is_none() {
                break;
            } else if replaced.is_empty() {
                continue;
            }
            self.adopt(&replaced)?;
            // A true improvement lowers a value. A round that brings none to a new low has followed rounding,
            // and could do so for ever, so the tie widens.
            let mut has_gained = false;
            for &(node, _) in &replaced {
                has_gained |= measure(self.cycle.values[node]) < lowest[node];
                lowest[node] = lowest[node].min(measure(self.cycle.values[node]));
            }
            tie *= if has_gained || !is_exact { 1.0 } else { 2.0 };
            let narrows = is_exact && !round.is_multiple_of(WHOLE_ROUND_INTERVAL);
            focus = narrows.then(|| self.focus_on(replaced.iter().map(|&(node, _)| node)));
        }
        Ok(())
    }

    /// Evaluates the policy, now that these nodes no longer make these choices.
    fn adopt(&mut self, replaced: &[(usize, Choice)]) -> Result<(), Stopped> {
        self.link(replaced.iter().map(|&(node, _)| node));
        if self.kernel.mdp.must_end() {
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
        let (mdp, composite, mut replay) = (self.kernel.mdp, self.kernel.composite, Replay::default());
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
        let rank = |costs| weighted(self.weight, costs);
        self.chain.solve(&mut self.cycle.values, rank, self.polishes, self.kernel.stop)
    }

    /// Each state's steps from those that can reach a changed choice in one stride.
    fn focus_on(&self, changed: impl Iterator<Item = usize>) -> Vec<u32> {
        let (graph, states) = (self.kernel.composite.graph(), self.kernel.mdp.states());
        let longest =
            self.phases.iter().copied().flatten().fold(1, |most, &stride| u32::from(stride).max(most));
        let to_change = graph.predecessors.distances(changed.map(|node| (node % states) as u32), longest);
        let affected = (0..states as u32).filter(|&state| to_change[state as usize] != FAR);
        graph.successors.distances(affected, longest - 1)
    }
}

/// Makes the values of the nodes that are infeasible infinite, and tells whether any was not yet.
fn rule_out(values: &mut [Pair], is_infeasible: impl Fn(usize) -> bool) -> bool {
    let news =
        values.iter_mut().enumerate().filter(|(node, value)| value[0].is_finite() && is_infeasible(*node));
    news.map(|(_, value)| *value = [f64::INFINITY; 2]).count() > 0
}

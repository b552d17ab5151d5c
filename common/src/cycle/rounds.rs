//! Rounds of improvement. Those of several weights share their walks, and yet each goes as it would alone.

use super::greedy::{Cycle, Focus, Question, answer};
use super::iteration::Iteration;
use super::system::{Pair, weighted};
use crate::Stopped;
use crate::kernel::Kernel;
use crate::kernel::tolerance::ROUNDING;

/// With unequal discounts, improving a blend of the costs need not converge.
const HEURISTIC_ROUNDS: usize = 24;
/// A change can also matter far from where it is made, so every so many rounds are thorough.
const THOROUGH_ROUND_INTERVAL: usize = 24;

/// Improves the weighted cost of each policy; or, where one cost is `settled`, the other among its ties.
pub(super) fn improve(
    kernel: &mut Kernel<'_>,
    iterations: &mut [Iteration<'_>],
    settled: Option<usize>,
) -> Result<(), Stopped> {
    let mut running: Vec<_> =
        iterations.iter_mut().map(|iteration| Rounds::new(iteration, settled)).collect();
    while let Some(&Rounds { iteration: &mut Iteration { phases, tie, .. }, .. }) = running.first() {
        // Thorough rounds cost most, so they wait until all can be shared.
        let is_thorough = running.iter().all(|rounds| rounds.is_thorough);
        let mut due: Vec<_> = running.iter_mut().filter(|rounds| rounds.is_thorough == is_thorough).collect();
        answer(kernel, phases, tie, &mut Vec::from_iter(due.iter_mut().map(|rounds| rounds.question())))?;
        due.into_iter().try_for_each(Rounds::advance)?;
        running.retain(|rounds| !rounds.is_over);
    }
    Ok(())
}

/// The rounds of one policy.
struct Rounds<'i, 'a> {
    iteration: &'i mut Iteration<'a>,
    /// The settled cost, and the values with that cost held still. That keeps the same sequences tied in every round.
    settled: Option<(usize, Vec<Pair>)>,
    /// A choice changes only to gain more than this share.
    tie: f64,
    /// The least value that each node has had just after a change.
    lowest: Vec<f64>,
    focus: Focus,
    /// Whether the focus holds every state whose answer could be new.
    is_thorough: bool,
    /// The values that the last thorough round saw, and the nodes whose choices have changed since.
    seen: Vec<Pair>,
    changed: Vec<usize>,
    best: Cycle,
    done: usize,
    is_over: bool,
}

impl<'i, 'a> Rounds<'i, 'a> {
    fn new(iteration: &'i mut Iteration<'a>, settled: Option<usize>) -> Self {
        let nodes = iteration.cycle.values.len();
        Rounds {
            settled: settled.map(|settled| (settled, iteration.cycle.values.clone())),
            tie: iteration.tie,
            lowest: vec![f64::INFINITY; nodes],
            focus: Focus::whole(iteration.mdp.states()),
            is_thorough: true,
            seen: Vec::new(),
            changed: Vec::new(),
            best: Cycle::infeasible(nodes),
            done: 0,
            is_over: false,
            iteration,
        }
    }

    fn question(&mut self) -> Question<'_> {
        let values = self.settled.as_ref().map_or(&self.iteration.cycle.values, |(_, values)| values);
        Question { weight: self.iteration.weight, values, focus: &self.focus, best: &mut self.best }
    }

    /// Takes the better choices from the answer, evaluates them, and picks the next focus.
    fn advance(&mut self) -> Result<(), Stopped> {
        let Rounds { iteration, best, .. } = self;
        let (states, weight, open) =
            (iteration.mdp.states(), iteration.weight, self.settled.as_ref().map(|(settled, _)| 1 - settled));
        let measure = |costs: Pair| open.map_or_else(|| weighted(weight, costs), |open| costs[open]);
        let values = self.settled.as_ref().map_or(&iteration.cycle.values, |(_, values)| values);
        let mut replaced = Vec::new();
        for phase in 0..iteration.phases.len() {
            for node in self.focus.states.iter().map(|&state| phase * states + state as usize) {
                let choice = &mut iteration.cycle.choices[node];
                iteration.residuals[node] = 0.0;
                if choice.is_some() && best.choices[node].is_some() && best.choices[node] != *choice {
                    let (current, size) = iteration.chain.back_up(node, values);
                    let gain = measure(current) - measure(best.values[node]);
                    iteration.residuals[node] = (gain - ROUNDING * measure(size)).max(0.0);
                    if gain > self.tie * measure(size) {
                        replaced.push((node, std::mem::replace(choice, best.choices[node])));
                    }
                }
            }
        }
        if self.is_thorough {
            self.seen.clone_from(values);
            self.changed.clear();
        }
        self.changed.extend(replaced.iter().map(|&(node, _)| node));
        self.done += 1;
        let is_exact = iteration.mdp.has_equal_discounts() || weight.is_end();
        self.is_over =
            (replaced.is_empty() && self.is_thorough) || (!is_exact && self.done == HEURISTIC_ROUNDS);
        if replaced.is_empty() {
            if !self.is_over {
                self.look_thoroughly();
            }
            return Ok(());
        }
        iteration.adopt(&replaced)?;
        let values = &iteration.cycle.values;
        if let (Some(open), Some((_, held))) = (open, &mut self.settled) {
            held.iter_mut().zip(values).for_each(|(held, value)| held[open] = value[open]);
        }
        // A true improvement lowers a value. A round that brings none to a new low has followed rounding,
        // and could do so for ever, so the tie widens.
        let mut has_gained = false;
        for &(node, _) in &replaced {
            has_gained |= measure(values[node]) < self.lowest[node];
            self.lowest[node] = self.lowest[node].min(measure(values[node]));
        }
        self.tie *= if has_gained || !is_exact { 1.0 } else { 2.0 };
        if is_exact && !self.done.is_multiple_of(THOROUGH_ROUND_INTERVAL) {
            self.focus = self.before(replaced.iter().map(|&(node, _)| node));
            self.is_thorough = self.focus.is_whole();
        } else {
            self.look_thoroughly();
        }
        Ok(())
    }

    /// A state that can reach no new value or choice in a stride would get the answer that it had.
    fn look_thoroughly(&mut self) {
        let values = self.settled.as_ref().map_or(&self.iteration.cycle.values, |(_, values)| values);
        let moved = (0..values.len()).filter(|&node| values[node] != self.seen[node]);
        (self.focus, self.is_thorough) = (self.before(moved.chain(self.changed.iter().copied())), true);
    }

    fn before(&self, nodes: impl Iterator<Item = usize>) -> Focus {
        let Iteration { mdp, composite, phases, .. } = *self.iteration;
        let longest = phases.iter().copied().flatten().fold(1, |most, &stride| stride.max(most));
        Focus::before(composite.graph(), nodes.map(|node| (node % mdp.states()) as u32), longest.into())
    }
}

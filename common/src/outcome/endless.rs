//! What happens from the first check-in of a cycle on, for ever.
//!
//! A node is a check-in of the cycle and a state. A *trap* is a set of nodes that lead to one another, to no other
//! and to no end. Which counts are infinite follows from the traps alone, and so from the graph. The other nodes
//! are left with probability 1, so their equations have one solution even with no discount.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::legs::{CHECKINS, COLLISIONS, Conduct, FAILURE, GOAL, Legs, STEPS, Tally};
use crate::cycle::{Chain, for_each_component};
use crate::{Stop, Stopped};

/// The node that stands for all ends.
const END: usize = 0;
/// Every figure is solved as itself plus this, so that a chance of 1e-100 need not be right to 16 digits.
const OFFSET: f64 = 1.0;

/// The nodes that can be reached.
struct Reach {
    /// What the leg from each node adds.
    tallies: Vec<Tally>,
    /// Each node's row ends here, and starts where the one before ends.
    ends: Vec<usize>,
    targets: Vec<u32>,
    probabilities: Vec<f64>,
}

/// The figures that are still to come for a robot in `entering`, whose states become nodes 1, 2, and so on.
/// None if the policy lacks a plan that it needs.
pub(super) fn tally(
    legs: &mut Legs<'_>,
    policy: &impl Conduct,
    entering: &[(u32, f64)],
    stop: &Stop,
) -> Result<Option<Tally>, Stopped> {
    let Some(reach) = Reach::explore(legs, policy, entering, stop)? else { return Ok(None) };
    let is_trapped = reach.traps();
    let gathers = |figure: usize, in_traps: bool| {
        (1..is_trapped.len()).any(|node| is_trapped[node] == in_traps && reach.tallies[node][figure] > 0.0)
    };
    let mut tally = Tally::default();
    let mut unknown = Vec::new();
    for figure in [CHECKINS, STEPS, COLLISIONS, FAILURE, GOAL] {
        if gathers(figure, true) {
            tally[figure] = f64::INFINITY;
        } else if gathers(figure, false) {
            unknown.push(figure);
        }
    }
    // With no trap, whatever does not fail arrives.
    let arrives_otherwise = tally[STEPS].is_finite() && unknown.pop_if(|figure| *figure == GOAL).is_some();

    let mut chain = Chain::new(is_trapped.len());
    let mut order_by = vec![[OFFSET; 2]; is_trapped.len()];
    for pair in unknown.chunks(2) {
        let pair = [pair[0], pair[pair.len() - 1]];
        for (node, &is_trapped) in is_trapped.iter().enumerate() {
            if is_trapped {
                chain.set(node, [OFFSET; 2], [0.0; 2], std::iter::empty());
            } else {
                chain.set(node, pair.map(|figure| reach.tallies[node][figure]), [1.0; 2], reach.row(node));
            }
        }
        // The last pair's values are a poor guess, but they tell the sweeps which way the chain flows.
        chain.solve(&mut order_by, |values| values[0], true, stop)?;
        for (channel, figure) in pair.into_iter().enumerate() {
            let shares = entering.iter().zip(&order_by[1..]);
            let sum: f64 = shares.map(|(&(_, chance), values)| chance * (values[channel] - OFFSET)).sum();
            tally[figure] = sum.max(0.0);
        }
    }
    if arrives_otherwise {
        tally[GOAL] = (entering.iter().map(|&(_, chance)| chance).sum::<f64>() - tally[FAILURE]).max(0.0);
    }
    Ok(Some(tally))
}

impl Reach {
    fn explore(
        legs: &mut Legs<'_>,
        policy: &impl Conduct,
        entering: &[(u32, f64)],
        stop: &Stop,
    ) -> Result<Option<Reach>, Stopped> {
        let mut places: Vec<(usize, u32)> =
            entering.iter().map(|&(state, _)| (policy.cycle_start(), state)).collect();
        let mut nodes: FxHashMap<(usize, u32), u32> = places.iter().copied().zip(1..).collect();
        let mut reach = Reach {
            tallies: vec![Tally::default()],
            ends: vec![0],
            targets: Vec::new(),
            probabilities: Vec::new(),
        };
        while let Some(&(checkin, state)) = places.get(reach.tallies.len() - 1) {
            stop.check()?;
            let leg = policy.plan(checkin, state as usize).and_then(|plan| legs.run(state as usize, &plan));
            let Some(tally) = leg else { return Ok(None) };
            for &(next, probability) in &legs.onward {
                let place = (policy.after(checkin), next);
                reach.targets.push(*nodes.entry(place).or_insert_with(|| {
                    places.push(place);
                    places.len() as u32
                }));
                reach.probabilities.push(probability);
            }
            if legs.may_end {
                reach.targets.push(END as u32);
                reach.probabilities.push(tally[GOAL] + tally[FAILURE]);
            }
            reach.tallies.push(tally);
            reach.ends.push(reach.targets.len());
        }
        Ok(Some(reach))
    }

    fn span(&self, node: usize) -> std::ops::Range<usize> {
        node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]
    }

    fn row(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.span(node).map(|entry| (self.targets[entry] as usize, self.probabilities[entry]))
    }

    /// Whether each node lies in a trap. [`END`] does.
    fn traps(&self) -> Vec<bool> {
        let nodes = self.tallies.len();
        let (mut is_trapped, mut is_done) = (vec![false; nodes], vec![false; nodes]);
        let successors = |node: usize| &self.targets[self.span(node)];
        // A component comes after all that it leads to, so a way out of it is a way to a node that is done.
        let Ok(()) = for_each_component(nodes, successors, |members| {
            let leads_out =
                |&node: &u32| successors(node as usize).iter().any(|&next| is_done[next as usize]);
            let is_trap = !members.iter().any(leads_out);
            for &node in members {
                (is_trapped[node as usize], is_done[node as usize]) = (is_trap, true);
            }
            Ok::<(), Infallible>(())
        });
        is_trapped
    }
}

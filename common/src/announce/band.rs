//! The states that matter: those that a good robot reaches with only a few mishaps or detours.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::FAR;
use crate::kernel::{Kernel, NOWHERE, Part, Sheet, Walker, weighted_discount};
use crate::{Mdp, Stopped, Weight};

/// A model of at most this many states is taken whole.
const SMALL: usize = 256;
/// Parts of one deviation, so that they add up exactly.
const PARTS: f64 = 16.0;

/// A core of states, whose values are worked on, inside a rim where the plain relaxed values stand in.
pub(super) struct Band<'a> {
    /// The core by rising relaxed value, which is outward from the goal; then the rim.
    pub(super) part: Part<'a>,
    pub(super) core: usize,
    /// By blind steps and then place: the relaxed values' backups, which lie below those of any suffix.
    pub(super) floors: Vec<Vec<f64>>,
    pub(super) weight: Weight,
}

impl<'a> Band<'a> {
    /// The core holds the states within so many `deviations` of what the relaxed robot would do.
    pub(super) fn new(
        kernel: &Kernel<'a>,
        weight: Weight,
        relaxed: &[f64],
        longest: usize,
        deviations: u32,
    ) -> Result<Band<'a>, Stopped> {
        let mdp = kernel.mdp;
        let mut states: Vec<u32> = match mdp.reachable() {
            all @ ..=SMALL => (0..all as u32).collect(),
            _ => near_the_best_route(mdp, weight, relaxed, deviations),
        };
        // Ends absorb, so their relaxed values are exact.
        states.retain(|&state| relaxed[state as usize].is_finite() && !mdp.is_end(state as usize));
        states.sort_by(|&a, &b| relaxed[a as usize].total_cmp(&relaxed[b as usize]).then(a.cmp(&b)));
        let core = states.len();
        let sources = states.iter().copied().chain(mdp.initial().iter().map(|&(state, _)| state));
        let distance = kernel.composite.graph().successors.distances(sources, longest as u32);
        let mut places = vec![NOWHERE; mdp.states()];
        states.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        for state in 0..mdp.states() {
            if distance[state] != FAR && places[state] == NOWHERE {
                places[state] = states.len() as u32;
                states.push(state as u32);
            }
        }

        let mut floors =
            vec![Vec::from_iter(states.iter().map(|&state| relaxed[state as usize])); longest + 1];
        let part = Part { mdp, states, places };
        let (mut walker, mut sheet) = (Walker::new(&part, weight, longest), [Sheet::new(&floors)]);
        for (steps, floor) in floors.iter_mut().enumerate().take(longest).skip(1) {
            for (place, &state) in part.states.iter().enumerate() {
                if distance[state as usize] as usize + steps <= longest {
                    walker.back_up(kernel, place, steps..=steps, &mut sheet, None)?;
                    floor[place] = sheet[0].plane(steps)[place][0];
                }
            }
        }
        Ok(Band { part, core, floors, weight })
    }

    pub(super) fn longest(&self) -> usize {
        self.floors.len() - 1
    }

    pub(super) fn relaxed(&self) -> &[f64] {
        &self.floors[0]
    }

    pub(super) fn walker(&self) -> Walker<'_> {
        Walker::new(&self.part, self.weight, self.longest())
    }

    /// The weighted cost of a check-in at a place.
    pub(super) fn charge(&self, place: usize) -> f64 {
        self.weight.checkins() * self.part.mdp.checkin_cost(self.part.states[place] as usize)
    }

    pub(super) fn discount(&self) -> f64 {
        weighted_discount(self.part.mdp, self.weight)
    }

    /// The initial distribution, by place.
    pub(super) fn start(&self) -> Vec<(u32, f64)> {
        self.part
            .mdp
            .initial()
            .iter()
            .map(|&(state, mass)| (self.part.places[state as usize], mass))
            .collect()
    }
}

/// Dijkstra's search from the start. An action deviates by its loss, as a share of a step's progress, and an
/// outcome by how much less likely it is than the likeliest. The two together count as at most one deviation.
fn near_the_best_route(mdp: &Mdp, weight: Weight, relaxed: &[f64], deviations: u32) -> Vec<u32> {
    let (discount, most) = (weighted_discount(mdp, weight), deviations * PARTS as u32);
    let mut least = vec![u32::MAX; mdp.states()];
    let mut queue: BinaryHeap<_> = mdp.initial().iter().map(|&(state, _)| Reverse((0, state))).collect();
    mdp.initial().iter().for_each(|&(state, _)| least[state as usize] = 0);
    let mut found = Vec::new();
    while let Some(Reverse((so_far, state))) = queue.pop() {
        let state = state as usize;
        if so_far > least[state] {
            continue;
        }
        found.push(state as u32);
        let available = (0..mdp.actions()).filter(|&action| mdp.successors(state, action).len() > 0);
        let appraise = |action| {
            let onward: f64 = mdp.successors(state, action).map(|(next, p)| p * relaxed[next]).sum();
            (action, onward, weight.execution() * mdp.cost(state, action) + discount * onward)
        };
        let options: Vec<_> = available.map(appraise).filter(|option| option.2.is_finite()).collect();
        let Some(&(_, onward, best)) = options.iter().min_by(|a, b| a.2.total_cmp(&b.2)) else { continue };
        let progress = (relaxed[state] - onward).abs().max(f64::MIN_POSITIVE);
        for &(action, _, value) in &options {
            let likeliest = mdp.successors(state, action).fold(0.0, |most, (_, p)| p.max(most));
            for (next, probability) in mdp.successors(state, action) {
                let deviation = ((value - best) / progress + (1.0 - probability / likeliest)).min(1.0);
                let total = so_far + (deviation * PARTS) as u32;
                if total <= most && total < least[next] {
                    least[next] = total;
                    queue.push(Reverse((total, next as u32)));
                }
            }
        }
    }
    found
}

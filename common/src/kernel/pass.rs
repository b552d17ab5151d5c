//! One stride's pass over the states.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::choice::Judge;
use super::lanes::{Lanes, Plane, lanes, magnitude, prefetch};
use super::simd::Vectorised;
use super::tolerance::PRUNING_MARGIN;
use super::vector::Vector;
use super::walk::{Terms, Walk};
use super::{Block, Kernel, Workspace, weighted_discount};
use crate::composite::{Replay, power};
use crate::{Mdp, Stop, Stopped};

/// The states that a thread takes at a time.
const PART: usize = 64;
/// About a millisecond, in states times steps. Less does not repay the start of a thread.
const WORK_PER_HELPER: usize = 4096;

/// Fills `best[stride]` for the first `states`, and the child planes for the first `wanted`.
pub(super) struct Pass<'a, const L: usize> {
    pub(super) block: &'a Block<'a>,
    /// Of each cost, in each lane.
    pub(super) weights: &'a [Lanes<L>; 2],
    pub(super) stride: usize,
    /// To the longest stride, which needs these minima as bounds that far beyond the states wanted.
    pub(super) steps_left: usize,
    pub(super) states: usize,
    pub(super) wanted: usize,
    /// The most that the negative terms of one weighted value add up to.
    pub(super) rewards: f64,
    pub(super) tie: f64,
}

/// What the pass writes for some states in a row. Each slice ends where its plane does.
struct Part<'a, const L: usize> {
    states: std::ops::Range<usize>,
    best: &'a mut [Lanes<L>],
    child: [&'a mut [Lanes<L>]; 3],
}

impl<const L: usize> Pass<'_, L> {
    pub(super) fn run(&self, kernel: &mut Kernel<'_>) -> Result<(), Stopped> {
        let Kernel { mdp, composite, simd, stop, .. } = *kernel;
        let Workspace { suffix, best, child, crew, multiply_adds } = &mut *kernel.workspace;
        let (weight, stride) = (self.block.weight, self.stride);
        let (shorter, best) = best.split_at_mut(stride);
        let mut best = best[0].reset::<L>(if self.steps_left == 0 { 0 } else { self.states });
        let mut child = child.each_mut().map(|plane| plane.reset::<L>(self.wanted));
        let mut parts = (0..self.states).step_by(PART).map(|start| Part {
            states: start..self.states.min(start + PART),
            best: front(&mut best),
            child: child.each_mut().map(front),
        });

        let discount = |steps| power(weighted_discount(mdp, weight), steps);
        let step_discounts: Vec<f64> = (0..=stride).map(|step| power(mdp.discount(), step)).collect();
        let terms = &Terms {
            mdp,
            identity: composite.identity(),
            execution_weight: weight.execution(),
            onward: (1..=stride).map(|done| (discount(done), shorter[stride - done].lanes())).collect(),
            step_discounts: &step_discounts,
            // The magnitudes of a sum's terms add up to the sum, and twice those of the negative ones.
            margin: 2.0 * PRUNING_MARGIN * self.rewards + f64::MIN_POSITIVE,
        };
        let judge = &Judge {
            mdp,
            composite,
            weight,
            weights: self.weights,
            stride,
            tie: self.tie,
            rewards: self.rewards,
            discounts: [step_discounts[stride], power(mdp.checkin_discount(), stride)],
            suffix: suffix.each_ref().map(Plane::lanes::<L>),
        };
        let in_focus = |steps: &[u32]| steps.iter().filter(|&&steps| steps <= self.steps_left as u32).count();
        let work = self.block.focus.map_or(self.states, in_focus) * stride * L.div_ceil(8);
        let entries_read = AtomicUsize::new(0);
        crew.share(work / WORK_PER_HELPER, &mut parts, &|parts| {
            let read = simd.run::<L, _>(BackUp { pass: self, terms, judge, stop, parts });
            entries_read.fetch_add(read, Ordering::Relaxed);
        });
        *multiply_adds += (entries_read.into_inner() * L) as u64;
        stop.check()
    }
}

/// Takes one part's states off the front.
fn front<'a, T>(rest: &mut &'a mut [T]) -> &'a mut [T] {
    rest.split_off_mut(..PART.min(rest.len())).unwrap_or_default()
}

/// One thread's share of a pass. It gives the number of entries that it read.
struct BackUp<'a, 'p, const L: usize> {
    pass: &'a Pass<'a, L>,
    terms: &'a Terms<'a, Mdp, L>,
    judge: &'a Judge<'a, L>,
    stop: &'a Stop,
    parts: &'a mut dyn Iterator<Item = Part<'p, L>>,
}

impl<const L: usize> Vectorised for BackUp<'_, '_, L> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self) -> usize {
        let BackUp { pass, terms, judge, stop, parts } = self;
        let (mdp, composite) = (judge.mdp, judge.composite);
        let (mut walk, mut replay) = (Walk::<L>::default(), Replay::default());
        for Part { states, best, child: [first, second, sequences] } in parts {
            for (index, state) in states.enumerate() {
                if pass.block.focus.is_some_and(|steps| steps[state] as usize > pass.steps_left) {
                    continue;
                } else if stop.check().is_err() {
                    return 0;
                }
                if let Some(tree) = composite.stored_tree(state + 2) {
                    prefetch(tree.memory_from(0), 4 * pass.stride.min(4));
                }
                let (tree, near) = composite.of(mdp, state);
                let (tree, near) = (&*tree, &*near);
                let chooses = state < pass.wanted && pass.block.channels == 2;
                let least = walk.minimum::<V>(terms, tree, near, chooses);
                if let Some(best) = best.get_mut(index) {
                    *best = least;
                }
                let charge = mdp.checkin_cost(state);
                if !chooses {
                    if state < pass.wanted {
                        first[index] = lanes!(|least| least.add(V::splat(judge.weight.checkins() * charge)));
                    }
                    continue;
                }
                let limit: Lanes<L> = lanes!(|least| {
                    let margin = V::splat(PRUNING_MARGIN).mul(magnitude(least)).add(V::splat(terms.margin));
                    least.add(margin).min(V::splat(f64::MAX))
                });
                let choice =
                    judge.choose::<V>((tree, near), &mut walk.finalists, (&least, &limit), &mut replay);
                let checkins = &choice.checkins;
                (first[index], sequences[index]) = (choice.execution, choice.sequence);
                second[index] = lanes!(|checkins| V::splat(charge).add(checkins));
            }
        }
        walk.entries_read
    }
}

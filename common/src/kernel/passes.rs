//! The kernel's passes over the states.

use super::lanes::{
    Lanes, Plane, any_at_most, backed_up, if_finite, lanes, magnitude, prefetch, size_of_terms, splat,
};
use super::simd::Vectorised;
use super::tolerance::{PRUNING_MARGIN, ROUNDING};
use super::vector::Vector;
use super::walk::{Terms, Walk};
use super::{Block, Kernel, TILE, Workspace, weighted_discount};
use crate::Stopped;
use crate::composite::power;

/// Puts the layers in lanes, and their blend in the first plane of `best`. Gives the pruning margin.
pub(super) struct Load<'a, 'k, const L: usize> {
    pub(super) kernel: &'a mut Kernel<'k>,
    pub(super) block: &'a Block<'a>,
    pub(super) longest: usize,
    pub(super) states: usize,
}

impl<const L: usize> Vectorised for Load<'_, '_, L> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let Load { kernel: Kernel { mdp, composite, workspace, .. }, block, longest, states } = self;
        let Workspace { suffix: [execution, checkins], best, .. } = &mut **workspace;
        best.resize_with(best.len().max(longest + 1), Plane::default);
        let (weight, blend) = (block.weight, best[0].reset::<L>(states));
        if block.channels == 1 {
            transpose(block.layers, [&mut *blend]);
        } else {
            let (execution, checkins) = (execution.reset::<L>(states), checkins.reset::<L>(states));
            transpose(block.layers, [&mut *execution, &mut *checkins]);
            let ratio =
                power(mdp.checkin_discount() / mdp.discount(), if weight.is_end() { 0 } else { longest });
            let (per_execution, per_checkin) =
                (V::splat(weight.execution()), V::splat(weight.checkins() * ratio));
            for ((blend, e), c) in blend.iter_mut().zip(&*execution).zip(&*checkins) {
                *blend =
                    lanes!(|e, c| if_finite(e, per_execution.mul(e).add(per_checkin.mul(c)), f64::INFINITY));
            }
        }
        // The magnitudes of a sum's terms add up to the sum, and twice the magnitudes of the negative ones.
        let mut least = splat::<V, L>(0.0);
        for value in &*blend {
            least = lanes!(|value, least| value.min(least));
        }
        let rewards = weight.execution() * composite.greatest_reward() * longest as f64;
        2.0 * PRUNING_MARGIN * (rewards - least.into_iter().fold(0.0, f64::min))
    }
}

/// Gives each layer a lane of the planes, one plane for each channel.
fn transpose<const L: usize, const CHANNELS: usize>(
    layers: &[&[f64]],
    mut planes: [&mut [Lanes<L>]; CHANNELS],
) {
    let states = planes[0].len();
    for start in (0..states).step_by(TILE) {
        for lane in 0..L {
            // Spare lanes repeat the first, which costs no pruning.
            let layer = layers.get(lane).unwrap_or(&layers[0]).as_chunks::<CHANNELS>().0;
            let layer = layer.get(start..).unwrap_or_default();
            for (channel, plane) in planes.iter_mut().enumerate() {
                let tile = &mut plane[start..states.min(start + TILE)];
                tile.iter_mut().zip(layer).for_each(|(lanes, values)| lanes[lane] = values[channel]);
                tile.iter_mut().skip(layer.len()).for_each(|lanes| lanes[lane] = f64::INFINITY);
            }
        }
    }
}

/// Fills `best[stride]` for the first `states`, and the child planes for the first `wanted`.
pub(super) struct BackUp<'a, 'k, const L: usize> {
    pub(super) kernel: &'a mut Kernel<'k>,
    pub(super) block: &'a Block<'a>,
    pub(super) stride: usize,
    /// To the longest stride, which needs these minima as bounds that far beyond the states wanted.
    pub(super) steps_left: usize,
    pub(super) states: usize,
    pub(super) wanted: usize,
    pub(super) margin: f64,
    pub(super) tie: f64,
}

impl<const L: usize> Vectorised for BackUp<'_, '_, L> {
    type Output = Result<(), Stopped>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Result<(), Stopped> {
        let BackUp { kernel, block, stride, steps_left, states, wanted, margin, tie } = self;
        let (mdp, composite, weight) = (kernel.mdp, kernel.composite, block.weight);
        let Workspace { suffix, best, child, replay, multiply_adds } = &mut *kernel.workspace;
        let (shorter, best) = best.split_at_mut(stride);
        let best = best[0].reset::<L>(if steps_left == 0 { 0 } else { states });
        let [first, second, sequences] = child.each_mut().map(|plane| plane.reset::<L>(wanted));
        let [execution, checkins] = suffix.each_ref().map(Plane::lanes::<L>);
        let discount = weighted_discount(mdp, weight);
        let step_discounts: Vec<f64> = (0..=stride).map(|step| power(mdp.discount(), step)).collect();
        let terms = Terms {
            mdp,
            identity: composite.identity(),
            execution_weight: weight.execution(),
            onward: (1..=stride)
                .map(|done| (power(discount, done), shorter[stride - done].lanes()))
                .collect(),
            step_discounts: &step_discounts,
            margin,
        };
        let checkin_discount = power(mdp.checkin_discount(), stride);
        let tie = V::splat(if weight.is_end() { tie } else { 0.0 });
        let mut walk = Walk::<L>::default();

        for state in 0..states {
            if block.focus.is_some_and(|steps| steps[state] as usize > steps_left) {
                continue;
            }
            kernel.stop.check()?;
            if let Some(tree) = composite.stored_tree(state + 2) {
                prefetch(tree.memory_from(0), 4 * stride.min(4));
            }
            let (tree, near) = composite.of(mdp, state);
            let (tree, near) = (&*tree, &*near);
            let chooses = state < wanted && block.channels == 2;
            let least = walk.minimum::<V>(&terms, tree, near, chooses);
            if let Some(best) = best.get_mut(state) {
                *best = least;
            }
            let charge = mdp.checkin_cost(state);
            if !chooses {
                if state < wanted {
                    first[state] = lanes!(|least| least.add(V::splat(weight.checkins() * charge)));
                }
                continue;
            }

            let mut slack: Lanes<L> = lanes!(|least| tie.mul(magnitude(least)));
            // Where terms cancel, a value's rounding can be more than a tie. Each gets the benefit of that doubt.
            if weight.checkins() == 0.0 && margin > 0.0 && walk.finalists.len() > 1 {
                for (value, sequence) in &mut walk.finalists {
                    let (cost, row) = replay.row((mdp, composite), (tree, near), *sequence, stride);
                    let size = size_of_terms::<V, L>(cost, step_discounts[stride], row, execution);
                    let doubt: Lanes<L> = lanes!(|size| if_finite(
                        size,
                        V::splat(ROUNDING * weight.execution()).mul(size),
                        0.0
                    ));
                    slack = lanes!(|value, least, doubt, slack| {
                        V::select(V::both(value.at_most(least), slack.less(doubt)), doubt, slack)
                    });
                    *value = lanes!(|value, doubt| value.add(doubt.mul(V::splat(-1.0))));
                }
            }
            let tied = lanes!(|least, slack| if_finite(least, least.add(slack), f64::MAX));
            let mut choice = Choice::none::<V>();
            for (value, sequence) in &walk.finalists {
                if any_at_most::<V, L>(value, &tied) {
                    let (cost, row) = replay.row((mdp, composite), (tree, near), *sequence, stride);
                    let execution = backed_up::<V, L>(cost, step_discounts[stride], row, execution);
                    let checkins = backed_up::<V, L>(charge, checkin_discount, row, checkins);
                    let rank = match (weight.execution(), weight.checkins()) {
                        (_, 0.0) => checkins,
                        (0.0, _) => execution,
                        _ => splat::<V, L>(0.0),
                    };
                    let sequence = splat::<V, L>(f64::from_bits(*sequence));
                    choice.consider::<V>(&Choice { execution, checkins, rank, sequence }, value, &tied);
                }
            }
            (first[state], second[state]) = (choice.execution, choice.checkins);
            if L == 1 {
                sequences[state] = choice.sequence;
            }
        }
        *multiply_adds += (walk.entries_read * L) as u64;
        Ok(())
    }
}

/// A sequence in each lane. Of those that tie, the one of least rank is chosen, and then the first.
struct Choice<const L: usize> {
    execution: Lanes<L>,
    checkins: Lanes<L>,
    /// At an end, the cost that the weight ignores; otherwise 0.
    rank: Lanes<L>,
    /// Its number, as the bits of a float: they keep their order.
    sequence: Lanes<L>,
}

impl<const L: usize> Choice<L> {
    #[inline(always)]
    fn none<V: Vector>() -> Self {
        let none = splat::<V, L>(f64::INFINITY);
        Choice { execution: none, checkins: none, rank: none, sequence: none }
    }

    /// Takes the rival in the lanes where its `value` is `tied` for the best and it comes first.
    #[inline(always)]
    fn consider<V: Vector>(&mut self, rival: &Self, value: &Lanes<L>, tied: &Lanes<L>) {
        for vector in 0..L / V::WIDTH {
            let at = vector * V::WIDTH;
            let (rank, own_rank) = (V::load(&rival.rank[at..]), V::load(&self.rank[at..]));
            let is_earlier = V::load(&rival.sequence[at..]).less(V::load(&self.sequence[at..]));
            let comes_first = V::either(rank.less(own_rank), V::both(rank.at_most(own_rank), is_earlier));
            let wins = V::both(V::load(&value[at..]).at_most(V::load(&tied[at..])), comes_first);
            take::<V>(wins, &rival.execution[at..], &mut self.execution[at..]);
            take::<V>(wins, &rival.checkins[at..], &mut self.checkins[at..]);
            take::<V>(wins, &rival.rank[at..], &mut self.rank[at..]);
            take::<V>(wins, &rival.sequence[at..], &mut self.sequence[at..]);
        }
    }
}

#[inline(always)]
fn take<V: Vector>(wins: V::Mask, new: &[f64], old: &mut [f64]) {
    V::select(wins, V::load(new), V::load(old)).store(old);
}

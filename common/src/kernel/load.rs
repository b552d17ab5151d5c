//! Puts a block's layers in lanes.

use super::lanes::{Lanes, Plane, if_finite, lanes, splat};
use super::simd::Vectorised;
use super::vector::Vector;
use super::{Block, Kernel, TILE, Workspace};
use crate::composite::power;

/// Puts the layers in lanes, and their blend in the first plane of `best`.
/// Gives the most that the negative terms of one weighted value add up to.
pub(super) struct Load<'a, 'k, const L: usize> {
    pub(super) kernel: &'a mut Kernel<'k>,
    pub(super) block: &'a Block<'a>,
    /// Of each cost, in each lane.
    pub(super) weights: &'a [Lanes<L>; 2],
    pub(super) longest: usize,
    pub(super) states: usize,
}

impl<const L: usize> Vectorised for Load<'_, '_, L> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let Load { kernel: Kernel { mdp, composite, workspace, .. }, block, weights, longest, states } = self;
        let Workspace { suffix: [execution, checkins], best, .. } = &mut **workspace;
        best.resize_with(best.len().max(longest + 1), Plane::default);
        let (weight, blend, mut least) = (block.weight, best[0].reset::<L>(states), splat::<V, L>(0.0));
        if block.channels == 1 {
            transpose(block.layers, [&mut *blend]);
            for value in &*blend {
                least = lanes!(|value, least| value.min(least));
            }
        } else {
            let (execution, checkins) = (execution.reset::<L>(states), checkins.reset::<L>(states));
            transpose(block.layers, [&mut *execution, &mut *checkins]);
            let ratio =
                power(mdp.checkin_discount() / mdp.discount(), if weight.is_end() { 0 } else { longest });
            // The walk has one weight for execution cost, so each lane's blend is scaled to match it.
            let in_lane =
                |lane: usize| if weight.is_end() { 1.0 } else { weight.execution() / weights[0][lane] };
            let per_checkin: Lanes<L> = std::array::from_fn(|lane| weights[1][lane] * in_lane(lane) * ratio);
            let per_execution = V::splat(weight.execution());
            for ((blend, e), c) in blend.iter_mut().zip(&*execution).zip(&*checkins) {
                *blend = lanes!(|e, c, per_checkin| if_finite(
                    e,
                    per_execution.mul(e).add(per_checkin.mul(c)),
                    f64::INFINITY
                ));
                least = lanes!(|e, least| e.min(least));
            }
            least = lanes!(|least| per_execution.mul(least));
        }
        let in_stride = weight.execution() * composite.greatest_reward() * longest as f64;
        in_stride - least.into_iter().fold(0.0, f64::min)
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

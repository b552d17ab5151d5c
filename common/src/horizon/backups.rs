//! Backups from the final costs.

use crate::composite::{Sequence, actions};
use crate::kernel::{Block, Kernel, blocks, with_lanes};
use crate::{Mdp, Stopped, Stride, Weight};

/// Both costs at the horizon, by state.
pub(crate) fn final_layer(mdp: &Mdp) -> Vec<f64> {
    (0..mdp.states()).flat_map(|state| [mdp.final_cost(state), 0.0]).collect()
}

/// Both costs of the last `steps` before the horizon, in every state.
pub(crate) fn last_leg(kernel: &mut Kernel<'_>, weight: Weight, steps: Stride) -> Result<Vec<f64>, Stopped> {
    Ok(choose(kernel, weight, steps, &final_layer(kernel.mdp), u32::MAX)?.0)
}

/// The sequence that a state runs blind; none if it has no feasible one.
pub(crate) type Choice = Option<Sequence>;

/// Prepends one leg to both costs, for the states within `steps` of the start.
pub(crate) fn choose(
    kernel: &mut Kernel<'_>,
    weight: Weight,
    leg: Stride,
    onward: &[f64],
    steps: u32,
) -> Result<(Vec<f64>, Vec<Choice>), Stopped> {
    let (mut values, mut choices) = (Vec::new(), Vec::new());
    let block = Block { weight, channels: 2, layers: &[onward], strides: &[leg], steps, focus: None };
    kernel.prepend::<1>(&block, &mut |children| {
        let [execution, checkins] = children.channels;
        values = execution.iter().zip(checkins).flat_map(|(e, c)| [e[0], c[0]]).collect();
        let each = execution.iter().zip(children.sequences);
        choices = each.map(|(cost, sequence)| cost[0].is_finite().then(|| sequence[0].to_bits())).collect();
    })?;
    Ok((values, choices))
}

pub(super) fn spell(kernel: &Kernel<'_>, state: usize, sequence: Sequence, leg: Stride) -> Vec<usize> {
    actions(kernel.mdp, &kernel.composite.of(kernel.mdp, state).0, sequence, leg.into())
}

/// For each leg and state the actions to run, and both costs at the first check-in.
#[expect(clippy::type_complexity, reason = "the solver names the first `Plans`")]
pub(crate) fn policy(
    kernel: &mut Kernel<'_>,
    weight: Weight,
    legs: &[Stride],
) -> Result<(Vec<Vec<Option<Vec<usize>>>>, Vec<f64>), Stopped> {
    let (mut values, mut plans) = (final_layer(kernel.mdp), Vec::with_capacity(legs.len()));
    for &leg in legs.iter().rev() {
        let choices;
        (values, choices) = choose(kernel, weight, leg, &values, u32::MAX)?;
        let plan = |(state, choice): (usize, Choice)| Some(spell(kernel, state, choice?, leg));
        plans.push(choices.into_iter().enumerate().map(plan).collect());
    }
    plans.reverse();
    Ok((plans, values))
}

/// Takes the index of a layer, a leg, and the layer of that leg prepended to it.
pub(super) type Take<'a> = &'a mut dyn FnMut(usize, Stride, Vec<f64>);

/// Layers that start at one step, and the legs, rising, to prepend to each.
#[derive(Clone, Copy)]
pub(super) struct Meeting<'a> {
    pub(super) weight: Weight,
    pub(super) channels: usize,
    pub(super) step: u32,
    pub(super) layers: &'a [&'a [f64]],
    pub(super) legs: &'a [Stride],
}

impl Meeting<'_> {
    /// Each new layer covers the states where the robot can be when its leg begins.
    pub(super) fn prepend(&self, kernel: &mut Kernel<'_>, take: Take<'_>) -> Result<(), Stopped> {
        let mut done = 0;
        for layers in blocks(self.layers).filter(|_| !self.legs.is_empty()) {
            with_lanes!(layers.len(), self.prepend_block(kernel, layers, done, take))?;
            done += layers.len();
        }
        Ok(())
    }

    fn prepend_block<const L: usize>(
        &self,
        kernel: &mut Kernel<'_>,
        layers: &[&[f64]],
        done: usize,
        take: Take<'_>,
    ) -> Result<(), Stopped> {
        let (Meeting { weight, channels, step, legs, .. }, mdp) = (*self, kernel.mdp);
        let block =
            Block { weight, channels, layers, strides: legs, steps: step - u32::from(legs[0]), focus: None };
        kernel.prepend::<L>(&block, &mut |children| {
            let states = mdp.within(step - u32::from(children.stride));
            let wanted: Vec<_> = (0..layers.len()).map(|lane| (lane, states)).collect();
            for (lane, layer) in children.layers(channels, &wanted).into_iter().enumerate() {
                take(done + lane, children.stride, layer);
            }
        })
    }
}

//! The plain relaxed values: those of a robot that picks each stride when it checks in. No schedule beats them.

use crate::cycle::{self, Iteration};
use crate::kernel::tolerance::{balanced, unit};
use crate::kernel::{Block, Kernel, weighted_discount};
use crate::{Mdp, Stopped, Stride, Weight};

/// A bound that may have lost more than this share of its value at the start is worth more work.
const NEGLIGIBLE_LOSS: f64 = 1e-10;

/// The relaxed robot's weighted values by state, over as many of `strides` as a schedule can contain and still
/// be feasible from the start. None beats them by more than its backups' rounding. There must be no horizon.
pub(crate) fn relaxed(
    kernel: &mut Kernel<'_>,
    strides: &[Stride],
    weight: Weight,
) -> Result<Vec<f64>, Stopped> {
    let mut strides = strides.to_vec();
    while !strides.is_empty() {
        let values = least_costs(kernel, &strides, &[weight])?.swap_remove(0);
        let usable = if kernel.mdp.lacks_actions() {
            usable(kernel, &strides, weight, &values)?
        } else {
            strides.clone()
        };
        if usable == strides {
            return Ok(values);
        }
        strides = usable;
    }
    Ok(vec![f64::INFINITY; kernel.mdp.states()])
}

/// The relaxed robot's values over all of `strides`, for each weight. If there are several, they must mix.
pub(crate) fn least_costs(
    kernel: &mut Kernel<'_>,
    strides: &[Stride],
    weights: &[Weight],
) -> Result<Vec<Vec<f64>>, Stopped> {
    let (mdp, phases, mut bounds) = (kernel.mdp, [strides], Vec::new());
    for (mut iteration, &weight) in cycle::optimal(kernel, &phases, weights)?.into_iter().zip(weights) {
        let (values, mut bound) = (iteration.weighted_values(), lowered(mdp, balanced(weight), &iteration));
        // A tie that was let go where values are huge would cost the bound that much everywhere.
        let is_loose = |state: usize| values[state] - bound[state] > NEGLIGIBLE_LOSS * values[state].abs();
        if mdp.initial().iter().any(|&(state, _)| is_loose(state as usize)) {
            cycle::sharpen(kernel, &mut iteration)?;
            bound = lowered(mdp, balanced(weight), &iteration);
        }
        bounds.push(bound.into_iter().map(|value| value * unit(weight)).collect());
    }
    Ok(bounds)
}

/// The policy's values, lowered until no backup would lower them further.
fn lowered(mdp: &Mdp, weight: Weight, iteration: &Iteration<'_>) -> Vec<f64> {
    let (values, residuals) = (iteration.weighted_values().into_iter(), iteration.residuals().iter());
    if mdp.must_end() {
        // If no residual is more than a share `θ` of its stride's cost, the values would hold
        // were every cost `1 + θ` times as high.
        let least_cost = |state: usize| {
            let actions = (0..mdp.actions()).filter(|&action| mdp.successors(state, action).len() > 0);
            let step = actions.map(|action| mdp.cost(state, action)).fold(f64::MAX, f64::min);
            weight.execution() * step + weight.checkins() * mdp.checkin_cost(state)
        };
        let shares = residuals.enumerate().filter(|(_, residual)| **residual > 0.0);
        let share = shares.map(|(state, residual)| residual / least_cost(state)).fold(0.0, f64::max);
        values.map(|value| value / (1.0 + share).min(f64::MAX)).collect()
    } else {
        // All backups together lower no value by more than the discounted sum of the greatest residual.
        let error = residuals.copied().fold(0.0, f64::max) / (1.0 - weighted_discount(mdp, weight));
        values.map(|value| value - error).collect()
    }
}

/// The strides that are usable from every starting state. `values` are finite where the relaxed robot is feasible.
///
/// A stride is usable from a state where it is feasible itself, and from one where some allowed sequence of
/// any stride leads only to states from which it is usable.
fn usable(
    kernel: &mut Kernel<'_>,
    strides: &[Stride],
    weight: Weight,
    values: &[f64],
) -> Result<Vec<Stride>, Stopped> {
    let starts = kernel.mdp.initial();
    let mut usable = Vec::new();
    for &stride in strides {
        // Finite where it is known to be usable. Which finite value does not matter, but the true ones prune best.
        let mut known = vec![f64::INFINITY; values.len()];
        let mut mark = |strides: &[Stride], then: &[f64], known: &mut [f64]| {
            let block = Block { weight, channels: 1, layers: &[then], strides, steps: u32::MAX, focus: None };
            kernel.prepend::<1>(&block, &mut |children| {
                let feasible = (0..values.len()).filter(|&state| children.channels[0][state][0].is_finite());
                feasible.for_each(|state| known[state] = values[state]);
            })
        };
        mark(&[stride], values, &mut known)?;
        let from_start = |known: &[f64]| starts.iter().all(|&(state, _)| known[state as usize].is_finite());
        let mut before = Vec::new();
        while !from_start(&known) && before != known {
            before = known.clone();
            mark(strides, &before, &mut known)?;
        }
        usable.extend(from_start(&known).then_some(stride));
    }
    Ok(usable)
}

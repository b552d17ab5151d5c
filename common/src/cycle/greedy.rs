//! The best choice at each check-in, against given values.

use super::system::Pair;
use crate::composite::Sequence;
use crate::kernel::{Block, Kernel};
use crate::{Stopped, Stride, Weight};

/// What the robot does at one check-in in one state; none if it has no feasible choice.
pub(crate) type Choice = Option<(Stride, Sequence)>;

/// A policy, and its costs. Both go by **node**: by phase of the cycle, then by state.
pub(crate) struct Cycle {
    pub(crate) choices: Vec<Choice>,
    pub(crate) values: Vec<Pair>,
}

/// The weighted cost, which is infinite where the costs are.
#[inline]
pub(super) fn weighted(weight: Weight, [execution, checkins]: Pair) -> f64 {
    if execution.is_finite() {
        weight.execution() * execution + weight.checkins() * checkins
    } else {
        execution
    }
}

/// The best choices against `values`, and the costs of making them once. States outside a `focus` get none.
pub(crate) fn greedy(
    kernel: &mut Kernel<'_>,
    phases: &[&[Stride]],
    (weight, tie): (Weight, f64),
    values: &[Pair],
    focus: Option<&[u32]>,
) -> Result<Cycle, Stopped> {
    let states = kernel.mdp.states();
    let mut best =
        Cycle { choices: vec![None; values.len()], values: vec![[f64::INFINITY; 2]; values.len()] };
    for (phase, strides) in phases.iter().enumerate() {
        let next = values[(phase + 1) % phases.len() * states..][..states].as_flattened();
        let block = Block { weight, channels: 2, layers: &[next], strides, steps: u32::MAX, focus };
        kernel.prepend_with_tie::<1>(&block, tie, &mut |children| {
            for state in (0..states).filter(|&state| focus.is_none_or(|steps| steps[state] == 0)) {
                let node = phase * states + state;
                let costs = children.channels.map(|channel| channel[state][0]);
                if weighted(weight, costs) < weighted(weight, best.values[node]) {
                    best.values[node] = costs;
                    best.choices[node] = Some((children.stride, children.sequences[state][0].to_bits()));
                }
            }
        })?;
    }
    Ok(best)
}

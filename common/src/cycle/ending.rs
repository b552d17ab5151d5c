//! With no discount a policy must surely end. This finds the nodes that have a way to, from the graph alone.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::greedy::{Choice, Cycle};
use crate::composite::{Row, for_each_sequence};
use crate::kernel::Kernel;
use crate::{Stopped, Stride};

/// Spreads `may_end` to each node with a sequence that may lead to such a node, and cannot lead to one that has
/// no choice. The node then takes the likeliest such sequence. Returns the nodes that did.
pub(super) fn lead_to_ends(
    kernel: &Kernel<'_>,
    phases: &[&[Stride]],
    cycle: &mut Cycle,
    may_end: &mut [bool],
) -> Result<Vec<usize>, Stopped> {
    let (states, nodes) = (kernel.mdp.states(), may_end.len());
    let mut is_queued: Vec<bool> =
        (0..nodes).map(|node| cycle.choices[node].is_some() && !may_end[node]).collect();
    let mut queue: VecDeque<usize> = (0..nodes).filter(|&node| is_queued[node]).collect();
    let mut led = Vec::new();
    while let Some(node) = queue.pop_front() {
        kernel.stop.check()?;
        is_queued[node] = false;
        let (phase, state) = (node / states, node % states);
        let next = (phase + 1) % phases.len() * states;
        let Some(choice) = likeliest(kernel, state, phases[phase], &cycle.choices[next..], &may_end[next..])
        else {
            continue;
        };
        (cycle.choices[node], may_end[node]) = (Some(choice), true);
        led.push(node);
        let before = (phase + phases.len() - 1) % phases.len();
        for source in sources(kernel, state, phases[before][phases[before].len() - 1]) {
            let source = before * states + source as usize;
            if cycle.choices[source].is_some()
                && !may_end[source]
                && !std::mem::replace(&mut is_queued[source], true)
            {
                queue.push_back(source);
            }
        }
    }
    Ok(led)
}

fn likeliest(
    kernel: &Kernel<'_>,
    state: usize,
    strides: &[Stride],
    then: &[Choice],
    may_end: &[bool],
) -> Choice {
    let (mut best, mut greatest) = (None, 0.0);
    for &stride in strides {
        for_each_sequence(
            kernel.mdp,
            kernel.composite,
            state,
            stride.into(),
            &mut |sequence, row: Row<'_>| {
                let chance: f64 = row.entries().filter(|&(next, _)| may_end[next]).map(|(_, p)| p).sum();
                if chance > greatest && row.entries().all(|(next, _)| then[next].is_some()) {
                    (best, greatest) = (Some((stride, sequence)), chance);
                }
            },
        );
    }
    best
}

/// The states that can reach `state` in at most `steps`.
fn sources(kernel: &Kernel<'_>, state: usize, steps: Stride) -> Vec<u32> {
    let (mut found, mut seen, mut done) = (vec![state as u32], FxHashSet::from_iter([state as u32]), 0);
    for _ in 0..steps {
        for index in std::mem::replace(&mut done, found.len())..found.len() {
            let before = kernel.composite.graph().predecessors.of(found[index] as usize);
            found.extend(before.iter().filter(|&&source| seen.insert(source)));
        }
    }
    found
}

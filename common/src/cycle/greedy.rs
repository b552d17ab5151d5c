//! The best choice at each check-in, against given values.

use super::system::{Pair, weighted};
use crate::composite::Sequence;
use crate::graph::{FAR, Graph};
use crate::kernel::{Block, Kernel, with_lanes};
use crate::{Stopped, Stride, Weight};

/// What the robot does at one check-in in one state; none if it has no feasible choice.
pub(crate) type Choice = Option<(Stride, Sequence)>;

/// A policy, and its costs. Both go by **node**: by phase of the cycle, then by state.
pub(crate) struct Cycle {
    pub(crate) choices: Vec<Choice>,
    pub(crate) values: Vec<Pair>,
}

impl Cycle {
    pub(super) fn infeasible(nodes: usize) -> Cycle {
        Cycle { choices: vec![None; nodes], values: vec![[f64::INFINITY; 2]; nodes] }
    }
}

/// The states that a round looks at.
pub(super) struct Focus {
    pub(super) states: Vec<u32>,
    /// Each state's steps from the nearest of them, as far as a stride goes.
    steps: Vec<u32>,
}

impl Focus {
    pub(super) fn whole(states: usize) -> Focus {
        Focus { states: (0..states as u32).collect(), steps: vec![0; states] }
    }

    /// The states that can reach one of `changed` in a stride.
    pub(super) fn before(graph: &Graph, changed: impl Iterator<Item = u32>, stride: u32) -> Focus {
        let to_change = graph.predecessors.distances(changed, stride);
        let states: Vec<u32> =
            (0..).zip(to_change).filter(|&(_, steps)| steps != FAR).map(|(state, _)| state).collect();
        Focus { steps: graph.successors.distances(states.iter().copied(), stride - 1), states }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.states.len() == self.steps.len()
    }
}

/// Asks for the best choices against `values`, and the costs of making them once, for the states in focus.
pub(super) struct Question<'a> {
    pub(super) weight: Weight,
    pub(super) values: &'a [Pair],
    pub(super) focus: &'a Focus,
    pub(super) best: &'a mut Cycle,
}

/// The best choices against `values`, and the costs of making them once.
pub(crate) fn greedy(
    kernel: &mut Kernel<'_>,
    phases: &[&[Stride]],
    (weight, tie): (Weight, f64),
    values: &[Pair],
) -> Result<Cycle, Stopped> {
    let (mut best, focus) = (Cycle::infeasible(values.len()), &Focus::whole(kernel.mdp.states()));
    answer(kernel, phases, tie, &mut [Question { weight, values, focus, best: &mut best }])?;
    Ok(best)
}

/// Answers each question in a lane of its own. If there are several, their weights must mix.
pub(super) fn answer(
    kernel: &mut Kernel<'_>,
    phases: &[&[Stride]],
    tie: f64,
    questions: &mut [Question<'_>],
) -> Result<(), Stopped> {
    let mut round = Round { phases, tie };
    let mut rest = questions;
    for count in Vec::from_iter(crate::kernel::blocks(rest).map(<[_]>::len)) {
        let block = rest.split_off_mut(..count).unwrap_or_default();
        with_lanes!(count, round.answer(kernel, block))?;
    }
    Ok(())
}

struct Round<'a> {
    phases: &'a [&'a [Stride]],
    tie: f64,
}

impl Round<'_> {
    fn answer<const L: usize>(
        &mut self,
        kernel: &mut Kernel<'_>,
        questions: &mut [Question<'_>],
    ) -> Result<(), Stopped> {
        let states = kernel.mdp.states();
        let weights: Vec<Weight> = questions.iter().map(|question| question.weight).collect();
        let mut steps = questions[0].focus.steps.clone();
        for question in &questions[1..] {
            steps
                .iter_mut()
                .zip(&question.focus.steps)
                .for_each(|(least, &steps)| *least = steps.min(*least));
        }
        for (phase, strides) in self.phases.iter().enumerate() {
            let next = (phase + 1) % self.phases.len() * states;
            let layers: Vec<&[f64]> =
                questions.iter().map(|q| q.values[next..][..states].as_flattened()).collect();
            let (weight, focus) = (weights[0], Some(&steps[..]));
            let block = Block { weight, channels: 2, layers: &layers, strides, steps: u32::MAX, focus };
            kernel.prepend_mixed::<L>(&block, &weights, self.tie, &mut |children| {
                for state in (0..states).filter(|&state| steps[state] == 0) {
                    let node = phase * states + state;
                    for (lane, Question { weight, focus, best, .. }) in questions.iter_mut().enumerate() {
                        let costs = children.channels.map(|channel| channel[state][lane]);
                        if focus.steps[state] == 0
                            && (children.stride == strides[0]
                                || weighted(*weight, costs) < weighted(*weight, best.values[node]))
                        {
                            let choice = (children.stride, children.sequences[state][lane].to_bits());
                            (best.values[node], best.choices[node]) =
                                (costs, costs[0].is_finite().then_some(choice));
                        }
                    }
                }
            })?;
        }
        Ok(())
    }
}

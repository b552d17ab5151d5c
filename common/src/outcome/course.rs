//! The policy of a schedule and a weight, found only where the robot can be, and spelt out only where it goes.

use std::borrow::Cow;

use super::legs::Conduct;
use crate::composite::{Sequence, actions};
use crate::horizon::{choose, final_layer};
use crate::kernel::Kernel;
use crate::schedule::steps_in;
use crate::{Composite, Layer, Mdp, Schedule, Stopped, Stride, Strides, Weight};

/// Stands for no choice, in half the room of an `Option`.
const INFEASIBLE: Sequence = Sequence::MAX;

/// The best policy on a cycle: what a search needs of it, which is its layer, and also its choices.
pub struct SolvedCycle {
    /// By check-in, then by state.
    sequences: Vec<Sequence>,
}

impl SolvedCycle {
    /// For each weight. If there are several, they must mix.
    pub(crate) fn solve(
        kernel: &mut Kernel<'_>,
        cycle: &[Stride],
        weights: &[Weight],
    ) -> Result<Vec<(Layer, SolvedCycle)>, Stopped> {
        let solved = crate::cycle::solve_together(kernel, &cycle.chunks(1).collect::<Vec<_>>(), weights)?;
        let each = solved.into_iter().map(|solved| {
            let sequences =
                solved.choices.iter().map(|choice| choice.map_or(INFEASIBLE, |(_, chosen)| chosen));
            let layer = Layer(solved.values[..kernel.mdp.states()].as_flattened().to_vec());
            (layer, SolvedCycle { sequences: sequences.collect() })
        });
        Ok(each.collect())
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.sequences[..])
    }
}

/// The same policy as [`Solver::policy`](crate::Solver::policy) gives, for far less work.
pub struct Course<'a> {
    mdp: &'a Mdp,
    composite: &'a Composite,
    legs: Strides,
    /// For each check-in that happens once, the choices of the states that can be reached by then.
    once: Vec<Vec<Option<Sequence>>>,
    cycle: Option<&'a SolvedCycle>,
    first_layer: Layer,
}

impl<'a> Course<'a> {
    /// `cycle` is none exactly if the schedule ends at a horizon.
    pub(crate) fn find<'k: 'a>(
        kernel: &mut Kernel<'k>,
        schedule: &Schedule,
        weight: Weight,
        cycle: Option<(&Layer, &'a SolvedCycle)>,
    ) -> Result<Course<'a>, Stopped> {
        let (mdp, composite, legs) = (kernel.mdp, kernel.composite, schedule.legs());
        let (mut values, once) = match cycle {
            Some((layer, _)) => (layer.values().to_vec(), schedule.prefix()),
            None => (final_layer(mdp), &legs[..]),
        };
        let (mut tables, mut step) = (Vec::new(), steps_in(once));
        for &leg in once.iter().rev() {
            step -= u32::from(leg);
            let choices;
            (values, choices) = choose(kernel, weight, leg, &values, step)?;
            tables.push(choices);
        }
        tables.reverse();
        let cycle = cycle.map(|(_, solved)| solved);
        Ok(Course { mdp, composite, legs, once: tables, cycle, first_layer: Layer(values) })
    }

    /// Both costs, in the states where the robot can start.
    pub fn first_layer(&self) -> &Layer {
        &self.first_layer
    }
}

impl Conduct for Course<'_> {
    fn checkins(&self) -> usize {
        self.legs.len()
    }

    fn cycle_start(&self) -> usize {
        self.once.len().min(self.legs.len() - 1)
    }

    fn stride(&self, checkin: usize) -> usize {
        self.legs[checkin].into()
    }

    fn plan(&self, checkin: usize, state: usize) -> Option<Cow<'_, [usize]>> {
        let sequence = match self.once.get(checkin) {
            Some(table) => (*table.get(state)?)?,
            None => self.cycle?.sequences[(checkin - self.once.len()) * self.mdp.states() + state],
        };
        (sequence != INFEASIBLE).then(|| {
            actions(self.mdp, &self.composite.of(self.mdp, state).0, sequence, self.stride(checkin)).into()
        })
    }
}

//! Backups of one state at a time, on a part of the model, for solvers that choose their own order of states.

use super::lanes::{Lanes, Plane};
use super::simd::Vectorised;
use super::vector::Vector;
use super::walk::{Terms, Walk};
use super::{Kernel, weighted_discount};
use crate::composite::{Dynamics, Sequence, power};
use crate::{Mdp, Stopped, Weight};

/// The suffixes on one sheet.
pub(crate) const LANES: usize = 16;
/// The place of a state that a part does not have.
pub(crate) const NOWHERE: u32 = u32::MAX;

/// Some of a model's states, numbered by their place in a list.
pub(crate) struct Part<'a> {
    pub(crate) mdp: &'a Mdp,
    /// The state at each place.
    pub(crate) states: Vec<u32>,
    /// The place of each state.
    pub(crate) places: Vec<u32>,
}

impl Dynamics for Part<'_> {
    fn places(&self) -> usize {
        self.states.len()
    }

    fn actions(&self) -> usize {
        self.mdp.actions()
    }

    fn cost(&self, place: usize, action: usize) -> f64 {
        self.mdp.cost(self.states[place] as usize, action)
    }

    #[inline]
    fn successors(&self, place: usize, action: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let successors = self.mdp.successors(self.states[place] as usize, action);
        successors.map(|(next, probability)| (self.places[next] as usize, probability))
    }
}

/// Weighted values by place, for a suffix in each lane. Plane 0 holds the suffixes' own, and plane `k` the
/// least cost of `k` blind steps and then the suffix.
///
/// A backup reads the planes between those two only to prune, so they may be too low but never too high.
pub(crate) struct Sheet {
    planes: Vec<Plane>,
    places: usize,
}

impl Sheet {
    /// Every lane of plane `k` starts as `planes[k]`.
    pub(crate) fn new(planes: &[Vec<f64>]) -> Sheet {
        let mut sheet =
            Sheet { planes: planes.iter().map(|_| Plane::default()).collect(), places: planes[0].len() };
        for (steps, values) in planes.iter().enumerate() {
            sheet.plane_mut(steps).iter_mut().zip(values).for_each(|(lanes, &value)| *lanes = [value; LANES]);
        }
        sheet
    }

    #[inline(always)]
    pub(crate) fn plane(&self, steps: usize) -> &[Lanes<LANES>] {
        self.planes[steps].lanes()
    }

    #[inline(always)]
    pub(crate) fn plane_mut(&mut self, steps: usize) -> &mut [Lanes<LANES>] {
        self.planes[steps].reset(self.places)
    }
}

/// Fills sheets, for one weight.
pub(crate) struct Walker<'a> {
    part: &'a Part<'a>,
    weight: Weight,
    /// By the steps before: the discount of a weighted value, and of a step's cost.
    discounts: Vec<f64>,
    step_discounts: Vec<f64>,
    walk: Walk<LANES>,
    near: Vec<u32>,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(part: &'a Part<'a>, weight: Weight, longest: usize) -> Self {
        let powers = |base: f64| (0..=longest).map(|steps| power(base, steps)).collect();
        let (discounts, step_discounts) =
            (powers(weighted_discount(part.mdp, weight)), powers(part.mdp.discount()));
        Walker { part, weight, discounts, step_discounts, walk: Walk::default(), near: Vec::new() }
    }

    /// Sets some planes of every sheet at one place. The part must hold all states within those steps of it.
    /// If asked, it also lists the best sequence of each lane, by sheet and then by plane.
    pub(crate) fn back_up(
        &mut self,
        kernel: &Kernel<'_>,
        place: usize,
        planes: std::ops::RangeInclusive<usize>,
        sheets: &mut [Sheet],
        best: Option<&mut Vec<[Sequence; LANES]>>,
    ) -> Result<(), Stopped> {
        kernel.stop.check()?;
        kernel.simd.run::<LANES, _>(BackUp { walker: self, kernel, place, planes, sheets, best });
        Ok(())
    }
}

struct BackUp<'a, 'p, 'k> {
    walker: &'a mut Walker<'p>,
    kernel: &'a Kernel<'k>,
    place: usize,
    planes: std::ops::RangeInclusive<usize>,
    sheets: &'a mut [Sheet],
    best: Option<&'a mut Vec<[Sequence; LANES]>>,
}

impl Vectorised for BackUp<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let BackUp { walker, kernel, place, planes, sheets, mut best } = self;
        let Walker { part, weight, discounts, step_discounts, walk, near } = walker;
        let (tree, states) = kernel.composite.of(part.mdp, part.states[place] as usize);
        near.clear();
        near.extend(states.iter().map(|&state| part.places[state as usize]));
        for sheet in sheets {
            for steps in planes.clone() {
                let terms = Terms {
                    mdp: *part,
                    identity: kernel.composite.identity(),
                    execution_weight: weight.execution(),
                    onward: (1..=steps).map(|done| (discounts[done], sheet.plane(steps - done))).collect(),
                    step_discounts,
                    margin: 0.0,
                };
                let least = walk.minimum::<V>(&terms, &tree, near, best.is_some());
                drop(terms);
                sheet.plane_mut(steps)[place] = least;
                if let Some(best) = &mut best {
                    let winner =
                        |lane: usize| walk.finalists.iter().find(|(value, _)| value[lane] == least[lane]);
                    best.push(std::array::from_fn(|lane| winner(lane).map_or(0, |&(_, sequence)| sequence)));
                }
            }
        }
    }
}

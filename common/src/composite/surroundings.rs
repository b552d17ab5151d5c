//! The part of a model within a few steps of a state, numbered from that state's point of view.

use rustc_hash::FxHashMap;

use super::row::Dynamics;
use crate::{Mdp, Stride};

/// Equal surroundings give equal trees. Numbers are held as bits, so that they can be hashed.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Surroundings {
    actions: usize,
    /// The rows cover all that happens in this many steps from place 0.
    pub(super) steps: usize,
    places: usize,
    row_starts: Vec<u32>,
    targets: Vec<u32>,
    probabilities: Vec<u64>,
    costs: Vec<u64>,
}

impl Surroundings {
    /// Also gives the state at each place. Places are numbered as a breadth-first walk meets them.
    pub(super) fn new(mdp: &Mdp, state: usize, longest: Stride) -> (Surroundings, Vec<u32>) {
        let mut near = vec![state as u32];
        let mut place_of = FxHashMap::with_capacity_and_hasher(128, Default::default());
        place_of.insert(state, 0);
        let (mut row_starts, mut costs) = (Vec::with_capacity(256), Vec::with_capacity(256));
        let (mut targets, mut probabilities) = (Vec::with_capacity(512), Vec::with_capacity(512));
        row_starts.push(0);
        let (mut steps, mut done) = (0, 0);
        while steps < longest.into() && targets.len() <= super::most_entries(mdp) {
            for place in std::mem::replace(&mut done, near.len())..near.len() {
                let state = near[place] as usize;
                for action in 0..mdp.actions() {
                    for (next, probability) in mdp.successors(state, action) {
                        targets.push(*place_of.entry(next).or_insert_with(|| {
                            near.push(next as u32);
                            near.len() as u32 - 1
                        }));
                        probabilities.push(probability.to_bits());
                    }
                    row_starts.push(targets.len() as u32);
                    costs.push(mdp.cost(state, action).to_bits());
                }
            }
            steps += 1;
        }
        let (actions, places) = (mdp.actions(), near.len());
        (Surroundings { actions, steps, places, row_starts, targets, probabilities, costs }, near)
    }
}

/// The surroundings of states that others have been compared with, as far as they fit in a little memory.
#[derive(Default)]
pub(super) struct Recalled {
    shapes: FxHashMap<usize, Surroundings>,
    entries: usize,
}

impl Recalled {
    const MOST_ENTRIES: usize = 1 << 21;

    pub(super) fn shape(&mut self, mdp: &Mdp, state: usize, longest: Stride) -> &Surroundings {
        if self.entries > Self::MOST_ENTRIES {
            *self = Recalled::default();
        }
        self.shapes.entry(state).or_insert_with(|| {
            let (shape, _) = Surroundings::new(mdp, state, longest);
            self.entries += shape.targets.capacity() + shape.costs.capacity();
            shape
        })
    }
}

impl Dynamics for Surroundings {
    fn places(&self) -> usize {
        self.places
    }

    fn actions(&self) -> usize {
        self.actions
    }

    fn cost(&self, place: usize, action: usize) -> f64 {
        f64::from_bits(self.costs[place * self.actions + action])
    }

    #[inline]
    fn successors(&self, place: usize, action: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let row = place * self.actions + action;
        let span = self.row_starts[row] as usize..self.row_starts[row + 1] as usize;
        let targets = self.targets[span.clone()].iter().map(|&to| to as usize);
        targets.zip(self.probabilities[span].iter().map(|&bits| f64::from_bits(bits)))
    }
}

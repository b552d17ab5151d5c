//! The backup: prepends strides to a block of suffixes, one suffix in each vector lane.

mod choice;
mod crew;
mod lanes;
mod load;
mod pass;
mod sheet;
mod simd;
pub(crate) mod tolerance;
mod vector;
mod walk;

pub use self::crew::Crew;
use self::lanes::Plane;
pub(crate) use self::lanes::{Expectation, Lanes, prefetch};
use self::load::Load;
use self::pass::Pass;
pub(crate) use self::sheet::{LANES, NOWHERE, Part, Sheet, Walker};
pub use self::simd::Simd;
use crate::composite::Composite;
use crate::{Mdp, Stop, Stopped, Stride, Weight};

/// The most suffixes in a block. They share one walk of each tree, and fill eight of AVX2's registers.
pub(crate) const WIDEST: usize = 32;
/// States moved between layers and lanes at a time: few enough to stay in the first-level cache.
const TILE: usize = 64;

/// Calls a method that is generic in the number of lanes with the fewest that hold `$count` suffixes.
macro_rules! with_lanes {
    ($count:expr, $solver:ident.$function:ident($($argument:expr),*)) => {
        match $count {
            1 => $solver.$function::<1>($($argument),*),
            2..=4 => $solver.$function::<4>($($argument),*),
            5..=8 => $solver.$function::<8>($($argument),*),
            9..=16 => $solver.$function::<16>($($argument),*),
            _ => $solver.$function::<{ $crate::kernel::WIDEST }>($($argument),*),
        }
    };
}
pub(crate) use with_lanes;

/// Cuts suffixes into blocks. A block of the widest kind that is far from full costs more than two narrower ones.
pub(crate) fn blocks<T>(mut rest: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let width = if 4 * rest.len() > 3 * WIDEST { WIDEST } else { WIDEST / 2 };
        rest.split_off(..width.min(rest.len())).filter(|block| !block.is_empty())
    })
}

/// The discount of a weighted value: that of execution, unless only check-ins count.
pub(crate) fn weighted_discount(mdp: &Mdp, weight: Weight) -> f64 {
    if weight.execution() == 0.0 { mdp.checkin_discount() } else { mdp.discount() }
}

/// Whether suffixes of this weight can share a block with those of others like it.
/// The ends break ties their own way, and a weight all but at one could not be scaled to match the others.
pub(crate) fn mixes(mdp: &Mdp, weight: Weight) -> bool {
    let weight = tolerance::balanced(weight);
    mdp.has_equal_discounts() && weight.execution().min(weight.checkins()) > 1e-50
}

/// What to prepend, and to what.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub(crate) weight: Weight,
    /// 2 for layers of both costs, 1 for weighted bounds.
    pub(crate) channels: usize,
    /// At most one for each lane. A layer that is too short gives infinite values where it falls short.
    pub(crate) layers: &'a [&'a [f64]],
    /// Rising.
    pub(crate) strides: &'a [Stride],
    /// The children are wanted for the states within this many steps of the start.
    pub(crate) steps: u32,
    /// If only some of those are wanted: each state's steps from the nearest of them.
    /// The children of the others are then left unset.
    pub(crate) focus: Option<&'a [u32]>,
}

/// The block's children under one stride, by state.
pub(crate) struct Children<'a, const L: usize> {
    pub(crate) stride: Stride,
    pub(crate) channels: [&'a [Lanes<L>]; 2],
    /// With two channels, the number of the sequence chosen, as the bits of a float.
    pub(crate) sequences: &'a [Lanes<L>],
}

impl<const L: usize> Children<'_, L> {
    /// The layer in each of some lanes, for the given number of states.
    pub(crate) fn layers(&self, channels: usize, wanted: &[(usize, usize)]) -> Vec<Vec<f64>> {
        let mut layers: Vec<Vec<f64>> =
            wanted.iter().map(|&(_, states)| Vec::with_capacity(states * channels)).collect();
        for start in (0..self.channels[0].len()).step_by(TILE) {
            for (layer, &(lane, states)) in
                layers.iter_mut().zip(wanted).filter(|(_, wanted)| start < wanted.1)
            {
                let [first, second] = self.channels.map(|plane| &plane[start..states.min(start + TILE)]);
                match channels {
                    1 => layer.extend(first.iter().map(|lanes| lanes[lane])),
                    _ => {
                        layer.resize(2 * (start + first.len()), 0.0);
                        let pairs = layer[2 * start..].as_chunks_mut().0.iter_mut();
                        pairs
                            .zip(first)
                            .zip(second)
                            .for_each(|((pair, first), second)| *pair = [first[lane], second[lane]]);
                    }
                }
            }
        }
        layers
    }
}

/// The memory that backups work in. Each thread keeps its own.
#[derive(Default)]
pub struct Workspace {
    suffix: [Plane; 2],
    /// Plane `j` holds the least weighted cost of `j` blind steps and then the suffix.
    best: Vec<Plane>,
    child: [Plane; 3],
    crew: Crew,
    multiply_adds: u64,
}

impl Workspace {
    /// One whose large backups are shared with the idle threads of a crew.
    pub fn in_crew(crew: Crew) -> Workspace {
        Workspace { crew, ..Workspace::default() }
    }

    /// How many multiply-adds the walks in it have done, in all lanes: a measure of pruning for benchmarks.
    pub fn multiply_adds(&self) -> u64 {
        self.multiply_adds
    }
}

pub(crate) struct Kernel<'a> {
    pub(crate) mdp: &'a Mdp,
    pub(crate) composite: &'a Composite,
    pub(crate) simd: Simd,
    pub(crate) stop: &'a Stop,
    pub(crate) workspace: &'a mut Workspace,
}

impl Kernel<'_> {
    /// Hands `take` the children under each stride in turn.
    pub(crate) fn prepend<const L: usize>(
        &mut self,
        block: &Block<'_>,
        take: &mut dyn FnMut(Children<'_, L>),
    ) -> Result<(), Stopped> {
        self.prepend_mixed(block, &[], tolerance::prefix_tie(self.mdp), take)
    }

    /// The same with a weight for each layer, or else the block's. If they differ, all must be ones that [`mixes`] accepts.
    /// At an end, values within a share `tie` of the least count as tied.
    pub(crate) fn prepend_mixed<const L: usize>(
        &mut self,
        block: &Block<'_>,
        weights: &[Weight],
        tie: f64,
        take: &mut dyn FnMut(Children<'_, L>),
    ) -> Result<(), Stopped> {
        let (mdp, simd) = (self.mdp, self.simd);
        // Bounds are in the weight's own units. For costs, only its ratio matters.
        let weight = if block.channels == 2 { tolerance::balanced(block.weight) } else { block.weight };
        let block = &Block { weight, ..*block };
        let in_lane =
            |lane: usize| <[f64; 2]>::from(weights.get(lane).map_or(weight, |&own| tolerance::balanced(own)));
        let weights = &[0, 1].map(|cost| std::array::from_fn(|lane| in_lane(lane)[cost]));
        // With unequal discounts a blend of the costs depends on the stride, so strides share no work.
        let shared = mdp.has_equal_discounts() || block.weight.is_end();
        for strides in block.strides.chunks(if shared { usize::MAX } else { 1 }) {
            let longest = usize::from(strides[strides.len() - 1]);
            let within = |steps: usize| mdp.within(block.steps.saturating_add(steps as u32));
            let rewards = simd.run::<L, _>(Load::<L> {
                kernel: self,
                block,
                weights,
                longest,
                states: within(longest),
            });
            for stride in 1..=longest {
                let (is_wanted, steps_left) = (strides.contains(&(stride as Stride)), longest - stride);
                let (states, wanted) = (within(steps_left), if is_wanted { within(0) } else { 0 });
                Pass { block, weights, stride, steps_left, states, wanted, rewards, tie }.run(self)?;
                if is_wanted {
                    let [first, second, sequences] = self.workspace.child.each_ref().map(Plane::lanes);
                    take(Children { stride: stride as Stride, channels: [first, second], sequences });
                }
            }
        }
        Ok(())
    }
}

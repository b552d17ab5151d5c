//! Which layers must be made to get those of some suffixes, starting from the ones at hand.

use std::sync::Arc;

use psmdp_common::{Extension, Layer, Solver, Stopped, Stride, Suffix, Weight};
use rustc_hash::FxHashMap;

/// A layer that is wanted for the states within some steps of the start.
struct Need {
    /// Its parent among the needs one stride shorter, and its first stride; none if the layer is at hand.
    source: Option<(usize, Stride)>,
    weight: Weight,
    steps: u32,
    layer: Option<Arc<Layer>>,
}

/// Suffixes that end alike share the needs of their common end. A need does not spell its suffix,
/// so a plan's memory is linear in the strides.
#[derive(Default)]
pub(crate) struct Plan {
    /// By the length of their prefix, from the shortest that is at hand.
    levels: std::collections::BTreeMap<usize, Vec<Need>>,
    at_hand: FxHashMap<(usize, Weight, *const Layer), usize>,
    made: FxHashMap<(usize, usize, Stride), usize>,
    /// The level and the index of each suffix that was asked for.
    wanted: Vec<(usize, usize)>,
}

impl Plan {
    /// Asks for a suffix's layer within `steps` of the start. `layer` is that of what follows its first `missing` strides.
    pub(crate) fn add(
        &mut self,
        (weight, suffix): (Weight, &Suffix),
        steps: u32,
        missing: usize,
        layer: Arc<Layer>,
    ) {
        let (mut length, strides) = (suffix.prefix().len() - missing, &suffix.prefix()[..missing]);
        let level = self.levels.entry(length).or_default();
        let mut index = *self.at_hand.entry((length, weight, Arc::as_ptr(&layer))).or_insert_with(|| {
            level.push(Need { source: None, weight, steps: 0, layer: Some(layer) });
            level.len() - 1
        });
        let mut before: u32 = strides.iter().map(|&stride| u32::from(stride)).sum();
        for &stride in strides.iter().rev() {
            (length, before) = (length + 1, before - u32::from(stride));
            let level = self.levels.entry(length).or_default();
            index = *self.made.entry((length, index, stride)).or_insert_with(|| {
                level.push(Need { source: Some((index, stride)), weight, steps: 0, layer: None });
                level.len() - 1
            });
            level[index].steps = level[index].steps.max(steps.saturating_add(before));
        }
        self.wanted.push((length, index));
    }

    /// The layers that were asked for, in order. It holds those of two levels at a time.
    pub(crate) fn run(self, solver: &mut Solver<'_>, channels: usize) -> Result<Vec<Arc<Layer>>, Stopped> {
        let mut found = vec![None; self.wanted.len()];
        let mut parents: Vec<Need> = Vec::new();
        for (length, mut level) in self.levels {
            let mut missing: Vec<((usize, Stride), &mut Need)> =
                level.iter_mut().filter_map(|need| Some((need.source?, need))).collect();
            missing.sort_by_key(|(source, _)| *source);
            let request = |siblings: &[((usize, Stride), &mut Need)]| Extension {
                suffix: parents[siblings[0].0.0]
                    .layer
                    .as_deref()
                    .expect("each level is made before the next"),
                strides: siblings.iter().map(|((_, stride), _)| *stride).collect(),
                steps: siblings.iter().fold(0, |most, (_, need)| need.steps.max(most)),
            };
            let families = missing.chunk_by(|a, b| a.0.0 == b.0.0);
            let requests = Vec::from_iter(families.map(|siblings| (siblings[0].1.weight, request(siblings))));
            let made = solver.extend_mixed(
                channels,
                &Vec::from_iter(requests.iter().map(|(weight, request)| (*weight, request))),
            )?;
            for ((_, need), layer) in missing.into_iter().zip(made.into_iter().flatten()) {
                need.layer = Some(Arc::new(layer));
            }
            for (slot, &(_, index)) in
                found.iter_mut().zip(&self.wanted).filter(|(_, place)| place.0 == length)
            {
                *slot = level[index].layer.clone();
            }
            parents = level;
        }
        Ok(found.into_iter().flatten().collect())
    }
}

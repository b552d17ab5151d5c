//! Value layers, within a memory budget.

use std::sync::Arc;

use psmdp_common::{Layer, LayerKey, Suffix};
use rustc_hash::FxHashMap;

/// What an entry costs beside its values: the key, the table's slot and the allocations' headers.
const OVERHEAD: usize = 192;
/// Tables make way for one another only in a cache of more than this, since small ones cost more to make than to keep.
const LEAST_TABLE_BYTES: usize = 8 << 20;

/// Tails stay; other layers stay for the stage after the one that made them, which is when they are read.
///
/// Each is read about once, so a full cache turns new layers away: dropping an old one for it would gain nothing.
#[derive(Default)]
pub(crate) struct Cache {
    tails: Shelf,
    current: Shelf,
    previous: Shelf,
    stage: u32,
}

#[derive(Default)]
pub(crate) struct Shelf {
    layers: FxHashMap<LayerKey, Arc<Layer>>,
    bytes: usize,
}

fn bytes(layer: &Layer) -> usize {
    size_of_val(layer.values()) + OVERHEAD
}

/// The tail of a robot that announces its strides, which can be hundreds of times the size of another.
fn is_table(key: &LayerKey) -> bool {
    matches!(key.suffix, Suffix::Open { commitment: 2.., .. })
}

impl Cache {
    pub(crate) fn bytes(&self) -> usize {
        self.tails.bytes + self.current.bytes + self.previous.bytes
    }

    pub(crate) fn get(&self, key: &LayerKey) -> Option<Arc<Layer>> {
        [&self.previous, &self.tails, &self.current].iter().find_map(|shelf| shelf.layers.get(key)).cloned()
    }

    /// Returns the layers that expire, for the caller to free outside its lock.
    pub(crate) fn begin_stage(&mut self, stage: u32) -> Option<Shelf> {
        (stage > self.stage).then(|| {
            self.stage = stage;
            std::mem::replace(&mut self.previous, std::mem::take(&mut self.current))
        })
    }

    /// Keeps, of the last stage's layers, only the nearest to each of these.
    pub(crate) fn keep_only(&mut self, wanted: impl Iterator<Item = LayerKey>) {
        let mut others = std::mem::take(&mut self.previous);
        for key in wanted {
            let parent = || Some(LayerKey { suffix: key.suffix.parent()?, weight: key.weight });
            if let Some((key, layer)) =
                others.layers.remove_entry(&key).or_else(|| others.layers.remove_entry(&parent()?))
            {
                self.previous.bytes += bytes(&layer);
                self.previous.layers.insert(key, layer);
            }
        }
    }

    pub(crate) fn insert(&mut self, key: LayerKey, layer: Arc<Layer>, budget: usize) {
        let is_tail = key.suffix.prefix().is_empty();
        if let (true, &Suffix::Open { commitment, .. }) = (is_tail, &key.suffix) {
            // A weight's commitment only rises, so its smaller tables will not be read again.
            for commitment in 2..commitment {
                let suffix = Suffix::relaxed(commitment);
                let outgrown = self.tails.layers.remove(&LayerKey { suffix, weight: key.weight });
                self.tails.bytes -= outgrown.map_or(0, |layer| bytes(&layer));
            }
        }
        if is_tail {
            // Every task would solve a lost tail again, so it always stays, and the others make way for it.
            for shelf in [Self::previous, Self::current] {
                if self.bytes() + bytes(&layer) > budget {
                    *shelf(self) = Shelf::default();
                }
            }
        }
        while is_tail && is_table(&key) && self.bytes() + bytes(&layer) > budget.max(LEAST_TABLE_BYTES) {
            let Some((_, other)) = self.tails.layers.extract_if(|key, _| is_table(key)).next() else { break };
            self.tails.bytes -= bytes(&other);
        }
        if is_tail || self.bytes() + bytes(&layer) <= budget {
            let shelf = if is_tail { &mut self.tails } else { &mut self.current };
            shelf.bytes += bytes(&layer);
            shelf.bytes -= shelf.layers.insert(key, layer).map_or(0, |old| bytes(&old));
        }
    }

    /// Drops all but the plain tails, and the tables among `wanted`.
    #[cfg(feature = "cluster")]
    pub(crate) fn shed(&mut self, wanted: &[LayerKey]) {
        (self.previous, self.current) = Default::default();
        let unwanted = self.tails.layers.extract_if(|key, _| is_table(key) && !wanted.contains(key));
        self.tails.bytes -= unwanted.map(|(_, layer)| bytes(&layer)).sum::<usize>();
    }

    fn previous(&mut self) -> &mut Shelf {
        &mut self.previous
    }

    fn current(&mut self) -> &mut Shelf {
        &mut self.current
    }
}

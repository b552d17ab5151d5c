//! The linear equations of one strongly connected component: `x = b + γ·P·x`.

use crate::Weight;

/// Execution cost and check-ins.
pub(crate) type Pair = [f64; 2];

#[inline(always)]
pub(super) fn both(channel: impl Fn(usize) -> f64) -> Pair {
    [channel(0), channel(1)]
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

/// A step from a node to itself is left out, and counts as whatever its other steps and its leak leave.
/// So no solver takes a probability from 1, which would lose digits where the discount is near 1.
#[derive(Default)]
pub(super) struct System {
    /// Each node's row ends here, and starts where the one before ends.
    ends: Vec<u32>,
    /// Targets, with their discounted probabilities.
    entries: Vec<(u32, Pair)>,
    /// What each node's step loses to the discount and to other components.
    pub(super) leaks: Vec<Pair>,
}

impl System {
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.entries.clear();
        self.leaks.clear();
    }

    /// Adds a node. A target of `None` lies outside the component.
    pub(super) fn push(&mut self, discount: Pair, row: impl Iterator<Item = (Option<u32>, f64)>) {
        let (node, mut outside) = (self.nodes() as u32, 0.0);
        for (target, probability) in row {
            match target {
                None => outside += probability,
                Some(target) if target == node => {}
                Some(target) => self.entries.push((target, both(|i| discount[i] * probability))),
            }
        }
        self.ends.push(self.entries.len() as u32);
        self.leaks.push(both(|i| (1.0 - discount[i]) + discount[i] * outside));
    }

    pub(super) fn nodes(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn entries(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(super) fn row(&self, node: usize) -> &[(u32, Pair)] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[node] as usize]
    }
}

/// The discounted chance that a step does not come straight back. It is kept from 0 so that costs stay finite.
pub(super) fn departure(leak: Pair, onward: impl Iterator<Item = Pair>) -> Pair {
    onward.fold(leak, |sum, p| both(|i| sum[i] + p[i])).map(|sum| sum.max(1e-100))
}

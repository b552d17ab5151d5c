//! An open prefix, and the half-planes that hold every schedule that begins with it.

use std::cmp::Ordering;

use psmdp_common::{Boundary, HalfPlane, Shortfall, Stride, Strides};

use super::weights::{WeightId, Weights};
use crate::checkpoint::{Storable, v1, v2};

#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// Scaled; minus infinity where nothing is known.
    least: f64,
    /// The commitment with which it was computed for this very prefix; 0 if it is an ancestor's.
    commitment: u8,
}

const UNKNOWN: Bound = Bound { least: f64::NEG_INFINITY, commitment: 0 };

/// A bound that holds for a prefix holds for its children, so they inherit all, and compute only those that bind.
#[derive(Clone)]
pub(super) struct Prefix {
    pub(super) strides: Strides,
    /// How far its half-planes reached below the incumbents when last compared. That can only have fallen.
    pub(super) gap: f64,
    pub(super) bounds: Vec<Bound>,
    /// For one that has met the horizon and cannot branch: how often it was tried as a schedule instead.
    pub(super) probes: u16,
}

impl Prefix {
    pub(super) fn root() -> Prefix {
        Prefix { strides: Strides::new(), gap: f64::INFINITY, bounds: Vec::new(), probes: 0 }
    }

    pub(super) fn from_v1(old: v1::Prefix) -> Prefix {
        let bounds = old.bounds.into_iter().map(|(least, _)| Bound { least, commitment: 0 }).collect();
        Prefix { strides: old.strides.into(), gap: f64::INFINITY, bounds, probes: 0 }
    }

    /// The greatest magnitude of a finite bound.
    pub(super) fn largest_bound(&self) -> f64 {
        self.bounds.iter().map(|bound| bound.least.abs()).filter(|size| size.is_finite()).fold(0.0, f64::max)
    }

    pub(super) fn child(&self, stride: Stride) -> Prefix {
        let mut strides = self.strides.clone();
        strides.push(stride);
        Prefix {
            strides,
            gap: self.gap,
            bounds: self.bounds.iter().map(|b| Bound { commitment: 0, ..*b }).collect(),
            probes: 0,
        }
    }

    pub(super) fn learn(&mut self, id: WeightId, least: f64, commitment: u8) {
        if self.bounds.len() <= id {
            self.bounds.reserve_exact(id + 1 - self.bounds.len());
            self.bounds.resize(id + 1, UNKNOWN);
        }
        self.bounds[id] = Bound { least: self.bounds[id].least.max(least), commitment };
    }

    /// Whether no schedule that begins so is feasible.
    pub(super) fn is_infeasible(&self) -> bool {
        self.bounds.iter().any(|bound| bound.least == f64::INFINITY)
    }

    /// Compares it with what the incumbents reach, and notes the gap.
    pub(super) fn assess(&mut self, reach: &Boundary, weights: &Weights) -> Shortfall {
        let known = weights
            .order()
            .iter()
            .map(|&id| (id, self.bound(id).least))
            .filter(|(_, least)| least.is_finite());
        let shortfall =
            reach.shortfall(known.map(|(id, least)| (id, HalfPlane { alpha: weights.alpha(id), least })));
        // Without a bound at each end, the half-planes leave a region that has no floor.
        let has_floor = weights.ends().iter().all(|&id| self.bound(id).least > f64::NEG_INFINITY);
        self.gap = if has_floor { shortfall.gap } else { f64::INFINITY };
        shortfall
    }

    /// The weights whose bounds might yet lift its worst point. If there are none, only branching can.
    pub(super) fn wanted(&self, worst: &Shortfall, weights: &Weights) -> Vec<WeightId> {
        let is_stale = |id: &WeightId| self.bound(*id).commitment < weights.commitment(*id);
        let (first, last) = if self.gap == f64::INFINITY { weights.ends().into() } else { worst.between };
        if first == last {
            return weights.around(worst.between, 1).iter().copied().filter(is_stale).collect();
        }
        let span = weights.around((first, last), 0);
        let inside: Vec<WeightId> = span[1..span.len() - 1].iter().copied().filter(is_stale).collect();
        [first, last].into_iter().filter(is_stale).chain(inside.get(inside.len() / 2).copied()).collect()
    }

    pub(super) fn bytes(&self) -> usize {
        // The heap that holds it may be half empty.
        2 * size_of::<Prefix>() + self.strides.len() + size_of_val(&self.bounds[..])
    }

    fn bound(&self, id: WeightId) -> Bound {
        self.bounds.get(id).copied().unwrap_or(UNKNOWN)
    }
}

/// The widest gap is the greatest. The order is total, so a heap gives them up the same way however it was built.
impl Ord for Prefix {
    fn cmp(&self, other: &Self) -> Ordering {
        self.gap.total_cmp(&other.gap).then_with(|| other.strides.cmp(&self.strides))
    }
}

impl PartialOrd for Prefix {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Prefix {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Prefix {}

impl Storable for Prefix {
    type Record = v2::Prefix;

    fn record(&self) -> Self::Record {
        let bounds = self.bounds.iter().map(|bound| (bound.least, bound.commitment)).collect();
        v2::Prefix { strides: self.strides.to_vec(), gap: self.gap, bounds, probes: self.probes }
    }

    fn restore(v2::Prefix { strides, gap, bounds, probes }: Self::Record) -> Option<Self> {
        let bounds = bounds.into_iter().map(|(least, commitment)| Bound { least, commitment }).collect();
        Some(Prefix { strides: strides.into(), gap, bounds, probes })
    }
}

//! The proof's weights. It starts with the search's, and adds one wherever two lie too far apart for the gap.

use psmdp_common::LONGEST_COMMITMENT;

use super::depth::Depth;
use crate::checkpoint::{Storable, v2};

/// Each new weight needs its own tails, so there is a limit; and nearer than this, their edges meet in rounding.
const MOST_WEIGHTS: usize = 4096;
const NARROWEST: f64 = 1e-7;

/// A weight's number, which it keeps as others are added.
pub(super) type WeightId = usize;

pub(super) struct Weights {
    alphas: Vec<f64>,
    /// By falling alpha.
    order: Vec<WeightId>,
    /// The search's own weights are the first so many.
    given: usize,
    /// Each weight begins with this commitment.
    first_commitment: u8,
    depths: Vec<Depth>,
}

impl Weights {
    /// The first `given` alphas fall from 1 to 0, and any others lie between.
    pub(super) fn new(alphas: &[f64], given: usize, first_commitment: u8) -> Weights {
        let mut order: Vec<WeightId> = (0..alphas.len()).collect();
        order.sort_by(|&a, &b| alphas[b].total_cmp(&alphas[a]));
        Weights {
            alphas: alphas.to_vec(),
            order,
            given,
            first_commitment,
            depths: vec![Depth::new(first_commitment); alphas.len()],
        }
    }

    pub(super) fn is_valid(&self) -> bool {
        let falling = || self.order.iter().filter_map(|&id| self.alphas.get(id).copied());
        falling().count() == self.alphas.len()
            && self.order.len() == self.alphas.len()
            && self.depths.len() == self.alphas.len()
            && (self.depths.iter().map(|depth| depth.commitment).chain([self.first_commitment]))
                .all(|commitment| (1..=LONGEST_COMMITMENT).contains(&commitment))
            && falling().is_sorted_by(|a, b| a > b)
            && (falling().next(), falling().next_back()) == (Some(1.0), Some(0.0))
    }

    /// The weights of execution alone and of check-ins alone.
    pub(super) fn ends(&self) -> [WeightId; 2] {
        [self.order[0], self.order[self.order.len() - 1]]
    }

    pub(super) fn alpha(&self, id: WeightId) -> f64 {
        self.alphas[id]
    }

    pub(super) fn commitment(&self, id: WeightId) -> u8 {
        self.depths[id].commitment
    }

    pub(super) fn depths(&mut self) -> &mut [Depth] {
        &mut self.depths
    }

    pub(super) fn order(&self) -> &[WeightId] {
        &self.order
    }

    pub(super) fn rank(&self, id: WeightId) -> usize {
        self.order.partition_point(|&other| self.alphas[other] > self.alphas[id])
    }

    pub(super) fn at_or_below(&self, alpha: f64) -> WeightId {
        self.order[self.order.partition_point(|&other| self.alphas[other] > alpha).min(self.order.len() - 1)]
    }

    /// The weights from `reach` ranks before `first` to as many after `last`.
    pub(super) fn around(&self, (first, last): (WeightId, WeightId), reach: usize) -> &[WeightId] {
        &self.order[self.rank(first).saturating_sub(reach)..self.order.len().min(self.rank(last) + reach + 1)]
    }

    /// The search's own weights and the `others`, by falling alpha.
    pub(super) fn given_and(&self, others: &[WeightId]) -> Vec<WeightId> {
        self.order.iter().copied().filter(|id| *id < self.given || others.contains(id)).collect()
    }

    /// Adds a weight between two, if they are still neighbours.
    pub(super) fn split(&mut self, first: WeightId, second: WeightId, alpha: f64) {
        if self.rank(second) == self.rank(first) + 1
            && (self.alphas[second]..self.alphas[first]).contains(&alpha)
        {
            self.find_or_add(alpha);
        }
    }

    /// The weight of an alpha; none if it would be too near another, or one too many.
    pub(super) fn find_or_add(&mut self, alpha: f64) -> Option<WeightId> {
        let rank = self.order.partition_point(|&other| self.alphas[other] > alpha);
        let next = *self.order.get(rank)?;
        if self.alphas[next] == alpha {
            return Some(next);
        }
        let before = self.alphas[*self.order[..rank].last()?];
        let is_apart = self.alphas[next] + NARROWEST < alpha && alpha < before - NARROWEST;
        (is_apart && self.alphas.len() < MOST_WEIGHTS).then(|| {
            self.order.insert(rank, self.alphas.len());
            self.alphas.push(alpha);
            self.depths.push(Depth::new(self.first_commitment));
            self.alphas.len() - 1
        })
    }
}

impl Storable for Weights {
    type Record = v2::Weights;

    fn record(&self) -> Self::Record {
        v2::Weights {
            alphas: self.alphas.clone(),
            order: self.order.clone(),
            given: self.given,
            first_commitment: self.first_commitment,
            depths: self.depths.record(),
        }
    }

    fn restore(v2::Weights { alphas, order, given, first_commitment, depths }: Self::Record) -> Option<Self> {
        Some(Weights { alphas, order, given, first_commitment, depths: Vec::restore(depths)? })
    }
}

//! The proof's weights. It starts with the search's, and adds one wherever two lie too far apart for the gap.

use serde::{Deserialize, Serialize};

/// Each new weight needs its own tails, so there is a limit; and nearer than this, their edges meet in rounding.
const MOST_WEIGHTS: usize = 4096;
const NARROWEST: f64 = 1e-7;

/// A weight's number, which it keeps as others are added.
pub(super) type WeightId = usize;

#[derive(Serialize, Deserialize)]
pub(super) struct Weights {
    alphas: Vec<f64>,
    /// By falling alpha.
    order: Vec<WeightId>,
    /// The search's own weights are the first so many.
    given: usize,
}

impl Weights {
    /// The first `given` alphas fall from 1 to 0, and any others lie between.
    pub(super) fn new(alphas: &[f64], given: usize) -> Weights {
        let mut order: Vec<WeightId> = (0..alphas.len()).collect();
        order.sort_by(|&a, &b| alphas[b].total_cmp(&alphas[a]));
        Weights { alphas: alphas.to_vec(), order, given }
    }

    pub(super) fn is_valid(&self) -> bool {
        let falling = || self.order.iter().filter_map(|&id| self.alphas.get(id).copied());
        falling().count() == self.alphas.len()
            && self.order.len() == self.alphas.len()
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

    pub(super) fn order(&self) -> &[WeightId] {
        &self.order
    }

    pub(super) fn rank(&self, id: WeightId) -> usize {
        self.order.partition_point(|&other| self.alphas[other] > self.alphas[id])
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
        let is_between = self.alphas[second] + NARROWEST < alpha && alpha < self.alphas[first] - NARROWEST;
        if is_between && self.rank(second) == self.rank(first) + 1 && self.alphas.len() < MOST_WEIGHTS {
            self.order.insert(self.rank(second), self.alphas.len());
            self.alphas.push(alpha);
        }
    }
}

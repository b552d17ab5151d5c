//! How much work a proof has done, counted in backups of one state, and whether more is worth it.

use crate::checkpoint::{Storable, v2};

/// What a proof may take unless it is endless: a few minutes of one core.
const USUAL_WORK: f64 = 6e8;
/// From here on, the gap is looked at each time that the work has doubled.
const FIRST_REVIEW: f64 = 2e7;
/// A proof has stalled if, at the pace of the last doubling, it would need this many more.
const HOPELESS_DOUBLINGS: f64 = 12.0;
/// Probes and climbs seldom beat what is read off the bound. They get so many backups, and this share of all.
const FREE_SPECULATION: f64 = 2e5;
const SHARE_FOR_SPECULATION: f64 = 0.2;

#[derive(Default)]
pub(super) struct Effort {
    work: f64,
    /// The part of it that went to probes and climbs.
    speculation: f64,
    /// The work and the gap at the last review.
    reviewed: Option<(f64, f64)>,
    /// By how much the gap fell before that review.
    pace: Option<f64>,
}

impl Effort {
    pub(super) fn spend(&mut self, work: f64) {
        self.work += work;
    }

    /// Whether probes or climbs that take so much `work` may go ahead. If so, they are counted.
    pub(super) fn allows_speculation(&mut self, work: f64) -> bool {
        let is_allowed = self.speculation + work <= FREE_SPECULATION + SHARE_FOR_SPECULATION * self.work;
        self.speculation += if is_allowed { work } else { 0.0 };
        is_allowed
    }

    pub(super) fn review(&mut self, gap: f64) {
        if self.work >= self.reviewed.map_or(FIRST_REVIEW, |(work, _)| 2.0 * work) {
            self.pace = self.reviewed.map(|(_, before)| before - gap);
            self.reviewed = Some((self.work, gap));
        }
    }

    /// Whether the usual work is done, or would be long before the gap has fallen by the `distance` that is left.
    pub(super) fn is_exhausted(&self, distance: f64) -> bool {
        self.work > USUAL_WORK || self.pace.is_some_and(|pace| pace * HOPELESS_DOUBLINGS < distance)
    }
}

impl Storable for Effort {
    type Record = v2::Effort;

    fn record(&self) -> Self::Record {
        let Effort { work, speculation, reviewed, pace } = *self;
        v2::Effort { work, speculation, reviewed, pace }
    }

    fn restore(v2::Effort { work, speculation, reviewed, pace }: Self::Record) -> Option<Self> {
        Some(Effort { work, speculation, reviewed, pace })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work after which a proof gives up on a gap of 0, if its gap is this function of its work.
    fn gives_up_after(gap: impl Fn(f64) -> f64) -> f64 {
        let mut effort = Effort::default();
        while !effort.is_exhausted(gap(effort.work)) {
            effort.spend(1e6);
            effort.review(gap(effort.work));
        }
        effort.work
    }

    #[test]
    fn a_proof_that_stalls_gives_up_early_and_one_that_gains_does_its_usual_work() {
        assert_eq!(gives_up_after(|work| 0.02 + 1.0 / (1.0 + work)), 2.0 * FIRST_REVIEW);
        assert_eq!(gives_up_after(|work| 1.0 / (1.0 + work).sqrt()), USUAL_WORK + 1e6);
    }
}

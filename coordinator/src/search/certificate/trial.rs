//! The schedules that a proof tries, and why.

use psmdp_common::{Job, Schedule};

use super::weights::{WeightId, Weights};
use crate::checkpoint::{Storable, v2};
use crate::search::runner::backups;
use crate::search::timed;

/// A question about a schedule: its costs under some weights, by falling alpha.
#[derive(Clone)]
pub(super) struct Trial {
    pub(super) schedule: Schedule,
    pub(super) weights: Vec<WeightId>,
    pub(super) purpose: Purpose,
}

impl Trial {
    pub(super) fn work(&self, job: &Job) -> f64 {
        self.weights.len() as f64 * backups(job, timed::fitted(job, self.schedule.clone()).prefix())
    }

    pub(super) fn fits(&self, job: &Job, weights: &Weights) -> bool {
        job.allows(self.schedule.strides())
            && !self.weights.is_empty()
            && self.weights.iter().all(|&id| id < weights.order().len())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// A neighbour of the best schedule for its one weight.
    Climb,
    /// A completion of a prefix that has the given gap.
    Probe(f64),
    /// One that showed promise, now to compete for the result.
    Offer,
}

impl Storable for Trial {
    type Record = v2::Trial;

    fn record(&self) -> Self::Record {
        let purpose = match self.purpose {
            Purpose::Climb => v2::Purpose::Climb,
            Purpose::Probe(gap) => v2::Purpose::Probe(gap),
            Purpose::Offer => v2::Purpose::Offer,
        };
        v2::Trial { schedule: self.schedule.record(), weights: self.weights.clone(), purpose }
    }

    fn restore(v2::Trial { schedule, weights, purpose }: Self::Record) -> Option<Self> {
        let purpose = match purpose {
            v2::Purpose::Climb => Purpose::Climb,
            v2::Purpose::Probe(gap) => Purpose::Probe(gap),
            v2::Purpose::Offer => Purpose::Offer,
        };
        Some(Trial { schedule: Schedule::restore(schedule)?, weights, purpose })
    }
}

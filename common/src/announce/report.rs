//! What solving an announced bound tells the search beside the bound, and its form in an outcome.

use crate::{Job, Schedule, Stride};

/// The most numbers in the form of a report.
pub(crate) const LONGEST: usize = 1 << 16;

/// What came of solving the tail of a robot that announces its strides.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Announced {
    /// How many strides ahead it announces. That is fewer than asked if their words would take too much memory.
    pub ahead: u8,
    /// The backups of one state that it took.
    pub work: f64,
    /// Schedules that may be good for the weight, the most promising first.
    pub suggestions: Vec<Schedule>,
}

impl Announced {
    /// The two counts, then each schedule's prefix and the one stride of its cycle, followed by a 0.
    pub(crate) fn write(&self, values: &mut Vec<f64>) {
        values.extend([f64::from(self.ahead), self.work]);
        for schedule in &self.suggestions {
            values.extend(schedule.strides().iter().chain(&[0]).map(|&stride| f64::from(stride)));
        }
    }

    /// Reads what follows the projections in the outcome of a tail; none if that is no report for this job.
    pub fn read(job: &Job, outcome: &[f64]) -> Option<Announced> {
        let (&[ahead, work], runs) = outcome.get(job.distributions().len()..)?.split_first_chunk()?;
        let stride =
            |&number: &f64| job.strides().iter().copied().find(|&stride| f64::from(stride) == number);
        let schedule = |run: &[f64]| {
            let strides: Vec<Stride> = run.strip_suffix(&[0.0])?.iter().map(stride).collect::<Option<_>>()?;
            let (prefix, cycle) = strides.split_at(strides.len().checked_sub(1)?);
            Schedule::new(prefix, cycle).ok()
        };
        let suggestions =
            runs.split_inclusive(|&number| number == 0.0).map(schedule).collect::<Option<_>>()?;
        (work >= 0.0 && runs.len() <= LONGEST).then_some(Announced { ahead: ahead as u8, work, suggestions })
    }
}

//! All that a search has learnt, and its way into a checkpoint and out again.

use psmdp_common::{Candidate, Costs, Evaluated, Front, Job, Policy, Schedule};

use super::certificate::Certificate;
use super::countdown::Countdown;
use super::progress::StageReport;
use super::refine::Refinement;
use super::units::Units;
use crate::Settings;
use crate::checkpoint::{Storable, Stored, v1, v2};

/// A step that fails or is stopped leaves it as it was.
pub(super) struct State {
    pub(super) front: Front,
    pub(super) span: Costs,
    pub(super) constants: Vec<Evaluated>,
    /// The schedules that the next stage extends.
    pub(super) working: Vec<Schedule>,
    /// Every schedule that the filter has kept.
    pub(super) kept: Vec<Candidate>,
    /// With a horizon, the suffixes that start before the working ones.
    pub(super) countdown: Countdown,
    pub(super) stages: Vec<StageReport>,
    /// Whether longer cycles have been tried, because the stages found nothing feasible.
    pub(super) has_sought: bool,
    pub(super) refinement: Refinement,
    /// None with unequal discounts.
    pub(super) certificate: Option<Certificate>,
}

impl State {
    /// The state before stage 1.
    pub(super) fn new(front: Front, span: Costs, constants: Vec<Evaluated>) -> State {
        let (working, kept, countdown, stages, has_sought, refinement, certificate) = Default::default();
        State {
            front,
            span,
            constants,
            working,
            kept,
            countdown,
            stages,
            has_sought,
            refinement,
            certificate,
        }
    }

    pub(super) fn is_staged(&self) -> bool {
        !self.stages.is_empty() && self.working.is_empty()
    }

    /// The state that a checkpoint holds, if it is one that this search could have been in.
    pub(super) fn resume(stored: Stored, job: &Job, settings: &Settings) -> Option<State> {
        let state = match stored {
            Stored::V1(old) => State::from_v1(*old, job, settings)?,
            Stored::V2(record) => State::restore(*record)?,
        };
        state.fits(job, settings).then_some(state)
    }

    fn fits(&self, job: &Job, settings: &Settings) -> bool {
        let fits = |schedule: &Schedule| job.allows(schedule.strides());
        let is_unit =
            |unit: Costs| [unit.execution, unit.checkins].iter().all(|u| (1e-150..1e150).contains(u));
        let is_policy = |policy: &Policy| {
            (0.0..=1.0).contains(&policy.alpha)
                && (policy.costs.execution + policy.costs.checkins).is_finite()
        };
        let is_candidate = |candidate: &Candidate| {
            let coordinates = 2 * (settings.alphas.len() + 2);
            candidate.points.len() == self.kept[0].points.len()
                && candidate.points.len() >= coordinates
                && candidate.points.len().is_multiple_of(coordinates)
        };
        let mut listed = self.front.members().iter().chain(&self.constants);
        is_unit(self.front.scale())
            && is_unit(self.span)
            && listed.all(|each| fits(&each.schedule) && each.policies.iter().all(is_policy))
            && self.front.members().iter().all(|member| !member.policies.is_empty())
            && self.constants.len() <= job.strides().len()
            && self.working.iter().all(fits)
            && (job.timetable().is_none() || self.countdown.fits(job, settings, &self.working))
            && self.kept.iter().all(is_candidate)
            && self.refinement.fits(job)
            && self.certificate.as_ref().is_none_or(|certificate| certificate.fits(job))
    }

    fn from_v1(old: v1::State, job: &Job, settings: &Settings) -> Option<State> {
        let (front, constants) = (Front::restore(old.front)?, Vec::restore(old.constants)?);
        Some(State {
            span: Units::new(job.mdp(), &constants, settings.scale).span,
            constants,
            working: Vec::restore(old.working)?,
            kept: Vec::restore(old.kept)?,
            countdown: Countdown::default(),
            stages: Vec::restore(old.stages)?,
            has_sought: false,
            refinement: Refinement::default(),
            certificate: match old.certificate {
                Some(old) => Some(Certificate::from_v1(old, job, &front)?),
                None => None,
            },
            front,
        })
    }
}

impl Storable for State {
    type Record = v2::State;

    fn record(&self) -> Self::Record {
        v2::State {
            front: self.front.record(),
            span: self.span.record(),
            constants: self.constants.record(),
            working: self.working.record(),
            kept: self.kept.record(),
            countdown: self.countdown.record(),
            stages: self.stages.record(),
            has_sought: self.has_sought,
            refinement: self.refinement.record(),
            certificate: self.certificate.record(),
        }
    }

    fn restore(record: Self::Record) -> Option<Self> {
        Some(State {
            front: Front::restore(record.front)?,
            span: Costs::restore(record.span)?,
            constants: Vec::restore(record.constants)?,
            working: Vec::restore(record.working)?,
            kept: Vec::restore(record.kept)?,
            countdown: Countdown::restore(record.countdown)?,
            stages: Vec::restore(record.stages)?,
            has_sought: record.has_sought,
            refinement: Refinement::restore(record.refinement)?,
            certificate: Option::restore(record.certificate)?,
        })
    }
}

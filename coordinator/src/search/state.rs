//! All that a search has learnt, which is also what a checkpoint of the present version holds.

use psmdp_common::{Candidate, Costs, Evaluated, Front, Job, Policy, Schedule, ScheduleError};
use serde::{Deserialize, Serialize};

use super::certificate::Certificate;
use super::countdown::Countdown;
use super::progress::StageReport;
use super::refine::Refinement;
use super::units::Units;
use crate::Settings;
use crate::checkpoint::{Stored, v1};

/// A step that fails or is stopped leaves it as it was.
#[derive(Serialize, Deserialize)]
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
    pub(super) fn restore(stored: Stored<State>, job: &Job, settings: &Settings) -> Option<State> {
        let state = match stored {
            Stored::V1(old) => State::from_v1(*old, job, settings)?,
            Stored::Present(state) => state,
        };
        state.fits(job, settings).then_some(state)
    }

    fn fits(&self, job: &Job, settings: &Settings) -> bool {
        let fits = |schedule: &Schedule| schedule.strides().iter().all(|&k| k <= job.longest_stride());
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
        let costs = |[execution, checkins]: v1::Costs| Costs { execution, checkins };
        let evaluated = |old: Vec<v1::Evaluated>| -> Result<Vec<Evaluated>, ScheduleError> {
            let policy = |(alpha, pair)| Policy { alpha, costs: costs(pair) };
            let each = |v1::Evaluated { schedule, policies }| {
                Ok(Evaluated {
                    schedule: schedule.parse()?,
                    policies: policies.into_iter().map(policy).collect(),
                })
            };
            old.into_iter().map(each).collect()
        };
        let candidate = |v1::Candidate { schedule, points, infeasible }| {
            Some(Candidate { schedule: schedule.parse().ok()?, points, infeasible })
        };
        let stage = |v1::Stage { stage, evaluated, kept, cut, front_size, seconds, bytes, front }| {
            StageReport { stage, evaluated, kept, cut, front_size, seconds, bytes, front }
        };

        let mut front = Front::new(costs(old.front.scale), old.front.alphas_are_exact);
        front.offer(evaluated(old.front.members).ok()?.into_iter());
        let constants = evaluated(old.constants).ok()?;
        Some(State {
            span: Units::new(job.mdp(), &constants, settings.scale).span,
            constants,
            working: old.working.iter().map(|text| text.parse().ok()).collect::<Option<_>>()?,
            kept: old.kept.into_iter().map(candidate).collect::<Option<_>>()?,
            countdown: Countdown::default(),
            stages: old.stages.into_iter().map(stage).collect(),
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

//! Solves given schedules: their costs, or the policy behind a schedule and a weight.

use std::sync::Arc;

use psmdp_common::{CostPoint, Costs, Job, Model, Playbook, Schedule, Stop, Stride, Weight};
use psmdp_coordinator::{Estimate, Findings, Runner};
use psmdp_worker::{Engine, Pool};
use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Result};
use crate::resources::Resources;
use crate::result::SearchResult;
use crate::settings::ResolvedSettings;

/// The share of the scale by which a stored cost may differ from the one found again. One release finds the
/// same bits; another may round otherwise.
const AGREEMENT: f64 = 1e-8;

pub(crate) struct Planner<'a> {
    model: &'a Model,
    engine: Engine,
    threads: rayon::ThreadPool,
    stop: Stop,
}

/// A policy, and its costs from the initial distribution.
pub(crate) struct Planned {
    pub(crate) weight: Weight,
    pub(crate) costs: Costs,
    pub(crate) playbook: Playbook,
}

/// A job that can evaluate any schedule over `strides`, if they are within the limits.
fn job_for(model: &Model, strides: impl Iterator<Item = Stride>) -> Result<Arc<Job>> {
    let longest = strides.max().unwrap_or(1);
    if let Some(refusal) = Estimate::stride_refusal(model, longest) {
        return Err(Error::adopt(ErrorKind::Setting, refusal));
    }
    // With every stride up to the longest, the job's timetable holds whatever fits the calendar.
    let strides: Vec<Stride> = (1..=longest).collect();
    if let Some(Err(no_schedule)) = model.mdp().calendar().map(|calendar| calendar.timetable(&strides)) {
        return Err(Error::adopt(ErrorKind::Setting, no_schedule));
    }
    let job = Job::new(model.mdp().clone(), strides, vec![model.mdp().initial().clone()]);
    job.map(Arc::new).map_err(Error::system)
}

/// With a horizon, a schedule unrolled and cut there, if it fits the calendar.
pub(crate) fn as_run(model: &Model, schedule: &Schedule, settings: &ResolvedSettings) -> Result<Schedule> {
    let checked = settings.search.check_schedule(model.mdp(), schedule);
    checked.map_err(|why| Error::new(ErrorKind::Setting, why))?;
    let unrolled = |calendar| schedule.unrolled(calendar, settings.strides());
    Ok(model.mdp().calendar().map_or_else(|| schedule.clone(), unrolled))
}

/// The costs of `schedules` at each of the settings' alphas, with the scale of which those are shares.
pub(crate) fn costs_of(
    model: &Model,
    schedules: &[Schedule],
    settings: &ResolvedSettings,
) -> Result<Findings> {
    let schedules = schedules.iter().map(|schedule| as_run(model, schedule, settings));
    let schedules = &schedules.collect::<Result<Vec<_>>>()?;
    let strides = schedules.iter().flat_map(Schedule::strides).chain(settings.strides());
    let (job, resources) = (job_for(model, strides.copied())?, settings.resources());
    let mut pool =
        Pool::new(job.clone(), resources.thread_count(), resources.memory_budget()).map_err(Error::system)?;
    let stop = Stop::default();
    let mut runner = Runner::new(&mut pool, &stop, &|_, _| {});
    psmdp_coordinator::evaluate(&job, &settings.search, schedules, &mut runner).map_err(Error::system)
}

impl<'a> Planner<'a> {
    /// A planner for schedules over `strides`.
    pub(crate) fn new(
        model: &'a Model,
        strides: impl Iterator<Item = Stride>,
        resources: Resources,
    ) -> Result<Self> {
        let engine = Engine::new(job_for(model, strides)?, resources.memory_budget());
        Ok(Planner { model, engine, threads: resources.thread_pool()?, stop: Stop::default() })
    }

    /// A planner for the schedules of a result.
    pub(crate) fn of(model: &'a Model, result: &SearchResult, resources: Resources) -> Result<Self> {
        let listed = result.schedules().iter().flat_map(|entry| entry.schedule().strides());
        Planner::new(model, listed.chain(result.strides()).copied(), resources)
    }

    pub(crate) fn until(self, stop: &Stop) -> Self {
        Planner { stop: stop.clone(), ..self }
    }

    /// The costs are infinite if the schedule is infeasible.
    fn attempt(&self, schedule: &Schedule, weight: Weight) -> Result<Planned> {
        let found = self.threads.install(|| self.engine.policy(schedule, weight, &self.stop));
        let (plans, [execution, checkins]) =
            found.map_err(|stopped| Error::new(ErrorKind::Stopped, stopped))?;
        Ok(Planned { weight, costs: Costs { execution, checkins }, playbook: Playbook::of(schedule, plans) })
    }

    pub(crate) fn plan(&self, schedule: &Schedule, weight: Weight) -> Result<Planned> {
        let planned = self.attempt(schedule, weight)?;
        if planned.costs.execution.is_finite() {
            return Ok(planned);
        }
        let dead_end = |&stride: &Stride| Some((stride, self.model.mdp().dead_end(stride)?));
        let blame = schedule.strides().iter().find_map(dead_end).map_or(String::new(), |(stride, state)| {
            let name = &self.model.states()[state];
            format!(
                ": from state {name:?}, no {stride} actions in a row are available wherever they may lead"
            )
        });
        Err(Error::new(
            ErrorKind::Infeasible,
            format!("{schedule} is infeasible from the start{blame}. Use shorter strides"),
        ))
    }

    /// The policy behind a point of a result, if it costs on this problem what the result says.
    pub(crate) fn confirm(&self, point: &CostPoint, result: &SearchResult) -> Result<Planned> {
        let (mdp, schedule) = (self.model.mdp(), point.schedule());
        let breaks_calendar =
            mdp.calendar().is_some_and(|calendar| calendar.check(0, &schedule.legs()).is_err());
        if schedule.duration() != mdp.horizon() || breaks_calendar {
            let why = format!(
                "this result belongs to another problem: {schedule} was found for another horizon or calendar. \
                 Give the problem and the options that it was solved with, or solve again"
            );
            return Err(Error::new(ErrorKind::Mismatch, why).in_file(result.path()));
        }
        let planned = self.attempt(schedule, point.weight())?;
        let (found, said, scale) = (planned.costs, point.costs(), result.scale());
        let agree = |found: f64, said: f64, scale: f64| {
            (found - said).abs() <= (AGREEMENT * scale).max(1e-9 * said.abs())
        };
        if agree(found.execution, said.execution, scale.execution)
            && agree(found.checkins, said.checkins, scale.checkins)
        {
            // A budget was held against the result's figures, so another release's rounding must not replace them.
            return Ok(Planned { costs: said, ..planned });
        }
        let spell = |costs: Costs| format!("{} with {} check-ins", costs.execution, costs.checkins);
        let here = if found.execution.is_finite() { spell(found) } else { "infeasible".into() };
        Err(Error::new(
            ErrorKind::Mismatch,
            format!(
                "this result belongs to another problem: it says that {} costs {}, and here that is {here}. \
                 Give the problem and the options that it was solved with, or solve again",
                point.schedule(),
                spell(said),
            ),
        )
        .in_file(result.path()))
    }

    /// Maps `items` on the planner's threads.
    pub(crate) fn each<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> Result<T> + Sync + Send,
    ) -> Result<Vec<T>> {
        self.threads.install(|| items.par_iter().with_max_len(1).map(work).collect())
    }
}

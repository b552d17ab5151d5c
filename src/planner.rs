//! Solves given schedules: their costs, or the policy behind a schedule and a weight.

use std::sync::Arc;

use psmdp_common::{
    CostPoint, Costs, Course, Job, Model, Playbook, PolicyOutcome, Schedule, Stop, Stopped, Stride, Weight,
};
use psmdp_coordinator::{Estimate, Findings, Runner};
use psmdp_worker::{Engine, Pool};
use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Problem, difference};
use crate::resources::Resources;
use crate::result::SearchResult;
use crate::settings::ResolvedSettings;
use crate::text::brief;

/// The share of the scale by which a stored cost may differ from the one found again. One release finds the
/// same bits; another may round otherwise.
const AGREEMENT: f64 = 1e-8;

pub(crate) struct Planner<'a> {
    problem: &'a Problem,
    engine: Engine,
    threads: rayon::ThreadPool,
    stop: Stop,
}

/// A policy, and its costs from the initial distribution.
pub(crate) struct Planned {
    pub(crate) weight: Weight,
    pub(crate) costs: Costs,
    pub(crate) playbook: Playbook,
    pub(crate) outcome: PolicyOutcome,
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
        problem: &'a Problem,
        strides: impl Iterator<Item = Stride>,
        resources: Resources,
    ) -> Result<Self> {
        let engine = Engine::new(job_for(problem.model(), strides)?, resources.memory_budget());
        Planner::with_engine(problem, engine, resources)
    }

    /// A planner that goes on from all that an engine has solved.
    pub(crate) fn with_engine(problem: &'a Problem, engine: Engine, resources: Resources) -> Result<Self> {
        Ok(Planner { problem, engine, threads: resources.thread_pool()?, stop: Stop::default() })
    }

    /// A planner for the schedules of a result.
    pub(crate) fn of(problem: &'a Problem, result: &SearchResult, resources: Resources) -> Result<Self> {
        let listed = result.schedules().iter().flat_map(|entry| entry.schedule().strides());
        Planner::new(problem, listed.chain(result.strides()).copied(), resources)
    }

    pub(crate) fn until(self, stop: &Stop) -> Self {
        Planner { stop: stop.clone(), ..self }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.current_num_threads()
    }

    /// The costs are infinite if the schedule is infeasible.
    fn attempt(&self, schedule: &Schedule, weight: Weight) -> Result<(Costs, Playbook)> {
        let found = self.threads.install(|| self.engine.policy(schedule, weight, &self.stop));
        let (plans, [execution, checkins]) = found.map_err(stopped)?;
        Ok((Costs { execution, checkins }, Playbook::of(schedule, plans)))
    }

    fn with_outcome(&self, weight: Weight, costs: Costs, playbook: Playbook) -> Result<Planned> {
        let outcome = self.problem.ground().outcome(&playbook, &self.stop).map_err(stopped)?;
        Ok(Planned { weight, costs, playbook, outcome: outcome.ok_or_else(lacks_a_plan)? })
    }

    pub(crate) fn plan(&self, schedule: &Schedule, weight: Weight) -> Result<Planned> {
        let ((costs, playbook), model) = (self.attempt(schedule, weight)?, self.problem.model());
        if costs.execution.is_finite() {
            return self.with_outcome(weight, costs, playbook);
        }
        let dead_end = |&stride: &Stride| Some((stride, model.mdp().dead_end(stride)?));
        let blame = schedule.strides().iter().find_map(dead_end).map_or(String::new(), |(stride, state)| {
            let name = &model.states()[state];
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
        self.check_horizon(point, result)?;
        let (found, playbook) = self.attempt(point.schedule(), point.weight())?;
        self.check_costs(found, point, result)?;
        // A budget was held against the result's figures, so another release's rounding must not replace them.
        self.with_outcome(point.weight(), point.costs(), playbook)
    }

    /// As [`Planner::confirm`], but far quicker: `follow` gets the policy only as far as the start can reach.
    pub(crate) fn follow<T>(
        &self,
        point: &CostPoint,
        result: &SearchResult,
        follow: impl FnOnce(&Course<'_>, PolicyOutcome) -> T,
    ) -> Result<T> {
        self.check_horizon(point, result)?;
        let found = self.engine.follow(point.schedule(), point.weight(), &self.stop, |course, costs| {
            if let Err(mismatch) =
                self.check_costs(Costs { execution: costs[0], checkins: costs[1] }, point, result)
            {
                return Ok(Err(mismatch));
            }
            let outcome = self.problem.ground().outcome(course, &self.stop)?;
            Ok(outcome.map(|outcome| follow(course, outcome)).ok_or_else(lacks_a_plan))
        });
        found.map_err(stopped)?
    }

    pub(crate) fn outcome(&self, point: &CostPoint, result: &SearchResult) -> Result<PolicyOutcome> {
        self.follow(point, result, |_, outcome| outcome)
    }

    fn check_horizon(&self, point: &CostPoint, result: &SearchResult) -> Result<()> {
        let horizons = [point.schedule().duration(), self.problem.model().mdp().horizon()];
        let [then, now] = horizons.map(|horizon| horizon.map_or("none".into(), |steps| steps.to_string()));
        match then == now {
            true => Ok(()),
            false => Err(self.mismatch(result, format!("its horizon is {then}, and here it is {now}"))),
        }
    }

    fn check_costs(&self, found: Costs, point: &CostPoint, result: &SearchResult) -> Result<()> {
        let (said, scale) = (point.costs(), result.scale());
        let agree = |found: f64, said: f64, scale: f64| {
            (found - said).abs() <= (AGREEMENT * scale).max(1e-9 * said.abs())
        };
        if agree(found.execution, said.execution, scale.execution)
            && agree(found.checkins, said.checkins, scale.checkins)
        {
            return Ok(());
        }
        let spell = |costs: Costs| format!("{} with {} check-ins", costs.execution, costs.checkins);
        let here = if found.execution.is_finite() { spell(found) } else { "infeasible".into() };
        let schedule = brief(point.schedule());
        Err(self.mismatch(
            result,
            format!("it says that {schedule} costs {}, and here that is {here}", spell(said)),
        ))
    }

    /// What the result records of its problem is plainer than the `evidence`, where it shows a difference.
    fn mismatch(&self, result: &SearchResult, evidence: String) -> Error {
        let recorded = result.problem().and_then(|recorded| difference(recorded, self.problem.record()));
        let why = format!(
            "this result belongs to another problem: {}. Give the problem and the options that it was solved \
             with, or solve again",
            recorded.unwrap_or(evidence)
        );
        Error::new(ErrorKind::Mismatch, why).in_file(result.path())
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

fn stopped(stopped: Stopped) -> Error {
    Error::new(ErrorKind::Stopped, stopped)
}

fn lacks_a_plan() -> Error {
    Error::new(ErrorKind::Infeasible, "the policy may come to a state from which its schedule is infeasible")
}

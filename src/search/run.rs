//! A search from its checks to its solution.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use psmdp_common::{Executor, Halt, Job, Stop};
use psmdp_coordinator::{Checkpoint, CheckpointError, Ending, Findings, Runner, Status};
use psmdp_worker::{Engine, Pool};

use super::progress::Progress;
use super::{advice, deadline, findings, notes};
use crate::error::{Error, ErrorKind, Result};
use crate::message::{Setting, in_backticks};
use crate::planner::Planner;
use crate::problem::Problem;
use crate::result::SearchResult;
use crate::settings::{ResolvedSettings, Settings};
use crate::solution::{Origin, Solution};

/// After the time limit, outcomes may take a tenth of it more, or this long.
const OUTCOMES_GRACE: Duration = Duration::from_secs(1);

/// Searches for the best schedules on this machine's cores. [`Search`] adds progress and a way to stop.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution> {
    Search::new(problem, settings)?.run()
}

/// A problem with settings that have been checked against it, ready to run.
///
/// ```
/// use psmdp::{Problem, Search, Settings, Stop};
///
/// let stop = Stop::default();
/// let search = Search::new(&Problem::load("examples/corridor.toml")?, &Settings::new())?;
/// let solution = search.until(&stop).on_progress(|now| if now.stages() == 2 { stop.request() }).run()?;
/// assert!(solution.was_interrupted() && !solution.front().is_empty());
/// # Ok::<(), psmdp::Error>(())
/// ```
#[must_use]
pub struct Search<'a> {
    problem: Problem,
    settings: ResolvedSettings,
    job: Arc<Job>,
    checkpoint: Option<Checkpoint>,
    started: Instant,
    stop: Stop,
    on_progress: Box<dyn FnMut(&Progress) + Send + 'a>,
    on_task: Box<dyn Fn(usize, usize) + Send + Sync + 'a>,
    spell: fn(&str) -> String,
}

impl<'a> Search<'a> {
    /// Checks the settings against the problem and the limits, and locks the checkpoint if there is one.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Search<'a>> {
        let (started, settings) = (Instant::now(), settings.resolve(problem)?);
        let job =
            settings.search.job(problem.model()).map_err(|why| Error::adopt(ErrorKind::Setting, why))?;
        let open = |folder| Checkpoint::open(folder, &job, &settings.search).map_err(unusable);
        Ok(Search {
            checkpoint: settings.checkpoint().map(open).transpose()?,
            problem: problem.clone(),
            settings,
            job: Arc::new(job),
            started,
            stop: Stop::default(),
            on_progress: Box::new(|_| {}),
            on_task: Box::new(|_, _| {}),
            spell: in_backticks,
        })
    }

    /// The settings that it will use.
    pub fn settings(&self) -> &ResolvedSettings {
        &self.settings
    }

    /// Ends the search with the front so far once `stop` is requested, from any thread.
    pub fn until(self, stop: &Stop) -> Self {
        Search { stop: stop.clone(), ..self }
    }

    /// Calls `observe` before the first step and after each, on the thread that runs the search.
    pub fn on_progress(self, observe: impl FnMut(&Progress) + Send + 'a) -> Self {
        Search { on_progress: Box::new(observe), ..self }
    }

    /// Tells `observe` how many of the present round's tasks are done, and how many it has. Any thread may call it.
    pub fn on_task(self, observe: impl Fn(usize, usize) + Send + Sync + 'a) -> Self {
        Search { on_task: Box::new(observe), ..self }
    }

    /// Counts the time limit and the time taken from `started`, and not from [`Search::new`].
    pub fn started_at(self, started: Instant) -> Self {
        Search { started, ..self }
    }

    /// Spells settings in the result's notes with `spell`, as [`Message::spelt`](crate::Message::spelt) does.
    pub fn spell_settings(self, spell: fn(&str) -> String) -> Self {
        Search { spell, ..self }
    }

    /// Searches on this machine's cores.
    ///
    /// A search that is stopped gives a partial result, or [`ErrorKind::Stopped`] if it has solved no schedule yet.
    pub fn run(mut self) -> Result<Solution> {
        let resources = self.settings.resources();
        let pool = Pool::new(self.job().clone(), resources.thread_count(), resources.memory_budget());
        let mut pool = pool.map_err(Error::system)?;
        let found = self.find_in_time(&mut pool, &mut |_| {})?;
        self.conclude(&found, pool.into_engine())
    }

    pub(crate) fn job(&self) -> &Arc<Job> {
        &self.job
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn run_on(
        mut self,
        executor: &mut dyn Executor,
        observe: &mut dyn FnMut(&Status),
    ) -> Result<Solution> {
        let found = self.find_in_time(executor, observe)?;
        let engine = Engine::new(self.job.clone(), self.settings.resources().memory_budget() / 2);
        self.conclude(&found, engine)
    }

    /// Whether `result` is all that this search would find. A partial one is, unless there is now time to go further.
    pub(crate) fn is_answered_by(&self, result: &SearchResult) -> bool {
        let has_more_time =
            self.settings.time_limit().is_some_and(|it| it.as_secs_f64() > result.stats().seconds);
        result.problem() == Some(self.problem.record())
            && result.settings() == Some(&findings::recorded(self.settings.search.clone()))
            && !(result.is_partial() && has_more_time)
    }

    pub(crate) fn find_in_time(
        &mut self,
        executor: &mut dyn Executor,
        observe: &mut dyn FnMut(&Status),
    ) -> Result<Findings> {
        let (asked, has_front) = (self.stop.clone(), AtomicBool::new(false));
        let mut observe = |status: &Status| {
            has_front.store(status.front > 0, Ordering::Relaxed);
            observe(status);
        };
        let deadline = self.settings.time_limit().map(|limit| self.started + limit);
        deadline::within(deadline, &asked, &has_front, |stop| self.find(executor, stop, &mut observe))?
    }

    /// `engine` finds the policies of the table's rows again, for their outcomes.
    pub(crate) fn conclude(self, found: &Findings, engine: Engine) -> Result<Solution> {
        let (mdp, settings) = (self.job.mdp(), &self.settings.search);
        if found.schedules.is_empty() && found.ending != Ending::Stopped {
            return Err(Error::new(
                ErrorKind::Infeasible,
                notes::why_infeasible(self.problem.model(), settings),
            ));
        }
        let was_interrupted = found.ending == Ending::Stopped && self.stop.check().is_err();
        let mut result = findings::result(found, &self.problem, settings, self.started.elapsed());
        let limit = self.settings.time_limit().filter(|_| found.ending == Ending::Stopped);
        let deadline = limit.map(|limit| Instant::now() + OUTCOMES_GRACE.max(limit / 10));
        let add = |stop: &Stop| self.add_outcomes(&mut result, engine, stop);
        deadline::within(deadline, &self.stop, &AtomicBool::new(true), add)??;
        let notes = advice::on_answer(&self.problem, &result).into_iter();
        let notes = notes.chain(notes::on_search(mdp, settings, found, was_interrupted));
        result.record.stats.notes = notes.map(|note| note.spelt(self.spell)).collect();
        result.record.stats.seconds = self.started.elapsed().as_secs_f64();
        let origin = if was_interrupted { Origin::Interrupted } else { Origin::Computed };
        Ok(Solution::of(&self.problem, result, self.settings.resources(), origin))
    }

    /// A front is worth having without them, so whatever cannot be had, or not in time, is left out.
    fn add_outcomes(&self, result: &mut SearchResult, engine: Engine, stop: &Stop) -> Result<()> {
        let planner = Planner::with_engine(&self.problem, engine, self.settings.resources())?.until(stop);
        let (rows, started) = (result.rows(), Instant::now());
        let found = planner.each(&rows, |&row| Ok(planner.outcome(&result.front()[row], result).ok()))?;
        tracing::debug!(rows = rows.len(), seconds = started.elapsed().as_secs_f64(), "outcomes done");
        result
            .record
            .outcomes
            .extend(rows.into_iter().zip(found).filter_map(|(row, outcome)| Some((row, outcome?))));
        Ok(())
    }

    fn find(
        &mut self,
        executor: &mut dyn Executor,
        stop: &Stop,
        observe: &mut dyn FnMut(&Status),
    ) -> Result<Findings> {
        let (settings, states) = (&self.settings.search, self.job.mdp().states());
        let _span = tracing::info_span!("run", states, length = settings.length).entered();
        let memory = self.settings.resources().memory_budget() / 2;
        let mut search = psmdp_coordinator::Search::new(&self.job, settings, memory);
        if let Some(checkpoint) = self.checkpoint.take() {
            search = search.resume(checkpoint).map_err(unusable)?;
        }
        advice::on_large_map(&self.problem).inspect(|note| tracing::info!("{}", note.spelt(self.spell)));
        let mut is_first = true;
        let found = search.run(&mut Runner::new(executor, stop, &*self.on_task), &mut |status, finished| {
            if std::mem::take(&mut is_first) && status.stage > 0 {
                tracing::info!(stage = status.stage, "resumed from the checkpoint");
            }
            (self.on_progress)(&Progress::new(status, finished));
            observe(status);
        });
        found.map_err(|halt| match halt {
            Halt::Failed(error) => Error::system(error),
            Halt::Stopped(_) if self.stop.check().is_err() => {
                Error::new(ErrorKind::Stopped, "interrupted before any schedule was solved")
            }
            Halt::Stopped(_) => Error::new(
                ErrorKind::Stopped,
                format!(
                    "the time limit came before any schedule was solved; raise {}",
                    Setting("time_limit")
                ),
            ),
        })
    }
}

fn unusable(error: CheckpointError) -> Error {
    match error {
        CheckpointError::InUse(_) => Error::system(error),
        CheckpointError::Unusable { .. } | CheckpointError::Io { .. } => {
            Error::adopt(ErrorKind::Checkpoint, error)
        }
    }
}

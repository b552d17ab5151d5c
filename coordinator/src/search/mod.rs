//! The one search. It goes step by step; between steps its state is whole, and can be saved or reported.

mod announce;
mod bends;
mod certificate;
mod countdown;
mod evaluate;
mod feasible;
mod findings;
mod moves;
mod notches;
mod progress;
mod projection;
mod refine;
mod runner;
mod stages;
mod state;
mod timed;
mod units;

use std::time::{Duration, Instant};

use psmdp_common::{Halt, Job};

pub use self::evaluate::evaluate;
pub use self::findings::{Ending, Findings, Limit};
pub use self::progress::{Phase, StageReport, Status};
pub use self::runner::Runner;
use self::stages::Stages;
use self::state::State;
use crate::checkpoint::Storable;
use crate::{Checkpoint, CheckpointError, Settings};

/// A proof takes many short steps, so it is saved by the clock: this often, or so that saving takes a twentieth of the time.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// What a search does next.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Begin,
    Stage,
    SeekFeasible,
    Refine,
    Prove { gap: f64 },
    End(Option<Limit>),
}

pub struct Search<'a> {
    stages: Stages<'a>,
    /// None before the first step.
    state: Option<State>,
    checkpoint: Option<Checkpoint>,
    next_save: Instant,
    memory: usize,
}

impl<'a> Search<'a> {
    /// `job` comes from [`Settings::job`]. The proof keeps its open prefixes within `memory` bytes.
    pub fn new(job: &'a Job, settings: &'a Settings, memory: usize) -> Self {
        Search {
            stages: Stages::new(job, settings, None),
            state: None,
            checkpoint: None,
            next_save: Instant::now(),
            memory,
        }
    }

    /// Goes on from what the checkpoint holds, if anything, and saves to it from now on.
    pub fn resume(self, checkpoint: Checkpoint) -> Result<Self, CheckpointError> {
        let (job, settings) = (self.stages.job, self.stages.settings);
        let state = checkpoint.load(|stored| State::resume(stored, job, settings))?;
        let stages = Stages::new(job, settings, state.as_ref());
        Ok(Search { stages, state, checkpoint: Some(checkpoint), ..self })
    }

    /// Runs until the search ends or is stopped, and calls `observe` before the first step and after each.
    /// It gives nothing only if it is stopped before it knows any schedule's costs.
    pub fn run(
        mut self,
        runner: &mut Runner<'_>,
        observe: &mut dyn FnMut(&Status, Option<&StageReport>),
    ) -> Result<Findings, Halt> {
        observe(&self.status(), None);
        let mut is_saved = true;
        let (ending, limit) = loop {
            let (step, stages) = (self.next_step(), self.status().stage);
            if let Step::End(limit) = step {
                break (Ending::at(limit), limit);
            }
            match self.take(step, runner) {
                Err(Halt::Stopped(_)) if self.state.is_some() => break (Ending::Stopped, None),
                taken => taken?,
            }
            let report = self.state.as_ref().and_then(|state| state.stages.get(stages as usize)).cloned();
            is_saved = (report.is_some() || Instant::now() >= self.next_save) && self.save();
            observe(&self.status(), report.as_ref());
        };
        if !is_saved {
            self.save();
        }
        let evaluated = self.status().evaluated;
        let state = self.state.expect("a search that has ended has begun");
        Ok(Findings {
            scale: state.front.scale(),
            span: state.span,
            gap: state.certificate.as_ref().and_then(|certificate| certificate.final_gap(&state.front)),
            rounding: state.certificate.as_ref().map_or(0.0, |certificate| certificate.rounding()),
            prefixes: state.certificate.as_ref().map_or(0, |certificate| certificate.prefixes()),
            schedules: state.front.members().to_vec(),
            constants: state.constants,
            evaluated,
            stages: state.stages,
            ending,
            limit,
        })
    }

    fn next_step(&self) -> Step {
        let (settings, Some(state)) = (self.stages.settings, &self.state) else { return Step::Begin };
        let may_lengthen =
            (settings.refine || settings.gap.is_some()) && self.stages.job.timetable().is_none();
        if !state.is_staged() {
            Step::Stage
        } else if state.front.members().is_empty() {
            if may_lengthen && !state.has_sought { Step::SeekFeasible } else { Step::End(None) }
        } else if settings.refine && !state.refinement.is_done() {
            Step::Refine
        } else if let (Some(certificate), Some(gap)) = (&state.certificate, settings.gap) {
            match certificate.end(gap, self.memory, settings.endless) {
                // With a horizon, what is given up is a whole schedule whose weights can be split no further.
                Some(Some(Limit::Length)) if self.stages.job.timetable().is_some() => {
                    Step::End(Some(Limit::Precision))
                }
                end => end.map_or(Step::Prove { gap }, Step::End),
            }
        } else {
            Step::End(None)
        }
    }

    fn take(&mut self, step: Step, runner: &mut Runner<'_>) -> Result<(), Halt> {
        let (job, settings) = (self.stages.job, self.stages.settings);
        let Some(state) = &mut self.state else {
            let _span = tracing::info_span!("stage", stage = 0).entered();
            self.state = Some(self.stages.begin(runner)?);
            return Ok(());
        };
        match step {
            Step::Begin | Step::End(_) => {}
            Step::Stage => {
                let _span = tracing::info_span!("stage", stage = state.stages.len() + 1).entered();
                let (started, bytes) = (Instant::now(), runner.bytes_moved());
                let report = self.stages.next(state, runner)?;
                let (seconds, bytes) = (started.elapsed().as_secs_f64(), runner.bytes_moved() - bytes);
                state.stages.push(StageReport { seconds, bytes, ..report });
            }
            Step::SeekFeasible => {
                let (found, scale) = (feasible::seek(job, runner)?, state.front.scale());
                let found = evaluate::at_alphas(job, runner, &found, &settings.all_alphas(), scale)?;
                state.front.offer(found.into_iter());
                state
                    .certificate
                    .iter_mut()
                    .for_each(|certificate| certificate.catch_up(job.mdp(), &state.front));
                state.has_sought = true;
            }
            Step::Refine => {
                let _span =
                    tracing::info_span!("refinement", round = state.refinement.rounds_done + 1).entered();
                let setting = refine::Setting { job, span: state.span, alphas: settings.all_alphas() };
                let bounds = state.refinement.step(&setting, &mut state.front, runner)?;
                if let Some(certificate) = &mut state.certificate {
                    bounds.iter().for_each(|bound| certificate.learn(job, bound.alpha, &bound.solved));
                    certificate.catch_up(job.mdp(), &state.front);
                }
            }
            Step::Prove { gap } => {
                let _span = tracing::info_span!("proof").entered();
                if let Some(certificate) = &mut state.certificate {
                    certificate.step(job, &mut state.front, gap, runner)?;
                }
            }
        }
        Ok(())
    }

    /// A checkpoint that cannot be written costs only the means to resume, so the search goes on.
    fn save(&mut self) -> bool {
        let (Some(checkpoint), Some(state)) = (&self.checkpoint, &self.state) else { return true };
        let started = Instant::now();
        let saved = checkpoint.save(&state.record());
        self.next_save = Instant::now() + SAVE_INTERVAL.max(20 * started.elapsed());
        saved
            .map_err(|error| {
                tracing::warn!("{error}. Any earlier checkpoint is intact, and the search goes on")
            })
            .is_ok()
    }

    fn status(&self) -> Status {
        let Some(state) = &self.state else { return Status::default() };
        let certificate = state.certificate.as_ref();
        let step = self.next_step();
        let phase = match step {
            Step::Begin | Step::Stage => Phase::Stages,
            Step::SeekFeasible | Step::Refine | Step::Prove { .. } => Phase::Proof,
            Step::End(_) => Phase::Done,
        };
        // With a horizon and no filter, the stages try every schedule, and whatever follows only repeats some.
        let has_tried_all = self.stages.job.timetable().is_some() && self.stages.settings.filter.is_empty();
        let later = state.refinement.evaluated + certificate.map_or(0, |c| c.schedules());
        Status {
            phase,
            stage: state.stages.len() as u32,
            evaluated: state.stages.iter().map(|stage| stage.evaluated).sum::<u64>()
                + if has_tried_all { 0 } else { later },
            kept: certificate
                .filter(|_| phase == Phase::Proof)
                .map_or(state.working.len() as u64, |c| c.open()),
            front: state.front.members().len() as u64,
            gap: certificate.and_then(|certificate| certificate.gap_so_far()),
            refinement: (step == Step::Refine).then_some((state.refinement.rounds_done, refine::ROUNDS)),
        }
    }
}

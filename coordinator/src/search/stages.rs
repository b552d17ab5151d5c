//! The staged search: cycles first, then every stride before every survivor of the stage before.

use psmdp_common::{
    Evaluated, Filter, Front, Halt, Job, Outcome, Schedule, Suffix, Survivors, Task, Weight, front_points,
};

use super::certificate::Certificate;
use super::countdown::Timed;
use super::evaluate::{at_alphas, constants_and_units};
use super::progress::StageReport;
use super::projection::Projection;
use super::runner::Runner;
use super::state::State;
use super::units::Units;
use crate::Settings;

/// The points of its front that a stage's report keeps.
const SKETCH_POINTS: usize = 200;

/// The job and its settings, and the filter's index of the schedules kept.
pub(super) struct Stages<'a> {
    pub(super) job: &'a Job,
    pub(super) settings: &'a Settings,
    filter: Filter,
}

impl<'a> Stages<'a> {
    pub(super) fn new(job: &'a Job, settings: &'a Settings, state: Option<&State>) -> Self {
        let mut filter = Filter::new(settings.filter_rules(job.mdp()));
        state.iter().flat_map(|state| &state.kept).for_each(|candidate| filter.admit(candidate));
        Stages { job, settings, filter }
    }

    /// Solves the constant schedules at the two ends, which gives the scale, a first front and a first gap.
    pub(super) fn begin(&self, runner: &mut Runner<'_>) -> Result<State, Halt> {
        if let Some(timed) = self.timed() {
            let (constants, Units { scale, span }) = constants_and_units(self.job, self.settings, runner)?;
            let mut state =
                State::new(Front::new(scale, self.job.mdp().has_equal_discounts()), span, constants);
            self.seed(timed, &mut state, &[1.0, 0.0], runner)?;
            return Ok(state);
        }
        let constants: Vec<Schedule> =
            self.settings.cycles().into_iter().filter(|c| c.length() == 1).collect();
        let ends = [Weight::EXECUTION, Weight::CHECKINS];
        let (outcomes, bounds) = self.solve(runner, &constants, &ends)?;
        let constants: Vec<Evaluated> = (constants.into_iter().zip(outcomes.chunks(ends.len())))
            .map(|(constant, outcomes)| {
                self.projection(&Vec::from_iter(outcomes)).evaluated(constant, &[1.0, 0.0])
            })
            .collect();
        let Units { scale, span } = Units::new(self.job.mdp(), &constants, self.settings.scale);
        let mut front = Front::new(scale, self.job.mdp().has_equal_discounts());
        front.offer(constants.iter().cloned());
        let certificate = bounds.map(|bounds| Certificate::new(self.job, &front, &[1.0, 0.0], &bounds));
        Ok(State { certificate, ..State::new(front, span, constants) })
    }

    fn timed(&self) -> Option<Timed<'a>> {
        Some(Timed { job: self.job, settings: self.settings, timetable: self.job.timetable()? })
    }

    /// With a horizon, the schedules nearest to the constant ones stand in for the cycles. It gives their number.
    fn seed(
        &self,
        timed: Timed<'_>,
        state: &mut State,
        alphas: &[f64],
        runner: &mut Runner<'_>,
    ) -> Result<usize, Halt> {
        let (job, scale) = (self.job, state.front.scale());
        let seeds = at_alphas(job, runner, &timed.seeds(), alphas, scale)?;
        let weights: Vec<Weight> = alphas.iter().map(|&alpha| Weight::from_alpha(alpha, scale)).collect();
        let (_, bounds) = self.solve(runner, &[], &weights)?;
        for constant in &mut state.constants {
            if let Some(seed) = seeds.iter().find(|seed| seed.schedule == constant.schedule) {
                constant.clone_from(seed);
            }
        }
        state.front.offer(seeds.iter().cloned());
        state.certificate = bounds.map(|bounds| Certificate::new(job, &state.front, alphas, &bounds));
        Ok(seeds.len())
    }

    pub(super) fn next(&mut self, state: &mut State, runner: &mut Runner<'_>) -> Result<StageReport, Halt> {
        match (self.timed(), state.stages.is_empty()) {
            (None, true) => self.solve_cycles(state, runner),
            (None, false) => self.prepend(state, runner),
            (Some(timed), true) => {
                let seeds = self.seed(timed, state, &self.settings.all_alphas(), runner)?;
                state.working = timed.before(timed.timetable.horizon(), &mut state.countdown);
                Ok(report(state, seeds, 0))
            }
            (Some(timed), false) => {
                timed.stage(&mut state.countdown, &mut state.working, &mut state.front, runner)?;
                state.certificate.iter_mut().for_each(|proof| proof.catch_up(self.job.mdp(), &state.front));
                let (evaluated, cut) = state.countdown.take_counts();
                Ok(report(state, evaluated, cut))
            }
        }
    }

    /// Stage 1: every cycle under every weight. All go on.
    fn solve_cycles(&mut self, state: &mut State, runner: &mut Runner<'_>) -> Result<StageReport, Halt> {
        let (cycles, alphas, scale) =
            (self.settings.cycles(), self.settings.all_alphas(), state.front.scale());
        let weights: Vec<Weight> = alphas.iter().map(|&alpha| Weight::from_alpha(alpha, scale)).collect();
        let (outcomes, bounds) = self.solve(runner, &cycles, &weights)?;
        let mut evaluated = Vec::new();
        for (cycle, outcomes) in cycles.iter().zip(outcomes.chunks(weights.len())) {
            let outcomes = Vec::from_iter(outcomes);
            let projection = self.projection(&outcomes);
            evaluated.push(projection.evaluated(cycle.clone(), &alphas));
            if projection.is_feasible_somewhere() {
                state.working.push(cycle.clone());
                if !self.settings.filter.is_empty() {
                    let candidate =
                        projection.candidate(cycle.clone(), self.settings.first_filtered(), scale);
                    self.filter.admit(&candidate);
                    state.kept.push(candidate);
                }
            }
        }
        state.constants = evaluated[..state.constants.len()].to_vec();
        state.front.offer(evaluated.into_iter());
        state.certificate = bounds.map(|bounds| Certificate::new(self.job, &state.front, &alphas, &bounds));
        Ok(self.close(state, cycles.len(), 0))
    }

    /// The outcome of each cycle under each weight and, where it is a bound, the relaxed MDP's value for each weight.
    fn solve(
        &self,
        runner: &mut Runner<'_>,
        cycles: &[Schedule],
        weights: &[Weight],
    ) -> Result<(Vec<Outcome>, Option<Vec<f64>>), Halt> {
        let relaxed = self.job.mdp().has_equal_discounts().then(|| Suffix::relaxed(1));
        let tails = cycles.iter().cloned().map(Suffix::Fixed).chain(relaxed.clone());
        let mut tasks: Vec<Task> = tails
            .flat_map(|tail| weights.iter().map(move |&weight| Task::Tail { weight, tail: tail.clone() }))
            .collect();
        // The longest go first, so that the round ends on short ones.
        tasks.reverse();
        let mut outcomes = runner.run(&tasks)?;
        outcomes.reverse();
        let bounds = outcomes.split_off(cycles.len() * weights.len());
        Ok((outcomes, relaxed.map(|_| bounds.iter().map(|outcome| outcome.values[0]).collect())))
    }

    fn projection<'b>(&'b self, by_weight: &'b [&'b Outcome]) -> Projection<'b> {
        Projection { job: self.job, by_weight, distributions: self.job.distributions().len(), index: 0 }
    }

    /// A later stage: prepends, lets every child compete for the result, and filters what goes on.
    fn prepend(&mut self, state: &mut State, runner: &mut Runner<'_>) -> Result<StageReport, Halt> {
        let (job, alphas, scale) = (self.job, self.settings.all_alphas(), state.front.scale());
        let stage = state.stages.len() as u32 + 1;
        let stages_left = self.settings.length - stage;
        let shards: Vec<&[Schedule]> =
            state.working.chunks(runner.task_size(job, state.working.len() * alphas.len(), 24)).collect();
        let task = |alpha: f64, shard: &[Schedule]| Task::Prepend {
            weight: Weight::from_alpha(alpha, scale),
            suffixes: shard.to_vec(),
            stage,
            stages_left,
        };
        let tasks: Vec<Task> =
            alphas.iter().flat_map(|&alpha| shards.iter().map(move |shard| task(alpha, shard))).collect();
        let outcomes = runner.run(&tasks)?;
        drop(tasks);

        let by_weight: Vec<Vec<&Outcome>> =
            (0..shards.len()).map(|shard| outcomes[shard..].iter().step_by(shards.len()).collect()).collect();
        let distributions = job.projected_distributions(stages_left);
        let children = || {
            shards.iter().zip(&by_weight).flat_map(|(shard, by_weight)| {
                let children =
                    shard.iter().flat_map(|suffix| job.strides().iter().map(|&k| suffix.prepended(k)));
                let projection = move |index| Projection { job, by_weight, distributions, index };
                children.enumerate().filter_map(move |(index, child)| Some((child?, projection(index))))
            })
        };
        let mut evaluated = 0;
        state.front.offer(
            children().inspect(|_| evaluated += 1).map(|(child, seen)| seen.evaluated(child, &alphas)),
        );

        let extendable =
            children().take_while(|_| stages_left > 0).filter(|(_, seen)| seen.is_feasible_somewhere());
        let (working, cut) = if self.settings.filter.is_empty() {
            (extendable.map(|(child, _)| child).collect(), 0)
        } else {
            let first = self.settings.first_filtered();
            let candidates = extendable.map(|(child, seen)| seen.candidate(child, first, scale)).collect();
            let Survivors { kept, cut } = self.filter.select(candidates);
            let working = kept.iter().map(|candidate| candidate.schedule.clone()).collect();
            state.kept.extend(kept);
            (working, cut)
        };
        state.working = working;
        state.certificate.iter_mut().for_each(|certificate| certificate.catch_up(job.mdp(), &state.front));
        Ok(self.close(state, evaluated, cut))
    }

    fn close(&self, state: &mut State, evaluated: usize, cut: usize) -> StageReport {
        state.working.retain(|schedule| schedule.length() < self.settings.length as usize);
        // Schedules that share ancestors stand together, and so go to the same worker.
        state
            .working
            .sort_by(|a, b| a.strides().iter().rev().cmp(b.strides().iter().rev()).then_with(|| a.cmp(b)));
        if state.working.is_empty() {
            state.kept = Vec::new();
        }
        report(state, evaluated, cut)
    }
}

fn report(state: &State, evaluated: usize, cut: usize) -> StageReport {
    let members = state.front.members();
    let points = front_points(members, state.front.scale());
    let sketched = points.len().min(SKETCH_POINTS);
    let sketch = (0..sketched).map(|step| points[step * (points.len() - 1) / (sketched - 1).max(1)]);
    StageReport {
        stage: state.stages.len() as u32 + 1,
        evaluated: evaluated as u64,
        kept: state.working.len() as u64,
        cut: cut as u64,
        front_size: points.len() as u64,
        seconds: 0.0,
        bytes: 0,
        front: sketch
            .map(|(owner, policy)| members[owner].policies[policy].costs)
            .map(|c| [c.execution, c.checkins])
            .collect(),
    }
}

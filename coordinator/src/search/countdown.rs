//! The staged search with a horizon. Suffixes grow backwards from it, and the filter compares those that start together.

use std::collections::BTreeMap;

use psmdp_common::{
    Candidate, Evaluated, Filter, FilterRules, Front, Halt, Job, Outcome, Schedule, Survivors, Task,
    Timetable, Weight,
};

use super::projection::Projection;
use super::runner::Runner;
use crate::Settings;
use crate::checkpoint::{Storable, v2};

/// The steps of the horizon are shared among at most so many stages, after the first.
const STAGES: u32 = 15;
/// A stage's steps share its `keep`, in whole blocks of the kernel's lanes, and at least one.
const LEAST_KEPT: usize = 32;
/// The most suffixes in a round, which bounds the memory of its outcomes.
const ROUND: usize = 1 << 15;

/// Each step that it takes leaves it whole.
#[derive(Default)]
pub(super) struct Countdown {
    /// The suffixes that the filter has yet to see, by the step at which they start.
    waiting: BTreeMap<u32, Vec<Candidate>>,
    /// Since the last stage ended: whole schedules evaluated, and suffixes that did not fit within `keep`.
    evaluated: usize,
    cut: usize,
}

/// A search with a horizon.
#[derive(Clone, Copy)]
pub(super) struct Timed<'a> {
    pub(super) job: &'a Job,
    pub(super) settings: &'a Settings,
    pub(super) timetable: &'a Timetable,
}

impl Timed<'_> {
    /// For each stride, the schedule that fits the calendar and keeps nearest to it.
    pub(super) fn seeds(self) -> Vec<Schedule> {
        let strides = &self.settings.strides;
        let nearest = |&stride| Schedule::from_legs(&self.timetable.nearest(stride), strides).ok();
        let mut seeds: Vec<Schedule> = strides.iter().filter_map(nearest).collect();
        seeds.sort();
        seeds.dedup();
        seeds
    }

    /// Extends the `working` suffixes, and those that they lead to, for one stage's share of the horizon.
    pub(super) fn stage(
        self,
        countdown: &mut Countdown,
        working: &mut Vec<Schedule>,
        front: &mut Front,
        runner: &mut Runner<'_>,
    ) -> Result<(), Halt> {
        let horizon = self.timetable.horizon();
        let stage_of = |step: u32| (horizon - 1 - step) / horizon.div_ceil(STAGES);
        let stage = self.start(working).map(stage_of);
        while let Some(step) = self.start(working).filter(|&step| Some(stage_of(step)) == stage) {
            let (mut longer, mut whole, mut evaluated) = (Vec::new(), front.clone(), 0);
            for suffixes in working.chunks(ROUND) {
                evaluated += self.prepend(step, suffixes, &mut longer, &mut whole, runner)?;
            }
            (*front, countdown.evaluated) = (whole, countdown.evaluated + evaluated);
            longer
                .into_iter()
                .for_each(|(step, child)| countdown.waiting.entry(step).or_default().push(child));
            *working = self.before(step, countdown);
        }
        Ok(())
    }

    fn start(self, working: &[Schedule]) -> Option<u32> {
        Some(self.timetable.horizon() - working.first()?.duration()?)
    }

    /// The suffixes to extend from the latest step before `step` that has any; none once only step 0 is left.
    pub(super) fn before(self, step: u32, countdown: &mut Countdown) -> Vec<Schedule> {
        let at = |step: u32| {
            let candidates = countdown.waiting.remove(&step).unwrap_or_default();
            let Survivors { kept, cut } = self.select(candidates);
            countdown.cut += cut;
            let mut working: Vec<Schedule> = kept.into_iter().map(|candidate| candidate.schedule).collect();
            let left = self.timetable.horizon() - step;
            let last = self.timetable.strides_at(step).iter().find(|&&leg| u32::from(leg) == left);
            working.extend(last.and_then(|&leg| Schedule::from_legs(&[leg], &self.settings.strides).ok()));
            // Suffixes that share a parent stand together, and so go to the worker that has it.
            working.sort_by(|a, b| a.strides()[1..].cmp(&b.strides()[1..]).then_with(|| a.cmp(b)));
            working
        };
        (1..step).rev().map(at).find(|working| !working.is_empty()).unwrap_or_default()
    }

    fn select(self, candidates: Vec<Candidate>) -> Survivors {
        if self.settings.filter.is_empty() {
            return Survivors { kept: candidates, cut: 0 };
        }
        let (rules, horizon) = (self.settings.filter_rules(self.job.mdp()), self.timetable.horizon());
        let share = rules.keep / horizon.div_ceil(STAGES) as usize;
        let keep = (share - share % LEAST_KEPT).max(rules.keep.min(LEAST_KEPT));
        // All steps together then lose at most the resolution at each weight.
        let slack = rules.resolution / f64::from(horizon);
        Filter::new(FilterRules { keep, ..rules }).select_with_best(candidates, slack)
    }

    /// Children that start at step 0 are whole schedules, and compete for the front. It gives their number.
    fn prepend(
        self,
        step: u32,
        suffixes: &[Schedule],
        longer: &mut Vec<(u32, Candidate)>,
        front: &mut Front,
        runner: &mut Runner<'_>,
    ) -> Result<usize, Halt> {
        let (job, alphas, scale) = (self.job, self.settings.all_alphas(), front.scale());
        // A layer stays cached for the stage after its own, and is read up to the longest stride later.
        let stage = 2 + (self.timetable.horizon() - step) / u32::from(job.longest_stride());
        let shards: Vec<&[Schedule]> =
            suffixes.chunks(runner.task_size(job, suffixes.len() * alphas.len(), 8)).collect();
        let task = |alpha: f64, shard: &[Schedule]| Task::Prepend {
            weight: Weight::from_alpha(alpha, scale),
            suffixes: shard.to_vec(),
            stage,
            stages_left: step,
        };
        let tasks: Vec<Task> =
            alphas.iter().flat_map(|&alpha| shards.iter().map(move |shard| task(alpha, shard))).collect();
        let outcomes = runner.run(&tasks)?;

        let (legs, distributions) = (self.timetable.strides_into(step), job.projected_distributions(step));
        let first = 2 * self.settings.first_filtered();
        let judges = if self.settings.filter.is_empty() { 0..0 } else { first..distributions };
        let mut whole: Vec<Evaluated> = Vec::new();
        for (place, shard) in shards.iter().enumerate() {
            let by_weight: Vec<&Outcome> = outcomes[place..].iter().step_by(shards.len()).collect();
            let pairs = shard.iter().flat_map(|suffix| job.strides().iter().map(move |&leg| (leg, suffix)));
            for (index, (leg, suffix)) in pairs.enumerate().filter(|(_, (leg, _))| legs.contains(leg)) {
                let Some(child) = suffix.prepended(leg) else { continue };
                let seen = Projection { job, by_weight: &by_weight, distributions, index };
                match step - u32::from(leg) {
                    0 => whole.push(seen.evaluated(child, &alphas)),
                    start if seen.is_feasible_within(start) => {
                        longer.push((start, seen.as_projected(child, judges.clone(), scale)));
                    }
                    _ => {}
                }
            }
        }
        if whole.is_empty() {
            return Ok(0);
        }
        let seeds = self.seeds();
        let new = whole.iter().filter(|each| !seeds.contains(&each.schedule)).count();
        front.offer(whole.into_iter());
        Ok(new)
    }
}

impl Countdown {
    /// What a stage reports: the schedules evaluated, and the suffixes cut.
    pub(super) fn take_counts(&mut self) -> (usize, usize) {
        (std::mem::take(&mut self.evaluated), std::mem::take(&mut self.cut))
    }

    /// Whether a stored one, with its working suffixes, can be of this search.
    pub(super) fn fits(&self, job: &Job, settings: &Settings, working: &[Schedule]) -> bool {
        let horizon = job.mdp().horizon().unwrap_or(0);
        let start = |suffix: &Schedule| {
            let is_spelled = suffix.strides().iter().all(|stride| job.strides().contains(stride));
            horizon.checked_sub(suffix.duration()?).filter(|&start| start > 0 && is_spelled)
        };
        let judges = job.projected_distributions(1) - 2 * settings.first_filtered();
        let coordinates = 2 * (settings.alphas.len() + 2) * judges;
        let fits = |step: u32, candidate: &Candidate| {
            start(&candidate.schedule) == Some(step) && candidate.points.len() == coordinates
        };
        working.iter().all(|suffix| start(suffix).is_some() && start(suffix) == start(&working[0]))
            && self.waiting.iter().all(|(&step, all)| all.iter().all(|candidate| fits(step, candidate)))
    }
}

impl Storable for Countdown {
    type Record = v2::Countdown;

    fn record(&self) -> Self::Record {
        let waiting = self.waiting.iter().map(|(&step, suffixes)| (step, suffixes.record())).collect();
        v2::Countdown { waiting, evaluated: self.evaluated, cut: self.cut }
    }

    fn restore(v2::Countdown { waiting, evaluated, cut }: Self::Record) -> Option<Self> {
        let waiting = waiting.into_iter().map(|(step, suffixes)| Some((step, Vec::restore(suffixes)?)));
        Some(Countdown { waiting: waiting.collect::<Option<_>>()?, evaluated, cut })
    }
}

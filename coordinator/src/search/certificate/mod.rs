//! The proof of a gap, by branch and bound on prefixes. `docs/certificate.md` has the argument.
//!
//! Every schedule begins with exactly one prefix that is open or closed, and lies within that prefix's
//! half-planes. So the widest gap of any prefix is a true gap, at every moment. All else here is strategy.

mod depth;
mod incumbents;
mod prefix;
mod weights;

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use psmdp_common::{Costs, Front, Halt, Job, Mdp, Rounding, Schedule, Suffix, Weight, largest};
use serde::{Deserialize, Serialize};

use self::incumbents::{Incumbents, Purpose, Trial};
use self::prefix::Prefix;
use self::weights::{WeightId, Weights};
use super::announce::{self, Solved};
use super::findings::Limit;
use super::runner::{Runner, backups};
use super::timed;
use crate::checkpoint::v1;

/// Room under the target for the listed schedules to differ from those offered by ties.
const TIES: f64 = 2e-8;
/// The backups of one state that a proof may take unless it is endless: a few minutes of one core.
const USUAL_WORK: f64 = 6e8;
/// Probes and climbs may take so many of those backups, and this share of all.
const FREE_SPECULATION: f64 = 2e5;
const SHARE_FOR_SPECULATION: f64 = 0.2;
/// Prefixes in a round: an eighth of those open, within this range. Fewer would leave lanes and workers idle.
const VISITS: RangeInclusive<usize> = 1024..=16384;
/// Of the prefixes that a round branches on, the widest few are completed, and then one in so many.
const PROBE_FIRST: usize = 4;
const PROBE_EVERY: usize = 16;
/// A whole schedule whose gap is still too wide after so many tries is held up by rounding.
const MOST_PROBES: u16 = 500;
/// Schedules whose neighbours are tried in a round.
const CLIMBS: usize = 16;
/// A schedule is worth adding if it gains these shares of the target and of the present gap.
const GRAIN_OF_TARGET: f64 = 0.01;
const GRAIN_OF_GAP: f64 = 0.0005;

#[derive(Serialize, Deserialize)]
pub(super) struct Certificate {
    scale: Costs,
    /// What rounding and the cycle solver may have got wrong, scaled. It is added to every gap.
    precision: f64,
    /// An estimate for the user, which bounds nothing, of how much of the gap rounding may explain.
    rounding: f64,
    weights: Weights,
    /// None until some schedule is feasible.
    incumbents: Option<Incumbents>,
    open: BinaryHeap<Prefix>,
    open_bytes: usize,
    /// The empty prefix as it was last bounded, to begin again from for a tighter target.
    root: Prefix,
    /// The widest gap of a closed prefix.
    closed: f64,
    /// The widest gap of a prefix that was too long to go on with.
    abandoned: f64,
    /// What had been proved when the proof last began again.
    earlier: f64,
    /// Kept here while it runs, so that a round that is stopped is asked again just the same.
    round: Option<Round>,
    prefixes: u64,
    schedules: u64,
    /// Backups of one state, by the coordinator's estimate.
    work: f64,
    /// Those of them that went to probes and climbs.
    speculation: f64,
}

#[derive(Default, Serialize, Deserialize)]
struct Round {
    visits: Vec<(Prefix, Vec<WeightId>)>,
    trials: Vec<Trial>,
}

struct Answers {
    tables: Vec<(WeightId, Solved)>,
    /// The round's, and then the tables' suggestions.
    trials: Vec<Trial>,
    /// The visits', and then the trials'.
    values: Vec<[f64; 2]>,
}

impl Certificate {
    /// The proof that has only the empty prefix, whose bound under each alpha's weight is given.
    pub(super) fn new(job: &Job, front: &Front, alphas: &[f64], bounds: &[f64]) -> Certificate {
        let (scale, mut root) = (front.scale(), Prefix::root());
        let least = |id: usize| bounds[id] / Weight::from_alpha(alphas[id], scale).of(scale);
        (0..alphas.len()).for_each(|id| root.learn(id, least(id), 1));
        let weights = Weights::new(alphas, alphas.len(), announce::first_commitment(job));
        Certificate::of_prefixes(job.mdp(), front, weights, root.clone(), vec![root])
    }

    fn of_prefixes(
        mdp: &Mdp,
        front: &Front,
        weights: Weights,
        root: Prefix,
        open: Vec<Prefix>,
    ) -> Certificate {
        let mut certificate = Certificate {
            scale: front.scale(),
            precision: 0.0,
            rounding: 0.0,
            weights,
            incumbents: None,
            open_bytes: open.iter().map(Prefix::bytes).sum(),
            open: open.into(),
            root,
            closed: 0.0,
            abandoned: 0.0,
            earlier: f64::INFINITY,
            round: None,
            prefixes: 1,
            schedules: 0,
            work: 0.0,
            speculation: 0.0,
        };
        certificate.catch_up(mdp, front);
        certificate
    }

    /// Keeps every bound that the old proof had reached. None if it is damaged.
    pub(super) fn from_v1(old: v1::Certificate, job: &Job, front: &Front) -> Option<Certificate> {
        let weights =
            Weights::new(&old.weights.alphas, old.weights.given as usize, announce::first_commitment(job));
        let visited = old.round.into_iter().flat_map(|round| round.visits).map(|(prefix, _)| prefix);
        let open: Vec<Prefix> = old.open.into_iter().chain(visited).map(Prefix::from_v1).collect();
        if !weights.is_valid() {
            return None;
        }
        let root = open.iter().find(|prefix| prefix.strides.is_empty()).cloned().unwrap_or_else(Prefix::root);
        let new = Certificate::of_prefixes(job.mdp(), front, weights, root, open);
        // Those gaps were to all that had been offered, of which the front leaves out some that only tie.
        let closed = if old.closed > 0.0 { old.closed + TIES } else { 0.0 };
        Some(Certificate { closed, prefixes: old.prefixes, schedules: old.schedules, ..new })
    }

    /// Whether a stored proof can be one of this job.
    pub(super) fn fits(&self, job: &Job) -> bool {
        let is_weight = |id: &WeightId| *id < self.weights.order().len();
        let visits = || self.round.iter().flat_map(|round| &round.visits);
        let mut prefixes = self.open.iter().chain(visits().map(|(prefix, _)| prefix));
        self.weights.is_valid()
            && self.open_bytes == self.open.iter().map(Prefix::bytes).sum::<usize>()
            && prefixes.all(|prefix| timed::is_prefix(job, &prefix.strides))
            && visits().all(|(_, ids)| ids.iter().all(is_weight))
            && self.round.iter().flat_map(|round| &round.trials).all(|trial| trial.fits(job, &self.weights))
            && self.incumbents.as_ref().is_none_or(|incumbents| incumbents.fits(job, &self.weights))
    }

    /// Takes in the schedules that the front has gained by other means than the proof.
    pub(super) fn catch_up(&mut self, mdp: &Mdp, front: &Front) {
        let size = largest(front.members().iter().flat_map(|member| &member.policies).map(|p| p.costs));
        let bound = self.root.largest_bound().max(1.0);
        let size = Costs {
            execution: size.execution.max(bound * self.scale.execution),
            checkins: size.checkins.max(bound * self.scale.checkins),
        };
        let rounding = Rounding::new(mdp, size);
        self.precision = rounding.error(size).scaled(self.scale).into_iter().fold(0.0, f64::max);
        self.rounding = self.precision.max(rounding.worst_state_error(mdp) / self.scale.execution);

        self.incumbents = Incumbents::new(front, &self.weights, self.incumbents.take());
        if let Some(incumbents) = &self.incumbents {
            let mut open = std::mem::take(&mut self.open).into_vec();
            open.iter_mut().for_each(|prefix| _ = prefix.assess(&incumbents.reach, &self.weights));
            self.open = open.into();
        }
    }

    /// Takes in a bound on every schedule, from the first table of an alpha's weight. [`Self::catch_up`] must follow.
    pub(super) fn learn(&mut self, job: &Job, alpha: f64, table: &Solved) {
        let Some(id) = self.weights.find_or_add(alpha) else { return };
        let (least, commitment) =
            (table.bound / self.weight(id).of(self.scale), announce::first_commitment(job));
        if self.weights.commitment(id) == commitment {
            self.weights.depths()[id].note_table(table, job.strides().len());
        }
        self.root.learn(id, least, commitment);
        let mut open = std::mem::take(&mut self.open).into_vec();
        open.iter_mut().for_each(|prefix| {
            prefix.learn(id, least, if prefix.strides.is_empty() { commitment } else { 0 })
        });
        (self.open_bytes, self.open) = (open.iter().map(Prefix::bytes).sum(), open.into());
    }

    pub(super) fn prefixes(&self) -> u64 {
        self.prefixes
    }

    pub(super) fn schedules(&self) -> u64 {
        self.schedules
    }

    pub(super) fn open(&self) -> u64 {
        self.open.len() as u64
    }

    /// The gap against every schedule that has been offered.
    pub(super) fn gap_so_far(&self) -> Option<f64> {
        let visited = self.round.iter().flat_map(|round| &round.visits).map(|(prefix, _)| prefix);
        let widest = self
            .open
            .peek()
            .into_iter()
            .chain(visited)
            .fold(self.closed.max(self.abandoned), |most, prefix| most.max(prefix.gap));
        self.incumbents.as_ref().map(|_| self.earlier.min(widest + self.precision))
    }

    /// The gap against the schedules that the result lists, which leave out some that only tie.
    pub(super) fn final_gap(&self, front: &Front) -> Option<f64> {
        Some(self.gap_so_far()? + front.reach()?.excess_over(&self.incumbents.as_ref()?.reach).max(0.0))
    }

    pub(super) fn rounding(&self) -> f64 {
        self.rounding
    }

    /// A prefix closes once its gap is at most this.
    fn threshold(&self, target: f64) -> f64 {
        (target - self.precision - TIES).max(self.precision + TIES)
    }

    /// None while the proof goes on; then the limit that kept it from its target, if one did.
    pub(super) fn end(&self, target: f64, memory: usize, is_endless: bool) -> Option<Option<Limit>> {
        let Some(incumbents) = &self.incumbents else { return Some(None) };
        let widest = self.open.peek().map_or(self.closed, |widest| widest.gap.max(self.closed));
        let is_proved = self.gap_so_far() <= Some(target);
        if self.round.is_some() {
            None
        } else if widest <= self.threshold(target) && !incumbents.has_offers() {
            let limit = if self.abandoned > 0.0 { Limit::Length } else { Limit::Precision };
            Some((!is_proved).then_some(limit))
        } else if self.open_bytes > memory {
            Some((!is_proved).then_some(Limit::Memory))
        } else {
            (self.work > USUAL_WORK && !is_endless).then_some((!is_proved).then_some(Limit::Work))
        }
    }

    /// Closed prefixes are not kept. So for a target that some of them miss, the branching starts afresh.
    fn begin_again(&mut self) {
        self.earlier = self.gap_so_far().unwrap_or(f64::INFINITY);
        let root = Prefix { gap: f64::INFINITY, ..self.root.clone() };
        (self.closed, self.abandoned, self.work, self.speculation, self.round) = Default::default();
        (self.open_bytes, self.open) = (root.bytes(), BinaryHeap::from([root]));
    }

    /// One round: bounds for the prefixes with the widest gaps, and trials of schedules that may narrow them.
    pub(super) fn step(
        &mut self,
        job: &Job,
        front: &mut Front,
        target: f64,
        runner: &mut Runner<'_>,
    ) -> Result<(), Halt> {
        if self.closed > self.threshold(target) {
            self.begin_again();
        }
        let Some(mut incumbents) = self.incumbents.take() else { return Ok(()) };
        let round = self.round.take().unwrap_or_else(|| self.plan(job, front, &mut incumbents, target));
        let answered = self.ask(job, &round, runner);
        let done = match answered {
            Err(halt) => {
                self.round = Some(round);
                Err(halt)
            }
            Ok(answers) => {
                self.absorb(job, round, answers, &mut incumbents, front, self.threshold(target));
                Ok(())
            }
        };
        self.incumbents = Some(incumbents);
        done
    }

    /// Solves the tables that a round needs, and then its visits and trials, each under each of its weights.
    fn ask(&mut self, job: &Job, round: &Round, runner: &mut Runner<'_>) -> Result<Answers, Halt> {
        let mut unsolved: Vec<WeightId> = round.visits.iter().flat_map(|(_, ids)| ids).copied().collect();
        unsolved.retain(|&id| !self.weights.depths()[id].is_solved());
        unsolved.sort_by_key(|&id| (std::cmp::Reverse(self.weights.commitment(id)), id));
        unsolved.dedup();
        let wanted = unsolved.iter().map(|&id| (self.weight(id), self.weights.commitment(id)));
        let tables: Vec<_> =
            unsolved.iter().copied().zip(announce::solve(job, runner, &Vec::from_iter(wanted))?).collect();

        let mut trials = round.trials.clone();
        for (id, table) in &tables {
            let trial = |schedule: &_| Trial {
                schedule: Clone::clone(schedule),
                weights: vec![*id],
                purpose: Purpose::Probe(0.0),
            };
            trials.extend(table.suggestions.iter().map(trial));
        }
        trials.iter_mut().for_each(|trial| trial.schedule = timed::fitted(job, trial.schedule.clone()));
        let mut questions = Vec::new();
        for (prefix, ids) in &round.visits {
            let open =
                |id| Suffix::Open { prefix: prefix.strides.clone(), commitment: self.weights.commitment(id) };
            questions.extend(ids.iter().map(|&id| (self.weight(id), open(id))));
        }
        for Trial { schedule, weights, .. } in &trials {
            questions.extend(weights.iter().map(|&id| (self.weight(id), Suffix::Fixed(schedule.clone()))));
        }
        Ok(Answers { tables, trials, values: runner.evaluate(job, &questions)? })
    }

    fn weight(&self, id: WeightId) -> Weight {
        Weight::from_alpha(self.weights.alpha(id), self.scale)
    }

    fn absorb(
        &mut self,
        job: &Job,
        round: Round,
        Answers { tables, trials, values }: Answers,
        incumbents: &mut Incumbents,
        front: &mut Front,
        threshold: f64,
    ) {
        let (bounds, costs) = values.split_at(round.visits.iter().map(|(_, ids)| ids.len()).sum());
        let widest = round.visits.first().map_or(0.0, |(prefix, _)| prefix.gap);
        let grain = (GRAIN_OF_TARGET * threshold).max(GRAIN_OF_GAP * widest);
        for (id, table) in tables {
            self.work += table.work;
            self.weights.depths()[id].note_table(&table, job.strides().len());
        }
        self.work += trials.iter().map(|trial| trial.work(job)).sum::<f64>();
        self.schedules += trials.len() as u64;
        incumbents.learn(trials, costs, front, &mut self.weights, threshold, grain);
        let mut bounds = bounds.iter();
        for (mut prefix, ids) in round.visits {
            for (id, [bound, _]) in ids.into_iter().zip(&mut bounds) {
                // The ends' weights are not scaled; dividing by the weighted scale makes all alike.
                let commitment = self.weights.commitment(id);
                prefix.learn(id, bound / self.weight(id).of(self.scale), commitment);
                let work = backups(
                    job,
                    &prefix.strides[..prefix.strides.len().saturating_sub(usize::from(commitment) - 1)],
                );
                self.weights.depths()[id].spend(work);
                self.work += work;
            }
            if prefix.strides.is_empty() {
                self.root = prefix.clone();
            }
            if !prefix.is_infeasible() {
                prefix.assess(&incumbents.reach, &self.weights);
                self.file(prefix, threshold);
            }
        }
        self.weights.depths().iter_mut().for_each(|depth| depth.rise_if_due());
    }

    fn file(&mut self, prefix: Prefix, threshold: f64) {
        if prefix.gap <= threshold {
            self.closed = self.closed.max(prefix.gap);
        } else if prefix.strides.len() >= Limit::LONGEST_PREFIX || prefix.probes >= MOST_PROBES {
            self.abandoned = self.abandoned.max(prefix.gap);
        } else {
            self.open_bytes += prefix.bytes();
            self.open.push(prefix);
        }
    }

    fn plan(&mut self, job: &Job, front: &Front, incumbents: &mut Incumbents, target: f64) -> Round {
        let threshold = self.threshold(target);
        let mut round = Round { visits: Vec::new(), trials: incumbents.take_offers() };
        round.trials.extend(incumbents.fillers(job, front, &self.weights, threshold));
        let most_visits = (self.open.len() / 8).clamp(*VISITS.start(), *VISITS.end());
        let (mut branched, mut demand) = (0usize, vec![0usize; self.weights.order().len()]);
        while round.visits.len() < most_visits
            && let Some(mut prefix) = self.open.pop()
        {
            self.open_bytes -= prefix.bytes();
            let before = prefix.gap;
            let worst = prefix.assess(&incumbents.reach, &self.weights);
            if prefix.gap <= threshold
                || (prefix.gap < before && self.open.peek().is_some_and(|next| *next > prefix))
            {
                self.file(prefix, threshold);
                continue;
            }
            demand[worst.between.0] += 1;
            demand[worst.between.1] += 1;
            let mut wanted = prefix.wanted(&worst, &self.weights);
            if wanted.is_empty() {
                incumbents.split_corner(worst.between, (front, &mut self.weights), (threshold, prefix.gap));
                demand.resize(self.weights.order().len(), 0);
                wanted = prefix.wanted(&worst, &self.weights);
            }
            if !wanted.is_empty() {
                round.visits.push((prefix, wanted));
                continue;
            }
            let ids = self.weights.around(worst.between, usize::from(worst.between.0 == worst.between.1));
            let onward = timed::onward(job, &prefix.strides);
            if let ([], Ok(schedule)) = (onward, Schedule::from_legs(&prefix.strides, job.strides())) {
                round.trials.push(Trial {
                    schedule,
                    weights: ids.to_vec(),
                    purpose: Purpose::Probe(prefix.gap),
                });
                round.visits.push((Prefix { probes: prefix.probes + 1, ..prefix }, Vec::new()));
                continue;
            }
            if branched < PROBE_FIRST || branched.is_multiple_of(PROBE_EVERY) {
                let probes = incumbents.probes(&prefix.strides, prefix.gap, ids, job.strides());
                self.try_if_affordable(job, probes, &mut round);
            }
            branched += 1;
            for &stride in onward {
                let child = prefix.child(stride);
                let wanted = child.wanted(&worst, &self.weights);
                round.visits.push((child, wanted));
                self.prefixes += 1;
            }
        }
        let mut by_demand: Vec<WeightId> = (0..demand.len()).collect();
        by_demand.sort_by_key(|&id| std::cmp::Reverse(demand[id]));
        for id in by_demand.into_iter().filter(|&id| demand[id] > 0).take(CLIMBS) {
            if !self.try_if_affordable(job, incumbents.climb(id, job.strides()), &mut round) {
                break;
            }
            incumbents.note_climb(id);
        }
        round
    }

    /// Probes and climbs seldom beat what is read off the bound, so they get only a share of the bounds' work.
    fn try_if_affordable(&mut self, job: &Job, trials: Vec<Trial>, round: &mut Round) -> bool {
        let work: f64 = trials.iter().map(|trial| trial.work(job)).sum();
        let is_affordable = self.speculation + work <= FREE_SPECULATION + SHARE_FOR_SPECULATION * self.work;
        if is_affordable {
            self.speculation += work;
            round.trials.extend(trials);
        }
        is_affordable
    }
}

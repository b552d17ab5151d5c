//! The proof of a gap, by branch and bound on prefixes. `docs/certificate.md` has the argument.
//!
//! Every schedule begins with exactly one prefix that is open or closed, and lies within that prefix's
//! half-planes. So the widest gap of any prefix is a true gap, at every moment. All else here is strategy.

mod incumbents;
mod moves;
mod prefix;
mod weights;

use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use psmdp_common::{Costs, Front, Halt, Job, LONGEST_COMMITMENT, Mdp, Rounding, Suffix, Weight, largest};
use serde::{Deserialize, Serialize};

use self::incumbents::{Incumbents, Trial};
use self::prefix::Prefix;
use self::weights::{WeightId, Weights};
use super::findings::Limit;
use super::runner::{Runner, backups};
use crate::checkpoint::v1;

/// Room under the target for the listed schedules to differ from those offered by ties.
const TIES: f64 = 2e-8;
/// The backups of one state that a proof may take unless it is endless: a few minutes of one core.
const USUAL_WORK: f64 = 6e8;
/// What a question costs the coordinator, counted in those backups.
const WORK_PER_QUESTION: f64 = 64.0;
/// Prefixes in a round: an eighth of those open, within this range. Fewer would leave lanes and workers idle.
const VISITS: RangeInclusive<usize> = 1024..=16384;
/// Of the prefixes that a round branches on, the widest few are completed, and then one in so many.
const PROBE_FIRST: usize = 4;
const PROBE_EVERY: usize = 16;
/// Schedules whose neighbours are tried in a round.
const CLIMBS: usize = 16;
/// A schedule is worth adding if it gains these shares of the target and of the present gap.
const GRAIN_OF_TARGET: f64 = 0.01;
const GRAIN_OF_GAP: f64 = 0.0005;
/// What one run of strides costs a relaxed tail, over all its rounds, in the short-range backups of a prefix.
const BACKUPS_PER_RUN: f64 = 24.0;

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
    /// How many strides at a time the relaxed robot commits to.
    commitment: u8,
    /// Backups spent on bounds since the commitment last rose.
    backups: f64,
    /// Kept here while it runs, so that a round that is stopped is asked again just the same.
    round: Option<Round>,
    prefixes: u64,
    schedules: u64,
    /// Backups of one state, by the coordinator's estimate.
    work: f64,
}

#[derive(Default, Serialize, Deserialize)]
struct Round {
    visits: Vec<(Prefix, Vec<WeightId>)>,
    trials: Vec<Trial>,
}

impl Certificate {
    /// The proof that has only the empty prefix, whose bound under each alpha's weight is given.
    pub(super) fn new(mdp: &Mdp, front: &Front, alphas: &[f64], bounds: &[f64]) -> Certificate {
        let (scale, mut root) = (front.scale(), Prefix::root());
        let least = |id: usize| bounds[id] / Weight::from_alpha(alphas[id], scale).of(scale);
        (0..alphas.len()).for_each(|id| root.learn(id, least(id), 1));
        Certificate::of_prefixes(mdp, front, Weights::new(alphas, alphas.len()), root.clone(), vec![root])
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
            commitment: 1,
            backups: 0.0,
            round: None,
            prefixes: 1,
            schedules: 0,
            work: 0.0,
        };
        certificate.catch_up(mdp, front);
        certificate
    }

    /// Keeps every bound that the old proof had reached. None if it is damaged.
    pub(super) fn from_v1(old: v1::Certificate, mdp: &Mdp, front: &Front) -> Option<Certificate> {
        let weights = Weights::new(&old.weights.alphas, old.weights.given as usize);
        let visited = old.round.into_iter().flat_map(|round| round.visits).map(|(prefix, _)| prefix);
        let open: Vec<Prefix> = old.open.into_iter().chain(visited).map(Prefix::from_v1).collect();
        if !weights.is_valid() {
            return None;
        }
        let root = open.iter().find(|prefix| prefix.strides.is_empty()).cloned().unwrap_or_else(Prefix::root);
        let new = Certificate::of_prefixes(mdp, front, weights, root, open);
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
            && (1..=LONGEST_COMMITMENT).contains(&self.commitment)
            && self.open_bytes == self.open.iter().map(Prefix::bytes).sum::<usize>()
            && prefixes.all(|prefix| prefix.strides.iter().all(|stride| job.strides().contains(stride)))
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
        (self.closed, self.abandoned, self.work, self.round) = (0.0, 0.0, 0.0, None);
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
        let round = self.round.take().unwrap_or_else(|| self.plan(job, &mut incumbents, target));
        let questions = self.questions(&round);
        let answers = runner.evaluate(job, &questions);
        match &answers {
            Err(_) => self.round = Some(round),
            Ok(answers) => {
                self.absorb(round, answers, &mut incumbents, front, self.threshold(target));
                self.work += questions
                    .iter()
                    .map(|(_, suffix)| WORK_PER_QUESTION + backups(job, suffix.prefix()))
                    .sum::<f64>();
                self.consider_commitment(job);
            }
        }
        self.incumbents = Some(incumbents);
        answers.map(drop)
    }

    /// The visits' and then the trials', each under each of its weights.
    fn questions(&self, round: &Round) -> Vec<(Weight, Suffix)> {
        let open =
            |prefix: &Prefix| Suffix::Open { prefix: prefix.strides.clone(), commitment: self.commitment };
        let bounds = round.visits.iter().map(|(prefix, ids)| (open(prefix), ids));
        let trials = round.trials.iter().map(|trial| (Suffix::Fixed(trial.schedule.clone()), &trial.weights));
        bounds
            .chain(trials)
            .flat_map(|(suffix, ids)| ids.iter().map(move |&id| (self.weight(id), suffix.clone())))
            .collect()
    }

    fn weight(&self, id: WeightId) -> Weight {
        Weight::from_alpha(self.weights.alpha(id), self.scale)
    }

    fn absorb(
        &mut self,
        round: Round,
        answers: &[[f64; 2]],
        incumbents: &mut Incumbents,
        front: &mut Front,
        threshold: f64,
    ) {
        let (bounds, costs) = answers.split_at(round.visits.iter().map(|(_, ids)| ids.len()).sum());
        let widest = round.visits.first().map_or(0.0, |(prefix, _)| prefix.gap);
        let grain = (GRAIN_OF_TARGET * threshold).max(GRAIN_OF_GAP * widest);
        self.schedules += round.trials.len() as u64;
        incumbents.learn(round.trials, costs, front, &mut self.weights, threshold, grain);
        let mut bounds = bounds.iter();
        for (mut prefix, ids) in round.visits {
            for (id, [bound, _]) in ids.into_iter().zip(&mut bounds) {
                // The ends' weights are not scaled; dividing by the weighted scale makes all alike.
                prefix.learn(id, bound / self.weight(id).of(self.scale), self.commitment);
                self.backups += prefix.strides.len() as f64;
            }
            if prefix.strides.is_empty() {
                self.root = prefix.clone();
            }
            if !prefix.is_infeasible() {
                prefix.assess(&incumbents.reach, &self.weights);
                self.file(prefix, threshold);
            }
        }
    }

    fn file(&mut self, prefix: Prefix, threshold: f64) {
        if prefix.gap <= threshold {
            self.closed = self.closed.max(prefix.gap);
        } else if prefix.strides.len() >= Limit::LONGEST_PREFIX {
            self.abandoned = self.abandoned.max(prefix.gap);
        } else {
            self.open_bytes += prefix.bytes();
            self.open.push(prefix);
        }
    }

    fn plan(&mut self, job: &Job, incumbents: &mut Incumbents, target: f64) -> Round {
        let threshold = self.threshold(target);
        let mut round = Round { visits: Vec::new(), trials: incumbents.take_offers() };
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
            let wanted = prefix.wanted(&worst, &self.weights, self.commitment);
            if !wanted.is_empty() {
                round.visits.push((prefix, wanted));
                continue;
            }
            if branched < PROBE_FIRST || branched.is_multiple_of(PROBE_EVERY) {
                let ids = self.weights.around(worst.between, usize::from(worst.between.0 == worst.between.1));
                round.trials.extend(incumbents.probes(&prefix.strides, prefix.gap, ids, job.strides()));
            }
            branched += 1;
            for &stride in job.strides() {
                let child = prefix.child(stride);
                let wanted = child.wanted(&worst, &self.weights, self.commitment);
                round.visits.push((child, wanted));
                self.prefixes += 1;
            }
        }
        let mut by_demand: Vec<WeightId> = (0..demand.len()).collect();
        by_demand.sort_by_key(|&id| std::cmp::Reverse(demand[id]));
        round.trials.extend(incumbents.climbs(by_demand.into_iter(), CLIMBS, job.strides()));
        round
    }

    /// Commits to one more stride once bounds have cost as much as the tails for that would.
    fn consider_commitment(&mut self, job: &Job) {
        let runs = (0..=self.commitment).fold(1.0, |runs, _| runs * job.strides().len() as f64);
        if job.strides().len() > 1
            && self.commitment < LONGEST_COMMITMENT
            && self.backups > BACKUPS_PER_RUN * runs * self.weights.order().len() as f64
        {
            (self.commitment, self.backups) = (self.commitment + 1, 0.0);
        }
    }
}

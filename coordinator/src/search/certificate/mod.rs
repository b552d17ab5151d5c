//! The proof of a gap, by branch and bound on prefixes. `docs/certificate.md` has the argument.

mod depth;
mod effort;
mod incumbents;
mod ledger;
mod prefix;
mod round;
mod trial;
mod weights;

use psmdp_common::{Costs, Front, Halt, Job, Mdp, Rounding, Weight, largest};

use self::effort::Effort;
use self::incumbents::Incumbents;
use self::ledger::Ledger;
use self::prefix::Prefix;
use self::round::{Prover, Round};
use self::weights::{WeightId, Weights};
use super::announce::{self, Solved};
use super::findings::Limit;
use super::runner::Runner;
use super::timed;
use crate::checkpoint::{Storable, v1, v2};

/// Room under the target for the listed schedules to differ from those offered by ties.
const TIES: f64 = 2e-8;

pub(super) struct Certificate {
    scale: Costs,
    /// What rounding and the cycle solver may have got wrong, scaled. It is added to every gap.
    precision: f64,
    /// An estimate for the user, which bounds nothing, of how much of the gap rounding may explain.
    rounding: f64,
    weights: Weights,
    /// None until some schedule is feasible.
    incumbents: Option<Incumbents>,
    ledger: Ledger,
    effort: Effort,
    /// What had been proved when the proof last began again.
    earlier: f64,
    /// Kept here while it runs, so that a round that is stopped is asked again just the same.
    round: Option<Round>,
    schedules: u64,
}

impl Certificate {
    /// The proof that has only the empty prefix, whose bound under each alpha's weight is given.
    pub(super) fn new(job: &Job, front: &Front, alphas: &[f64], bounds: &[f64]) -> Certificate {
        let (scale, mut root) = (front.scale(), Prefix::root());
        let least = |id: usize| bounds[id] / Weight::from_alpha(alphas[id], scale).of(scale);
        (0..alphas.len()).for_each(|id| root.learn(id, least(id), 1));
        let weights = Weights::new(alphas, alphas.len(), announce::first_commitment(job));
        Certificate::with_ledger(job.mdp(), front, weights, Ledger::new(root.clone(), vec![root]))
    }

    fn with_ledger(mdp: &Mdp, front: &Front, weights: Weights, ledger: Ledger) -> Certificate {
        let mut certificate = Certificate {
            scale: front.scale(),
            precision: 0.0,
            rounding: 0.0,
            weights,
            incumbents: None,
            ledger,
            effort: Effort::default(),
            earlier: f64::INFINITY,
            round: None,
            schedules: 0,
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
        let mut ledger = Ledger::new(root, open);
        // Those gaps were to all that had been offered, of which the front leaves out some that only tie.
        (ledger.closed, ledger.count) =
            (if old.closed > 0.0 { old.closed + TIES } else { 0.0 }, old.prefixes);
        Some(Certificate {
            schedules: old.schedules,
            ..Certificate::with_ledger(job.mdp(), front, weights, ledger)
        })
    }

    /// Whether a stored proof can be one of this job.
    pub(super) fn fits(&self, job: &Job) -> bool {
        let is_weight = |id: &WeightId| *id < self.weights.order().len();
        let visits = || self.round.iter().flat_map(|round| &round.visits);
        let mut prefixes =
            self.ledger.open().chain([&self.ledger.root]).chain(visits().map(|(prefix, _)| prefix));
        self.weights.is_valid()
            && prefixes.all(|prefix| timed::is_prefix(job, &prefix.strides))
            && visits().all(|(_, ids)| ids.iter().all(is_weight))
            && self.round.iter().flat_map(|round| &round.trials).all(|trial| trial.fits(job, &self.weights))
            && self.incumbents.as_ref().is_none_or(|incumbents| incumbents.fits(job, &self.weights))
    }

    /// Takes in the schedules that the front has gained by other means than the proof.
    pub(super) fn catch_up(&mut self, mdp: &Mdp, front: &Front) {
        let size = largest(front.members().iter().flat_map(|member| &member.policies).map(|p| p.costs));
        let bound = self.ledger.root.largest_bound().max(1.0);
        let size = Costs {
            execution: size.execution.max(bound * self.scale.execution),
            checkins: size.checkins.max(bound * self.scale.checkins),
        };
        let rounding = Rounding::new(mdp, size);
        self.precision = rounding.error(size).scaled(self.scale).into_iter().fold(0.0, f64::max);
        self.rounding = self.precision.max(rounding.worst_state_error(mdp) / self.scale.execution);

        self.incumbents = Incumbents::new(front, &self.weights, self.incumbents.take());
        if let Some(incumbents) = &self.incumbents {
            self.ledger.update_open(|prefix| _ = prefix.assess(&incumbents.reach, &self.weights));
        }
    }

    /// Takes in a bound on every schedule, from the first table of an alpha's weight. [`Self::catch_up`] must follow.
    pub(super) fn learn(&mut self, job: &Job, alpha: f64, table: &Solved) {
        let Some(id) = self.weights.find_or_add(alpha) else { return };
        let (least, commitment) = (
            table.bound / Weight::from_alpha(alpha, self.scale).of(self.scale),
            announce::first_commitment(job),
        );
        if self.weights.commitment(id) == commitment {
            self.weights.depths()[id].note_table(table, job.strides().len());
        }
        self.ledger.root.learn(id, least, commitment);
        self.ledger.update_open(|prefix| {
            prefix.learn(id, least, if prefix.strides.is_empty() { commitment } else { 0 })
        });
    }

    pub(super) fn prefixes(&self) -> u64 {
        self.ledger.count
    }

    pub(super) fn schedules(&self) -> u64 {
        self.schedules
    }

    pub(super) fn open(&self) -> u64 {
        self.ledger.open().len() as u64
    }

    /// The gap against every schedule that has been offered.
    pub(super) fn gap_so_far(&self) -> Option<f64> {
        let visited = self.round.iter().flat_map(|round| &round.visits).map(|(prefix, _)| prefix);
        let widest = visited.fold(self.ledger.gap(), |most, prefix| most.max(prefix.gap));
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
        let (Some(incumbents), Some(gap)) = (&self.incumbents, self.gap_so_far()) else { return Some(None) };
        let (ledger, threshold) = (&self.ledger, self.threshold(target));
        // No work on the others can take the gap below that of an abandoned prefix.
        let is_open = ledger.widest_open().is_some_and(|widest| widest.gap > threshold.max(ledger.abandoned));
        let limit = if self.round.is_some() || ledger.closed > threshold {
            return None;
        } else if !is_open && !incumbents.has_offers() {
            if ledger.abandoned > threshold { Limit::Length } else { Limit::Precision }
        } else if ledger.bytes() > memory {
            Limit::Memory
        } else if !is_endless && self.effort.is_exhausted(gap - target) {
            Limit::Work
        } else {
            return None;
        };
        Some((gap > target).then_some(limit))
    }

    /// One round: bounds for the prefixes with the widest gaps, and trials of schedules that may narrow them.
    pub(super) fn step(
        &mut self,
        job: &Job,
        front: &mut Front,
        target: f64,
        runner: &mut Runner<'_>,
    ) -> Result<(), Halt> {
        let threshold = self.threshold(target);
        // Closed prefixes are not kept. So for a target that some of them miss, the branching starts afresh.
        if self.ledger.closed > threshold {
            self.earlier = self.gap_so_far().unwrap_or(f64::INFINITY);
            (self.ledger, self.effort, self.round) = (self.ledger.begun_again(), Effort::default(), None);
        }
        let Certificate { weights, incumbents: Some(incumbents), ledger, effort, .. } = self else {
            return Ok(());
        };
        let mut prover = Prover { job, front, weights, incumbents, ledger, effort, threshold };
        let round = self.round.take().unwrap_or_else(|| prover.plan());
        match prover.ask(&round, runner) {
            Ok(answers) => {
                self.schedules += answers.trials.len() as u64;
                prover.absorb(round, answers);
                self.effort.review(self.ledger.gap());
                Ok(())
            }
            Err(halt) => {
                self.round = Some(round);
                Err(halt)
            }
        }
    }
}

impl Storable for Certificate {
    type Record = v2::Certificate;

    fn record(&self) -> Self::Record {
        v2::Certificate {
            scale: self.scale.record(),
            precision: self.precision,
            rounding: self.rounding,
            weights: self.weights.record(),
            incumbents: self.incumbents.record(),
            ledger: self.ledger.record(),
            effort: self.effort.record(),
            earlier: self.earlier,
            round: self.round.record(),
            schedules: self.schedules,
        }
    }

    fn restore(record: Self::Record) -> Option<Self> {
        Some(Certificate {
            scale: Costs::restore(record.scale)?,
            precision: record.precision,
            rounding: record.rounding,
            weights: Weights::restore(record.weights)?,
            incumbents: Option::restore(record.incumbents)?,
            ledger: Ledger::restore(record.ledger)?,
            effort: Effort::restore(record.effort)?,
            earlier: record.earlier,
            round: Option::restore(record.round)?,
            schedules: record.schedules,
        })
    }
}

//! One round of a proof: what to ask, and what follows from the answers. This is strategy, and none of it bears
//! on soundness, so long as every prefix that it takes from the ledger goes back, or all of its children do.

use std::ops::RangeInclusive;

use psmdp_common::{Front, Halt, Job, Schedule, Suffix, Weight};

use super::effort::Effort;
use super::incumbents::Incumbents;
use super::ledger::Ledger;
use super::prefix::Prefix;
use super::trial::{Purpose, Trial};
use super::weights::{WeightId, Weights};
use crate::checkpoint::{Storable, v2};
use crate::search::announce::{self, Solved};
use crate::search::runner::{Runner, backups};
use crate::search::timed;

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

pub(super) struct Round {
    /// Prefixes, each with the weights to bound it under.
    pub(super) visits: Vec<(Prefix, Vec<WeightId>)>,
    pub(super) trials: Vec<Trial>,
}

pub(super) struct Answers {
    tables: Vec<(WeightId, Solved)>,
    /// The round's, and then the tables' suggestions.
    pub(super) trials: Vec<Trial>,
    /// The visits', and then the trials'.
    values: Vec<[f64; 2]>,
}

/// The parts of a proof that a round works on.
pub(super) struct Prover<'a> {
    pub(super) job: &'a Job,
    pub(super) front: &'a mut Front,
    pub(super) weights: &'a mut Weights,
    pub(super) incumbents: &'a mut Incumbents,
    pub(super) ledger: &'a mut Ledger,
    pub(super) effort: &'a mut Effort,
    /// A prefix closes once its gap is at most this.
    pub(super) threshold: f64,
}

impl Prover<'_> {
    /// Picks the prefixes with the widest gaps to bound or branch on, and schedules that may narrow those gaps.
    pub(super) fn plan(&mut self) -> Round {
        let (job, threshold) = (self.job, self.threshold);
        let mut round = Round { visits: Vec::new(), trials: self.incumbents.take_offers() };
        round.trials.extend(self.incumbents.fillers(job, self.front, self.weights, threshold));
        let most_visits = (self.ledger.open().len() / 8).clamp(*VISITS.start(), *VISITS.end());
        let (mut branched, mut demand) = (0usize, vec![0usize; self.weights.order().len()]);
        while round.visits.len() < most_visits
            && let Some(mut prefix) = self.ledger.pop()
        {
            let before = prefix.gap;
            let worst = prefix.assess(&self.incumbents.reach, self.weights);
            if prefix.gap <= threshold
                || (prefix.gap < before && self.ledger.widest_open().is_some_and(|next| *next > prefix))
            {
                self.ledger.file(prefix, threshold);
                continue;
            }
            demand[worst.between.0] += 1;
            demand[worst.between.1] += 1;
            let mut wanted = prefix.wanted(&worst, self.weights);
            if wanted.is_empty() {
                self.incumbents.split_corner(
                    worst.between,
                    (self.front, self.weights),
                    (threshold, prefix.gap),
                );
                demand.resize(self.weights.order().len(), 0);
                wanted = prefix.wanted(&worst, self.weights);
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
                let probes = self.incumbents.probes(&prefix.strides, prefix.gap, ids, job.strides());
                self.speculate(probes, &mut round);
            }
            branched += 1;
            for &stride in onward {
                let child = prefix.child(stride);
                let wanted = child.wanted(&worst, self.weights);
                round.visits.push((child, wanted));
                self.ledger.count += 1;
            }
        }
        let mut by_demand: Vec<WeightId> = (0..demand.len()).collect();
        by_demand.sort_by_key(|&id| std::cmp::Reverse(demand[id]));
        for id in by_demand.into_iter().filter(|&id| demand[id] > 0).take(CLIMBS) {
            if !self.speculate(self.incumbents.climb(id, job.strides()), &mut round) {
                break;
            }
            self.incumbents.note_climb(id);
        }
        round
    }

    fn speculate(&mut self, trials: Vec<Trial>, round: &mut Round) -> bool {
        let is_allowed =
            self.effort.allows_speculation(trials.iter().map(|trial| trial.work(self.job)).sum());
        round.trials.extend(trials.into_iter().filter(|_| is_allowed));
        is_allowed
    }

    /// Solves the tables that a round needs, and then its visits and trials, each under each of its weights.
    pub(super) fn ask(&mut self, round: &Round, runner: &mut Runner<'_>) -> Result<Answers, Halt> {
        let job = self.job;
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
        Weight::from_alpha(self.weights.alpha(id), self.front.scale())
    }

    pub(super) fn absorb(&mut self, round: Round, Answers { tables, trials, values }: Answers) {
        let (job, threshold) = (self.job, self.threshold);
        let (bounds, costs) = values.split_at(round.visits.iter().map(|(_, ids)| ids.len()).sum());
        let widest = round.visits.first().map_or(0.0, |(prefix, _)| prefix.gap);
        let grain = (GRAIN_OF_TARGET * threshold).max(GRAIN_OF_GAP * widest);
        for (id, table) in tables {
            self.effort.spend(table.work);
            self.weights.depths()[id].note_table(&table, job.strides().len());
        }
        self.effort.spend(trials.iter().map(|trial| trial.work(job)).sum());
        self.incumbents.learn(trials, costs, self.front, self.weights, threshold, grain);
        let mut bounds = bounds.iter();
        for (mut prefix, ids) in round.visits {
            for (id, [bound, _]) in ids.into_iter().zip(&mut bounds) {
                let commitment = self.weights.commitment(id);
                // The ends' weights are not scaled; dividing by the weighted scale makes all alike.
                prefix.learn(id, bound / self.weight(id).of(self.front.scale()), commitment);
                let work = backups(
                    job,
                    &prefix.strides[..prefix.strides.len().saturating_sub(usize::from(commitment) - 1)],
                );
                self.weights.depths()[id].spend(work);
                self.effort.spend(work);
            }
            if !prefix.is_infeasible() {
                prefix.assess(&self.incumbents.reach, self.weights);
                self.ledger.file(prefix, threshold);
            }
        }
        self.weights.depths().iter_mut().for_each(|depth| depth.rise_if_due());
    }
}

impl Storable for Round {
    type Record = v2::Round;

    fn record(&self) -> Self::Record {
        let visits = self.visits.iter().map(|(prefix, ids)| (prefix.record(), ids.clone())).collect();
        v2::Round { visits, trials: self.trials.record() }
    }

    fn restore(v2::Round { visits, trials }: Self::Record) -> Option<Self> {
        let visits = visits.into_iter().map(|(prefix, ids)| Some((Prefix::restore(prefix)?, ids)));
        Some(Round { visits: visits.collect::<Option<_>>()?, trials: Vec::restore(trials)? })
    }
}

//! Refinement: a fixed amount of work that looks for better schedules of any length, and tightens the gap.
//!
//! It reads schedules off the bound of each of some weights, adds weights where the front bends, fills the
//! front between their schedules with blends, and lists those that gain. Its work is counted, never timed.

mod weights;

use psmdp_common::{Boundary, Costs, Evaluated, Front, Halt, Job, Policy, Schedule, Weight};

use super::notches::{Filler, Notches};
use super::runner::{Runner, backups};
use super::{announce, evaluate, timed};
use crate::checkpoint::{Storable, v2};

const WEIGHT_ROUNDS: u32 = 3;
const BLEND_ROUNDS: u32 = 2;
/// The last lists what the others found.
pub(super) const ROUNDS: u32 = WEIGHT_ROUNDS + BLEND_ROUNDS + 1;
/// The backups of one state that each of the optional uses of exact evaluations may take.
const ALLOWANCE: f64 = 2e6;
/// Small models gain nothing from more evaluations than this in one round.
const MOST_EVALUATIONS: usize = 96;
/// A schedule is listed if it gains this share of the span.
const GRAIN: f64 = 0.0005;

/// A step that fails or is stopped leaves it as it was.
#[derive(Default)]
pub(super) struct Refinement {
    pub(super) rounds_done: u32,
    /// The weights tried, each as its alpha in the span and in the scale.
    tried: Vec<(f64, f64)>,
    /// Schedules that are not listed yet, each with the policy of the weight that it was tried for.
    finds: Vec<(Schedule, Policy)>,
    notches: Notches,
    pub(super) evaluated: u64,
}

/// What a round needs to know of the search.
pub(super) struct Setting<'a> {
    pub(super) job: &'a Job,
    pub(super) span: Costs,
    /// Of the search's own weights.
    pub(super) alphas: Vec<f64>,
}

/// A bound on every schedule, for the weight of an alpha.
pub(super) struct RootBound {
    pub(super) alpha: f64,
    pub(super) solved: announce::Solved,
}

impl Refinement {
    pub(super) fn is_done(&self) -> bool {
        self.rounds_done >= ROUNDS
    }

    pub(super) fn fits(&self, job: &Job) -> bool {
        let is_alpha = |alpha: f64| (0.0..=1.0).contains(&alpha);
        self.tried.iter().all(|&(in_span, in_scale)| is_alpha(in_span) && is_alpha(in_scale))
            && self
                .finds
                .iter()
                .all(|(schedule, policy)| job.allows(schedule.strides()) && is_alpha(policy.alpha))
    }

    pub(super) fn step(
        &mut self,
        setting: &Setting<'_>,
        front: &mut Front,
        runner: &mut Runner<'_>,
    ) -> Result<Vec<RootBound>, Halt> {
        let mut bounds = Vec::new();
        match self.rounds_done {
            ..WEIGHT_ROUNDS => bounds = self.try_weights(setting, front, runner)?,
            done if done < WEIGHT_ROUNDS + BLEND_ROUNDS => self.blend(setting, front, runner)?,
            _ => self.list(setting, front, runner)?,
        }
        self.rounds_done += 1;
        Ok(bounds)
    }

    fn try_weights(
        &mut self,
        setting: &Setting<'_>,
        front: &Front,
        runner: &mut Runner<'_>,
    ) -> Result<Vec<RootBound>, Halt> {
        let (job, scale) = (setting.job, front.scale());
        let tried: Vec<(f64, f64)> = (self.next_alphas(setting, front).into_iter())
            .map(|alpha| (alpha, weights::in_scale(alpha, setting.span, scale)))
            .collect();
        let wanted =
            |&(_, alpha): &(f64, f64)| (Weight::from_alpha(alpha, scale), announce::first_commitment(job));
        let solved = announce::solve(job, runner, &tried.iter().map(wanted).collect::<Vec<_>>())?;

        // Every weight's best suggestion is evaluated, and the others in turn as far as the allowance goes.
        let of_rank = |rank: usize| {
            let each = solved.iter().zip(&tried);
            each.filter_map(move |(solved, &(_, alpha))| Some((solved.suggestions.get(rank)?.clone(), alpha)))
        };
        let ranks = solved.iter().map(|solved| solved.suggestions.len()).max().unwrap_or(0);
        let others = affordable(job, (1..ranks).flat_map(of_rank), WEIGHT_ROUNDS);
        self.evaluate(job, runner, scale, of_rank(0).chain(others).collect())?;
        self.tried.extend(&tried);
        Ok(solved.into_iter().zip(tried).map(|(solved, (_, alpha))| RootBound { alpha, solved }).collect())
    }

    fn next_alphas(&self, setting: &Setting<'_>, front: &Front) -> Vec<f64> {
        let (job, mdp) = (setting.job, setting.job.mdp());
        if job.strides().len() == 1 {
            return Vec::new();
        } else if self.rounds_done == 0 {
            // Where it may check in at every step, that is the best for execution.
            let ends = (job.strides()[0] > 1).then_some(1.0).into_iter().chain([0.0]);
            return ends.chain(weights::FIRST.into_iter().filter(|_| mdp.has_equal_discounts())).collect();
        } else if !mdp.has_equal_discounts() || mdp.horizon().is_some() {
            // With a horizon each weight takes a pass over all steps, and the stages have tried many.
            return Vec::new();
        }
        let points = self.known(front).map(|(_, policy)| policy.costs.scaled(setting.span));
        weights::at_bends(&Vec::from_iter(points), &Vec::from_iter(self.tried.iter().map(|tried| tried.0)))
    }

    /// Every policy of the front and of the finds.
    fn known<'a>(&'a self, front: &'a Front) -> impl Iterator<Item = (&'a Schedule, &'a Policy)> {
        let listed =
            front.members().iter().flat_map(|m| m.policies.iter().map(|policy| (&m.schedule, policy)));
        listed.chain(self.finds.iter().map(|(schedule, policy)| (schedule, policy)))
    }

    fn evaluate(
        &mut self,
        job: &Job,
        runner: &mut Runner<'_>,
        scale: Costs,
        trials: Vec<(Schedule, f64)>,
    ) -> Result<(), Halt> {
        let trials =
            Vec::from_iter(trials.into_iter().map(|(schedule, alpha)| (timed::fitted(job, schedule), alpha)));
        let answers = evaluate::trials(job, runner, &trials, scale)?;
        self.evaluated += trials.len() as u64;
        for ((schedule, alpha), [execution, checkins]) in trials.into_iter().zip(answers) {
            if execution.is_finite() {
                self.finds.push((schedule, Policy { alpha, costs: Costs { execution, checkins } }));
            }
        }
        Ok(())
    }

    /// Tries blends in the deepest notches, each under a weight whose tails are at hand.
    fn blend(&mut self, setting: &Setting<'_>, front: &Front, runner: &mut Runner<'_>) -> Result<(), Halt> {
        let points = self.finds.iter().map(|(_, policy)| point(policy, setting.span));
        let Some(reach) =
            front.reach_in(setting.span).map(|reach| points.fold(reach, |all, point| all.union(&point)))
        else {
            return Ok(());
        };
        let mut notches = self.notches.clone();
        let fillers = notches.fillers(
            setting.job.mdp(),
            self.known(front),
            (&reach, setting.span),
            2.0 * GRAIN,
            MOST_EVALUATIONS / 4,
        );
        let trial =
            |Filler { schedule, alphas: [high, low], .. }| (schedule, if high < 1.0 { high } else { low });
        let trials = affordable(setting.job, fillers.into_iter().map(trial), BLEND_ROUNDS);
        self.evaluate(setting.job, runner, front.scale(), trials)?;
        self.notches = notches;
        Ok(())
    }

    /// Offers the finds that gain something, each with its policies at the ends, and at the search's weights
    /// as far as the allowance goes.
    fn list(
        &mut self,
        setting: &Setting<'_>,
        front: &mut Front,
        runner: &mut Runner<'_>,
    ) -> Result<(), Halt> {
        let (job, scale) = (setting.job, front.scale());
        let mut offers = self.gainers(front, setting.span);
        let missing = |alphas: &[f64]| {
            let lacking = |offer: &Evaluated| -> Vec<(Schedule, f64)> {
                let lacking = alphas.iter().filter(|&&alpha| offer.policies.iter().all(|p| p.alpha != alpha));
                lacking.map(|&alpha| (offer.schedule.clone(), alpha)).collect()
            };
            offers.iter().flat_map(lacking).collect::<Vec<_>>()
        };
        let all = missing(&setting.alphas);
        let work: f64 = all.iter().map(|(schedule, _)| backups(job, schedule.prefix())).sum();
        let trials = if work <= ALLOWANCE { all } else { missing(&[1.0, 0.0]) };
        let answers = evaluate::trials(job, runner, &trials, scale)?;
        for ((schedule, alpha), costs) in trials.into_iter().zip(answers) {
            if let Some(offer) = offers.iter_mut().find(|offer| offer.schedule == schedule) {
                offer.policies.extend(evaluate::evaluated(schedule, &[alpha], &[costs]).policies);
            }
        }
        offers.iter_mut().for_each(|offer| offer.policies.sort_by(|a, b| b.alpha.total_cmp(&a.alpha)));
        front.offer(offers.into_iter());
        self.finds = Vec::new();
        Ok(())
    }

    /// The finds that reach past the front and the better finds, each schedule once.
    fn gainers(&self, front: &Front, span: Costs) -> Vec<Evaluated> {
        let Some(mut reach) = front.reach_in(span) else { return Vec::new() };
        let point = |policy: &Policy| point(policy, span);
        let mut gainers: Vec<Evaluated> = Vec::new();
        loop {
            let gains = self.finds.iter().map(|find| (reach.excess_over(&point(&find.1)), find));
            let most = gains.reduce(|most, other| if other.0 > most.0 { other } else { most });
            let Some((_, (schedule, policy))) = most.filter(|(gain, _)| *gain > GRAIN) else {
                return gainers;
            };
            reach = reach.union(&point(policy));
            match gainers.iter_mut().find(|gainer| gainer.schedule == *schedule) {
                Some(gainer) => gainer.policies.push(*policy),
                None => gainers.push(Evaluated { schedule: schedule.clone(), policies: vec![*policy] }),
            }
        }
    }
}

fn point(policy: &Policy, span: Costs) -> Boundary {
    Boundary::of_tosses([policy.costs.scaled(span)].into_iter())
}

/// The first of some trials, within the allowance as shared between so many rounds.
fn affordable(job: &Job, trials: impl Iterator<Item = (Schedule, f64)>, rounds: u32) -> Vec<(Schedule, f64)> {
    let mut left = ALLOWANCE / f64::from(rounds);
    let fits = |(schedule, _): &(Schedule, f64)| {
        left -= backups(job, timed::fitted(job, schedule.clone()).prefix());
        left >= 0.0
    };
    trials.take(MOST_EVALUATIONS / rounds as usize).take_while(fits).collect()
}

impl Storable for Refinement {
    type Record = v2::Refinement;

    fn record(&self) -> Self::Record {
        v2::Refinement {
            rounds_done: self.rounds_done,
            tried: self.tried.clone(),
            finds: self.finds.record(),
            notches: self.notches.record(),
            evaluated: self.evaluated,
        }
    }

    fn restore(
        v2::Refinement { rounds_done, tried, finds, notches, evaluated }: Self::Record,
    ) -> Option<Self> {
        let (finds, notches) = (Vec::restore(finds)?, Notches::restore(notches)?);
        Some(Refinement { rounds_done, tried, finds, notches, evaluated })
    }
}

//! The search for better schedules, which closes the gap from above.

use psmdp_common::{Boundary, Costs, Evaluated, Front, HalfPlane, Job, Schedule, Stride};

use super::trial::{Purpose, Trial};
use super::weights::{WeightId, Weights};
use crate::checkpoint::{Storable, v2};
use crate::search::bends::{overhang, tie_between};
use crate::search::evaluate::evaluated;
use crate::search::moves;
use crate::search::notches::{Filler, Notches};

/// Two weights get a third between them once they cost these shares of the target and of a prefix's gap.
const OVERHANG_OF_TARGET: f64 = 0.2;
const OVERHANG_OF_GAP: f64 = 0.02;
/// So many notches are filled in a round, if they are this share of the target deep.
const NOTCHES: usize = 8;
const NOTCH_OF_TARGET: f64 = 0.4;

/// The neighbours of a schedule that runs to a horizon grow with the square of its length.
const LONGEST_CLIMBED: usize = 128;

/// The best schedule known for one weight.
struct Leader {
    schedule: Schedule,
    /// Its best policy's scaled costs.
    point: [f64; 2],
    /// Whether its neighbours have been tried.
    is_climbed: bool,
}

pub(super) struct Incumbents {
    /// What the schedules offered so far reach. It only falls, so a gap against it stays true.
    pub(super) reach: Boundary,
    /// By weight.
    leaders: Vec<Leader>,
    /// Asked in the next round.
    offers: Vec<Trial>,
    notches: Notches,
}

impl Incumbents {
    /// Those of a front, and whatever the `earlier` ones reached. None if no schedule is feasible.
    pub(super) fn new(front: &Front, weights: &Weights, earlier: Option<Incumbents>) -> Option<Incumbents> {
        let mut incumbents = Incumbents {
            reach: front.reach()?,
            leaders: Vec::new(),
            offers: Vec::new(),
            notches: Notches::default(),
        };
        if let Some(earlier) = earlier {
            (incumbents.reach, incumbents.offers) = (incumbents.reach.union(&earlier.reach), earlier.offers);
        }
        incumbents.appoint_leaders(front, weights);
        Some(incumbents)
    }

    pub(super) fn fits(&self, job: &Job, weights: &Weights) -> bool {
        self.leaders.len() == weights.order().len()
            && self.leaders.iter().all(|leader| job.allows(leader.schedule.strides()))
            && self.offers.iter().all(|offer| offer.fits(job, weights))
    }

    fn appoint_leaders(&mut self, front: &Front, weights: &Weights) {
        for id in self.leaders.len()..weights.order().len() {
            let alpha = weights.alpha(id);
            let points =
                front.members().iter().map(|member| (best_point(member, alpha, front.scale()), member));
            let best = points.min_by(|a, b| value(alpha, a.0).total_cmp(&value(alpha, b.0)));
            self.leaders.extend(best.map(|(point, m)| Leader {
                schedule: m.schedule.clone(),
                point,
                is_climbed: false,
            }));
        }
    }

    /// Adds a weight between two whose leaders lie so far apart that no branching could close a `gap`.
    pub(super) fn split_corner(
        &mut self,
        (first, second): (WeightId, WeightId),
        (front, weights): (&Front, &mut Weights),
        (target, gap): (f64, f64),
    ) {
        let points = [first, second].map(|id| self.leaders[id].point);
        if first != second
            && overhang([first, second].map(|id| weights.alpha(id)), points) > 2.0 * tolerated(target, gap)
        {
            weights.split(first, second, tie_between(points));
            self.appoint_leaders(front, weights);
        }
    }

    pub(super) fn take_offers(&mut self) -> Vec<Trial> {
        std::mem::take(&mut self.offers)
    }

    pub(super) fn has_offers(&self) -> bool {
        !self.offers.is_empty()
    }

    /// The neighbours of a weight's leader, unless they have been tried.
    pub(super) fn climb(&self, id: WeightId, strides: &[Stride]) -> Vec<Trial> {
        let leader = &self.leaders[id];
        let is_too_long =
            leader.schedule.last_steps().is_some() && leader.schedule.length() > LONGEST_CLIMBED;
        let near = if leader.is_climbed || is_too_long {
            Vec::new()
        } else {
            moves::neighbours(&leader.schedule, strides)
        };
        near.into_iter()
            .map(|schedule| Trial { schedule, weights: vec![id], purpose: Purpose::Climb })
            .collect()
    }

    pub(super) fn note_climb(&mut self, id: WeightId) {
        self.leaders[id].is_climbed = true;
    }

    /// Blends for the notches of the front that are deep enough to keep the proof from its `target`.
    pub(super) fn fillers(&mut self, job: &Job, front: &Front, weights: &Weights, target: f64) -> Vec<Trial> {
        let policies =
            front.members().iter().flat_map(|m| m.policies.iter().map(|policy| (&m.schedule, policy)));
        let fillers = self.notches.fillers(
            job.mdp(),
            policies,
            (&self.reach, front.scale()),
            NOTCH_OF_TARGET * target,
            NOTCHES,
        );
        let trial = |Filler { schedule, alphas, .. }| {
            let mut weights = alphas.map(|alpha| weights.at_or_below(alpha)).to_vec();
            weights.dedup();
            Trial { schedule, weights, purpose: Purpose::Probe(f64::INFINITY) }
        };
        fillers.into_iter().map(trial).collect()
    }

    /// Whole schedules that begin with a prefix, under the weights that bind it.
    pub(super) fn probes(
        &self,
        prefix: &[Stride],
        gap: f64,
        ids: &[WeightId],
        strides: &[Stride],
    ) -> Vec<Trial> {
        let completions = moves::completions(prefix, &self.leaders[ids[ids.len() / 2]].schedule, strides);
        completions
            .into_iter()
            .map(|schedule| Trial { schedule, weights: ids.to_vec(), purpose: Purpose::Probe(gap) })
            .collect()
    }

    /// Takes in the answers to `trials`. Gains below `grain` are not worth a schedule.
    pub(super) fn learn(
        &mut self,
        trials: Vec<Trial>,
        answers: &[[f64; 2]],
        front: &mut Front,
        weights: &mut Weights,
        target: f64,
        grain: f64,
    ) {
        let scale = front.scale();
        let (mut offered, mut promising, mut answers) = (Vec::new(), Vec::new(), answers);
        for Trial { schedule, weights: ids, purpose } in trials {
            let alphas: Vec<f64> = ids.iter().map(|&id| weights.alpha(id)).collect();
            let own;
            (own, answers) = answers.split_at(ids.len());
            let tried = evaluated(schedule, &alphas, own);
            if tried.policies.len() < ids.len() {
                continue;
            }
            match purpose {
                Purpose::Offer => offered.push(tried),
                Purpose::Climb => {
                    if self.challenge(ids[0], &tried, alphas[0], scale, grain) {
                        promising.retain(|(other, _): &(Vec<WeightId>, Evaluated)| *other != ids);
                        promising.push((ids, tried));
                    }
                }
                Purpose::Probe(gap) => {
                    for (pair, ends) in ids.windows(2).zip(tried.policies.windows(2)) {
                        let (first, second) = (ends[0], ends[1]);
                        let points = [first, second].map(|policy| policy.costs.scaled(scale));
                        if overhang([first.alpha, second.alpha], points) > tolerated(target, gap) {
                            weights.split(pair[0], pair[1], tie_between(points));
                        }
                    }
                    if self.reach.excess_over(&tried.reach(scale)) > grain {
                        promising.push((ids, tried));
                    }
                }
            }
        }
        self.appoint_leaders(front, weights);
        for offer in &offered {
            self.reach = self.reach.union(&offer.reach(scale));
            (0..self.leaders.len())
                .for_each(|id| _ = self.challenge(id, offer, weights.alpha(id), scale, grain));
        }
        if !offered.is_empty() {
            front.offer(offered.into_iter());
        }
        self.shortlist(promising, weights, scale, grain);
    }

    /// Makes a schedule the leader for a weight if it is better by the grain, or as good and shorter.
    fn challenge(
        &mut self,
        id: WeightId,
        challenger: &Evaluated,
        alpha: f64,
        scale: Costs,
        grain: f64,
    ) -> bool {
        let (leader, point) = (&mut self.leaders[id], best_point(challenger, alpha, scale));
        let (gain, is_shorter) = (
            value(alpha, leader.point) - value(alpha, point),
            challenger.schedule.length() < leader.schedule.length(),
        );
        let wins = gain > grain || (is_shorter && gain >= 0.0);
        if wins {
            let is_climbed = leader.is_climbed && leader.schedule == challenger.schedule;
            *leader = Leader { schedule: challenger.schedule.clone(), point, is_climbed };
        }
        wins
    }

    /// Queues for the next round those that still gain something once the better ones are in.
    fn shortlist(
        &mut self,
        promising: Vec<(Vec<WeightId>, Evaluated)>,
        weights: &Weights,
        scale: Costs,
        grain: f64,
    ) {
        let mut ranked: Vec<_> = (promising.into_iter())
            .map(|(ids, tried)| (self.reach.excess_over(&tried.reach(scale)), ids, tried))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.2.schedule.cmp(&b.2.schedule)));
        let mut expected = self.reach.clone();
        for (_, ids, tried) in ranked {
            let (own, is_leader) = (tried.reach(scale), self.leaders[ids[0]].schedule == tried.schedule);
            if is_leader || expected.excess_over(&own) > grain {
                expected = expected.union(&own);
                let mut near = weights.around((ids[0], ids[ids.len() - 1]), 2).to_vec();
                if let Some(same) = self.offers.iter().position(|offer| offer.schedule == tried.schedule) {
                    near.extend(self.offers.remove(same).weights);
                }
                self.offers.push(Trial {
                    schedule: tried.schedule,
                    weights: weights.given_and(&near),
                    purpose: Purpose::Offer,
                });
            }
        }
    }
}

fn tolerated(target: f64, gap: f64) -> f64 {
    (OVERHANG_OF_TARGET * target).max(OVERHANG_OF_GAP * gap)
}

fn value(alpha: f64, point: [f64; 2]) -> f64 {
    HalfPlane::through(alpha, point).least
}

/// The schedule must be feasible.
fn best_point(schedule: &Evaluated, alpha: f64, scale: Costs) -> [f64; 2] {
    let points = schedule.policies.iter().map(|policy| policy.costs.scaled(scale));
    points.min_by(|a, b| value(alpha, *a).total_cmp(&value(alpha, *b))).unwrap_or([f64::MAX; 2])
}

impl Storable for Incumbents {
    type Record = v2::Incumbents;

    fn record(&self) -> Self::Record {
        let leader = |leader: &Leader| (leader.schedule.record(), leader.point, leader.is_climbed);
        v2::Incumbents {
            reach: self.reach.vertices().collect(),
            leaders: self.leaders.iter().map(leader).collect(),
            offers: self.offers.record(),
            notches: self.notches.record(),
        }
    }

    fn restore(v2::Incumbents { reach, leaders, offers, notches }: Self::Record) -> Option<Self> {
        let leader = |(schedule, point, is_climbed)| {
            Some(Leader { schedule: Schedule::restore(schedule)?, point, is_climbed })
        };
        Some(Incumbents {
            reach: Boundary::from_vertices(&reach)?,
            leaders: leaders.into_iter().map(leader).collect::<Option<_>>()?,
            offers: Vec::restore(offers)?,
            notches: Notches::restore(notches)?,
        })
    }
}

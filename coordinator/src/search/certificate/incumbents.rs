//! The search for better schedules, which closes the gap from above.

use psmdp_common::{Boundary, Costs, Evaluated, Front, HalfPlane, Job, Schedule, Stride};
use serde::{Deserialize, Serialize};

use super::moves;
use super::weights::{WeightId, Weights};
use crate::search::evaluate::evaluated;

/// Two weights get a third between them once they cost these shares of the target and of a prefix's gap.
const OVERHANG_OF_TARGET: f64 = 0.2;
const OVERHANG_OF_GAP: f64 = 0.02;

/// A question about a schedule: its costs under some weights, by falling alpha.
#[derive(Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) schedule: Schedule,
    pub(super) weights: Vec<WeightId>,
    pub(super) purpose: Purpose,
}

impl Trial {
    pub(super) fn fits(&self, job: &Job, weights: &Weights) -> bool {
        self.schedule.strides().iter().all(|&stride| stride <= job.longest_stride())
            && !self.weights.is_empty()
            && self.weights.iter().all(|&id| id < weights.order().len())
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Purpose {
    /// A neighbour of the best schedule for its one weight.
    Climb,
    /// A completion of a prefix that has the given gap.
    Probe(f64),
    /// One that showed promise, now to compete for the result.
    Offer,
}

/// The best schedule known for one weight.
#[derive(Serialize, Deserialize)]
struct Leader {
    schedule: Schedule,
    value: f64,
    /// Whether its neighbours have been tried.
    is_climbed: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Incumbents {
    /// What the schedules offered so far reach. It only falls, so a gap against it stays true.
    pub(super) reach: Boundary,
    /// By weight.
    leaders: Vec<Leader>,
    /// Asked in the next round.
    offers: Vec<Trial>,
}

impl Incumbents {
    /// Those of a front, and whatever the `earlier` ones reached. None if no schedule is feasible.
    pub(super) fn new(front: &Front, weights: &Weights, earlier: Option<Incumbents>) -> Option<Incumbents> {
        let mut incumbents = Incumbents { reach: front.reach()?, leaders: Vec::new(), offers: Vec::new() };
        if let Some(earlier) = earlier {
            (incumbents.reach, incumbents.offers) = (incumbents.reach.union(&earlier.reach), earlier.offers);
        }
        incumbents.appoint_leaders(front, weights);
        Some(incumbents)
    }

    pub(super) fn fits(&self, job: &Job, weights: &Weights) -> bool {
        let fits = |leader: &Leader| leader.schedule.strides().iter().all(|&k| k <= job.longest_stride());
        self.leaders.len() == weights.order().len()
            && self.leaders.iter().all(fits)
            && self.offers.iter().all(|offer| offer.fits(job, weights))
    }

    fn appoint_leaders(&mut self, front: &Front, weights: &Weights) {
        for id in self.leaders.len()..weights.order().len() {
            let values = front
                .members()
                .iter()
                .map(|member| (best_value(member, weights.alpha(id), front.scale()), member));
            let best = values.reduce(|best, other| if other.0 < best.0 { other } else { best });
            self.leaders.extend(best.map(|(value, m)| Leader {
                schedule: m.schedule.clone(),
                value,
                is_climbed: false,
            }));
        }
    }

    pub(super) fn take_offers(&mut self) -> Vec<Trial> {
        std::mem::take(&mut self.offers)
    }

    pub(super) fn has_offers(&self) -> bool {
        !self.offers.is_empty()
    }

    /// The neighbours of the first `most` leaders among `ids` that have not been climbed.
    pub(super) fn climbs(
        &mut self,
        ids: impl Iterator<Item = WeightId>,
        most: usize,
        strides: &[Stride],
    ) -> Vec<Trial> {
        let unclimbed = ids.filter_map(|id| {
            let leader = &mut self.leaders[id];
            (!std::mem::replace(&mut leader.is_climbed, true))
                .then(|| (id, moves::neighbours(&leader.schedule, strides)))
        });
        let trial = |id, schedule| Trial { schedule, weights: vec![id], purpose: Purpose::Climb };
        unclimbed
            .take(most)
            .flat_map(|(id, near)| near.into_iter().map(move |schedule| trial(id, schedule)))
            .collect()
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
                    let tolerated = (OVERHANG_OF_TARGET * target).max(OVERHANG_OF_GAP * gap);
                    for (pair, ends) in ids.windows(2).zip(tried.policies.windows(2)) {
                        let (first, second) = (ends[0], ends[1]);
                        let points = [first, second].map(|policy| policy.costs.scaled(scale));
                        if overhang([first.alpha, second.alpha], points) > tolerated {
                            // The weight for which the two points tie.
                            let (run, fall) = (points[1][0] - points[0][0], points[0][1] - points[1][1]);
                            weights.split(pair[0], pair[1], fall / (run + fall));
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
        let (leader, value) = (&mut self.leaders[id], best_value(challenger, alpha, scale));
        let is_shorter = challenger.schedule.length() < leader.schedule.length();
        let wins = value < leader.value - grain || (is_shorter && value <= leader.value);
        if wins {
            let is_climbed = leader.is_climbed && leader.schedule == challenger.schedule;
            *leader = Leader { schedule: challenger.schedule.clone(), value, is_climbed };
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
            let own = tried.reach(scale);
            if ids.len() == 1 || expected.excess_over(&own) > grain {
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

fn best_value(schedule: &Evaluated, alpha: f64, scale: Costs) -> f64 {
    let values =
        schedule.policies.iter().map(|policy| HalfPlane::through(alpha, policy.costs.scaled(scale)).least);
    values.fold(f64::INFINITY, f64::min)
}

/// How far the corner of two weights' half-planes sticks out past the tosses between their points.
/// No bound under those two weights alone can prove a gap below it.
fn overhang(alphas: [f64; 2], points: [[f64; 2]; 2]) -> f64 {
    let [first, second] = [0, 1].map(|end| HalfPlane::through(alphas[end], points[end]));
    let corner = first.meets(second);
    Boundary::of_tosses(points.into_iter()).height(corner) - first.height(corner)
}

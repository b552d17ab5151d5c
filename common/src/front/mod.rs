//! Fronts at the initial distribution: which schedules are dominated, and how far one front lies from another.

mod boundary;
mod staircase;
mod tolerance;

use serde::{Deserialize, Serialize};

pub use self::boundary::{Boundary, HalfPlane, Shortfall};
use self::staircase::Staircase;
use self::tolerance::TIE;
pub(crate) use self::tolerance::tie;
pub use self::tolerance::{Rounding, largest};
use crate::{Costs, Schedule};

/// Execution cost and check-ins, each divided by its scale.
type Point = [f64; 2];

/// The costs of the policy that is best for one alpha.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    pub alpha: f64,
    pub costs: Costs,
}

/// A schedule and its policies, by falling alpha from 1 to 0; none if it is infeasible from the start.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evaluated {
    pub schedule: Schedule,
    pub policies: Vec<Policy>,
}

impl Evaluated {
    /// The boundary of what its policies, and tosses between them, reach. It must be feasible.
    pub fn reach(&self, scale: Costs) -> Boundary {
        Boundary::of_tosses(self.policies.iter().map(|policy| policy.costs.scaled(scale)))
    }
}

/// The spread of each cost over some policies, or its magnitude where the spread is mere rounding.
pub fn scale_of(costs: &[Costs]) -> Costs {
    let (size, spread) = (largest(costs.iter().copied()), tolerance::spread(costs));
    let pick = |spread: f64, size: f64| if spread >= TIE * size.max(1.0) { spread } else { size.max(1.0) };
    Costs {
        execution: pick(spread.execution, size.execution),
        checkins: pick(spread.checkins, size.checkins),
    }
}

/// The non-dominated points of some schedules, by rising execution cost, as indices of a schedule and of
/// its policy. Of points that tie, that of the first schedule stays.
pub fn front_points(schedules: &[Evaluated], scale: Costs) -> Vec<(usize, usize)> {
    staircase(schedules, scale).steps.into_iter().map(|(_, label)| label).collect()
}

fn staircase(schedules: &[Evaluated], scale: Costs) -> Staircase<(usize, usize)> {
    Staircase::new(schedules.iter().enumerate().flat_map(|(owner, evaluated)| {
        let policies = evaluated.policies.iter().enumerate();
        policies.map(move |(index, policy)| (policy.costs.scaled(scale), (owner, index)))
    }))
}

/// The schedules that no others dominate, the shortest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Front {
    scale: Costs,
    /// With unequal discounts only the end policies are optimal, so only they give half-planes.
    alphas_are_exact: bool,
    members: Vec<Evaluated>,
}

impl Front {
    pub fn new(scale: Costs, alphas_are_exact: bool) -> Front {
        Front { scale, alphas_are_exact, members: Vec::new() }
    }

    pub fn scale(&self) -> Costs {
        self.scale
    }

    pub fn alphas_are_exact(&self) -> bool {
        self.alphas_are_exact
    }

    pub fn members(&self) -> &[Evaluated] {
        &self.members
    }

    /// Lets schedules compete. One that is a member already adds its policies to those it had.
    pub fn offer(&mut self, offers: impl Iterator<Item = Evaluated>) {
        let (known, steps) = (self.members.len(), staircase(&self.members, self.scale));
        let longest = self.members.last().map(|member| member.schedule.clone());
        for offer in offers.filter(|offer| !offer.policies.is_empty()) {
            // One that is preferred to some member may still win a tie with it.
            let is_last = Some(&offer.schedule) > longest.as_ref();
            if is_last && self.is_covered(&offer, &steps) {
                continue;
            }
            match self.members[..known].binary_search_by(|member| member.schedule.cmp(&offer.schedule)) {
                Ok(index) => {
                    let policies = &mut self.members[index].policies;
                    policies.extend(offer.policies);
                    policies.sort_by(|a, b| b.alpha.total_cmp(&a.alpha));
                    policies.dedup_by_key(|policy| policy.alpha);
                }
                Err(_) => self.members.push(offer),
            }
        }
        self.members.sort_by(|a, b| a.schedule.cmp(&b.schedule));
        let steps = staircase(&self.members, self.scale);
        let mut stays: Vec<bool> =
            self.members.iter().map(|member| !self.is_covered(member, &steps)).collect();
        steps.steps.iter().for_each(|&(_, (owner, _))| stays[owner] = true);
        let mut stays = stays.into_iter();
        self.members.retain(|_| stays.next() == Some(true));
    }

    /// Whether the steps match or beat all of a schedule's optimistic front.
    fn is_covered<T>(&self, evaluated: &Evaluated, steps: &Staircase<T>) -> bool {
        let exact =
            evaluated.policies.iter().filter(|p| self.alphas_are_exact || p.alpha == 0.0 || p.alpha == 1.0);
        let planes: smallvec::SmallVec<[HalfPlane; 16]> =
            exact.map(|policy| HalfPlane::through(policy.alpha, policy.costs.scaled(self.scale))).collect();
        steps.covers(&|point| {
            planes.iter().all(|plane| HalfPlane::through(plane.alpha, point).least > plane.least)
        })
    }

    /// The boundary of what the members reach, each by its own policies and tosses between them.
    pub fn reach(&self) -> Option<Boundary> {
        self.reach_in(self.scale)
    }

    /// The same in another unit than the scale.
    pub fn reach_in(&self, unit: Costs) -> Option<Boundary> {
        let mut parts: Vec<Boundary> = self.members.iter().map(|member| member.reach(unit)).collect();
        while parts.len() > 1 {
            parts = parts.chunks(2).map(|pair| pair[0].union(&pair[pair.len() - 1])).collect();
        }
        parts.pop()
    }
}

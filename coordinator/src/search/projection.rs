//! Reads one schedule's costs out of the outcomes of its tasks, one for each weight.

use std::ops::Range;

use psmdp_common::{Candidate, Costs, Distribution, Evaluated, Job, Outcome, Policy, Schedule};

/// The `index`-th schedule of some outcomes that list the same schedules.
#[derive(Clone, Copy)]
pub(super) struct Projection<'a> {
    pub(super) job: &'a Job,
    pub(super) by_weight: &'a [&'a Outcome],
    pub(super) distributions: usize,
    pub(super) index: usize,
}

impl Projection<'_> {
    fn costs(&self, outcome: &Outcome, distribution: usize) -> Costs {
        let at = 2 * (self.index * self.distributions + distribution);
        Costs { execution: outcome.values[at], checkins: outcome.values[at + 1] }
    }

    fn infeasible(&self) -> &[u64] {
        let words = self.job.infeasible_words();
        &self.by_weight[0].infeasible[self.index * words..][..words]
    }

    fn is_feasible(&self, state: u32) -> bool {
        self.infeasible().get(state as usize / 64).is_none_or(|word| word >> (state % 64) & 1 == 0)
    }

    /// Whether some prefix might lead to where it works.
    pub(super) fn is_feasible_somewhere(&self) -> bool {
        (0..self.job.mdp().states() as u32).any(|state| self.is_feasible(state))
    }

    /// The same, for a suffix that starts so many steps after the start.
    pub(super) fn is_feasible_within(&self, steps: u32) -> bool {
        (0..self.job.mdp().within(steps) as u32).any(|state| self.is_feasible(state))
    }

    /// Its costs from some of the distributions, as the workers gave them.
    pub(super) fn as_projected(
        &self,
        schedule: Schedule,
        distributions: Range<usize>,
        scale: Costs,
    ) -> Candidate {
        let mut points = Vec::with_capacity(self.by_weight.len() * distributions.len() * 2);
        for &outcome in self.by_weight {
            points.extend(distributions.clone().flat_map(|each| self.costs(outcome, each).scaled(scale)));
        }
        Candidate { schedule, points, infeasible: self.infeasible().to_vec() }
    }

    pub(super) fn evaluated(&self, schedule: Schedule, alphas: &[f64]) -> Evaluated {
        let is_feasible = self.infeasible().is_empty()
            || self.job.mdp().initial().iter().all(|&(s, _)| self.is_feasible(s));
        let policy = |(outcome, &alpha): (&&Outcome, &f64)| Policy { alpha, costs: self.costs(outcome, 0) };
        let policies =
            if is_feasible { self.by_weight.iter().zip(alphas).map(policy).collect() } else { Vec::new() };
        Evaluated { schedule, policies }
    }

    /// Its costs from the distributions that start at `first`, given that the robot is in a feasible state.
    pub(super) fn candidate(&self, schedule: Schedule, first: usize, scale: Costs) -> Candidate {
        let feasible_mass = |distribution: &Distribution| match self.infeasible() {
            [] => 1.0,
            _ => distribution.iter().filter(|&&(state, _)| self.is_feasible(state)).map(|&(_, p)| p).sum(),
        };
        let masses: Vec<f64> = self.job.distributions()[first..].iter().map(feasible_mass).collect();
        // With no feasible state to be in, it is as bad as can be there.
        let given = |sum: f64, mass: f64| if mass > 0.0 { sum / mass } else { 1e150 };
        let point = |outcome, (distribution, &mass)| {
            self.costs(outcome, distribution).scaled(scale).map(|sum| given(sum, mass))
        };
        let mut points = Vec::with_capacity(self.by_weight.len() * masses.len() * 2);
        for &outcome in self.by_weight {
            points.extend((first..).zip(&masses).flat_map(|each| point(outcome, each)));
        }
        Candidate { schedule, points, infeasible: self.infeasible().to_vec() }
    }
}

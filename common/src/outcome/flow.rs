//! Pushes the start's distribution forward under a policy, a check-in at a time.

use super::endless;
use super::figures::PolicyOutcome;
use super::legs::{CHECKINS, COLLISIONS, Conduct, FAILURE, GOAL, Gathering, Legs, STEPS, Tally};
use crate::{Mdp, Stop, Stopped};

/// A model on which policies are followed. Only the states that a policy reaches are looked at.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    mdp: &'a Mdp,
    collisions: Option<&'a [f64]>,
}

impl<'a> Ground<'a> {
    /// On a map, `collisions` has the chance of a collision in each row, `state * actions + action`.
    pub fn new(mdp: &'a Mdp, collisions: Option<&'a [f64]>) -> Ground<'a> {
        Ground { mdp, collisions }
    }

    /// None if the policy can come to a state for which it has no allowed plan.
    pub fn outcome(self, policy: &impl Conduct, stop: &Stop) -> Result<Option<PolicyOutcome>, Stopped> {
        let mut flow = Flow::new(self, policy);
        while !flow.is_over() && (self.mdp.horizon().is_some() || flow.checkin < policy.cycle_start()) {
            stop.check()?;
            if flow.advance().is_none() {
                return Ok(None);
            }
        }
        let mut tally = flow.tally;
        if !flow.is_over() {
            let Some(rest) = endless::tally(&mut flow.legs, policy, &flow.present, stop)? else {
                return Ok(None);
            };
            tally.iter_mut().zip(rest).for_each(|(sum, rest)| *sum += rest);
        }
        let count = |figure: usize| Some(tally[figure]).filter(|count| count.is_finite());
        // Where only one end can be reached, and surely is, rounding must not say otherwise.
        let surely_ends = count(STEPS).is_some() && (self.mdp.horizon().is_none() || flow.present.is_empty());
        let ended = if surely_ends { (tally[GOAL] + tally[FAILURE]).max(f64::MIN_POSITIVE) } else { 1.0 };
        Ok(Some(PolicyOutcome::new(
            [tally[GOAL] / ended, tally[FAILURE] / ended],
            [count(CHECKINS), count(STEPS), self.collisions.and(count(COLLISIONS))],
        )))
    }

    /// For each check-in in turn, its step and the chance of each state in which the robot may then be under way.
    pub fn whereabouts<P: Conduct>(
        self,
        policy: &'a P,
    ) -> impl Iterator<Item = (usize, Vec<(u32, f64)>)> + use<'a, P> {
        let (mut flow, mut has_begun) = (Flow::new(self, policy), false);
        std::iter::from_fn(move || {
            if std::mem::replace(&mut has_begun, true) && !flow.is_over() {
                flow.advance()?;
            }
            (!flow.is_over()).then(|| (flow.step, flow.present.clone()))
        })
    }
}

struct Flow<'a, P> {
    policy: &'a P,
    legs: Legs<'a>,
    gathering: Gathering,
    horizon: usize,
    checkin: usize,
    step: usize,
    /// Every state that the robot can be in at this check-in, other than the ends.
    present: Vec<(u32, f64)>,
    tally: Tally,
}

impl<'a, P: Conduct> Flow<'a, P> {
    fn new(Ground { mdp, collisions }: Ground<'a>, policy: &'a P) -> Self {
        let (mut present, mut tally) = (Vec::new(), Tally::default());
        for &(state, chance) in mdp.initial() {
            match state as usize {
                state if mdp.is_goal(state) => tally[GOAL] += chance,
                state if mdp.is_failure(state) => tally[FAILURE] += chance,
                _ => present.push((state, chance)),
            }
        }
        Flow {
            policy,
            legs: Legs::new(mdp, collisions),
            gathering: Gathering::new(mdp.states()),
            horizon: mdp.horizon().map_or(usize::MAX, |steps| steps as usize),
            checkin: 0,
            step: 0,
            present,
            tally,
        }
    }

    fn is_over(&self) -> bool {
        self.present.is_empty() || self.step >= self.horizon
    }

    fn advance(&mut self) -> Option<()> {
        let steps = self.policy.stride(self.checkin).min(self.horizon - self.step);
        for &(state, chance) in &self.present {
            let plan = self.policy.plan(self.checkin, state as usize)?;
            let leg = self.legs.run(state as usize, &plan[..steps])?;
            self.tally.iter_mut().zip(leg).for_each(|(sum, figure)| *sum += chance * figure);
            for &(next, probability) in &self.legs.onward {
                self.gathering.add(next as usize, chance * probability);
            }
        }
        self.gathering.empty_into(&mut self.present);
        (self.checkin, self.step) = (self.policy.after(self.checkin), self.step + steps);
        Some(())
    }
}

//! The numbers of a model, without its names: all that a worker needs.

use serde::Serialize;

use crate::graph::{FAR, breadth_first};
use crate::{Calendar, Mission};

/// States with their probabilities, which are positive and sum to 1.
pub type Distribution = Vec<(u32, f64)>;

/// Keeps every discounted, weighted sum of costs finite.
pub(crate) const LARGEST_COST: f64 = 1e100;
/// Nearer to 1, rounding errors are amplified past any accuracy worth stating.
pub(crate) const LARGEST_DISCOUNT: f64 = 1.0 - 1e-9;

/// The raw arrays of an [`Mdp`]. The row of a state and an action is `state * actions + action`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MdpParts {
    pub actions: u32,
    /// Where each row begins in `targets` and `probabilities`, and where the last ends.
    /// An empty row is an action that the state lacks.
    pub row_starts: Vec<u32>,
    pub targets: Vec<u32>,
    pub probabilities: Vec<f64>,
    /// The expected cost of each row.
    pub costs: Vec<f64>,
    /// For each state, whether it is a goal.
    pub goals: Vec<bool>,
    pub initial: Distribution,
    pub discount: f64,
    pub checkin_discount: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model is malformed: {0}")]
pub struct InvalidMdp(&'static str);

/// A checked MDP whose states are numbered by rising distance from the start,
/// so that the states within any number of steps are the first few.
#[derive(Clone, Debug, PartialEq)]
pub struct Mdp {
    parts: MdpParts,
    /// Steps from the start; `u32::MAX` for states that only a filter distribution reaches.
    distance: Vec<u32>,
    lacks_actions: bool,
    largest_cost: f64,
    mission: Mission,
    is_failure: Vec<bool>,
    checkin_costs: Vec<f64>,
}

/// What makes some endless, undiscounted policy that never ends cost nothing, or leaves none that ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Endless {
    NoEnd,
    FreeCheckin { state: usize },
    FreeStep { state: usize, action: usize },
}

impl Mdp {
    /// Checks the arrays and changes nothing in them, so that a copy computes the same bits.
    pub fn new(parts: MdpParts) -> Result<Mdp, InvalidMdp> {
        if !is_discount(parts.discount) || !is_discount(parts.checkin_discount) {
            return Err(InvalidMdp("bad discount"));
        }
        Mdp::with_mission(parts, Mission::default())
    }

    /// As [`Mdp::new`], for the two halves of another `Mdp`: the rows already hold the cost of failing.
    pub fn with_mission(parts: MdpParts, mission: Mission) -> Result<Mdp, InvalidMdp> {
        let mdp = Mdp::well_formed(parts, mission)?;
        if mdp.endless_fault().is_some() {
            Err(InvalidMdp("it has no discount and a free loop"))
        } else {
            Ok(mdp)
        }
    }

    pub(crate) fn well_formed(parts: MdpParts, mission: Mission) -> Result<Mdp, InvalidMdp> {
        let require = |holds: bool, fault| if holds { Ok(()) } else { Err(InvalidMdp(fault)) };
        let (states, starts) = (parts.goals.len(), &parts.row_starts);
        let rows = states.saturating_mul(parts.actions as usize);
        require(rows > 0 && parts.costs.len() == rows && starts.len() == rows + 1, "wrong number of rows")?;
        require(starts[0] == 0 && starts.is_sorted(), "rows overlap")?;
        let entries = starts[rows] as usize;
        require(parts.targets.len() == entries && parts.probabilities.len() == entries, "rows are cut")?;
        require(parts.targets.iter().all(|&to| (to as usize) < states), "a transition leads nowhere")?;
        require(parts.costs.iter().all(|cost| cost.abs() <= 4.0 * LARGEST_COST), "a cost is out of range")?;
        let has_horizon = mission.calendar.is_some();
        require(are_discounts(parts.discount, parts.checkin_discount, has_horizon), "bad discount")?;
        require(is_distribution(&parts.initial, states), "the start is no distribution")?;
        let rows = || starts.windows(2).map(|row| &parts.probabilities[row[0] as usize..row[1] as usize]);
        require(rows().all(|row| row.is_empty() || sums_to_one(row.iter().copied())), "bad probabilities")?;

        let lacks_actions = rows().any(<[f64]>::is_empty);
        let largest_cost = parts.costs.iter().fold(0.0, |most: f64, cost| most.max(cost.abs()));
        let distance = parts.distances_from(parts.initial.iter().map(|&(state, _)| state));
        require(distance.is_sorted(), "states are not in order of distance")?;

        let are_costs = |costs: Option<&[f64]>, least: f64| {
            let is_cost = |cost| (least..=LARGEST_COST).contains(cost);
            costs.is_none_or(|costs| costs.len() == states && costs.iter().all(is_cost))
        };
        require(are_costs(mission.checkin_costs(), 0.0), "bad check-in costs")?;
        require(are_costs(mission.final_costs(), -LARGEST_COST), "bad final costs")?;
        require(has_horizon || mission.final_costs.is_none(), "final costs without a horizon")?;
        let mut is_failure = vec![false; states];
        for &failure in &mission.failures {
            require(parts.goals.get(failure as usize) == Some(&false), "a failure is a goal, or no state")?;
            is_failure[failure as usize] = true;
        }
        let checkin_cost = |state: usize| match mission.checkin_costs() {
            _ if parts.goals[state] || is_failure[state] => 0.0,
            Some(costs) => costs[state],
            None => 1.0,
        };
        let checkin_costs = (0..states).map(checkin_cost).collect();
        Ok(Mdp { parts, distance, lacks_actions, largest_cost, mission, is_failure, checkin_costs })
    }

    pub(crate) fn endless_fault(&self) -> Option<Endless> {
        if !self.must_end() {
            return None;
        } else if !(0..self.reachable()).any(|state| self.is_end(state)) {
            return Some(Endless::NoEnd);
        }
        (0..self.states()).filter(|&state| !self.is_end(state)).find_map(|state| {
            let is_free =
                |&action: &usize| self.successors(state, action).len() > 0 && self.cost(state, action) <= 0.0;
            let free_step =
                (0..self.actions()).find(is_free).map(|action| Endless::FreeStep { state, action });
            free_step.or((self.checkin_cost(state) == 0.0).then_some(Endless::FreeCheckin { state }))
        })
    }

    /// All that [`Mdp::parts`] leaves out; none if it leaves out nothing.
    pub fn mission(&self) -> Option<&Mission> {
        (self.mission != Mission::default()).then_some(&self.mission)
    }

    pub fn parts(&self) -> &MdpParts {
        &self.parts
    }

    #[inline]
    pub fn states(&self) -> usize {
        self.parts.goals.len()
    }

    #[inline]
    pub fn actions(&self) -> usize {
        self.parts.actions as usize
    }

    /// The successors of a state under an action, with their probabilities; none if it lacks the action.
    #[inline]
    pub fn successors(&self, state: usize, action: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let row = state * self.actions() + action;
        let span = self.parts.row_starts[row] as usize..self.parts.row_starts[row + 1] as usize;
        let targets = self.parts.targets[span.clone()].iter().map(|&to| to as usize);
        targets.zip(self.parts.probabilities[span].iter().copied())
    }

    /// The expected cost of one step, that of failing included.
    #[inline]
    pub fn cost(&self, state: usize, action: usize) -> f64 {
        self.parts.costs[state * self.actions() + action]
    }

    #[inline]
    pub fn is_goal(&self, state: usize) -> bool {
        self.parts.goals[state]
    }

    #[inline]
    pub fn is_failure(&self, state: usize) -> bool {
        self.is_failure[state]
    }

    /// Whether it is a goal or a failure.
    #[inline]
    pub fn is_end(&self, state: usize) -> bool {
        self.is_goal(state) || self.is_failure(state)
    }

    /// What a stride begun in a state adds to the check-ins: nothing in an end.
    #[inline]
    pub fn checkin_cost(&self, state: usize) -> f64 {
        self.checkin_costs[state]
    }

    /// What being in a state at the horizon adds to execution, before discounting: nothing in an end.
    pub fn final_cost(&self, state: usize) -> f64 {
        self.mission.final_costs().filter(|_| !self.is_end(state)).map_or(0.0, |costs| costs[state])
    }

    /// There is one exactly if there is a horizon.
    pub fn calendar(&self) -> Option<&Calendar> {
        self.mission.calendar()
    }

    pub fn horizon(&self) -> Option<u32> {
        self.calendar().map(Calendar::horizon)
    }

    /// Whether there is neither a discount nor a horizon, so that a policy must surely reach an end.
    #[inline]
    pub fn must_end(&self) -> bool {
        self.discount() == 1.0 && self.mission.calendar.is_none()
    }

    /// Whether a schedule's costs can be infinite in some state.
    pub fn may_be_infeasible(&self) -> bool {
        self.lacks_actions || self.must_end()
    }

    pub fn initial(&self) -> &Distribution {
        &self.parts.initial
    }

    pub fn discount(&self) -> f64 {
        self.parts.discount
    }

    pub fn checkin_discount(&self) -> f64 {
        self.parts.checkin_discount
    }

    pub fn has_equal_discounts(&self) -> bool {
        self.discount() == self.checkin_discount()
    }

    /// Whether some state lacks some action, so that a schedule can be infeasible.
    pub fn lacks_actions(&self) -> bool {
        self.lacks_actions
    }

    /// A bound on the action sequences of one stride from one state. States that absorb do not count.
    pub fn sequences(&self, stride: u8) -> f64 {
        let choices = |state: usize| {
            let moves = |action| self.successors(state, action).any(|(next, _)| next != state);
            let available = (0..self.actions()).filter(|&action| self.successors(state, action).len() > 0);
            if (0..self.actions()).any(moves) { available.count() } else { 1 }
        };
        crate::composite::power((0..self.states()).map(choices).max().unwrap_or(1) as f64, stride.into())
    }

    /// The state nearest the start from which no `stride` actions in a row are allowed to a blind robot.
    pub fn dead_end(&self, stride: u8) -> Option<usize> {
        (0..self.reachable()).find(|&state| !self.allows(&[state], stride))
    }

    fn allows(&self, states: &[usize], steps: u8) -> bool {
        let is_available =
            |&action: &usize| states.iter().all(|&state| self.successors(state, action).len() > 0);
        steps == 0
            || (0..self.actions()).filter(is_available).any(|action| {
                let successors = states.iter().flat_map(|&state| self.successors(state, action));
                let mut next: Vec<usize> = successors.map(|(next, _)| next).collect();
                next.sort_unstable();
                next.dedup();
                self.allows(&next, steps - 1)
            })
    }

    /// How many states the start can reach.
    pub fn reachable(&self) -> usize {
        self.within(u32::MAX - 1)
    }

    /// How many states lie within `steps` of the start. They are the first ones.
    pub fn within(&self, steps: u32) -> usize {
        self.distance.partition_point(|&distance| distance <= steps)
    }

    pub(crate) fn distance(&self, state: usize) -> u32 {
        self.distance[state]
    }

    pub fn largest_cost(&self) -> f64 {
        self.largest_cost
    }
}

impl MdpParts {
    /// The fewest steps from any of `sources` to each state; `u32::MAX` where there is no way.
    pub(crate) fn distances_from(&self, sources: impl Iterator<Item = u32>) -> Vec<u32> {
        let actions = self.actions as usize;
        breadth_first(self.goals.len(), sources, FAR, |state| {
            let (from, to) = (self.row_starts[state * actions], self.row_starts[(state + 1) * actions]);
            &self.targets[from as usize..to as usize]
        })
    }
}

pub(crate) fn is_discount(discount: f64) -> bool {
    discount > 0.0 && discount <= LARGEST_DISCOUNT
}

/// With a horizon each may be 1; without one, both or neither.
pub(crate) fn are_discounts(execution: f64, checkins: f64, has_horizon: bool) -> bool {
    let both = [execution, checkins];
    if has_horizon {
        both.iter().all(|&discount| discount > 0.0 && discount <= 1.0)
    } else {
        both == [1.0; 2] || both.into_iter().all(is_discount)
    }
}

pub(crate) fn is_distribution(entries: &[(u32, f64)], states: usize) -> bool {
    entries.iter().all(|&(state, _)| (state as usize) < states)
        && sums_to_one(entries.iter().map(|&(_, probability)| probability))
}

fn sums_to_one(probabilities: impl Iterator<Item = f64> + Clone) -> bool {
    probabilities.clone().all(|p| p > 0.0) && (probabilities.sum::<f64>() - 1.0).abs() <= 1e-8
}

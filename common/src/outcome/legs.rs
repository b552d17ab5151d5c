//! One leg of a run: a plan, run blind from one check-in to the next.

use std::borrow::Cow;

use crate::{Mdp, Playbook};

/// A smaller chance is taken for 0, since subnormal numbers are slow. Its state still counts as reached.
const NEGLIGIBLE: f64 = 1e-250;

/// A policy, as far as following it needs. Its check-ins are numbered through the prefix and one round of the cycle.
pub trait Conduct {
    /// How many check-ins are numbered.
    fn checkins(&self) -> usize;
    /// The first check-in of the cycle.
    fn cycle_start(&self) -> usize;
    /// The steps from a check-in to the next.
    fn stride(&self, checkin: usize) -> usize;
    /// The actions to run blind; none if the policy does not provide for the state.
    fn plan(&self, checkin: usize, state: usize) -> Option<Cow<'_, [usize]>>;

    /// The check-in that follows `checkin`.
    fn after(&self, checkin: usize) -> usize {
        if checkin + 1 < self.checkins() { checkin + 1 } else { self.cycle_start() }
    }
}

impl Conduct for Playbook {
    fn checkins(&self) -> usize {
        self.tables().len()
    }

    fn cycle_start(&self) -> usize {
        Playbook::cycle_start(self)
    }

    fn stride(&self, checkin: usize) -> usize {
        self.tables()[checkin].stride()
    }

    fn plan(&self, checkin: usize, state: usize) -> Option<Cow<'_, [usize]>> {
        self.tables()[checkin].plan(state).map(Cow::Borrowed)
    }
}

/// The places of the figures in a [`Tally`].
pub(super) const GOAL: usize = 0;
pub(super) const FAILURE: usize = 1;
pub(super) const CHECKINS: usize = 2;
pub(super) const STEPS: usize = 3;
pub(super) const COLLISIONS: usize = 4;

/// The chances of the two ends, and the three counts.
pub(super) type Tally = [f64; 5];

/// Adds up chances by state, and keeps the states in the order in which they first came.
pub(super) struct Gathering {
    places: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Gathering {
    const ABSENT: u32 = u32::MAX;

    pub(super) fn new(states: usize) -> Gathering {
        Gathering { places: vec![Gathering::ABSENT; states], entries: Vec::new() }
    }

    pub(super) fn add(&mut self, state: usize, chance: f64) {
        let chance = if chance < NEGLIGIBLE { 0.0 } else { chance };
        match self.places[state] {
            Gathering::ABSENT => {
                self.places[state] = self.entries.len() as u32;
                self.entries.push((state as u32, chance));
            }
            place => self.entries[place as usize].1 += chance,
        }
    }

    /// Replaces `target` with what was gathered, and starts afresh.
    pub(super) fn empty_into(&mut self, target: &mut Vec<(u32, f64)>) {
        self.entries.iter().for_each(|&(state, _)| self.places[state as usize] = Gathering::ABSENT);
        std::mem::swap(&mut self.entries, target);
        self.entries.clear();
    }
}

/// Runs plans on the one-step model.
pub(super) struct Legs<'a> {
    mdp: &'a Mdp,
    collisions: Option<&'a [f64]>,
    gathering: Gathering,
    /// Where the latest leg left a robot that has not ended.
    pub(super) onward: Vec<(u32, f64)>,
    /// Whether the latest leg can reach an end, however unlikely that is.
    pub(super) may_end: bool,
}

impl<'a> Legs<'a> {
    pub(super) fn new(mdp: &'a Mdp, collisions: Option<&'a [f64]>) -> Legs<'a> {
        Legs { mdp, collisions, gathering: Gathering::new(mdp.states()), onward: Vec::new(), may_end: false }
    }

    /// None if the plan may meet a state that lacks its action.
    pub(super) fn run(&mut self, start: usize, plan: &[usize]) -> Option<Tally> {
        let (mdp, mut tally) = (self.mdp, Tally::default());
        tally[CHECKINS] = 1.0;
        self.may_end = false;
        self.onward.clear();
        self.onward.push((start as u32, 1.0));
        for &action in plan {
            for &(state, chance) in &self.onward {
                let (state, successors) = (state as usize, mdp.successors(state as usize, action));
                if successors.len() == 0 {
                    return None;
                }
                tally[STEPS] += chance;
                tally[COLLISIONS] +=
                    chance * self.collisions.map_or(0.0, |rows| rows[state * mdp.actions() + action]);
                for (next, probability) in successors {
                    if mdp.is_end(next) {
                        tally[if mdp.is_goal(next) { GOAL } else { FAILURE }] += chance * probability;
                        self.may_end = true;
                    } else {
                        self.gathering.add(next, chance * probability);
                    }
                }
            }
            self.gathering.empty_into(&mut self.onward);
        }
        Some(tally)
    }
}

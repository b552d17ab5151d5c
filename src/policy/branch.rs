//! One side of a coin toss.

use psmdp_common::{CheckinTimes, Costs, PolicyOutcome, Schedule, Weight};
use psmdp_formats::stored::PolicyPart;

use crate::problem::Problem;
use crate::spreadsheet;

/// One schedule with its plans: all of a plain [`Policy`](crate::Policy), or one side of a coin toss.
///
/// A policy that was written by hand need not give its weight or its costs.
#[derive(Clone, Copy, Debug)]
pub struct Branch<'a> {
    pub(super) problem: &'a Problem,
    pub(super) part: &'a PolicyPart,
}

pub(super) fn known([execution, checkins]: [Option<f64>; 2]) -> Option<Costs> {
    Some(Costs { execution: execution?, checkins: checkins? })
}

impl<'a> Branch<'a> {
    /// The chance that the toss chooses it; 1 without a toss.
    pub fn probability(&self) -> f64 {
        self.part.probability
    }

    /// Its schedule. None only if it was written by hand, with more or longer strides than a schedule may have.
    pub fn schedule(&self) -> Option<Schedule> {
        self.part.playbook.schedule()
    }

    /// The steps at which it checks in.
    pub fn timetable(&self) -> CheckinTimes {
        self.part.playbook.timetable()
    }

    /// The blend of the two costs that it minimises.
    pub fn weight(&self) -> Option<Weight> {
        self.part.weight
    }

    /// Its expected, discounted costs.
    pub fn costs(&self) -> Option<Costs> {
        known(self.part.costs)
    }

    /// What it does on the ground.
    pub fn outcome(&self) -> Option<PolicyOutcome> {
        self.part.outcome
    }

    /// The actions to run blind after seeing `state` at a check-in. Check-ins count from 0.
    ///
    /// None in a goal or a failure, past the horizon, and in a state that the policy does not provide for.
    pub fn plan(&self, checkin: usize, state: &str) -> Option<Vec<&'a str>> {
        let (model, playbook) = (self.problem.model(), &self.part.playbook);
        let (prefix, cycle) = playbook.tables().split_at(playbook.cycle_start());
        if playbook.is_cut() && checkin > prefix.len() {
            return None;
        }
        let table = prefix.get(checkin).unwrap_or_else(|| &cycle[(checkin - prefix.len()) % cycle.len()]);
        let state = self.problem.state_number(state).filter(|&state| !model.mdp().is_end(state))?;
        Some(table.plan(state)?.iter().map(|&action| model.actions()[action].as_str()).collect())
    }

    /// A row for each check-in and state. `number` is that of this side of the toss.
    pub(super) fn csv_rows(self, number: usize) -> impl Iterator<Item = Vec<String>> + use<'a> {
        let (playbook, timetable) = (&self.part.playbook, self.timetable());
        let steps = [timetable.prefix(), timetable.cycle()].concat();
        playbook.tables().iter().zip(steps).enumerate().flat_map(move |(checkin, (table, step))| {
            let is_once = checkin < playbook.cycle_start() || timetable.horizon().is_some();
            let period = if is_once { 0 } else { timetable.period() };
            let when = [number as f64, self.probability(), checkin as f64, step as f64, period as f64];
            let when = when.map(|number| number.to_string());
            PolicyPart::rows(table, self.problem.model()).map(move |(state, actions)| {
                when.iter()
                    .cloned()
                    .chain([state].into_iter().chain(actions).map(spreadsheet::text))
                    .collect()
            })
        })
    }
}

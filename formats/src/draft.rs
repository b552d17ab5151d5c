//! Puts what a map or model gives together with the user's description, and has the model checked.

use psmdp_common::{Calendar, CalendarRules, Mission, MissionError, Model, ModelError, ModelParts};

use crate::choice::{Chosen, StateCosts};
use crate::description::Description;
use crate::error::{Error, Result};
use crate::memory::Extent;
use crate::remarks::Remarks;
use crate::source::{Given, Origin};

/// A model that is not yet checked.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) parts: ModelParts,
    pub(crate) failures: Vec<u32>,
    /// The costs that the model's file gives some of its states.
    pub(crate) checkin_costs: Vec<(u32, f64)>,
    pub(crate) final_costs: Vec<(u32, f64)>,
    /// The user's tables of those two.
    tables: [StateCosts; 2],
}

impl Draft {
    pub(crate) fn new(parts: ModelParts, failures: Vec<u32>) -> Draft {
        Draft { parts, failures, ..Draft::default() }
    }

    /// Puts the user's states in place of the file's.
    pub(crate) fn take(&mut self, chosen: Chosen) {
        let parts = &mut self.parts;
        parts.initial = chosen.initial.unwrap_or(std::mem::take(&mut parts.initial));
        parts.goals = chosen.goals.unwrap_or(std::mem::take(&mut parts.goals));
        parts.distributions.extend(chosen.distributions);
        self.failures = chosen.failures.unwrap_or(std::mem::take(&mut self.failures));
        self.tables = [chosen.checkin_costs, chosen.final_costs];
    }

    /// For each state, whether it is a goal or a failure.
    pub(crate) fn ends(&self) -> Vec<bool> {
        let mut is_end = vec![false; self.parts.states.len()];
        self.parts.goals.iter().chain(&self.failures).for_each(|&end| is_end[end as usize] = true);
        is_end
    }

    /// `locate` says where a transition, or with `None` the file's own start, was written.
    pub(crate) fn complete(
        mut self,
        description: &Description,
        locate: &dyn Fn(Option<usize>) -> Origin,
        remarks: &mut Remarks,
    ) -> Result<Model> {
        let discount = description.discount.as_ref().ok_or_else(|| {
            description.lacks(
                "no discount is given; add --discount 0.99, or discount = 0.99 atop a problem file. \
                 With a horizon or a goal it may be 1",
            )
        })?;
        self.parts.discount = discount.value;
        self.parts.checkin_discount = description.checkin_discount.as_ref().unwrap_or(discount).value;
        self.parts.goal_cost = description.goal_cost.as_ref().map_or(0.0, |cost| cost.value);
        self.extent().require_for_model().map_err(|why| description.lacks(why))?;
        let mission = self.mission(description, remarks)?;
        Model::with_mission(self.parts, mission).map_err(|error| placed(error, description, locate))
    }

    /// The size of the model, in which a state that absorbs has a loop for every action.
    fn extent(&self) -> Extent {
        let mut leaves = vec![false; self.parts.states.len()];
        let exits = self.parts.transitions.iter().filter(|t| t.next != t.state && t.probability > 0.0);
        exits.for_each(|t| leaves[t.state as usize] = true);
        let absorbing = leaves.iter().zip(self.ends()).filter(|&(&leaves, is_end)| is_end || !leaves).count();
        let (states, actions) = (self.parts.states.len() as u64, self.parts.actions.len() as u64);
        Extent {
            states,
            actions,
            transitions: self.parts.transitions.len() as u64 + absorbing as u64 * actions,
        }
    }

    fn mission(&self, description: &Description, remarks: &mut Remarks) -> Result<Mission> {
        let failure_cost = description.failure_cost.as_ref().map_or(0.0, |cost| cost.value);
        if self.failures.is_empty() && failure_cost != 0.0 {
            remarks.warn("failure_cost has no effect, since no state is a failure; name some with --failure");
        }
        let mut mission = Mission::default().with_failures(self.failures.clone(), failure_cost);
        let (names, is_end, [checkin, last]) = (&self.parts.states, self.ends(), &self.tables);
        if let Some(costs) = checkin.by_state(&self.checkin_costs, 1.0, names, &is_end)? {
            mission = mission.with_checkin_costs(costs);
        }
        if let Some(costs) = last.by_state(&self.final_costs, 0.0, names, &is_end)? {
            mission = mission.with_final_costs(costs);
        }
        Ok(match calendar(description)? {
            Some(calendar) => mission.with_calendar(calendar),
            None => mission,
        })
    }
}

fn calendar(description: &Description) -> Result<Option<Calendar>> {
    let checkins = description.checkins.as_ref();
    let Some(horizon) = &description.horizon else {
        let cure = "add horizon = STEPS atop the problem file, or --horizon STEPS";
        return checkins
            .map_or(Ok(None), |given| Err(given.error(format!("a calendar needs a horizon; {cure}"))));
    };
    let no_rules = CalendarRules::default();
    let calendar = Calendar::new(horizon.value, checkins.map_or(&no_rules, |given| &given.value.rules));
    calendar.map(Some).map_err(|error| match checkins.filter(|_| error.key() != "horizon") {
        Some(Given { value, origin }) => value
            .keys
            .iter()
            .find(|(key, _)| key == error.key())
            .map_or(origin, |(_, origin)| origin)
            .error(error),
        None => horizon.error(error),
    })
}

/// The model's refusal, at the place where what it refuses was given.
fn placed(error: MissionError, description: &Description, locate: &dyn Fn(Option<usize>) -> Origin) -> Error {
    fn origin<T>(given: &Option<Given<T>>) -> Option<Origin> {
        given.as_ref().map(|given| given.origin.clone())
    }
    let place = match (&error, error.key()) {
        (MissionError::Model(ModelError::GoalCost(_)), _) | (_, Some("goal_cost")) => {
            origin(&description.goal_cost)
        }
        (
            MissionError::Model(
                ModelError::Probability { transition, .. }
                | ModelError::Cost { transition, .. }
                | ModelError::RowSum { transition, .. },
            ),
            _,
        ) => Some(locate(Some(*transition))),
        (MissionError::Model(ModelError::Distribution { name, .. }), _) => {
            let named = description.distributions.iter().find(|(other, _)| other == name);
            let selection = named.map(|(_, selection)| selection).or(description.start.as_ref());
            Some(selection.map_or_else(|| locate(None), |selection| selection.origin.clone()))
        }
        (_, Some("discount")) => origin(&description.discount),
        (_, Some("checkin_discount")) => {
            origin(&description.checkin_discount).or(origin(&description.discount))
        }
        (_, Some("failures")) => origin(&description.failures),
        (_, Some("failure_cost")) => origin(&description.failure_cost),
        (_, Some("checkin_cost")) => origin(&description.checkin_cost),
        (_, Some("final_cost")) => origin(&description.final_cost),
        _ => None,
    };
    place.unwrap_or_else(|| Origin::File(description.path.clone())).error(error)
}

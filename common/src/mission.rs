//! What a model adds to endless, discounted steps: failures, costs by state, and elapsed time.

use serde::Serialize;

use crate::Calendar;

/// The default has no failures, check-ins that cost 1, and no horizon.
/// States have the numbers of the parts that the mission goes with.
// Checkpoints know their problem by a digest of the serialised form, so that form must not change.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Mission {
    pub(crate) failures: Vec<u32>,
    pub(crate) failure_cost: f64,
    pub(crate) checkin_costs: Option<Vec<f64>>,
    pub(crate) final_costs: Option<Vec<f64>>,
    pub(crate) calendar: Option<Calendar>,
}

impl Mission {
    /// States that absorb for free. The step that enters one costs `cost` more.
    pub fn with_failures(self, states: Vec<u32>, cost: f64) -> Mission {
        Mission { failures: states, failure_cost: cost, ..self }
    }

    /// For every state, what a stride begun there adds to the check-ins. The entries of ends are ignored.
    pub fn with_checkin_costs(self, costs: Vec<f64>) -> Mission {
        Mission { checkin_costs: Some(costs), ..self }
    }

    /// For every state, what being there at the horizon adds to execution. The entries of ends are ignored.
    pub fn with_final_costs(self, costs: Vec<f64>) -> Mission {
        Mission { final_costs: Some(costs), ..self }
    }

    /// The horizon, and when check-ins may happen before it.
    pub fn with_calendar(self, calendar: Calendar) -> Mission {
        Mission { calendar: Some(calendar), ..self }
    }

    pub fn failures(&self) -> &[u32] {
        &self.failures
    }

    pub fn failure_cost(&self) -> f64 {
        self.failure_cost
    }

    pub fn checkin_costs(&self) -> Option<&[f64]> {
        self.checkin_costs.as_deref()
    }

    pub fn final_costs(&self) -> Option<&[f64]> {
        self.final_costs.as_deref()
    }

    pub fn calendar(&self) -> Option<&Calendar> {
        self.calendar.as_ref()
    }

    /// For the `kept` states, in their order, without what only repeats a default.
    pub(crate) fn renumbered(self, kept: &[u32], number: &[u32]) -> Mission {
        let of_kept = |costs: Option<Vec<f64>>, default: f64| {
            let costs = costs?;
            let costs: Vec<f64> = kept.iter().map(|&old| costs[old as usize]).collect();
            costs.iter().any(|&cost| cost != default).then_some(costs)
        };
        let failures = self.failures.iter().map(|&old| number[old as usize]);
        let mut failures: Vec<u32> = failures.filter(|&new| new != u32::MAX).collect();
        failures.sort_unstable();
        failures.dedup();
        Mission {
            failure_cost: if failures.is_empty() { 0.0 } else { self.failure_cost },
            failures,
            checkin_costs: of_kept(self.checkin_costs, 1.0),
            final_costs: of_kept(self.final_costs, 0.0),
            calendar: self.calendar,
        }
    }
}

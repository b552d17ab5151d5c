//! A policy as a robot runs it, a step at a time.

use std::sync::Arc;

use psmdp_common::Playbook;
use psmdp_formats::stored::PolicyRecord;

use crate::error::{Error, ErrorKind, Result};
use crate::problem::Problem;

/// Runs a [`Policy`](crate::Policy) a step at a time, and keeps count of where it is in the schedule.
///
/// ```
/// # use psmdp::{Policy, Preference, Problem, Settings, Weight};
/// # let problem = Problem::load("examples/corridor.toml")?;
/// # let least_cost = Preference::Weight(Weight::EXECUTION);
/// let policy = Policy::of_schedule(&problem, &"2(3)".parse()?, least_cost, &Settings::new())?;
/// let mut robot = policy.controller();
/// assert!(robot.needs_checkin());
/// assert_eq!(robot.act(Some("1,2"))?, Some("east"));
/// assert!(!robot.needs_checkin());
/// assert_eq!(robot.act(None)?, Some("east"));
/// assert!(robot.needs_checkin());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Controller {
    problem: Problem,
    record: Arc<PolicyRecord>,
    branch: usize,
    next_checkin: usize,
    /// The rest of the present plan, its last action first.
    to_do: Vec<usize>,
    steps: u64,
    horizon: Option<u64>,
}

impl Controller {
    pub(super) fn new(problem: Problem, record: Arc<PolicyRecord>, branch: usize) -> Controller {
        let own = record.parts[branch].playbook.horizon().map(|steps| steps as u64);
        let horizon = own.into_iter().chain(problem.model().mdp().horizon().map(u64::from)).min();
        Controller { problem, record, branch, horizon, next_checkin: 0, to_do: Vec::new(), steps: 0 }
    }

    /// Which of [`Policy::branches`](crate::Policy::branches) the toss chose. Its schedule is the one to provide.
    pub fn branch(&self) -> usize {
        self.branch
    }

    /// Whether the next call of [`Controller::act`] needs the robot's state.
    pub fn needs_checkin(&self) -> bool {
        self.to_do.is_empty() && !self.is_out_of_time()
    }

    /// Whether the horizon has come, the problem's or the policy's own.
    pub fn is_out_of_time(&self) -> bool {
        self.horizon.is_some_and(|horizon| self.steps >= horizon)
    }

    /// The actions taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The next action, or none at the horizon, or if a check-in finds the robot in a goal or a failure.
    ///
    /// `state` must be given at a check-in. Between check-ins it is ignored: the plan is run blind, as its costs
    /// assume. After an error the controller is as it was.
    pub fn act(&mut self, state: Option<&str>) -> Result<Option<&str>> {
        if self.is_out_of_time() {
            return Ok(None);
        } else if self.needs_checkin() {
            let due = || {
                Error::setting("state", format!("a check-in is due at step {}, so it is needed", self.steps))
            };
            self.check_in(state.ok_or_else(due)?)?;
        }
        let action = self.to_do.pop();
        self.steps += u64::from(action.is_some());
        Ok(action.map(|action| self.problem.model().actions()[action].as_str()))
    }

    fn check_in(&mut self, name: &str) -> Result<()> {
        let mismatch = |why: &str| Error::new(ErrorKind::Mismatch, format!("state {name:?} {why}"));
        let unknown = || mismatch("is not one that this problem can reach from its start");
        let state = self.problem.state_number(name).ok_or_else(unknown)?;
        if !self.problem.model().mdp().is_end(state) {
            let playbook: &Playbook = &self.record.parts[self.branch].playbook;
            let plan = playbook.tables()[self.next_checkin].plan(state);
            self.to_do.extend(plan.ok_or_else(|| mismatch("has no plan at this check-in"))?.iter().rev());
            self.next_checkin = playbook.after(self.next_checkin);
        }
        Ok(())
    }
}

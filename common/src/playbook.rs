//! What a robot does under one schedule: at each check-in, for each state seen, the actions to run blind.

use crate::{Plans, Schedule};

/// The plans of one policy. Its check-ins are numbered from 0 through the prefix and one round of the cycle.
///
/// Unlike a [`Schedule`], it keeps the spelling that it was given: a policy written by hand may act differently
/// in two rounds of the same strides.
#[derive(Clone, Debug, PartialEq)]
pub struct Playbook {
    tables: Vec<PlanTable>,
    cycle_start: usize,
}

/// What to do at one check-in.
#[derive(Clone, Debug, PartialEq)]
pub struct PlanTable {
    stride: usize,
    by_state: Vec<Option<Vec<usize>>>,
}

/// The steps at which check-ins fall: those of the prefix once, and those of the cycle again every period.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckinTimes {
    prefix: Vec<usize>,
    cycle: Vec<usize>,
    period: usize,
}

impl PlanTable {
    /// A table with no plan yet for any of a model's `states`.
    pub fn empty(stride: usize, states: usize) -> PlanTable {
        PlanTable { stride, by_state: vec![None; states] }
    }

    /// Sets the plan of a state, which has one action for each step of the stride.
    pub fn insert(&mut self, state: usize, actions: Vec<usize>) {
        assert_eq!(actions.len(), self.stride, "a plan lasts one stride");
        self.by_state[state] = Some(actions);
    }

    /// The steps until the next check-in.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The actions to run after seeing `state`; none if the policy does not provide for it.
    pub fn plan(&self, state: usize) -> Option<&[usize]> {
        self.by_state.get(state)?.as_deref()
    }
}

impl Playbook {
    /// None if the cycle is empty.
    pub fn new(mut prefix: Vec<PlanTable>, cycle: Vec<PlanTable>) -> Option<Playbook> {
        let cycle_start = prefix.len();
        prefix.extend(cycle);
        (prefix.len() > cycle_start).then_some(Playbook { tables: prefix, cycle_start })
    }

    /// The plans that the solver found for a schedule.
    pub fn of(schedule: &Schedule, plans: Plans) -> Playbook {
        let table = |(&stride, by_state)| PlanTable { stride: usize::from(stride), by_state };
        let tables = schedule.strides().iter().zip(plans).map(table).collect();
        Playbook { tables, cycle_start: schedule.prefix().len() }
    }

    /// The table of each check-in: the prefix, then the cycle once.
    pub fn tables(&self) -> &[PlanTable] {
        &self.tables
    }

    /// The first check-in of the cycle.
    pub fn cycle_start(&self) -> usize {
        self.cycle_start
    }

    /// The check-in that follows `checkin`.
    pub fn after(&self, checkin: usize) -> usize {
        if checkin + 1 < self.tables.len() { checkin + 1 } else { self.cycle_start }
    }

    /// None only for a policy written by hand, with more or longer strides than a schedule may have.
    pub fn schedule(&self) -> Option<Schedule> {
        let strides = self.tables.iter().map(|table| table.stride.try_into().ok());
        let strides: Vec<_> = strides.collect::<Option<_>>()?;
        Schedule::new(&strides[..self.cycle_start], &strides[self.cycle_start..]).ok()
    }

    /// When its check-ins fall.
    pub fn timetable(&self) -> CheckinTimes {
        let (mut prefix, mut end) = (Vec::new(), 0_usize);
        for table in &self.tables {
            prefix.push(end);
            end = end.saturating_add(table.stride);
        }
        let cycle = prefix.split_off(self.cycle_start);
        CheckinTimes { period: end - cycle[0], prefix, cycle }
    }
}

impl CheckinTimes {
    /// The steps of the check-ins that happen once.
    pub fn prefix(&self) -> &[usize] {
        &self.prefix
    }

    /// The steps at which the cycle's check-ins first fall.
    pub fn cycle(&self) -> &[usize] {
        &self.cycle
    }

    /// The steps in one round of the cycle.
    pub fn period(&self) -> usize {
        self.period
    }

    /// The step of every check-in, from 0, without end.
    pub fn steps(&self) -> impl Iterator<Item = usize> {
        let round = move |round: usize| self.cycle.iter().map(move |step| step + round * self.period);
        self.prefix.iter().copied().chain((0..).flat_map(round))
    }
}

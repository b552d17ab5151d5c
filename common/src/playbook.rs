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
    /// If it ends at a horizon, which may cut its last table short: the stride that this table is spelled with.
    last_stride: Option<usize>,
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
    horizon: Option<usize>,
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

    /// The steps until the next check-in, or the horizon.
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
        (prefix.len() > cycle_start).then_some(Playbook { tables: prefix, cycle_start, last_stride: None })
    }

    /// One that ends at a horizon after its `last` table, whose steps are the first of a `stride`.
    pub fn finite(mut prefix: Vec<PlanTable>, last: PlanTable, stride: usize) -> Playbook {
        let (cycle_start, last_stride) = (prefix.len(), Some(stride.max(last.stride)));
        prefix.push(last);
        Playbook { tables: prefix, cycle_start, last_stride }
    }

    /// The plans that the solver found for a schedule.
    pub fn of(schedule: &Schedule, plans: Plans) -> Playbook {
        let table = |(&stride, by_state)| PlanTable { stride: usize::from(stride), by_state };
        let tables = schedule.legs().iter().zip(plans).map(table).collect();
        let last_stride = schedule.last_steps().map(|_| schedule.cycle()[0].into());
        Playbook { tables, cycle_start: schedule.prefix().len(), last_stride }
    }

    /// The stride of each check-in, as its schedule spells it.
    pub fn strides(&self) -> Vec<usize> {
        let mut strides: Vec<usize> = self.tables.iter().map(PlanTable::stride).collect();
        strides[self.cycle_start] = self.last_stride.unwrap_or(strides[self.cycle_start]);
        strides
    }

    /// Whether it ends at a horizon.
    pub fn is_cut(&self) -> bool {
        self.last_stride.is_some()
    }

    /// The step at which its last plan ends; none if its cycle repeats for ever.
    pub fn horizon(&self) -> Option<usize> {
        self.last_stride
            .map(|_| self.tables.iter().fold(0_usize, |step, table| step.saturating_add(table.stride)))
    }

    /// The table of each check-in: the prefix, then the cycle once.
    pub fn tables(&self) -> &[PlanTable] {
        &self.tables
    }

    /// The first check-in of the cycle.
    pub fn cycle_start(&self) -> usize {
        self.cycle_start
    }

    /// The check-in that follows `checkin`, unless the horizon comes first.
    pub fn after(&self, checkin: usize) -> usize {
        if checkin + 1 < self.tables.len() { checkin + 1 } else { self.cycle_start }
    }

    /// None only for a policy written by hand, with more or longer strides than a schedule may have.
    pub fn schedule(&self) -> Option<Schedule> {
        let strides = self.strides().into_iter().map(|stride| stride.try_into().ok());
        let strides: Vec<_> = strides.collect::<Option<_>>()?;
        let (prefix, cycle) = strides.split_at(self.cycle_start);
        match self.last_stride {
            None => Schedule::new(prefix, cycle).ok(),
            Some(_) => {
                Schedule::finite(prefix, cycle[0], self.tables[prefix.len()].stride.try_into().ok()?).ok()
            }
        }
    }

    /// When its check-ins fall.
    pub fn timetable(&self) -> CheckinTimes {
        let (mut prefix, mut end) = (Vec::new(), 0_usize);
        for stride in self.strides() {
            prefix.push(end);
            end = end.saturating_add(stride);
        }
        let cycle = prefix.split_off(self.cycle_start);
        CheckinTimes { period: end - cycle[0], prefix, cycle, horizon: self.horizon() }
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

    /// The step at which the mission ends, before the cycle can come round again; none if it is endless.
    pub fn horizon(&self) -> Option<usize> {
        self.horizon
    }

    /// The step of every check-in, from 0, until the horizon or without end.
    pub fn steps(&self) -> impl Iterator<Item = usize> {
        let round = move |round: usize| self.cycle.iter().map(move |step| step + round * self.period);
        self.prefix
            .iter()
            .copied()
            .chain((0..).flat_map(round))
            .take_while(|&step| self.horizon.is_none_or(|end| step < end))
    }
}

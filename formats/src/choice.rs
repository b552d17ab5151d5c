//! Looks up the states that the user named.

use std::collections::BTreeSet;

use psmdp_common::Distribution;

use crate::description::{CostTable, Description, Selection, THE_REST};
use crate::error::{Result, quoted};
use crate::memory::Growth;
use crate::source::{Given, Origin};

/// What a name stands for.
pub(crate) enum Found {
    State(u32),
    /// The states of a label or a region.
    Label(Vec<u32>),
}

impl Found {
    fn states(&self) -> &[u32] {
        match self {
            Found::State(state) => std::slice::from_ref(state),
            Found::Label(states) => states,
        }
    }
}

pub(crate) type Lookup<'a> = &'a dyn Fn(&Given<String>) -> Result<Found>;

/// The states that the user named, by number.
pub(crate) struct Chosen {
    pub(crate) initial: Option<Distribution>,
    pub(crate) goals: Option<Vec<u32>>,
    pub(crate) failures: Option<Vec<u32>>,
    pub(crate) distributions: Vec<(String, Distribution)>,
    pub(crate) checkin_costs: StateCosts,
    pub(crate) final_costs: StateCosts,
}

impl Chosen {
    pub(crate) fn new(description: &Description, lookup: Lookup) -> Result<Chosen> {
        let named = |(name, selection): &(String, _)| Ok((name.clone(), distribution(selection, lookup)?));
        Ok(Chosen {
            initial: description.start.as_ref().map(|start| distribution(start, lookup)).transpose()?,
            goals: description.goals.as_ref().map(|goals| union(goals, lookup)).transpose()?,
            failures: description
                .failures
                .as_ref()
                .map(|failures| union(&failures.value, lookup))
                .transpose()?,
            distributions: description.distributions.iter().map(named).collect::<Result<_>>()?,
            checkin_costs: StateCosts::new(description.checkin_cost.as_ref(), lookup)?,
            final_costs: StateCosts::new(description.final_cost.as_ref(), lookup)?,
        })
    }
}

/// A table of costs whose names have been looked up.
#[derive(Default)]
pub(crate) struct StateCosts {
    entries: Vec<(Given<String>, Found, f64)>,
    rest: Option<Given<f64>>,
}

impl StateCosts {
    fn new(table: Option<&Given<CostTable>>, lookup: Lookup) -> Result<StateCosts> {
        let (mut costs, mut growth) = (StateCosts::default(), Growth::default());
        for (name, cost) in table.iter().flat_map(|table| &table.value) {
            if name.value.trim() != THE_REST {
                let found = lookup(name)?;
                growth.add(size_of_val(found.states()) as u64).map_err(|why| name.error(why))?;
                costs.entries.push((name.clone(), found, *cost));
            } else if costs.rest.replace(name.origin.gives(*cost)).is_some() {
                return Err(name.error("the cost for all other states is given twice"));
            }
        }
        Ok(costs)
    }

    /// The cost of each state, unless none is given. A state's own entry wins over what the model's file gives
    /// it, that over a label's, and that over the rest's. A flag for the rest wins over the model's file too.
    pub(crate) fn by_state(
        &self,
        in_file: &[(u32, f64)],
        default: f64,
        names: &[String],
        is_end: &[bool],
    ) -> Result<Option<Vec<f64>>> {
        if self.entries.is_empty() && self.rest.is_none() && in_file.is_empty() {
            return Ok(None);
        }
        let is_flag = self.rest.as_ref().is_some_and(|rest| matches!(rest.origin, Origin::Flag(_)));
        let mut costs = vec![None; names.len()];
        self.fill(&mut costs, |found| matches!(found, Found::State(_)), names, is_end)?;
        for &(state, cost) in in_file.iter().filter(|_| !is_flag) {
            costs[state as usize].get_or_insert(cost);
        }
        self.fill(&mut costs, |found| matches!(found, Found::Label(_)), names, is_end)?;
        let rest = self.rest.as_ref().map_or(default, |rest| rest.value);
        Ok(Some(costs.into_iter().map(|cost| cost.unwrap_or(rest)).collect()))
    }

    /// Gives the states that have no cost yet that of the entries of one kind, which must agree.
    fn fill(
        &self,
        costs: &mut [Option<f64>],
        is_of_kind: fn(&Found) -> bool,
        names: &[String],
        is_end: &[bool],
    ) -> Result<()> {
        let mut giver = vec![None; costs.len()];
        for (name, found, cost) in self.entries.iter().filter(|(_, found, _)| is_of_kind(found)) {
            for state in found.states().iter().map(|&state| state as usize) {
                match (costs[state], giver[state]) {
                    (None, _) => (costs[state], giver[state]) = (Some(*cost), Some(&name.value)),
                    (Some(earlier), Some(other)) if earlier != *cost && !is_end[state] => {
                        return Err(name.error(format!(
                            "state {} costs {earlier} as {} but {cost} as {}; make them agree, or give the state one entry of its own",
                            quoted(&names[state]),
                            quoted(other),
                            quoted(&name.value)
                        )));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

pub(crate) fn uniform(states: &[u32]) -> Distribution {
    states.iter().map(|&state| (state, 1.0 / states.len() as f64)).collect()
}

fn union(names: &[Given<String>], lookup: Lookup) -> Result<Vec<u32>> {
    let mut states = BTreeSet::<u32>::new();
    for name in names {
        states.extend(lookup(name)?.states());
    }
    Ok(states.into_iter().collect())
}

fn distribution(selection: &Given<Selection>, lookup: Lookup) -> Result<Distribution> {
    let mut entries = Vec::new();
    match &selection.value {
        Selection::Uniform(names) => entries = uniform(&union(names, lookup)?),
        Selection::Weighted(names) => {
            for (name, probability) in names {
                let shares = uniform(lookup(name)?.states());
                entries.extend(shares.into_iter().map(|(state, share)| (state, share * probability)));
            }
        }
    }
    if entries.is_empty() { Err(selection.error("this selects no state")) } else { Ok(entries) }
}

//! The names of states, actions and labels.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::choice::Found;
use crate::error::{Result, listed, nearest, quoted};
use crate::memory::{Growth, NAME_BYTES};
use crate::source::Given;

/// The states that a name stands for: the one so called, or else those with that label.
pub(super) fn find_states(
    given: &Given<String>,
    numbers: &FxHashMap<&str, u32>,
    states: &[String],
    labels: &[(String, Vec<u32>)],
) -> Result<Found> {
    let name = given.value.trim();
    if let Some(&state) = numbers.get(name) {
        return Ok(Found::State(state));
    }
    if let Some((_, states)) = labels.iter().find(|(label, _)| label == name) {
        return Ok(Found::Label(states.clone()));
    }
    if let Some(&state) = numbers.get(whole_number(name).unwrap_or_else(|| name.nfc().collect()).as_str()) {
        return Ok(Found::State(state));
    }
    let label_names = || labels.iter().map(|(label, _)| label.as_str());
    let cure = match nearest(name, label_names().chain(states.iter().map(String::as_str))) {
        Some(meant) => format!("did you mean {}?", quoted(meant)),
        None if labels.is_empty() => format!("the states are {}", listed(states)),
        None => format!("the labels are {}; the states are 0 to {}", listed(label_names()), states.len() - 1),
    };
    let how = if labels.is_empty() { "" } else { "called or labelled " };
    Err(given.error(format!("the model has no state {how}{}; {cure}", quoted(name))))
}

/// `3.0` or `3` as `3`.
pub(super) fn whole_number(name: &str) -> Option<String> {
    let value = name.parse::<f64>().ok().filter(|value| value.fract() == 0.0 && value.abs() < 1e15)?;
    Some((value as i64).to_string())
}

/// Named sets of states, as they are read.
#[derive(Default)]
pub(super) struct Labels {
    names: Names,
    states: Vec<Vec<u32>>,
    growth: Growth,
}

impl Labels {
    pub(super) fn add(&mut self, name: &str, state: u32) -> Result<(), String> {
        let number = self.names.number(name) as usize;
        if number == self.states.len() {
            self.growth.add(2 * NAME_BYTES + name.len() as u64)?;
            self.states.push(Vec::new());
        }
        self.growth.add(size_of::<u32>() as u64)?;
        self.states[number].push(state);
        Ok(())
    }

    /// Each label with its states, in order.
    pub(super) fn into_list(mut self) -> Vec<(String, Vec<u32>)> {
        for states in &mut self.states {
            states.sort_unstable();
            states.dedup();
        }
        self.names.into_list().into_iter().zip(self.states).collect()
    }
}

/// Numbers names in the order in which they first appear.
#[derive(Default)]
pub(super) struct Names(FxHashMap<Box<str>, u32>);

impl Names {
    pub(super) fn number(&mut self, name: &str) -> u32 {
        self.0.get(name).copied().unwrap_or_else(|| {
            let number = self.0.len() as u32;
            self.0.insert(name.into(), number);
            number
        })
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn into_list(self) -> Vec<String> {
        let mut list = vec![String::new(); self.0.len()];
        self.0.into_iter().for_each(|(name, number)| list[number as usize] = name.into());
        list
    }
}

//! The layer of an announcing robot's tail. After the values by state come the words' length, the number of
//! states in the core, those states, each word's values at them, and the form of an [`Announced`](super::Announced).

use super::table::Table;
use super::words::Words;
use crate::Stride;

/// The most numbers in a table. Making it takes about six times their memory.
pub(crate) const MOST_NUMBERS: usize = 3 << 20;

/// All of a layer but its report. Outside the core the `relaxed` values stand.
pub(super) fn write(table: &Table<'_>, relaxed: &[f64]) -> Vec<f64> {
    let (words, core) = (table.words, &table.band.part.states[..table.band.core]);
    let mut numbers = Vec::with_capacity(relaxed.len() + 2 + (1 + words.count()) * core.len());
    numbers.extend(relaxed);
    for (place, &state) in core.iter().enumerate() {
        numbers[state as usize] =
            (0..words.count()).map(|word| table.value(word, place)).fold(f64::INFINITY, f64::min);
    }
    numbers.extend([words.length() as f64, core.len() as f64]);
    numbers.extend(core.iter().map(|&state| f64::from(state)));
    for word in 0..words.count() {
        numbers.extend((0..core.len()).map(|place| table.value(word, place)));
    }
    numbers
}

/// The parts of a layer.
pub(super) struct Announcements<'a> {
    by_state: &'a [f64],
    words: Words<'a>,
    core: &'a [f64],
    table: &'a [f64],
    pub(super) report: &'a [f64],
}

impl<'a> Announcements<'a> {
    /// A layer that has no whole table bounds every word by its values by state.
    pub(super) fn new(numbers: &'a [f64], states: usize, strides: &'a [Stride]) -> Self {
        let (by_state, rest) = numbers.split_at(states);
        let whole = || {
            let (&[length, core], rest) = rest.split_first_chunk()?;
            let words = Words::new(strides, (length as u8).into(), MOST_NUMBERS);
            let (core, rest) = rest.split_at_checked(core as usize)?;
            let (table, report) = rest.split_at_checked(core.len() * words.count())?;
            Some(Announcements { by_state, words, core, table, report })
        };
        let words = Words::new(strides, 1, MOST_NUMBERS);
        whole().unwrap_or(Announcements { by_state, words, core: &[], table: &[], report: &[] })
    }

    /// The strides of a prefix that [`Announcements::values`] takes into account.
    pub(super) fn ahead(&self) -> usize {
        self.words.length()
    }

    /// For the first so many states, values below those of every schedule that begins with `prefix`.
    pub(super) fn values(&self, prefix: &[Stride], states: usize) -> Vec<f64> {
        let mut values = self.by_state[..states].to_vec();
        let Some(words) = self.words.matching(prefix) else { return values };
        for (place, &state) in self.core.iter().enumerate() {
            if let Some(value) = values.get_mut(state as usize) {
                let each = words.clone().map(|word| self.table[word * self.core.len() + place]);
                *value = each.fold(f64::INFINITY, f64::min);
            }
        }
        values
    }
}

//! The values of a problem file, each with its place.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::keys;
use crate::description::Selection;
use crate::error::{Error, Result, nearest, quoted};
use crate::source::{Given, Origin, Source};

/// A key with its value, or with one item of its list.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    source: &'a Arc<Source>,
    pub(super) key: &'a Spanned<DeString<'a>>,
    pub(super) value: &'a Spanned<DeValue<'a>>,
}

pub(super) fn entries<'a>(source: &'a Arc<Source>, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
    let mut entries: Vec<_> = table.iter().map(|(key, value)| Entry { source, key, value }).collect();
    entries.sort_by_key(|entry| entry.key.span().start);
    entries
}

impl<'a> Entry<'a> {
    pub(super) fn key(self) -> &'a str {
        self.key.get_ref()
    }

    pub(super) fn at(self, span: Range<usize>) -> Origin {
        Origin::Text(self.source.clone(), span)
    }

    pub(super) fn at_key(self) -> Origin {
        self.at(self.key.span())
    }

    pub(super) fn at_value(self) -> Origin {
        self.at(self.value.span())
    }

    pub(super) fn expected(self, what: &str) -> Error {
        self.at_value().error(format!("{} must be {what}", quoted(self.key())))
    }

    pub(super) fn unknown_key(self, known: &[&str]) -> Error {
        let cure = match (keys::home(self.key()), nearest(self.key(), known.iter().copied())) {
            (Some(place), _) => format!("it belongs {place}"),
            (None, Some(meant)) => format!("did you mean {meant}?"),
            (None, None) => format!("the keys here are {}", known.join(", ")),
        };
        self.at_key().error(format!("unknown key {}; {cure}", quoted(self.key())))
    }

    pub(super) fn table(self) -> Result<Vec<Entry<'a>>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(entries(self.source, table))
    }

    /// The items of a list, or else the value itself.
    pub(super) fn items(self) -> Vec<Entry<'a>> {
        match self.value.get_ref().as_array() {
            Some(items) => items.iter().map(|value| Entry { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// A single value as one would type it on the command line.
    pub(super) fn word(self) -> Option<String> {
        match self.value.get_ref() {
            DeValue::String(text) => Some(text.to_string()),
            DeValue::Integer(digits) => {
                i128::from_str_radix(digits.as_str(), digits.radix()).ok().map(|number| number.to_string())
            }
            DeValue::Float(digits) => digits.as_str().parse().ok().map(|number: f64| format!("{number:?}")),
            DeValue::Boolean(truth) => Some(truth.to_string()),
            DeValue::Datetime(_) | DeValue::Array(_) | DeValue::Table(_) => None,
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    pub(super) fn number(self) -> Result<Given<f64>> {
        let number = self.word().and_then(|word| crate::number::plain(word.trim()));
        Ok(self.at_value().gives(number.ok_or_else(|| self.expected("a finite number"))?))
    }

    pub(super) fn count(self) -> Result<Given<u64>> {
        let count = self.word().and_then(|word| word.parse().ok());
        Ok(self.at_value().gives(count.ok_or_else(|| self.expected("a whole number from 1"))?))
    }

    pub(super) fn text(self) -> Result<Given<String>> {
        let text = self.value.get_ref().as_str().ok_or_else(|| self.expected("a string, in quotes"))?;
        Ok(self.at_value().gives(text.to_owned()))
    }

    pub(super) fn path(self) -> Result<Given<PathBuf>> {
        Ok(self.at_value().gives(self.source.neighbour(&self.text()?.value)))
    }

    /// One state: a name, a number, or `[x, y]`, whose name is `x,y`.
    pub(super) fn state(self) -> Result<Given<String>> {
        let name = match self.items()[..] {
            [x, y] if x.is_number() && y.is_number() => x.word().zip(y.word()).map(|(x, y)| x + "," + &y),
            _ => self.word(),
        };
        let name = name.ok_or_else(|| self.expected("a state's name or [x, y], or a list of them"))?;
        Ok(self.at_value().gives(name))
    }

    /// One state or a list. `[3, 4]` is one cell on a grid, and two states in a model.
    pub(super) fn states(self, on_grid: bool) -> Result<Vec<Given<String>>> {
        match self.items() {
            items if on_grid && items.first().is_some_and(|item| item.is_number()) => Ok(vec![self.state()?]),
            items => items.into_iter().map(Entry::state).collect(),
        }
    }

    pub(super) fn selection(self, on_grid: bool) -> Result<Given<Selection>> {
        let weighted =
            |entry: Entry| Ok((entry.at_key().gives(entry.key().to_owned()), entry.number()?.value));
        let selection = if self.value.get_ref().is_table() {
            Selection::Weighted(self.table()?.into_iter().map(weighted).collect::<Result<_>>()?)
        } else {
            Selection::Uniform(self.states(on_grid)?)
        };
        Ok(self.at_value().gives(selection))
    }
}

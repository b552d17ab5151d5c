//! The TOML problem file.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::description::{Description, SearchEntry, Selection};
use crate::error::{Error, Result, nearest, quoted};
use crate::memory;
use crate::objective::Wanted;
use crate::source::{Given, Origin, Source};

const TOP_KEYS: &[&str] =
    &["discount", "checkin_discount", "goal_cost", "grid", "model", "distributions", "search"];
const GRID_KEYS: &[&str] = &[
    "map",
    "file",
    "start",
    "goals",
    "drift",
    "move_cost",
    "wait_cost",
    "collision_cost",
    "cell_size",
    "scenario",
    "entry",
];
const MODEL_KEYS: &[&str] = &["file", "start", "goals", "cost", "reward"];
const TABLES: [(&str, &[&str]); 3] =
    [("above the first table", TOP_KEYS), ("in [grid]", GRID_KEYS), ("in [model]", MODEL_KEYS)];
/// Words that have a meaning of their own where a distribution is named.
const RESERVED_NAMES: [&str; 3] = ["initial", "uniform", "none"];

/// The most that one byte of TOML takes once it is parsed.
const PARSED_BYTES: u64 = 128;

/// Where the problem file says that its map or model is.
pub(crate) enum Subject {
    InlineMap(Given<String>),
    File { path: Given<PathBuf>, is_grid: bool },
}

pub(crate) fn read(source: &Arc<Source>) -> Result<(Subject, Description)> {
    memory::require(source.text.len() as u64 * PARSED_BYTES).map_err(|why| source.file_error(why))?;
    let document = DeTable::parse(&source.text).map_err(|error| syntax_error(source, &error))?;
    let mut description = Description::of(&source.path);
    let (mut subject, mut distributions) = (None, Vec::new());
    for entry in entries(source, document.get_ref()) {
        match entry.key() {
            "discount" => description.discount = Some(entry.number()?),
            "checkin_discount" => description.checkin_discount = Some(entry.number()?),
            "goal_cost" => description.goal_cost = Some(entry.number()?),
            "grid" | "model" if subject.is_some() => {
                return Err(entry.at_key().error("a problem has a [grid] or a [model], not both"));
            }
            "grid" => subject = Some(read_grid(entry, &mut description)?),
            "model" => subject = Some(read_model(entry, &mut description)?),
            "distributions" => distributions = entry.table()?,
            "search" => {
                description.search = entry.table()?.into_iter().map(search_entry).collect::<Result<_>>()?;
            }
            _ => return Err(entry.unknown_key(TOP_KEYS)),
        }
    }
    let subject =
        subject.ok_or_else(|| source.file_error("a problem file needs a [grid] or a [model] table"))?;
    for entry in distributions {
        let name = entry.key();
        if RESERVED_NAMES.contains(&name) || name.is_empty() || name.contains(',') || name.trim() != name {
            let reserved = RESERVED_NAMES.join(", ");
            let message = format!("give this distribution a name without commas, other than {reserved}");
            return Err(entry.at_key().error(message));
        }
        let selection = entry.selection(!matches!(subject, Subject::File { is_grid: false, .. }))?;
        description.distributions.push((name.to_owned(), selection));
    }
    Ok((subject, description))
}

fn syntax_error(source: &Source, error: &toml::de::Error) -> Error {
    let span = error.span().unwrap_or(0..0);
    let line_start =
        source.text.get(..span.start).and_then(|above| above.rfind('\n')).map_or(0, |end| end + 1);
    let line = source.line_from(line_start);
    let is_in_a_number = |(key, value): (&str, &str)| {
        span.start > line_start + key.len() && value.trim().replace(',', ".").parse::<f64>().is_ok()
    };
    let cure = if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if line.contains('\\') {
        "; write a path with / or in single quotes"
    } else if line.contains('\u{a0}') {
        "; this line holds a no-break space"
    } else if line.split_once('=').is_some_and(is_in_a_number) {
        "; write a number like 0.5, with a point that has a digit on each side"
    } else {
        ""
    };
    Error::in_text(&source.path, &source.text, span, format!("not valid TOML: {}{cure}", error.message()))
}

fn read_grid(table: Entry, description: &mut Description) -> Result<Subject> {
    let mut subject = None;
    for entry in table.table()? {
        match entry.key() {
            "map" | "file" if subject.is_some() => {
                return Err(entry.at_key().error("a grid has a map or a file, not both"));
            }
            "map" => subject = Some(Subject::InlineMap(entry.text()?)),
            "file" => subject = Some(Subject::File { path: entry.path()?, is_grid: true }),
            "start" => description.start = Some(entry.selection(true)?),
            "goals" => description.goals = Some(entry.states(true)?),
            "drift" => description.drift = Some(entry.number()?),
            "move_cost" => description.move_cost = Some(entry.number()?),
            "wait_cost" => description.wait_cost = Some(entry.number()?),
            "collision_cost" => description.collision_cost = Some(entry.number()?),
            "cell_size" => description.cell_size = Some(entry.number()?),
            "scenario" => description.scenario = Some(entry.path()?),
            "entry" => description.entry = Some(entry.count()?),
            _ => return Err(entry.unknown_key(GRID_KEYS)),
        }
    }
    subject.ok_or_else(|| table.at_key().error(r#"[grid] needs map = """...""" or file = "room.map""#))
}

fn read_model(table: Entry, description: &mut Description) -> Result<Subject> {
    let mut subject = None;
    for entry in table.table()? {
        match entry.key() {
            "file" => subject = Some(Subject::File { path: entry.path()?, is_grid: false }),
            "start" => description.start = Some(entry.selection(false)?),
            "goals" => description.goals = Some(entry.states(false)?),
            "cost" | "reward" if description.objective.is_some() => {
                return Err(entry.at_key().error("a model has a cost or a reward, not both"));
            }
            key @ ("cost" | "reward") => {
                let wanted = Wanted { name: entry.text()?.value, is_reward: key == "reward" };
                description.objective = Some(entry.at_value().gives(wanted));
            }
            _ => return Err(entry.unknown_key(MODEL_KEYS)),
        }
    }
    subject.ok_or_else(|| table.at_key().error(r#"[model] needs file = "model.csv""#))
}

fn search_entry(entry: Entry) -> Result<SearchEntry> {
    let words: Option<Vec<String>> = entry.items().into_iter().map(Entry::word).collect();
    let value = words.ok_or_else(|| entry.expected("a number, a string or a list of them"))?.join(",");
    let origin = entry.at(entry.key.span().start..entry.value.span().end);
    Ok(SearchEntry { key: entry.key().replace('_', "-"), value, origin })
}

/// A key with its value, or with one item of its list.
#[derive(Clone, Copy)]
struct Entry<'a> {
    source: &'a Arc<Source>,
    key: &'a Spanned<DeString<'a>>,
    value: &'a Spanned<DeValue<'a>>,
}

fn entries<'a>(source: &'a Arc<Source>, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
    let mut entries: Vec<_> = table.iter().map(|(key, value)| Entry { source, key, value }).collect();
    entries.sort_by_key(|entry| entry.key.span().start);
    entries
}

impl<'a> Entry<'a> {
    fn key(self) -> &'a str {
        self.key.get_ref()
    }

    fn at(self, span: Range<usize>) -> Origin {
        Origin::Text(self.source.clone(), span)
    }

    fn at_key(self) -> Origin {
        self.at(self.key.span())
    }

    fn at_value(self) -> Origin {
        self.at(self.value.span())
    }

    fn expected(self, what: &str) -> Error {
        self.at_value().error(format!("{} must be {what}", quoted(self.key())))
    }

    fn unknown_key(self, known: &[&str]) -> Error {
        let home = TABLES.iter().find(|(_, keys)| keys.contains(&self.key()));
        let cure = match (home, nearest(self.key(), known.iter().copied())) {
            (Some((place, _)), _) => format!("it belongs {place}"),
            (None, Some(meant)) => format!("did you mean {meant}?"),
            (None, None) => format!("the keys here are {}", known.join(", ")),
        };
        self.at_key().error(format!("unknown key {}; {cure}", quoted(self.key())))
    }

    fn table(self) -> Result<Vec<Entry<'a>>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(entries(self.source, table))
    }

    /// The items of a list, or else the value itself.
    fn items(self) -> Vec<Entry<'a>> {
        match self.value.get_ref().as_array() {
            Some(items) => items.iter().map(|value| Entry { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// A single value as one would type it on the command line.
    fn word(self) -> Option<String> {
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

    fn is_number(self) -> bool {
        matches!(self.value.get_ref(), DeValue::Integer(_) | DeValue::Float(_))
    }

    fn number(self) -> Result<Given<f64>> {
        let number = self.word().and_then(|word| crate::number::plain(word.trim()));
        Ok(self.at_value().gives(number.ok_or_else(|| self.expected("a finite number"))?))
    }

    fn count(self) -> Result<Given<u64>> {
        let count = self.word().and_then(|word| word.parse().ok());
        Ok(self.at_value().gives(count.ok_or_else(|| self.expected("a whole number from 1"))?))
    }

    fn text(self) -> Result<Given<String>> {
        let text = self.value.get_ref().as_str().ok_or_else(|| self.expected("a string, in quotes"))?;
        Ok(self.at_value().gives(text.to_owned()))
    }

    fn path(self) -> Result<Given<PathBuf>> {
        Ok(self.at_value().gives(self.source.neighbour(&self.text()?.value)))
    }

    /// One state: a name, a number, or `[x, y]`, whose name is `x,y`.
    fn state(self) -> Result<Given<String>> {
        let name = match self.items()[..] {
            [x, y] if x.is_number() && y.is_number() => x.word().zip(y.word()).map(|(x, y)| x + "," + &y),
            _ => self.word(),
        };
        let name = name.ok_or_else(|| self.expected("a state's name or [x, y], or a list of them"))?;
        Ok(self.at_value().gives(name))
    }

    /// One state or a list. `[3, 4]` is one cell on a grid, and two states in a model.
    fn states(self, on_grid: bool) -> Result<Vec<Given<String>>> {
        match self.items() {
            items if on_grid && items.first().is_some_and(|item| item.is_number()) => Ok(vec![self.state()?]),
            items => items.into_iter().map(Entry::state).collect(),
        }
    }

    fn selection(self, on_grid: bool) -> Result<Given<Selection>> {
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

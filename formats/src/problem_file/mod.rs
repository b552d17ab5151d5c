//! The TOML problem file.

mod entry;
mod keys;
mod mission;
mod regions;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Spanned;
use toml::de::DeTable;

use self::entry::{Entry, entries};
use self::keys::{GRID_KEYS, MODEL_KEYS, TOP_KEYS};
use crate::description::{Description, Overrides, SearchEntry};
use crate::error::{Error, Result};
use crate::memory;
use crate::objective::Wanted;
use crate::remarks::Remarks;
use crate::source::{Given, Origin, Source};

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
    let document = parse(source)?;
    let mut description = Description::of(&source.path);
    let (mut subject, mut failures, mut distributions) = (None, None, Vec::new());
    for entry in entries(source, document.get_ref()) {
        match entry.key() {
            "discount" => description.discount = Some(entry.number()?),
            "checkin_discount" => description.checkin_discount = Some(entry.number()?),
            "goal_cost" => description.goal_cost = Some(entry.number()?),
            "horizon" => description.horizon = Some(entry.count()?),
            "failures" => failures = Some(entry),
            "failure_cost" => description.failure_cost = Some(entry.number()?),
            "checkin_cost" => description.checkin_cost = Some(mission::costs(entry)?),
            "final_cost" => description.final_cost = Some(mission::costs(entry)?),
            "checkins" => description.checkins = Some(mission::checkins(entry)?),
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
    let on_grid = !matches!(subject, Subject::File { is_grid: false, .. });
    if let Some(entry) = failures
        && description.failures.replace(entry.at_value().gives(entry.states(on_grid)?)).is_some()
    {
        return Err(entry.at_key().error("failures is given twice; keep the one beside goals"));
    }
    for entry in distributions {
        let name = entry.key();
        check_distribution_name(name, &entry.at_key())?;
        let selection = entry.selection(on_grid)?;
        description.distributions.push((name.to_owned(), selection));
    }
    Ok((subject, description))
}

/// Puts the overrides over a description, once those that have a problem file's form are read and checked.
pub(crate) fn overlay(description: &mut Description, overrides: &Overrides) -> Result<()> {
    for (name, _) in &overrides.distributions {
        check_distribution_name(name, &Origin::Flag("--distributions"))?;
    }
    if let Some(text) = &overrides.regions {
        let source = Source::from_bytes(text.clone().into(), Path::new("regions"), &mut Remarks::default())?;
        let document = parse(&source)?;
        let tables = entries(&source, document.get_ref());
        description.regions = tables.into_iter().map(regions::read).collect::<Result<_>>()?;
    }
    description.apply(overrides);
    Ok(())
}

fn check_distribution_name(name: &str, origin: &Origin) -> Result<()> {
    if RESERVED_NAMES.contains(&name) || name.is_empty() || name.contains(',') || name.trim() != name {
        let reserved = RESERVED_NAMES.join(", ");
        return Err(
            origin.error(format!("give this distribution a name without commas, other than {reserved}"))
        );
    }
    Ok(())
}

fn parse(source: &Source) -> Result<Spanned<DeTable<'_>>> {
    memory::require(source.text.len() as u64 * PARSED_BYTES).map_err(|why| source.file_error(why))?;
    DeTable::parse(&source.text).map_err(|error| syntax_error(source, &error))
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
            "failures" => description.failures = Some(entry.at_value().gives(entry.states(true)?)),
            "regions" => {
                description.regions = entry.table()?.into_iter().map(regions::read).collect::<Result<_>>()?
            }
            "cell_size" => description.cell_size = Some(entry.number()?),
            "scenario" => description.scenario = Some(entry.path()?),
            "entry" => description.entry = Some(entry.count()?),
            _ => regions::read_motion(entry, &mut description.motion, GRID_KEYS)?,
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
            "failures" => description.failures = Some(entry.at_value().gives(entry.states(false)?)),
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

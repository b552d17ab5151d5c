//! Finds a table's header, and what each column holds.

use super::table::{Layout, Table};
use crate::error::{Error, Result, listed, quoted};
use crate::objective::{Objective, Wanted};
use crate::remarks::Remarks;
use crate::source::{Given, Source};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many lines of titles and notes may stand above the header.
const MOST_TITLE_LINES: usize = 200;
/// As in a spreadsheet.
const MOST_COLUMNS: usize = 16_384;
const EXPECTED: &str = "state, action, next_state, probability, and cost or reward";

/// The spellings of each column that every table has, best first, as [`simplified`] leaves them.
#[rustfmt::skip]
const STATE: &[&str] = &[
    "state", "currentstate", "fromstate", "from", "source", "s",
    "idstatefrom", "statefrom", "startstate", "sourcestate", "stateid", "src", "st", "s0", "s1",
];
const ACTION: &[&str] = &["action", "a", "idaction", "actionid", "act", "at"];
#[rustfmt::skip]
const NEXT_STATE: &[&str] = &[
    "nextstate", "next", "tostate", "to", "target", "successor", "s'",
    "idstateto", "stateto", "endstate", "targetstate", "successorstate", "newstate", "statenext", "nextstateid",
    "state'", "destination", "dest", "dst", "sp", "sprime", "snext", "nexts", "ns", "st1", "s2", "s1",
];
const PROBABILITY: &[&str] =
    &["probability", "prob", "p", "transitionprobability", "transitionprob", "transprob", "proba", "pr"];
const DONE: &[&str] = &["terminated", "done", "terminal", "isterminal", "isdone"];

/// A title without case, punctuation or a unit in brackets.
fn simplified(title: &str) -> String {
    let title = title.split(['(', '[']).next().unwrap_or(title).trim();
    let title = title.strip_prefix('\'').map_or(title, |rest| rest.trim_end_matches('\''));
    let primed = title.chars().map(|c| if "′’".contains(c) { '\'' } else { c });
    primed.filter(|&c| c.is_alphanumeric() || c == '\'').flat_map(char::to_lowercase).collect()
}

impl Layout {
    /// The first line that names the most columns. It names at least two.
    pub(super) fn find(source: &Source) -> Option<Layout> {
        let (mut best, mut most_found) = (None, 1);
        for line in source.text.lines().filter(|line| !line.trim().is_empty()).take(MOST_TITLE_LINES) {
            for delimiter in DELIMITERS {
                let titles: Vec<String> =
                    line.split(char::from(delimiter)).take(MOST_COLUMNS).map(simplified).collect();
                let roles = [STATE, ACTION, NEXT_STATE, PROBABILITY, &["cost", "reward"]];
                let is_found = |role: &&&[&str]| titles.iter().any(|title| role.contains(&title.as_str()));
                let found = roles.iter().filter(is_found).count();
                // A comment that lists the columns gives way to the header itself.
                let is_comment = |layout: Layout| source.text[layout.start..].starts_with('#');
                if found > most_found || (found == most_found && best.is_some_and(is_comment)) {
                    (best, most_found) = (Some(Layout { start: source.offset(line), delimiter }), found);
                }
            }
        }
        best
    }
}

pub(super) fn missing(source: &Source) -> Error {
    let message =
        format!("there is no header that names {EXPECTED}, with commas, semicolons or tabs between");
    source.error(source.filled_lines().next().unwrap_or(source.end()), message)
}

pub(super) struct Columns {
    pub(super) state: usize,
    pub(super) action: usize,
    pub(super) next_state: usize,
    pub(super) probability: usize,
    pub(super) cost: usize,
    /// The column that says whether a transition ends the episode.
    pub(super) done: Option<usize>,
    pub(super) checkin_cost: Option<usize>,
    /// Whether the probabilities' title says that they are percentages.
    pub(super) is_in_percent: bool,
    pub(super) objective: Objective,
    /// The header's width up to the last column that is read, up to the last with a title, and in all.
    pub(super) used: usize,
    pub(super) titled: usize,
    pub(super) fields: usize,
}

impl Columns {
    /// `table` stands at its header.
    pub(super) fn new(
        table: &Table,
        wanted: Option<&Given<Wanted>>,
        remarks: &mut Remarks,
    ) -> Result<Columns> {
        let fields = table.record.len();
        if fields == 1 {
            return Err(table.row_error("each row is one quoted cell; split the sheet's text into columns"));
        } else if fields > MOST_COLUMNS {
            return Err(
                table.row_error(format!("the header has {fields} columns; the limit is {MOST_COLUMNS}"))
            );
        }
        let titles = Titles { table, simplified: table.record.iter().map(simplified).collect() };
        let required = |name: &str, spellings| titles.find(spellings)?.ok_or_else(|| titles.lacks(name));
        let (state, action) = (required("state", STATE)?, required("action", ACTION)?);
        let next_state = required("next_state", NEXT_STATE)?;
        if next_state == state {
            return Err(titles.lacks("next_state"));
        }
        let probability = required("probability", PROBABILITY)?;
        let (cost, is_reward) = titles.objective(wanted)?;
        let done = titles.find(DONE)?.filter(|&done| done != cost);
        let checkin_cost = titles.find(&["checkincost"])?.filter(|&column| column != cost);
        let read: Vec<usize> = [state, action, next_state, probability, cost]
            .into_iter()
            .chain(done)
            .chain(checkin_cost)
            .collect();
        if read[..4].contains(&cost) {
            return Err(table.error(cost, "this column cannot hold the costs as well"));
        }

        let is_index = |title: &str| title.is_empty() || title == "index" || title.starts_with("unnamed");
        let ignored =
            (0..fields).filter(|column| !read.contains(column) && !is_index(&titles.simplified[*column]));
        let ignored: Vec<&str> = ignored.map(|column| table.field(column)).collect();
        if !ignored.is_empty() {
            remarks.warn(format!("these columns are not read: {}", listed(ignored)));
        }
        Ok(Columns {
            state,
            action,
            next_state,
            probability,
            cost,
            done,
            checkin_cost,
            is_in_percent: table.field(probability).contains('%'),
            objective: Objective { name: Some(table.field(cost).to_owned()), is_reward },
            used: read.into_iter().max().map_or(0, |last| last + 1),
            titled: (0..fields).rfind(|&column| !table.field(column).is_empty()).map_or(0, |last| last + 1),
            fields,
        })
    }

    /// A row that is too long has been split inside a value, and its fields may be in the wrong self.
    pub(super) fn check_width(&self, table: &Table) -> Result<()> {
        let spare = if table.record.len() > self.fields { self.used } else { self.titled };
        match (spare..table.record.len()).find(|&column| !table.field(column).is_empty()) {
            None => Ok(()),
            Some(column) => Err(table.error(
                column,
                format!(
                    "this row has {} fields, but the header names {}; put a value in quotes if it holds {}",
                    table.record.len(),
                    self.titled,
                    quoted(&char::from(table.layout.delimiter).to_string()),
                ),
            )),
        }
    }
}

struct Titles<'a> {
    table: &'a Table<'a>,
    simplified: Vec<String>,
}

impl Titles<'_> {
    fn find(&self, spellings: &[&str]) -> Result<Option<usize>> {
        for spelling in spellings {
            let mut columns =
                (0..self.simplified.len()).filter(|&column| self.simplified[column] == *spelling);
            match (columns.next(), columns.next()) {
                (Some(_), Some(second)) => {
                    return Err(self
                        .table
                        .error(second, "an earlier column has this title; rename one of them"));
                }
                (Some(column), None) => return Ok(Some(column)),
                (None, _) => {}
            }
        }
        Ok(None)
    }

    /// The column of costs or rewards, and whether they are rewards.
    fn objective(&self, wanted: Option<&Given<Wanted>>) -> Result<(usize, bool)> {
        // A bare letter counts only where no column is called in full.
        let (costs, rewards) = (["cost", "costs", "c"], ["reward", "rewards", "r"]);
        let is_in_full =
            |title: &String| title.len() > 1 && costs.iter().chain(&rewards).any(|known| known == title);
        let known = if self.simplified.iter().any(is_in_full) { 2 } else { 3 };
        let (costs, rewards) = (&costs[..known], &rewards[..known]);
        let Some(given @ Given { value: Wanted { name, is_reward }, .. }) = wanted else {
            return match (self.find(costs)?, self.find(rewards)?) {
                (Some(column), None) => Ok((column, false)),
                (None, Some(column)) => Ok((column, true)),
                (None, None) => Err(self.lacks("cost or reward")),
                (Some(_), Some(_)) => Err(self
                    .table
                    .row_error("there are costs and rewards; say --cost cost or --reward reward")),
            };
        };
        let exact = (0..self.simplified.len()).find(|&column| self.table.field(column) == name);
        let column = match (name.is_empty(), exact) {
            (true, _) => self.find(if *is_reward { rewards } else { costs })?,
            (false, Some(column)) => Some(column),
            (false, None) => self.find(&[&simplified(name)])?,
        };
        let unknown =
            || given.error(format!("name one of the table's columns: {}", listed(&self.table.record)));
        Ok((column.ok_or_else(unknown)?, *is_reward))
    }

    fn lacks(&self, name: &str) -> Error {
        let found = listed(&self.table.record);
        self.table
            .row_error(format!("there is no column {name}; the header has {found} and needs {EXPECTED}"))
    }
}

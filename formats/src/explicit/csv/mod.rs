//! Tables of transitions, as spreadsheets and pandas save them.

mod header;
mod names;
mod numbers;
mod table;

use std::sync::Arc;

use psmdp_common::Transition;

use self::header::Columns;
use self::numbers::{Numbers, Slot};
use self::table::{Layout, Table};
use super::Explicit;
use super::names::Names;
use crate::error::{Result, quoted};
use crate::limits;
use crate::memory::{self, Growth, NAME_BYTES};
use crate::objective::Wanted;
use crate::remarks::Remarks;
use crate::source::{Given, Source};

/// Whether the text has something like the header of a table of transitions.
pub(crate) fn has_header(source: &Source) -> bool {
    Layout::find(source).is_some()
}

pub(crate) fn read(
    source: &Arc<Source>,
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Explicit> {
    let layout = Layout::find(source).ok_or_else(|| header::missing(source))?;
    let too_large = |why| source.file_error(why);
    // The reader keeps a row's text, and where each of its fields ends. An open quote makes any text one row.
    let longest_line = source.text.lines().map(str::len).max().unwrap_or(0) as u64;
    let quoted_text = if source.text.contains('"') { source.text.len() as u64 } else { 0 };
    memory::require(32 * longest_line + 3 * quoted_text).map_err(too_large)?;
    let mut table = Table::new(source, layout);
    table.advance()?;
    let titles = table.record.clone();
    let columns = Columns::new(&table, wanted, remarks)?;
    let mut model = Explicit::new(source, columns.objective.clone());
    let (mut states, mut actions, mut numbers) = (Names::default(), Names::default(), Numbers::default());
    let (mut has_warned, mut growth) = (false, Growth::default());
    let mut checkins = Vec::new();
    while table.advance()? {
        // Files that were joined repeat their header.
        if table.is_blank_or_comment() || table.record == titles {
            continue;
        }
        columns.check_width(&table)?;
        if table.field(0).starts_with('#') && !std::mem::replace(&mut has_warned, true) {
            let first = quoted(table.field(0));
            remarks.warn(format!("rows such as that of {first} are read; a comment has a space after its #"));
        }
        let (index, known_names) = (model.draft.parts.transitions.len(), states.len() + actions.len());
        let transition = Transition {
            state: states.number(table.filled(columns.state, "state")?),
            action: actions.number(table.filled(columns.action, "action")?),
            next: states.number(table.filled(columns.next_state, "next state")?),
            probability: numbers.probability(&table, columns.probability, columns.is_in_percent)?,
            cost: numbers.cost(&table, columns.cost, Slot::Step(index))?,
        };
        let new_names = (states.len() + actions.len() - known_names) as u64;
        // Names are copied as their spellings are reconciled.
        let name_bytes = new_names * (NAME_BYTES + table.record.as_slice().len() as u64);
        limits::TRANSITIONS.check(index as u64 + 1).map_err(|why| table.row_error(why))?;
        growth.add(memory::LISTED_BYTES + name_bytes).map_err(too_large)?;
        if columns.done.map_or(Ok(false), |column| numbers::truth(&table, column))? {
            model.ending.push(index as u32);
        }
        if let Some(column) = columns.checkin_cost.filter(|&column| !table.field(column).is_empty()) {
            growth.add(size_of::<CheckinCost>() as u64).map_err(too_large)?;
            let cost = numbers.cost(&table, column, Slot::Checkin(checkins.len()))?;
            checkins.push(CheckinCost { state: transition.state, cost, offset: table.offset() });
        }
        model.push(transition, table.offset());
    }
    if model.draft.parts.transitions.is_empty() {
        return Err(source.error(source.line_from(layout.start), "there are no rows below the header"));
    }
    let correct = |slot, cost| match slot {
        Slot::Step(index) => model.draft.parts.transitions[index].cost = cost,
        Slot::Checkin(index) => checkins[index].cost = cost,
    };
    numbers.settle(correct, layout.delimiter, remarks)?;

    let (state_numbers, action_numbers);
    (model.draft.parts.states, state_numbers) = names::reconcile(states.into_list(), "states", remarks);
    (model.draft.parts.actions, action_numbers) = names::reconcile(actions.into_list(), "actions", remarks);
    for transition in &mut model.draft.parts.transitions {
        transition.state = state_numbers[transition.state as usize];
        transition.next = state_numbers[transition.next as usize];
        transition.action = action_numbers[transition.action as usize];
        transition.cost = model.objective.cost(transition.cost);
    }
    checkins.iter_mut().for_each(|entry| entry.state = state_numbers[entry.state as usize]);
    model.draft.checkin_costs = one_for_each_state(checkins, source, &model.draft.parts.states)?;
    Ok(model)
}

/// What one row says that a check-in in its state costs.
struct CheckinCost {
    state: u32,
    cost: f64,
    offset: usize,
}

fn one_for_each_state(
    mut entries: Vec<CheckinCost>,
    source: &Source,
    states: &[String],
) -> Result<Vec<(u32, f64)>> {
    entries.sort_unstable_by_key(|entry| (entry.state, entry.offset));
    let refuse = |entry: &CheckinCost, why: String| {
        let message = format!(
            "the checkin_cost of state {} is {}{why}",
            quoted(&states[entry.state as usize]),
            entry.cost
        );
        Err(source.error(source.line_from(entry.offset), message))
    };
    if let Some(entry) = entries.iter().find(|entry| !(0.0..f64::INFINITY).contains(&entry.cost)) {
        return refuse(entry, "; it must be a finite number, 0 or more".to_owned());
    }
    if let Some([first, second]) =
        entries.windows(2).find(|pair| pair[0].state == pair[1].state && pair[0].cost != pair[1].cost)
    {
        return refuse(
            second,
            format!(
                " here, but {} in an earlier row; make them agree, or leave all but one blank",
                first.cost
            ),
        );
    }
    entries.dedup_by_key(|entry| entry.state);
    Ok(entries.into_iter().map(|entry| (entry.state, entry.cost)).collect())
}

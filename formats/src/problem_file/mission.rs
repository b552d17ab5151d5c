//! Tables of costs, and the calendar.

use std::ops::RangeInclusive;

use super::entry::Entry;
use super::keys::CHECKIN_KEYS;
use crate::description::{Checkins, CostTable, THE_REST};
use crate::error::Result;
use crate::source::Given;

/// One number, or a table by state, label or region.
pub(super) fn costs(entry: Entry) -> Result<Given<CostTable>> {
    let named = |entry: Entry| {
        // TOML takes the point in a bare key such as 1.5,2 for a table's.
        let cost = entry
            .number()
            .map_err(|_| entry.expected("a finite number; put a name in quotes if it holds a point"))?;
        Ok((entry.at_key().gives(entry.key().to_owned()), cost.value))
    };
    let table = if entry.value.get_ref().is_table() {
        entry.table()?.into_iter().map(named).collect::<Result<_>>()?
    } else {
        let cost = entry
            .number()
            .map_err(|_| entry.expected(r#"a number, or a table such as { "*" = 1, lane = 5 }"#))?;
        vec![(entry.at_value().gives(THE_REST.to_owned()), cost.value)]
    };
    Ok(entry.at_value().gives(table))
}

pub(super) fn checkins(table: Entry) -> Result<Given<Checkins>> {
    let Checkins { mut rules, mut keys } = Checkins::default();
    for entry in table.table()? {
        rules = match entry.key() {
            "period" => rules.period(entry.count()?.value),
            "allowed" => rules.allowed(steps(entry)?),
            "forbidden" => rules.forbidden(steps(entry)?),
            "required" => rules.required(steps(entry)?),
            _ => return Err(entry.unknown_key(CHECKIN_KEYS)),
        };
        keys.push((entry.key().to_owned(), entry.at_value()));
    }
    Ok(table.at_key().gives(Checkins { rules, keys }))
}

fn steps(list: Entry) -> Result<Vec<RangeInclusive<u64>>> {
    let range = |item: Entry| {
        let ends: Option<Vec<u64>> =
            item.items().into_iter().map(|end| Some(end.count().ok()?.value)).collect();
        match ends.as_deref() {
            Some(&[step]) => Ok(step..=step),
            Some(&[first, last]) => Ok(first..=last),
            _ => Err(item.expected("a list of steps from 0 and of ranges, such as [3, [10, 19]]")),
        }
    };
    list.items().into_iter().map(range).collect()
}

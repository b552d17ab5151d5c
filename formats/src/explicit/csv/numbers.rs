//! Numbers as spreadsheets show them, in any locale.

use super::table::Table;
use crate::error::{Error, Result, quoted};
use crate::remarks::Remarks;

/// Where a cost is kept: the index of its transition, or of its entry among the costs of check-ins.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Step(usize),
    Checkin(usize),
}

/// Reads a table's numbers, and learns from them which decimal mark it uses.
#[derive(Default)]
pub(super) struct Numbers {
    saw_point: bool,
    saw_comma: bool,
    /// Costs such as `1,234` or `1.234`: their slots, and their values if the mark is a comma.
    undecided: Vec<(Slot, f64)>,
    /// Whether one of them has a comma.
    undecided_comma: bool,
    /// The refusal, should the rest of the table not decide them.
    doubt: Option<Error>,
}

impl Numbers {
    pub(super) fn probability(&mut self, table: &Table, column: usize, is_in_percent: bool) -> Result<f64> {
        let text = table.filled(column, "probability")?;
        let with_sign = (is_in_percent && !text.ends_with('%')).then(|| format!("{text}%"));
        match readings(with_sign.as_deref().unwrap_or(text)) {
            // No probability is in the thousands.
            (Some(point), Some(comma)) if point < comma => self.only(Some(point), None),
            (Some(point), Some(comma)) if comma < point => self.only(None, Some(comma)),
            (point, comma) => self.only(point, comma),
        }
        .ok_or_else(|| not_a_number(table, column))
    }

    pub(super) fn cost(&mut self, table: &Table, column: usize, slot: Slot) -> Result<f64> {
        let text = table.filled(column, "cost or reward")?;
        if let Some(infinity) = crate::number::infinite(text) {
            return Ok(infinity);
        }
        match readings(text) {
            (Some(point), Some(comma)) if point != comma => {
                self.undecided.push((slot, comma));
                self.undecided_comma |= text.contains(',');
                self.doubt.get_or_insert_with(|| {
                    let cure = "write it with four decimals, or without the separator of thousands";
                    table.error(column, format!("{} is ambiguous: {point} or {comma}; {cure}", quoted(text)))
                });
                Ok(point)
            }
            (point, comma) => self.only(point, comma).ok_or_else(|| not_a_number(table, column)),
        }
    }

    /// The one value that a number can have.
    fn only(&mut self, point: Option<f64>, comma: Option<f64>) -> Option<f64> {
        self.saw_point |= comma.is_none();
        self.saw_comma |= point.is_none();
        point.or(comma)
    }

    /// Gives the undecided costs the decimal mark of the other numbers.
    pub(super) fn settle(
        self,
        mut correct: impl FnMut(Slot, f64),
        delimiter: u8,
        remarks: &mut Remarks,
    ) -> Result<()> {
        let Some(doubt) = self.doubt else { return Ok(()) };
        let mark = match (self.saw_point, self.saw_comma) {
            (_, false) if !self.undecided_comma && (self.saw_point || delimiter != b';') => return Ok(()),
            (true, false) => "point",
            (false, true) => {
                self.undecided.into_iter().for_each(|(slot, cost)| correct(slot, cost));
                "comma"
            }
            _ => return Err(doubt),
        };
        remarks.note(format!("the table has decimal {mark}s, and costs such as 1,234 or 1.234 are read so"));
        Ok(())
    }
}

/// A yes or a no, as programs and spreadsheets write them. A blank is a no.
pub(super) fn truth(table: &Table, column: usize) -> Result<bool> {
    let text = table.field(column);
    let is_among = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    match readings(text) {
        (Some(0.0), _) | (_, Some(0.0)) => Ok(false),
        (Some(1.0), _) | (_, Some(1.0)) => Ok(true),
        _ if is_among(&["", "false", "f", "no", "n", "falsch", "faux", "falso"]) => Ok(false),
        _ if is_among(&["true", "t", "yes", "y", "wahr", "vrai", "verdadero"]) => Ok(true),
        _ => Err(table.error(
            column,
            format!("{} does not say whether the episode ends; write true or false", quoted(text)),
        )),
    }
}

fn not_a_number(table: &Table, column: usize) -> Error {
    let text = table.field(column);
    let is_date = text.starts_with(char::is_alphanumeric)
        && text.contains(char::is_numeric)
        && text.contains(['-', '/']);
    let cause = if is_date { " (did a spreadsheet turn a fraction into a date?)" } else { "" };
    table.error(
        column,
        format!("{} is not a finite number{cause}; write it like 0.25, 1/4 or 25%", quoted(text)),
    )
}

/// The value of `text` if the decimal mark is a point, and if it is a comma.
fn readings(text: &str) -> (Option<f64>, Option<f64>) {
    match (text.parse::<f64>(), text.split_once('.')) {
        (Ok(value), None) if value.is_finite() => (Some(value), Some(value)),
        (Ok(value), Some((whole, decimals)))
            if value.is_finite() && (decimals.len() != 3 || whole == "0") =>
        {
            (Some(value), None)
        }
        _ => (signed(text, '.', ','), signed(text, ',', '.')),
    }
}

/// A decimal, a fraction or a percentage, with any sign and currency symbol.
fn signed(text: &str, mark: char, grouping: char) -> Option<f64> {
    let is_decoration = |c: char| c.is_whitespace() || "$€£¥".contains(c);
    let text = text.trim_start_matches('\'').trim_matches(is_decoration);
    let in_brackets = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, text) =
        match in_brackets.or_else(|| text.strip_prefix(['-', '−', '–'])).or_else(|| text.strip_suffix('-'))
        {
            Some(rest) => (-1.0, rest),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
    let text = text.trim_matches(is_decoration);
    let (text, shift) = text.strip_suffix('%').map_or((text, 0), |rest| (rest.trim_end(), -2));
    let value = match text.split_once('/') {
        None => decimal(text, mark, grouping, shift)?,
        Some((above, below)) => {
            let (whole, above) = above.trim().split_once(' ').unwrap_or(("0", above));
            let part = |text: &str, shift| decimal(text.trim(), mark, grouping, shift);
            part(whole, shift)? + part(above, shift)? / part(below, 0)?
        }
    };
    Some(sign * value).filter(|value| value.is_finite())
}

/// An unsigned decimal times `10^shift`, rounded once, so that `7%` has the very bits of `0.07`.
fn decimal(text: &str, mark: char, grouping: char, shift: i32) -> Option<f64> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok()?.checked_add(shift)?;
    let (whole, decimals) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> =
        whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let leads_thousands = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    let is_grouped = groups[1..].iter().all(|group| leads_thousands && group.len() == 3);
    let is_digits =
        groups.iter().chain([&decimals]).all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    (is_grouped && is_digits).then(|| format!("{}.{decimals}e{exponent}", groups.concat()).parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::readings;

    #[test]
    fn each_spelling_has_the_values_that_its_marks_allow() {
        let both = |value| (Some(value), Some(value));
        for (text, expected) in [
            ("12", both(12.0)),
            ("1/4", both(0.25)),
            ("-1 1/2", both(-1.5)),
            ("7%", both(0.07)),
            ("7 %", both(0.07)),
            ("−3", both(-3.0)),
            ("(3)", both(-3.0)),
            ("3-", both(-3.0)),
            ("-$3", both(-3.0)),
            ("300\u{a0}000", both(3e5)),
            ("0.125", (Some(0.125), None)),
            (".5", (Some(0.5), None)),
            ("1234.567", (Some(1234.567), None)),
            ("1,234.5", (Some(1234.5), None)),
            ("1,234,567", (Some(1_234_567.0), None)),
            ("0,125", (None, Some(0.125))),
            ("1.234,5", (None, Some(1234.5))),
            ("2,5E-01", (None, Some(0.25))),
            ("12,5%", (None, Some(0.125))),
            ("1,234", (Some(1234.0), Some(1.234))),
            ("-1.234", (Some(-1.234), Some(-1234.0))),
        ] {
            assert_eq!(readings(text), expected, "{text}");
        }
    }

    #[test]
    fn what_is_no_finite_number_has_no_value() {
        for text in
            ["", "-", "%", ".", "nan", "inf", "1e999", "1/0", "1/3/2024", "3-Jan", "1 2", "1,2,3", "--1"]
        {
            assert_eq!(readings(text), (None, None), "{text}");
        }
    }
}

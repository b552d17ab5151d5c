//! Numbers and names for a person to read.

use std::path::Path;

use psmdp_common::{CostPoint, Schedule};
use psmdp_formats::printable;

/// `value` with enough decimals to show a change of `unit`.
pub(crate) fn to_unit(value: f64, unit: f64) -> String {
    let decimals = (-unit.log10() - 1e-9).ceil().max(0.0);
    if value.abs() >= 1e15 || decimals > 15.0 {
        format!("{value:.6e}")
    } else {
        format!("{:.*}", decimals as usize, value + 0.0)
    }
}

/// `value` to about `count` significant digits, and never fewer than it has before the point.
pub(crate) fn digits(value: f64, count: i32) -> String {
    if value == 0.0 { "0".into() } else { to_unit(value, value.abs() * 10f64.powi(1 - count)) }
}

/// A probability as a percentage, which reads 0% or 100% only if it is that, but for rounding.
pub(crate) fn chance(probability: f64) -> String {
    match 100.0 * probability {
        ..1e-7 => "0%".into(),
        ..0.05 => "<0.1%".into(),
        percent @ ..99.95 => format!("{percent:.1}%"),
        ..99.999_999_9 => ">99.9%".into(),
        _ => "100%".into(),
    }
}

/// A schedule's spelling, without the middle of a long one.
pub(crate) fn brief(schedule: &Schedule) -> String {
    const HEAD: usize = 12;
    const TAIL: usize = 7;
    let whole = schedule.to_string();
    if whole.len() <= HEAD + TAIL + 1 {
        return whole;
    }
    // Where strides have commas between them, none is cut in half.
    let (head, tail) = (&whole[..HEAD], &whole[whole.len() - TAIL..]);
    let head = head.rfind(',').map_or(head, |comma| &head[..=comma]);
    let tail = tail.find([',', '(']).filter(|_| whole.contains(',')).map_or(tail, |edge| &tail[edge..]);
    format!("{head}…{tail}")
}

/// A share as a percentage, rounded up, since a gap that is shown must still be true.
pub(crate) fn percent(share: f64) -> String {
    let decimals = (2.0 - (100.0 * share).max(1e-4).log10().floor()).clamp(0.0, 4.0);
    let unit = 10f64.powf(decimals);
    let rounded = (100.0 * share * unit * (1.0 - 1e-12)).ceil() / unit;
    format!("{rounded}%")
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `word` as one argument of a command that the user may paste into a shell.
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-./,:=+@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", printable(word).replace('\'', r"'\''"))
    }
}

/// The arguments with which `psmdp policy` exports a point.
pub(crate) fn policy_words(point: &CostPoint) -> String {
    let (schedule, weight) = (shell_word(&point.schedule().to_string()), point.weight());
    format!("{schedule} --weight {:?},{:?}", weight.execution(), weight.checkins())
}

pub(crate) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

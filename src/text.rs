//! Numbers and names for a person to read.

use std::path::Path;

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

pub(crate) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

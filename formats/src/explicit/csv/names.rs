//! A table declares no names, so a second spelling of one would make a new state or action unnoticed.

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::explicit::names::{Names, whole_number};
use crate::remarks::Remarks;

/// Merges the spellings that surely mean one name. Returns the names, and the new number of each old one.
pub(super) fn reconcile(names: Vec<String>, kind: &str, remarks: &mut Remarks) -> (Vec<String>, Vec<u32>) {
    warn_of_letter_case(&names, kind, remarks);
    // NumPy and pandas readily turn a column of whole numbers into floats.
    let has_floats = names.iter().any(|name| name.contains('.'));
    let whole = has_floats.then(|| names.iter().map(|name| whole_number(name)).collect::<Option<Vec<_>>>());
    let spellings = match whole.flatten() {
        Some(whole) => whole,
        // An accent may be a character of its own.
        None if names.iter().any(|name| !name.is_ascii()) => {
            names.iter().map(|name| name.nfc().collect()).collect()
        }
        None => {
            let unchanged = (0..names.len() as u32).collect();
            return (names, unchanged);
        }
    };
    let mut merged = Names::default();
    let numbers = spellings.iter().map(|name| merged.number(name)).collect();
    (merged.into_list(), numbers)
}

fn warn_of_letter_case(names: &[String], kind: &str, remarks: &mut Remarks) {
    if !names.iter().any(|name| name.contains(char::is_uppercase)) {
        return;
    }
    let mut seen = FxHashSet::default();
    if let Some(second) = names.iter().find(|name| !seen.insert(name.to_lowercase())) {
        let first = names.iter().find(|name| name.to_lowercase() == second.to_lowercase()).unwrap_or(second);
        remarks.warn(format!(
            "{} and {} differ only in case, but are two {kind}",
            quoted(first),
            quoted(second)
        ));
    }
}

//! The keys that a sweep varies, and the cases that they make.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use psmdp_formats::printable;
use sha2::{Digest, Sha256};

use super::case::{Case, State};
use crate::error::{Error, ErrorKind, Result};
use crate::problem::{ProblemOptions, with_only};
use crate::settings::{SEARCH_KEYS, Settings};
use crate::text::shown;

/// More is probably a slip, and would fill a folder beyond what file systems handle well.
pub(super) const MOST_CASES: usize = 10_000;
/// File systems allow 255 bytes.
const LONGEST_NAME: usize = 180;
const PROBLEM_KEYS: &str = "discount checkin_discount start goal goal_cost cost reward horizon failure failure_cost \
    checkin_cost final_cost drift move_cost wait_cost collision_cost cell_size scenario entry";

pub(super) struct Variation {
    /// As it was typed.
    key: String,
    /// Each is a value, or a range of whole numbers.
    items: Vec<String>,
}

fn refusal(why: String) -> Error {
    Error::setting("vary", printable(&why))
}

fn canonical(key: &str) -> String {
    key.replace('-', "_")
}

fn is_search_key(key: &str) -> bool {
    SEARCH_KEYS.contains(&key) || key == "time_limit"
}

/// The options and settings with `key` set to `value`; none if that is no value for a problem's key.
pub(super) fn applied(
    (options, settings): (ProblemOptions, Settings),
    (key, value): &(String, String),
) -> Option<(ProblemOptions, Settings)> {
    match canonical(key) {
        key if is_search_key(&key) => Some((options, settings.set(&key, value))),
        key => Some((with_only(options, &key, value)?, settings)),
    }
}

/// The ends of a range such as `1..50`.
fn range(item: &str) -> Option<(i64, i64)> {
    let (first, last) = item.split_once("..")?;
    Some((first.trim().parse().ok()?, last.trim().parse().ok()?))
}

impl Variation {
    pub(super) fn new(key: &str, items: Vec<String>, others: &[Variation]) -> Result<Variation> {
        let (key, name) = (key.trim_start_matches('-').to_owned(), canonical(key.trim_start_matches('-')));
        if !is_search_key(&name) && !PROBLEM_KEYS.split(' ').any(|known| known == name) {
            let known = Vec::from_iter(PROBLEM_KEYS.split(' ').chain(SEARCH_KEYS.iter().copied())).join(", ");
            return Err(refusal(format!(
                "{key:?} cannot vary; the keys that can are {known} and time_limit"
            )));
        } else if others.iter().any(|other| canonical(&other.key) == name) {
            return Err(refusal(format!("{key} is varied twice; give all its values in one list")));
        } else if items.is_empty() || items.iter().any(|item| item.is_empty()) {
            return Err(refusal(format!(
                "{key} has an empty value; write it like {key}=1,2,5 or {key}=1..50"
            )));
        }
        for item in &items {
            let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
            match (range(item), item.split_once("..")) {
                (Some((first, last)), _) if first > last => {
                    return Err(refusal(format!("the range {key}={item} is empty; write {last}..{first}")));
                }
                (None, Some((first, last))) if is_number(first) && is_number(last) => {
                    return Err(refusal(format!(
                        "a range is of whole numbers; list the values of {key}={item}"
                    )));
                }
                _ => {}
            }
        }
        Ok(Variation { key, items })
    }

    fn count(&self) -> f64 {
        self.items
            .iter()
            .map(|item| range(item).map_or(1.0, |(first, last)| last.abs_diff(first) as f64 + 1.0))
            .sum()
    }

    fn values(&self) -> Result<Vec<String>> {
        let spelt_out = |item: &String| match range(item) {
            Some((first, last)) => (first..=last).map(|number| number.to_string()).collect(),
            None => vec![item.clone()],
        };
        let (values, mut seen) = (Vec::from_iter(self.items.iter().flat_map(spelt_out)), HashSet::new());
        if let Some(twice) = values.iter().find(|&value| !seen.insert(value)) {
            return Err(refusal(format!(
                "{} has the value {twice} twice. If values hold commas, as cells do, end each with a semicolon",
                self.key
            )));
        }
        Ok(values)
    }
}

/// Every combination, with the last key changing fastest.
pub(super) fn cases(problems: &[PathBuf], variations: &[Variation]) -> Result<Vec<Case>> {
    let size = problems.len() as f64 * variations.iter().map(Variation::count).product::<f64>();
    let mut seen = HashSet::new();
    if problems.is_empty() {
        return Err(Error::new(ErrorKind::Setting, "a sweep needs at least one problem"));
    } else if size > MOST_CASES as f64 {
        let why =
            format!("this sweep has {size} cases, and the most is {MOST_CASES}; vary less, or split it");
        return Err(Error::new(ErrorKind::Setting, why));
    } else if let Some(twice) = problems.iter().find(|&path| !seen.insert(path)) {
        return Err(Error::new(ErrorKind::Setting, format!("{} is given twice; give it once", shown(twice))));
    }
    let mut combinations = vec![Vec::new()];
    for variation in variations {
        let pairs =
            Vec::from_iter(variation.values()?.into_iter().map(|value| (variation.key.clone(), value)));
        let longer = |known: &Vec<_>| {
            Vec::from_iter(pairs.iter().map(|pair| [&known[..], std::slice::from_ref(pair)].concat()))
        };
        combinations = combinations.iter().flat_map(longer).collect();
    }
    let case = |problem: &PathBuf, values: &Vec<_>| Case {
        name: plain_name(problem, values),
        problem: problem.clone(),
        values: values.clone(),
        state: State::Waiting,
    };
    let mut cases = Vec::from_iter(
        problems.iter().flat_map(|problem| combinations.iter().map(|values| case(problem, values))),
    );
    tell_apart(&mut cases);
    Ok(cases)
}

/// It does not depend on the other cases, so a sweep that gains values keeps the results that it has.
fn plain_name(problem: &Path, values: &[(String, String)]) -> String {
    let stem = problem.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let name = values.iter().fold(stem, |name, (key, value)| format!("{name}_{}={value}", canonical(key)));
    let is_safe = |place: usize, c: char| c.is_ascii_alphanumeric() || (place > 0 && "-_.=,".contains(c));
    name.chars()
        .take(LONGEST_NAME)
        .enumerate()
        .map(|(place, c)| if is_safe(place, c) { c } else { '_' })
        .collect()
}

/// Adds a hash to names that are alike, even to a file system that ignores case.
fn tell_apart(cases: &mut [Case]) {
    let mut uses = HashMap::<String, usize>::new();
    cases.iter().for_each(|case| *uses.entry(case.name.to_lowercase()).or_default() += 1);
    for case in cases.iter_mut().filter(|case| uses[&case.name.to_lowercase()] > 1) {
        let mut hash = Sha256::new_with_prefix(case.problem.as_os_str().as_encoded_bytes());
        case.values.iter().for_each(|(_, value)| hash.update([b"\0", value.as_bytes()].concat()));
        case.name.push('_');
        case.name.extend(hash.finalize()[..6].iter().map(|byte| format!("{byte:02x}")));
    }
}

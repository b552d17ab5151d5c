//! The settings that a caller gives.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use psmdp_common::Stride;
use psmdp_coordinator::Scale;
use psmdp_formats::printable;

use super::resolved::{RUN_KEYS, ResolvedSettings};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::resources::Resources;

/// How to search. Whatever is not set here comes from the problem's `[search]` table, or else has its default.
///
/// Values are checked against the problem when a search is made, and an error names the setting.
///
/// ```
/// let settings = psmdp::Settings::new().strides([1, 2, 3]).gap(0.01).set("memory", "2GiB");
/// let resolved = settings.resolve(&psmdp::Problem::load("examples/corridor.toml")?)?;
/// assert_eq!((resolved.length(), resolved.resources().memory_budget()), (16, 2 << 30));
/// # Ok::<(), psmdp::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    /// As text, so that a value has one reader whether it comes from a program, a file or a person.
    given: BTreeMap<String, String>,
    checkpoint: Option<PathBuf>,
}

impl Settings {
    /// Settings that leave everything to the problem and the defaults.
    pub fn new() -> Settings {
        Settings::default()
    }

    /// Sets a key from its text, as a `[search]` table has it: `set("strides", "1,2,3")`.
    pub fn set(mut self, key: &str, value: impl ToString) -> Settings {
        self.given.insert(key.replace('-', "_"), value.to_string());
        self
    }

    /// The steps allowed between check-ins; 1, 2, 3 and 4 by default. Their constant schedules set the scale.
    pub fn strides(self, strides: impl IntoIterator<Item = Stride>) -> Settings {
        self.set("strides", list(strides.into_iter().map(|stride| stride.to_string()), ""))
    }

    /// The longest schedule of the staged search; 16 by default.
    pub fn length(self, length: u32) -> Settings {
        self.set("length", length)
    }

    /// The weights between the two ends, each as the share that it gives to scaled execution cost.
    pub fn alphas(self, alphas: impl IntoIterator<Item = f64>) -> Settings {
        self.set("alphas", list(alphas.into_iter().map(|alpha| format!("{alpha:?}")), "0"))
    }

    /// This many evenly spaced weights between the two ends; 9 by default.
    pub fn even_alphas(self, count: u32) -> Settings {
        self.set("alphas", count)
    }

    /// The distributions from which the filter judges schedules; `initial` and `uniform` by default.
    /// With none, every schedule is extended.
    pub fn filter<'a>(self, names: impl IntoIterator<Item = &'a str>) -> Settings {
        self.set("filter", list(names.into_iter().map(str::to_owned), "none"))
    }

    /// Also extends schedules within this share of the scale from the front; 0 by default.
    pub fn margin(self, share: f64) -> Settings {
        self.set("margin", share)
    }

    /// Does not extend a schedule that another matches to this share of the scale; 0.001 by default.
    pub fn resolution(self, share: f64) -> Settings {
        self.set("resolution", share)
    }

    /// The most schedules that go on from a stage; 512 by default. `None` keeps all.
    pub fn keep(self, count: impl Into<Option<usize>>) -> Settings {
        self.set("keep", count.into().unwrap_or(usize::MAX))
    }

    /// The longest cycle that the first stage starts from; 1 by default. Patrols often need 2 or more.
    pub fn cycle(self, length: u32) -> Settings {
        self.set("cycle", length)
    }

    /// Goes on until no schedule of any length can beat the front by this share of the scale.
    pub fn gap(self, share: f64) -> Settings {
        self.set("gap", share)
    }

    /// What the alphas, the margin, the resolution and the gap are shares of.
    pub fn scale(self, scale: Scale) -> Settings {
        self.set("scale", scale)
    }

    /// Whether a fixed amount of work follows the staged search, to find better schedules of any length and to
    /// tighten the gap. It does by default, unless a length is given.
    pub fn refine(self, refine: bool) -> Settings {
        self.set("refine", refine)
    }

    /// Stops after this long with the front so far. If there is none yet, it waits up to 5 s more for one.
    /// With a time limit, a proof goes on past its usual amount of work.
    pub fn time_limit(self, limit: Duration) -> Settings {
        self.set("time_limit", limit.as_secs_f64())
    }

    /// The threads to compute on; all cores by default.
    pub fn threads(self, threads: usize) -> Settings {
        self.set("threads", threads)
    }

    /// The memory budget in bytes; by default, half of what the process may use.
    pub fn memory(self, bytes: usize) -> Settings {
        self.set("memory", bytes)
    }

    /// Saves the search in this folder as it goes, and resumes what the folder holds.
    pub fn checkpoint(self, folder: impl Into<PathBuf>) -> Settings {
        Settings { checkpoint: Some(folder.into()), ..self }
    }

    /// Fills in the rest from a problem and the defaults, and checks each value.
    pub fn resolve(&self, problem: &Problem) -> Result<ResolvedSettings> {
        let mut resolved = self.over_table(problem, &["checkpoint", "report", "out"])?;
        resolved.checkpoint = resolved.checkpoint.or_else(|| problem.path_in_table("checkpoint"));
        Ok(resolved)
    }

    /// The same for work other than a search, which does not run as the table says that searches do.
    pub(crate) fn resolve_weights(&self, problem: &Problem) -> Result<ResolvedSettings> {
        self.over_table(problem, &RUN_KEYS)
    }

    fn over_table(&self, problem: &Problem, ignored: &[&str]) -> Result<ResolvedSettings> {
        let (mut resolved, model) = (ResolvedSettings::default(), Some(problem.model()));
        for entry in problem.as_read().search.iter().filter(|entry| !ignored.contains(&entry.key.as_str())) {
            resolved
                .apply(&entry.key, &entry.value, model)
                .map_err(|why| Error::problem(entry.error(why)))?;
        }
        for (key, value) in &self.given {
            resolved.apply(key, value, model).map_err(|why| Error::setting(&printable(key), why))?;
        }
        resolved.checkpoint = self.checkpoint.clone().or(resolved.checkpoint);
        Ok(resolved.settled())
    }

    /// Checks every value as far as that needs no problem, and gives the threads and the memory.
    pub(crate) fn resources(&self) -> Result<Resources> {
        let mut resolved = ResolvedSettings::default();
        for (key, value) in &self.given {
            resolved.apply(key, value, None).map_err(|why| Error::setting(&printable(key), why))?;
        }
        Ok(resolved.resources())
    }

    /// Checks the text of one value as far as that needs no problem. The error is the bare reason.
    pub fn check(key: &str, value: &str) -> Result<(), String> {
        ResolvedSettings::default().apply(key, value, None)
    }
}

fn list(items: impl Iterator<Item = String>, if_empty: &str) -> String {
    items.reduce(|list, item| list + "," + &item).unwrap_or(if_empty.into())
}

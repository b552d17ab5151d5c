//! Settings with every value known. Each key is read here, wherever it was given.

use std::path::{Path, PathBuf};
use std::time::Duration;

use psmdp_common::{Model, Stride};

use super::values;
use crate::resources::{Resources, parse_size, parse_threads};

/// The keys that decide what a search finds.
pub(crate) const SEARCH_KEYS: &[&str] = &[
    "strides",
    "length",
    "alphas",
    "filter",
    "margin",
    "resolution",
    "keep",
    "cycle",
    "gap",
    "scale",
    "refine",
];
/// The keys that say how it runs and where its result goes, as `[search]` hands them over.
pub(super) const RUN_KEYS: [&str; 6] = ["time-limit", "threads", "memory", "checkpoint", "report", "out"];

/// What a search will use: the given [`Settings`](super::Settings), then the problem's `[search]` table, then
/// the defaults.
#[derive(Clone, Debug, Default)]
pub struct ResolvedSettings {
    pub(crate) search: psmdp_coordinator::Settings,
    is_length_given: bool,
    refine: Option<bool>,
    pub(super) time_limit: Option<Duration>,
    pub(super) checkpoint: Option<PathBuf>,
    pub(super) resources: Resources,
}

impl ResolvedSettings {
    /// Reads one value. The model, if it is known, is what the value must fit.
    pub(super) fn apply(&mut self, key: &str, text: &str, model: Option<&Model>) -> Result<(), String> {
        let search = &mut self.search;
        match key.replace('-', "_").as_str() {
            "length" | "cycle" if model.is_some_and(|model| model.mdp().horizon().is_some()) => {
                return Err(psmdp_coordinator::Estimate::horizon_refusal(key));
            }
            "strides" => search.strides = values::strides(text)?,
            "length" => (search.length, self.is_length_given) = (values::length(text)?, true),
            "alphas" => search.alphas = values::alphas(text)?,
            "filter" => search.filter = filter(text, model)?,
            "margin" => search.margin = values::size(text)?,
            "resolution" => search.resolution = values::size(text)?,
            "keep" => search.keep = values::keep(text)?,
            "cycle" => search.cycle = values::length(text)?,
            "gap" => search.gap = Some(values::size(text)?),
            "scale" => search.scale = text.parse()?,
            "refine" => self.refine = Some(values::truth(text)?),
            "time_limit" => self.time_limit = Some(values::seconds(text)?),
            "threads" => self.resources = self.resources.threads(parse_threads(text)?),
            "memory" => self.resources = self.resources.memory(parse_size(text)?),
            "checkpoint" => self.checkpoint = Some(text.into()),
            _ => {
                let keys = [SEARCH_KEYS, &RUN_KEYS].concat().join(", ");
                return Err(format!("a search has no setting {key:?}; the keys of [search] are {keys}"));
            }
        }
        Ok(())
    }

    /// Settles the defaults that depend on other settings.
    pub(super) fn settled(mut self) -> ResolvedSettings {
        self.search.refine = self.refine.unwrap_or(!self.is_length_given);
        self.search.endless = self.time_limit.is_some();
        self
    }

    /// The steps allowed between check-ins, rising.
    pub fn strides(&self) -> &[Stride] {
        &self.search.strides
    }

    /// The longest schedule of the staged search.
    pub fn length(&self) -> u32 {
        self.search.length
    }

    /// The gap to prove, if any.
    pub fn gap(&self) -> Option<f64> {
        self.search.gap
    }

    /// Whether refinement follows the staged search.
    pub fn refines(&self) -> bool {
        self.search.refine
    }

    /// How long the search may take.
    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit
    }

    /// The folder in which it is saved as it goes.
    pub fn checkpoint(&self) -> Option<&Path> {
        self.checkpoint.as_deref()
    }

    /// Its threads and memory.
    pub fn resources(&self) -> Resources {
        self.resources
    }
}

fn filter(text: &str, model: Option<&Model>) -> Result<Vec<String>, String> {
    let names = values::filter(text)?;
    for (name, model) in names.iter().filter_map(|name| Some((name, model?))) {
        psmdp_coordinator::Settings::check_filter(model, name).map_err(|error| error.to_string())?;
    }
    Ok(names)
}

//! What all the cases of a sweep share, and the search that each makes of it.

use psmdp_common::Stop;
use psmdp_formats::printable;

use super::case::Case;
use super::variation::applied;
use crate::error::{Error, Result};
use crate::problem::{Problem, ProblemOptions};
use crate::resources::Resources;
use crate::settings::Settings;

#[derive(Clone)]
pub(super) struct Plan {
    pub(super) options: ProblemOptions,
    pub(super) settings: Settings,
    pub(super) stop: Stop,
    pub(super) spell: fn(&str) -> String,
}

impl Plan {
    /// The threads and the memory of the whole sweep.
    pub(super) fn resources(&self) -> Result<Resources> {
        self.settings.resources()
    }

    pub(super) fn load(&self, case: &Case) -> Result<(Problem, Settings)> {
        let shared = (self.options.clone(), self.settings.clone());
        let (options, settings) = case.values.iter().try_fold(shared, |so_far, pair @ (key, value)| {
            let misfit =
                || Error::setting(key, format!("\"{}\" is not a number of the right kind", printable(value)));
            applied(so_far, pair).ok_or_else(misfit)
        })?;
        Ok((Problem::load_with(&case.problem, &options)?, settings))
    }
}

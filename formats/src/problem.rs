//! What was read.

use std::path::PathBuf;

use psmdp_common::Model;

use crate::description::SearchEntry;
use crate::format::Format;
use crate::grid::Grid;
use crate::objective::Objective;

/// A checked model, with all else that its files say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    pub model: Model,
    /// The map, if the model came from one.
    pub grid: Option<Grid>,
    /// The `[search]` table, unchecked, in the file's order.
    pub search: Vec<SearchEntry>,
    /// Every file that was read, the problem itself first.
    pub files: Vec<PathBuf>,
    pub format: Format,
    pub objective: Objective,
    /// How the input was understood, where it could have been otherwise.
    pub notes: Vec<String>,
    /// What its author may not have meant. These include the model's own warnings.
    pub warnings: Vec<String>,
}

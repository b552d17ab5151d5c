//! A checked problem.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use psmdp_common::Model;
use psmdp_formats::Grid;

use super::options::ProblemOptions;
use crate::error::{Error, Result};
use crate::message::Message;

/// An MDP with its start, goals and discounts, and its map if it has one. Clones share it.
#[derive(Clone)]
pub struct Problem(Arc<Shared>);

struct Shared {
    read: psmdp_formats::Problem,
    path: PathBuf,
    state_numbers: OnceLock<HashMap<String, usize>>,
}

impl Problem {
    pub(super) fn new(
        path: &Path,
        read: Result<psmdp_formats::Problem, psmdp_formats::Error>,
    ) -> Result<Problem> {
        let read = read.map_err(Error::problem)?;
        Ok(Problem(Arc::new(Shared { read, path: path.to_owned(), state_numbers: OnceLock::new() })))
    }

    /// Reads a problem file, or a map or model that says all that is needed.
    pub fn load(path: impl AsRef<Path>) -> Result<Problem> {
        Problem::load_with(path, &ProblemOptions::new())
    }

    /// Reads a problem file, a map or a model, with `options` over what it says.
    pub fn load_with(path: impl AsRef<Path>, options: &ProblemOptions) -> Result<Problem> {
        Problem::new(path.as_ref(), psmdp_formats::Problem::load(path.as_ref(), &options.overrides))
    }

    /// Reads `text` as if it were the file `name`, whose extension gives the format.
    pub fn from_text(name: impl AsRef<Path>, text: &str, options: &ProblemOptions) -> Result<Problem> {
        Problem::new(
            name.as_ref(),
            psmdp_formats::Problem::from_text(name.as_ref(), text, &options.overrides),
        )
    }

    /// The name of its file, without folder or extension.
    pub fn name(&self) -> String {
        self.0.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The checked model, with the names of its states and actions. It holds only states that can be reached.
    pub fn model(&self) -> &Model {
        &self.0.read.model
    }

    /// The map, if the model came from one.
    pub fn grid(&self) -> Option<&Grid> {
        self.0.read.grid.as_ref()
    }

    /// Every file that was read.
    pub fn files(&self) -> &[PathBuf] {
        &self.0.read.files
    }

    /// How the input was understood, where it could have been otherwise.
    pub fn notes(&self) -> impl Iterator<Item = Message> {
        self.0.read.notes.iter().map(Message::adopt)
    }

    /// What its author may not have meant. A program should show these.
    pub fn warnings(&self) -> impl Iterator<Item = Message> {
        self.0.read.warnings.iter().map(Message::adopt)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0.path
    }

    /// All that its reader found.
    pub(crate) fn as_read(&self) -> &psmdp_formats::Problem {
        &self.0.read
    }

    /// The file that a key of `[search]` names, which is relative to the problem file.
    pub(crate) fn path_in_table(&self, key: &str) -> Option<PathBuf> {
        let entry = self.0.read.search.iter().find(|entry| entry.key == key)?;
        Some(self.0.path.parent().unwrap_or(Path::new("")).join(&entry.value))
    }

    pub(crate) fn state_number(&self, name: &str) -> Option<usize> {
        let numbers = || self.model().states().iter().cloned().zip(0..).collect();
        self.0.state_numbers.get_or_init(numbers).get(name).copied()
    }

    /// On a grid, the state in each cell that can be reached.
    pub(crate) fn states_by_cell(&self) -> HashMap<(usize, usize), usize> {
        let states = 0..self.model().mdp().states();
        self.grid().iter().flat_map(|grid| states.clone().map(|state| (grid.cell(state), state))).collect()
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Problem");
        fields
            .field("path", &self.0.path)
            .field("states", &self.model().states().len())
            .finish_non_exhaustive()
    }
}

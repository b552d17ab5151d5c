//! A checked problem.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use psmdp_common::{Ground, Model};
use psmdp_formats::Grid;
use psmdp_formats::stored::{ProblemRecord, Source};

use super::identity::digest;
use super::options::ProblemOptions;
use super::pairs::pairs;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::text::shell_word;

/// An MDP with its start, goals and discounts, and its map if it has one. Clones share it.
#[derive(Clone)]
pub struct Problem(Arc<Shared>);

struct Shared {
    read: psmdp_formats::Problem,
    path: PathBuf,
    source: Option<Source>,
    state_numbers: OnceLock<HashMap<String, usize>>,
    collisions: OnceLock<Option<Vec<f64>>>,
    record: OnceLock<ProblemRecord>,
}

impl Problem {
    pub(super) fn new(
        path: &Path,
        read: Result<psmdp_formats::Problem, psmdp_formats::Error>,
    ) -> Result<Problem> {
        Ok(Problem::of(read.map_err(Error::problem)?, path, None))
    }

    fn of(read: psmdp_formats::Problem, path: &Path, source: Option<Source>) -> Problem {
        let (path, (state_numbers, collisions, record)) = (path.to_owned(), Default::default());
        Problem(Arc::new(Shared { read, path, source, state_numbers, collisions, record }))
    }

    /// Reads a problem file, or a map or model that says all that is needed.
    pub fn load(path: impl AsRef<Path>) -> Result<Problem> {
        Problem::load_with(path, &ProblemOptions::new())
    }

    /// Reads a problem file, a map or a model, with `options` over what it says.
    pub fn load_with(path: impl AsRef<Path>, options: &ProblemOptions) -> Result<Problem> {
        let path = path.as_ref();
        let read = psmdp_formats::Problem::load(path, &options.overrides).map_err(Error::problem)?;
        let source = pairs(options).map(|options| {
            let mut source = Source::default();
            (source.path, source.options) = (path.to_string_lossy().into_owned(), options);
            source
        });
        Ok(Problem::of(read, path, source))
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

    /// What its results and policies record of it.
    pub fn record(&self) -> &ProblemRecord {
        self.0.record.get_or_init(|| {
            let (mdp, mut record) = (self.model().mdp(), ProblemRecord::default());
            (record.name, record.digest, record.horizon) =
                (Some(self.name()), Some(digest(mdp)), mdp.horizon());
            (record.discount, record.checkin_discount) = (mdp.discount(), mdp.checkin_discount());
            record
        })
    }

    /// How to read it again; none if it was built in memory.
    pub(crate) fn source(&self) -> Option<&Source> {
        self.0.source.as_ref()
    }

    /// Whether these are all the options that it was read with.
    #[cfg(feature = "cli")]
    pub(crate) fn was_read_with(&self, options: &ProblemOptions) -> bool {
        self.source().map(|source| &source.options) == pairs(options).as_ref()
    }

    /// Its path and options, quoted for a shell, to name it in a `psmdp` command that a table or a report offers.
    pub(crate) fn command_words(&self) -> String {
        let flag = |(key, value): &(String, String)| {
            let separator = if value.starts_with('-') { '=' } else { ' ' };
            format!(" --{}{separator}{}", key.replace('_', "-"), shell_word(value))
        };
        let flags: String = self.source().iter().flat_map(|source| &source.options).map(flag).collect();
        shell_word(&self.path().to_string_lossy()) + &flags
    }

    /// What outcomes are computed on.
    pub(crate) fn ground(&self) -> Ground<'_> {
        let mdp = self.model().mdp();
        let by_row = |grid: &Grid| {
            let rows =
                (0..mdp.states()).flat_map(|state| (0..mdp.actions()).map(move |action| (state, action)));
            let chance = |(state, action)| {
                let (x, y) = grid.cell(state);
                grid.collision_probability(x, y, action)
            };
            rows.map(chance).collect()
        };
        Ground::new(mdp, self.0.collisions.get_or_init(|| self.grid().map(by_row)).as_deref())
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

//! A sweep from its description to its folder.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use psmdp_common::Stop;

use super::case::{Case, CaseStatus};
use super::driver::Driver;
use super::folder::Folder;
use super::plan::Plan;
use super::variation::{self, Variation};
use super::venue::{Local, Venue};
use crate::error::{ErrorKind, Result};
use crate::message::in_backticks;
use crate::problem::ProblemOptions;
use crate::resources::Resources;
use crate::settings::Settings;

/// How often `cases.csv` is brought up to date while the sweep runs.
const TABLE_INTERVAL: Duration = Duration::from_secs(2);

type Observer<'a> = Box<dyn FnMut(&[Case]) + Send + 'a>;

/// Solves every combination of some problems and some values of their keys, several at a time.
///
/// Its folder gets a result for each [`Case`], `cases.csv` and `report.html`. A sweep into a folder that has some
/// of its results does only what is missing.
///
/// ```
/// use psmdp::{CaseStatus, Settings, Sweep};
///
/// let folder = tempfile::tempdir().unwrap();
/// let sweep = Sweep::new(["examples/corridor.toml"]).settings(Settings::new().alphas([0.5]));
/// let cases = sweep.vary("drift", [0.05, 0.1])?.vary("length", ["1..2"])?.run(folder.path())?;
/// assert!(cases.len() == 4 && cases.iter().all(|case| case.status() == CaseStatus::Done));
/// # Ok::<(), psmdp::Error>(())
/// ```
#[must_use]
pub struct Sweep<'a> {
    problems: Vec<PathBuf>,
    variations: Vec<Variation>,
    plan: Plan,
    on_progress: Observer<'a>,
}

/// A sweep that has its cases, and has locked its folder.
pub(crate) struct OpenSweep<'a> {
    pub(crate) resources: Resources,
    cases: Mutex<Vec<Case>>,
    folder: Folder,
    plan: Plan,
    on_progress: Observer<'a>,
}

impl<'a> Sweep<'a> {
    /// A sweep with more cases than this is refused.
    pub const MOST_CASES: usize = variation::MOST_CASES;

    /// A sweep with one case for each problem file.
    pub fn new(problems: impl IntoIterator<Item = impl Into<PathBuf>>) -> Sweep<'a> {
        let (options, settings, stop) = Default::default();
        Sweep {
            problems: problems.into_iter().map(Into::into).collect(),
            variations: Vec::new(),
            plan: Plan { options, settings, stop, spell: in_backticks },
            on_progress: Box::new(|_| {}),
        }
    }

    /// The keys of the problems that all cases share.
    pub fn options(self, options: ProblemOptions) -> Self {
        Sweep { plan: Plan { options, ..self.plan }, ..self }
    }

    /// The settings that all cases share. Threads and memory are for the whole sweep, and a time limit is for each
    /// case. Checkpoints go in the sweep's folder.
    pub fn settings(self, settings: Settings) -> Self {
        Sweep { plan: Plan { settings, ..self.plan }, ..self }
    }

    /// Multiplies the cases by the values of a key of [`ProblemOptions`] or [`Settings`], which win over those.
    /// A value such as `1..50` stands for the whole numbers from 1 to 50.
    pub fn vary(mut self, key: &str, values: impl IntoIterator<Item = impl ToString>) -> Result<Self> {
        let values = values.into_iter().map(|value| value.to_string()).collect();
        self.variations.push(Variation::new(key, values, &self.variations)?);
        Ok(self)
    }

    /// Ends the sweep once `stop` is requested. Cases that were running keep a checkpoint, and are waiting again.
    pub fn until(self, stop: &Stop) -> Self {
        Sweep { plan: Plan { stop: stop.clone(), ..self.plan }, ..self }
    }

    /// Shows `observe` all cases about five times a second, on the thread that runs the sweep.
    pub fn on_progress(self, observe: impl FnMut(&[Case]) + Send + 'a) -> Self {
        Sweep { on_progress: Box::new(observe), ..self }
    }

    /// Spells settings in notes and in `cases.csv` with `spell`, as [`Message::spelt`](crate::Message::spelt) does.
    pub fn spell_settings(self, spell: fn(&str) -> String) -> Self {
        Sweep { plan: Plan { spell, ..self.plan }, ..self }
    }

    /// Runs on this machine's cores, and returns every case. One that fails does not stop the others.
    pub fn run(self, folder: impl AsRef<Path>) -> Result<Vec<Case>> {
        let mut sweep = self.open(folder.as_ref())?;
        let venue = Local::new(sweep.resources, sweep.cases().len())?;
        sweep.solve(&venue)?;
        sweep.conclude()
    }

    pub(crate) fn open(self, folder: &Path) -> Result<OpenSweep<'a>> {
        let Sweep { problems, variations, plan, on_progress } = self;
        let (cases, resources) = (Mutex::new(variation::cases(&problems, &variations)?), plan.resources()?);
        Ok(OpenSweep { resources, cases, folder: Folder::open(folder)?, plan, on_progress })
    }
}

impl OpenSweep<'_> {
    fn cases(&mut self) -> &mut Vec<Case> {
        self.cases.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether every case has a result or an error.
    pub(crate) fn solve(&mut self, venue: &dyn Venue) -> Result<bool> {
        let OpenSweep { resources, cases, folder, plan, on_progress } = self;
        let (ahead, warnings) = (resources.thread_count().max(2), Mutex::default());
        let mut next_table = Instant::now() + TABLE_INTERVAL;
        Driver { plan, folder, venue, ahead, cases, warnings }.run(&mut |cases| {
            on_progress(cases);
            if Instant::now() >= next_table {
                // If the disk is full, the last write says so.
                let _ = folder.write_table(cases, plan);
                next_table = Instant::now() + TABLE_INTERVAL;
            }
        })?;
        Ok(self.cases().iter().all(|case| case.status() != CaseStatus::Waiting))
    }

    pub(crate) fn conclude(mut self) -> Result<Vec<Case>> {
        let cases = std::mem::take(self.cases());
        (self.on_progress)(&cases);
        self.folder.tidy();
        self.folder.write_table(&cases, &self.plan)?;
        if self.plan.stop.check().is_err() {
            return Ok(cases);
        }
        match self.folder.write_report(&cases, &self.plan) {
            Err(error) if error.kind() != ErrorKind::Stopped => Err(error),
            _ => Ok(cases),
        }
    }
}

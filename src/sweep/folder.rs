//! The folder of a sweep: a result for each case, `cases.csv`, `report.html`, and checkpoints of unfinished cases.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use super::case::Case;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::files::write_file;
use crate::report::ReportOptions;
use crate::result::SearchResult;
use crate::solution::Solution;
use crate::spreadsheet;
use crate::text::shown;

const CHECKPOINTS: &str = "checkpoints";
/// A figure with more fronts shows nothing, and takes long to open.
const MOST_OVERLAID: usize = 100;
/// How many points of the report's first front can be selected. Each takes a solve, at every run of the command.
const ROUTES: usize = 8;
const FIGURES: [&str; 14] = [
    "result",
    "status",
    "front_points",
    "proved_gap",
    "least_execution",
    "least_checkins",
    "recommended",
    "execution",
    "checkins",
    "goal_probability",
    "failure_probability",
    "checkin_count",
    "seconds",
    "error",
];

pub(super) struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(super) fn open(path: &Path) -> Result<Folder> {
        let open = |()| File::options().create(true).append(true).open(path.join(".lock"));
        let lock = std::fs::create_dir_all(path).and_then(open).map_err(|error| {
            Error::setting(
                "out",
                format!("cannot use the folder {}: {}; name another", shown(path), error.kind()),
            )
        })?;
        // Some network file systems have no locks.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::system(format!(
                "another sweep is using {}; wait for it, or name another folder",
                shown(path)
            )));
        }
        Ok(Folder { path: path.to_owned(), _lock: lock })
    }

    pub(super) fn result_of(&self, case: &Case) -> PathBuf {
        self.path.join(format!("{}.json", case.name))
    }

    pub(super) fn checkpoint_of(&self, case: &Case) -> PathBuf {
        self.path.join(CHECKPOINTS).join(&case.name)
    }

    /// Removes the folder of checkpoints if it is empty.
    pub(super) fn tidy(&self) {
        let _ = std::fs::remove_dir(self.path.join(CHECKPOINTS));
    }

    pub(super) fn write_table(&self, cases: &[Case], plan: &Plan) -> Result<()> {
        let keys = cases.iter().take(1).flat_map(Case::values).map(|(key, _)| key.as_str());
        let header = Vec::from_iter(["problem"].into_iter().chain(keys).chain(FIGURES));
        let table = spreadsheet::table(&header, cases.iter().map(|case| row(case, plan)));
        write_file(&self.path.join("cases.csv"), table.as_bytes())
    }

    /// The report of the first case that has a front, with the fronts of the next ones over it.
    pub(super) fn write_report(&self, cases: &[Case], plan: &Plan) -> Result<()> {
        let has_front = |case: &&Case| case.headline().is_some_and(|headline| headline.points > 0);
        let drawn = Vec::from_iter(cases.iter().filter(has_front));
        let Some((first, others)) = drawn.split_first() else { return Ok(()) };
        if drawn.len() > MOST_OVERLAID {
            tracing::warn!(
                "the report shows only the first {MOST_OVERLAID} fronts; `psmdp report` draws any others"
            );
        }
        let load = |case| SearchResult::load(self.result_of(case));
        let options = ReportOptions::new().label(label(first)).routes(ROUTES).until(&plan.stop);
        let overlay = |options: ReportOptions, &case| Ok(options.overlay(label(case), &load(case)?));
        let options = others.iter().take(MOST_OVERLAID - 1).try_fold(options, overlay)?;
        let solution = Solution::new(&plan.load(first)?.0, load(first)?).with_resources(plan.resources()?);
        solution.report(self.path.join("report.html"), &options)
    }
}

fn label(case: &Case) -> String {
    let stem = case.problem.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    case.values.iter().fold(stem, |label, (key, value)| format!("{label} {key}={value}"))
}

fn row(case: &Case, plan: &Plan) -> Vec<String> {
    let cell =
        |text: &str| if text.parse::<f64>().is_ok() { text.to_owned() } else { spreadsheet::text(text) };
    let number = |number: Option<f64>| number.map_or(String::new(), |number| format!("{number:?}"));
    let mut row = vec![cell(&case.problem.to_string_lossy())];
    row.extend(case.values.iter().map(|(_, value)| cell(value)));
    row.extend([
        case.headline().map_or(String::new(), |_| format!("{}.json", case.name)),
        case.status().to_string(),
    ]);
    if let Some(headline) = case.headline() {
        let (point, outcome) = (headline.recommended.as_ref(), headline.outcome);
        row.push(headline.points.to_string());
        row.extend([headline.gap, headline.least_execution, headline.least_checkins].map(number));
        row.push(point.map_or(String::new(), |point| point.schedule().to_string()));
        row.extend(
            [
                point.map(|point| point.execution()),
                point.map(|point| point.checkins()),
                outcome.map(|outcome| outcome.goal_probability()),
                outcome.map(|outcome| outcome.failure_probability()),
                outcome.and_then(|outcome| outcome.checkin_count()),
                Some(headline.seconds),
            ]
            .map(number),
        );
    } else if let Some(error) = case.error() {
        row.resize(case.values.len() + FIGURES.len(), String::new());
        row.push(cell(&error.message().spelt(plan.spell)));
    }
    row
}

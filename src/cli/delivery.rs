//! A search from the command line: its checks, and where its result goes.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::args::SearchArgs;
use super::destinations::{check_writable, is_same_file};
use super::failure::{Failure, flag};
use super::terminal::{self, exit_on_signal, stop_on_signal, stop_soon_after_sigterm, table, with_progress};
use crate::files::extension;
use crate::text::{shell_word, shown};
use crate::{ErrorKind, Problem, ReportFormat, ReportOptions, Search, Solution, Stop};

/// Standard output, `--out` and `--report`.
pub(crate) struct Delivery {
    json: bool,
    out: Option<PathBuf>,
    report: Option<PathBuf>,
    has_checkpoint: bool,
}

impl Delivery {
    /// A search that shows its progress and heeds Ctrl-C, and whose result has somewhere to go.
    pub(crate) fn prepare(args: SearchArgs) -> Result<(Search<'static>, Delivery), Failure> {
        let (started, settings) = (Instant::now(), args.settings());
        let _while_loading = exit_on_signal()?;
        let problem = args.problem.load()?;
        let delivery = Delivery {
            json: args.json,
            out: args.out.or_else(|| problem.path_in_table("out")),
            report: args.report.or_else(|| problem.path_in_table("report")),
            has_checkpoint: settings.resolve(&problem)?.checkpoint().is_some(),
        };
        delivery.check(&problem)?;
        let search = Search::new(&problem, &settings)?.started_at(started).spell_settings(flag);
        Ok((with_progress(search.until(&stop_on_signal()?)), delivery))
    }

    /// Refuses, before the search, what would lose its result or mislabel it.
    fn check(&self, problem: &Problem) -> Result<(), Failure> {
        if let (Some(out), Some(report)) = (&self.out, &self.report)
            && is_same_file(out, report)
        {
            return Err(Failure::input("--out and --report name the same file; give each its own"));
        }
        self.out.iter().chain(&self.report).try_for_each(|path| check_writable(path, problem.files()))?;
        if let Some(out) = self.out.as_ref().filter(|out| ["csv", "svg", "html"].contains(&&*extension(out)))
        {
            return Err(Failure::input(format!("--out writes JSON; for {}, use --report", shown(out))));
        }
        Ok(self.report.iter().try_for_each(|path| ReportFormat::of(path).map(drop))?)
    }

    /// Tries every destination, so that one that fails does not lose the result.
    /// One that a signal cut short is delivered too, and is then a failure.
    pub(crate) fn deliver(self, solution: Solution) -> Result<(), Failure> {
        // A report can take longer than its search, so a signal from now on gives it up.
        let report = self.report.as_ref().map(|path| (path, stop_soon_after_sigterm()));
        let result = solution.result();
        let saved = self.out.iter().try_for_each(|path| result.save(path)).map_err(Failure::from);
        let saved_as =
            self.out.as_ref().filter(|_| saved.is_ok()).map(|path| shell_word(&path.to_string_lossy()));
        let printed = terminal::print(&match self.json {
            true => result.to_json(),
            false => table::front(&solution, saved_as.as_deref()),
        });
        let reported = report.into_iter().try_for_each(|(path, stop)| self.report(&solution, &stop?, path));
        saved.and(printed).and(reported)?;
        match (solution.was_interrupted(), self.has_checkpoint) {
            (false, _) => Ok(()),
            (true, false) => Err(Failure::other("interrupted; the result is partial")),
            (true, true) => {
                Err(Failure::other("interrupted; the result is partial, and the same command resumes it"))
            }
        }
    }

    fn report(&self, solution: &Solution, stop: &Stop, path: &Path) -> Result<(), Failure> {
        if solution.front().is_empty() {
            return Err(Failure::other(format!("the front is empty, so {} was not written", shown(path))));
        }
        write_report(solution, &ReportOptions::new().until(stop), path).map_err(|error| match error.kind() {
            ErrorKind::Stopped => Failure::other(format!(
                "interrupted before {} was written; `psmdp report` makes it from a result",
                shown(path)
            )),
            _ => error.into(),
        })
    }
}

pub(crate) fn write_report(solution: &Solution, options: &ReportOptions, path: &Path) -> crate::Result<()> {
    solution.report(path, options)?;
    tracing::info!("wrote {}", shown(path));
    Ok(())
}

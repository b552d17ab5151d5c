//! Reads the results and policies that commands are given.

use std::path::Path;

use crate::cli::args::{ProblemArgs, log_warnings};
use crate::cli::failure::{Failure, flag};
use crate::files::extension;
use crate::text::shown;
use crate::{Error, ErrorKind, Policy, Problem, SearchResult, Solution};

const OF_RESULTS: &str = "`psmdp solve PROBLEM --out FILE` writes a result";

pub(super) fn result(path: &Path) -> Result<SearchResult, Failure> {
    let result = SearchResult::load(path).map_err(|error| with_source(error, OF_RESULTS))?;
    warn_if_partial(&result, path);
    Ok(result)
}

/// A result with its problem, which is in `file` if that is given.
pub(super) fn solution(path: &Path, file: Option<&Path>, flags: &ProblemArgs) -> Result<Solution, Failure> {
    let solution = Solution::load_with(path, file, &flags.options())
        .map_err(|error| with_source(error, &cure(OF_RESULTS, path, flags)))?;
    log_reading(solution.problem(), file, flags, path);
    warn_if_partial(solution.result(), path);
    Ok(solution)
}

/// A policy with its problem, which is in `file` if that is given.
pub(super) fn policy(path: &Path, file: Option<&Path>, flags: &ProblemArgs) -> Result<Policy, Failure> {
    let policy = Policy::load_with(path, file, &flags.options())
        .map_err(|error| with_source(error, &cure("`psmdp policy` writes a policy", path, flags)))?;
    log_reading(policy.problem(), file, flags, path);
    if let Some(difference) = policy.mismatch() {
        tracing::warn!(
            "{} belongs to another problem, so its predictions need not hold: {difference}",
            shown(path)
        );
    }
    Ok(policy)
}

fn warn_if_partial(result: &SearchResult, path: &Path) {
    if result.is_partial() {
        tracing::warn!("{} is a partial result: its search was cut short", shown(path));
    }
}

/// Says so if any of the problem came from the stored file and not from the command.
fn log_reading(problem: &Problem, file: Option<&Path>, flags: &ProblemArgs, stored: &Path) {
    if file.is_none() || !problem.was_read_with(&flags.options()) {
        tracing::info!("the problem is {}, as {} records", problem.command_words(), shown(stored));
    }
    log_warnings(problem);
}

/// Where the only file named is no JSON, it is probably the problem, and the other was forgotten.
fn cure(source: &str, path: &Path, flags: &ProblemArgs) -> String {
    let is_forgotten = path == flags.path && extension(path) != "json";
    if is_forgotten { format!("{source}; name that after the problem") } else { source.into() }
}

/// Says how to get a file of the right kind.
fn with_source(error: Error, source: &str) -> Failure {
    match error.kind() {
        ErrorKind::Stored => Failure::input(format!("{}. {source}", error.message().spelt(flag))),
        _ => error.into(),
    }
}

//! Reads the results and policies that commands are given.

use std::path::Path;

use crate::cli::failure::{Failure, flag};
use crate::text::shown;
use crate::{Error, ErrorKind, Policy, Problem, SearchResult};

pub(super) fn result(path: &Path) -> Result<SearchResult, Failure> {
    let source = "`psmdp solve PROBLEM --out FILE` writes a result";
    let result = SearchResult::load(path).map_err(|error| with_source(error, source))?;
    if result.is_partial() {
        tracing::warn!("{} is a partial result: its search was cut short", shown(path));
    }
    Ok(result)
}

pub(super) fn policy(problem: &Problem, path: &Path) -> Result<Policy, Failure> {
    Policy::load(problem, path).map_err(|error| with_source(error, "`psmdp policy` writes a policy"))
}

/// Says how to get a file of the right kind.
fn with_source(error: Error, source: &str) -> Failure {
    match error.kind() {
        ErrorKind::Stored => Failure::input(format!("{}. {source}", error.message().spelt(flag))),
        _ => error.into(),
    }
}

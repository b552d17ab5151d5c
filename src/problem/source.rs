//! The file and the options that a problem was read from, so that a stored result or policy can read it again.

use std::path::{Path, PathBuf};

use psmdp_formats::printable;
use psmdp_formats::stored::{ProblemRecord, Source};

use super::loaded::Problem;
use super::options::ProblemOptions;
use super::pairs::{pairs, with_pair};
use crate::error::{Error, ErrorKind, Result};

/// What a stored result or policy says of its problem.
pub(crate) struct Recorded<'a> {
    /// The stored file itself.
    pub(crate) file: &'a Path,
    pub(crate) problem: Option<&'a ProblemRecord>,
    pub(crate) source: Option<&'a Source>,
}

impl Recorded<'_> {
    /// Reads the problem at `path`, or else at the recorded path. The recorded options fill in for those `given`,
    /// unless the path and the given options alone make the recorded problem, or, with some options, any problem.
    pub(crate) fn problem(&self, path: Option<&Path>, given: &ProblemOptions) -> Result<Problem> {
        let merged = self.merged(given);
        let Some(path) = path else {
            return Problem::load_with(self.path()?, merged.as_ref().map_or(given, |(merged, _)| merged));
        };
        let Some((merged, is_bare)) = merged else { return Problem::load_with(path, given) };
        // A pipe can be read only once.
        if path.exists() && !path.is_file() {
            return Problem::load_with(path, if is_bare { &merged } else { given });
        }
        let is_recorded =
            |problem: &Problem| self.problem.is_some_and(|it| it.digest == problem.record().digest);
        match Problem::load_with(path, given) {
            Ok(problem) if is_recorded(&problem) => Ok(problem),
            alone => match (alone, Problem::load_with(path, &merged)) {
                (Ok(_), Ok(filled)) if is_bare && is_recorded(&filled) => Ok(filled),
                (Err(_), Ok(filled)) => Ok(filled),
                (alone, _) => alone,
            },
        }
    }

    /// The given options, then the recorded ones of other keys; and whether none were given.
    /// None if that adds nothing.
    fn merged(&self, given: &ProblemOptions) -> Option<(ProblemOptions, bool)> {
        let own = pairs(given)?;
        let is_objective = |key: &str| ["cost", "reward"].contains(&key);
        let is_given =
            |key: &str| own.iter().any(|(other, _)| other == key || is_objective(key) && is_objective(other));
        let mut missing = self.source?.options.iter().filter(|(key, _)| !is_given(key)).peekable();
        missing.peek()?;
        Some((missing.try_fold(given.clone(), with_pair)?, own.is_empty()))
    }

    /// The recorded path is as it was typed, so it may be relative to another folder than ours.
    fn path(&self) -> Result<PathBuf> {
        let refusal = |why: String| Error::new(ErrorKind::Problem, why).in_file(Some(self.file));
        let silent = || refusal("it does not say which file its problem is in; name the problem too".into());
        let recorded = Path::new(&self.source.ok_or_else(silent)?.path);
        let folder = self.file.parent().unwrap_or(Path::new(""));
        let beside = recorded.file_name().map(|name| folder.join(name));
        let mut places = [recorded.to_owned(), folder.join(recorded)].into_iter().chain(beside);
        places.find(|place| place.is_file()).ok_or_else(|| {
            let recorded = printable(&recorded.to_string_lossy());
            refusal(format!("its problem was in {recorded:?}, which is not there now; name the problem too"))
        })
    }
}

//! What the user is told about input that was accepted.

use std::path::PathBuf;

use crate::error::printable;

/// What gathers while files are read.
#[derive(Debug, Default)]
pub(crate) struct Remarks {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Remarks {
    pub(crate) fn note(&mut self, note: impl AsRef<str>) {
        self.notes.push(printable(note.as_ref()));
    }

    pub(crate) fn warn(&mut self, warning: impl AsRef<str>) {
        self.warnings.push(printable(warning.as_ref()));
    }
}

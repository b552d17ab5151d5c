//! The files that a command is about to write.

use std::path::{Path, PathBuf};

use crate::cli::failure::Failure;
use crate::files::folder_of;
use crate::text::shown;

/// Refuses, before any work is done, a file that could not be written or that is one of the `inputs`.
pub(crate) fn check_writable<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let refuse = |reason: &str| Err(Failure::input(format!("cannot write {}: {reason}", shown(path))));
    if path.is_dir() {
        refuse("it is a folder; name a file in it")
    } else if inputs.into_iter().any(|input| is_same_file(input, path)) {
        refuse("this command reads it; name another file")
    } else if let (false, Err(error)) = (path.exists(), tempfile::tempfile_in(folder_of(path))) {
        refuse(&format!("{}; name a file in a folder that exists and is writable", error.kind()))
    } else {
        Ok(())
    }
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    let in_folder = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    let [one, other] = [one, other].map(|path| path.canonicalize().ok().or_else(|| in_folder(path)));
    one.is_some() && one == other
}

pub(crate) fn create_folder(folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|error| {
        Failure::input(format!("cannot make the folder {}: {}; name another", shown(folder), error.kind()))
    })
}

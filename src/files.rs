//! Writing files.

use std::io::Write;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};
use crate::text::shown;

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Writes a file whole or not at all, so that a failure keeps what was there.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        if !path.exists() {
            return std::fs::write(path, bytes).inspect_err(|_| drop(std::fs::remove_file(path)));
        }
        // A device, a pipe, or a file in a folder that takes no others can only be written in place.
        let target = path.canonicalize().ok().filter(|target| target.is_file());
        let draft = target.and_then(|target| Some((NamedTempFile::new_in(folder_of(&target)).ok()?, target)));
        let Some((mut draft, target)) = draft else { return std::fs::write(path, bytes) };
        draft.write_all(bytes)?;
        draft.as_file().set_permissions(target.metadata()?.permissions())?;
        draft.persist(target).map(drop).or_else(|_| std::fs::write(path, bytes))
    };
    write().map_err(|error| Error::new(ErrorKind::System, format!("cannot write {}: {error}", shown(path))))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

//! The one place where a file's bytes become text.

use std::fmt::Display;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::memory::{self, Growth};
use crate::remarks::Remarks;
use crate::{limits, packing};

/// How many bytes are read at once.
const PIECE: u64 = 1 << 20;

/// A file's text, with no byte-order mark and `\n` for every line end.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

/// Where a value was given.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Text(Arc<Source>, Range<usize>),
    Flag(&'static str),
    /// A file as a whole: the value is a default, or has no one place.
    File(PathBuf),
}

/// A value that remembers where it was given, so that a later check can point there.
#[derive(Clone, Debug)]
pub(crate) struct Given<T> {
    pub(crate) value: T,
    pub(crate) origin: Origin,
}

impl Origin {
    pub(crate) fn error(&self, message: impl Display) -> Error {
        match self {
            Origin::Text(source, span) => Error::in_text(&source.path, &source.text, span.clone(), message),
            Origin::Flag(flag) => Error::new(flag, message),
            Origin::File(path) => Error::in_file(path, message),
        }
    }

    pub(crate) fn gives<T>(&self, value: T) -> Given<T> {
        Given { value, origin: self.clone() }
    }
}

impl<T> Given<T> {
    pub(crate) fn error(&self, message: impl Display) -> Error {
        self.origin.error(message)
    }
}

impl Source {
    pub(crate) fn read(path: &Given<PathBuf>, remarks: &mut Remarks) -> Result<Arc<Source>> {
        Source::from_bytes(read_bytes(path, remarks)?, &path.value, remarks)
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>, path: &Path, remarks: &mut Remarks) -> Result<Arc<Source>> {
        let text = packing::unpacked(bytes).and_then(|bytes| decode(bytes, path, remarks));
        let text = text.and_then(with_plain_line_ends).map_err(|why| Error::in_file(path, why))?;
        Ok(Arc::new(Source { path: path.to_owned(), text }))
    }

    /// Stands for input that is no text, so that errors name it as a whole.
    pub(crate) fn without_text(path: &Path) -> Arc<Source> {
        Arc::new(Source { path: path.to_owned(), text: String::new() })
    }

    /// Where `part`, which is a slice of the text, begins.
    pub(crate) fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    pub(crate) fn origin(self: &Arc<Source>, part: &str) -> Origin {
        Origin::Text(self.clone(), self.offset(part)..self.offset(part) + part.len())
    }

    /// An error that points at `part`, which is a slice of the text.
    pub(crate) fn error(&self, part: &str, message: impl Display) -> Error {
        Error::in_text(&self.path, &self.text, self.offset(part)..self.offset(part) + part.len(), message)
    }

    pub(crate) fn file_error(&self, message: impl Display) -> Error {
        Error::in_file(&self.path, message)
    }

    /// The text from `offset` to the end of its line.
    pub(crate) fn line_from(&self, offset: usize) -> &str {
        self.text.get(offset..).and_then(|rest| rest.lines().next()).unwrap_or(self.end())
    }

    /// The empty slice after the last word, for errors about what is missing.
    pub(crate) fn end(&self) -> &str {
        let end = self.text.trim_end().len();
        &self.text[end..end]
    }

    /// The lines that hold anything, trimmed.
    pub(crate) fn filled_lines(&self) -> impl Iterator<Item = &str> + Clone {
        self.text.lines().map(str::trim).filter(|line| !line.is_empty())
    }

    /// The path of a file that this one names.
    pub(crate) fn neighbour(&self, name: &str) -> PathBuf {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let as_written = folder.join(name);
        let from_windows = folder.join(name.replace('\\', "/"));
        if !as_written.exists() && from_windows.exists() { from_windows } else { as_written }
    }
}

pub(crate) fn read_bytes(path: &Given<PathBuf>, remarks: &mut Remarks) -> Result<Vec<u8>> {
    remarks.files.push(path.value.clone());
    let unreadable = |error: std::io::Error| match path.origin {
        Origin::File(_) => path.error(format!("cannot be read: {error}")),
        _ => path.error(format!("cannot read {}: {error}", path.value.display())),
    };
    let too_large = |why| Error::in_file(&path.value, why);
    let mut file = std::fs::File::open(&path.value).map_err(unreadable)?;
    let size = limits::FILE_BYTES.check(file.metadata().map_err(unreadable)?.len()).map_err(too_large)?;
    memory::require(size as u64).map_err(too_large)?;
    let (mut bytes, mut growth) = (Vec::with_capacity(size), Growth::default());
    // A pipe has no size to check beforehand.
    while file.by_ref().take(PIECE).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        if bytes.len() > size {
            limits::FILE_BYTES
                .check(bytes.len() as u64)
                .and_then(|_| growth.add(PIECE))
                .map_err(too_large)?;
        }
    }
    Ok(bytes)
}

/// Binary files that people may well hand in, by their first bytes, each with its cure.
const BINARY_FILES: [(&[u8], &str); 8] = [
    (b"\xff\xd8\xff", "this is an image; give the YAML file of the ROS map that names it"),
    (b"PK\x03\x04", "this is a workbook or a ZIP archive; save the sheet as CSV, or unpack the archive"),
    (b"\xd0\xcf\x11\xe0", "this is an Excel workbook; save the sheet as CSV"),
    (b"\x93NUMPY", "this is one NumPy array; save the whole model with np.savez(\"model.npz\", P=P, cost=C)"),
    (b"\x89PNG", "this is an image; give the YAML file of the ROS map that names it"),
    (b"P5\n", "this is an image; give the YAML file of the ROS map that names it"),
    (b"\xff\xfe\0\0", "this file is in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this file is in UTF-32; save it as UTF-8"),
];

fn decode(bytes: Vec<u8>, path: &Path, remarks: &mut Remarks) -> Result<String, String> {
    if let Some(&(_, refusal)) = BINARY_FILES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(refusal.to_owned());
    }
    let size = bytes.len() as u64;
    let text = match Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0))) {
        Some((encoding, mark)) => {
            memory::require(2 * size)?;
            encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .ok_or("this file is not valid in the encoding that it begins in; save it again as UTF-8")?
                .into_owned()
        }
        None => String::from_utf8(bytes).or_else(|error| from_legacy(error.as_bytes(), path, remarks))?,
    };
    if text.contains('\0') { Err("this is a binary file, not text".to_owned()) } else { Ok(text) }
}

/// Whatever is valid UTF-8 stays so, since rows may have been added by another program.
fn from_legacy(bytes: &[u8], path: &Path, remarks: &mut Remarks) -> Result<String, String> {
    remarks.warn(format!(
        "{} is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8",
        path.display()
    ));
    let size = bytes.utf8_chunks().map(|chunk| chunk.valid().len() + 3 * chunk.invalid().len()).sum();
    memory::require(size as u64)?;
    let mut text = String::with_capacity(size);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Ok(text)
}

/// Every format here is mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(256);
    let is_mostly_zero = |side: usize| 2 * pairs().filter(|pair| pair[side] == 0).count() > pairs().count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_mostly_zero(side)).map(|(_, found)| found)
}

fn with_plain_line_ends(mut text: String) -> Result<String, String> {
    // Python's csv module writes \r\r\n on Windows, and Excel for Mac a lone \r.
    // Files that were joined keep a byte-order mark each.
    for (old, new) in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\u{feff}", "")] {
        if text.contains(old) {
            memory::require(2 * text.len() as u64)?;
            text = text.replace(old, new);
        }
    }
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(text)
}

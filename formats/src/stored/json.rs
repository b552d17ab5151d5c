//! The JSON that every stored format is written in.

use std::io;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::ser::{Formatter, PrettyFormatter};

/// Why a stored file was refused. The message does not name the file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// It cannot be read, is damaged, or is in another format.
    Unusable(String),
    /// It is sound, but names states or actions that the model lacks.
    Foreign(String),
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Refusal::Unusable(why) | Refusal::Foreign(why)) = self;
        formatter.write_str(why)
    }
}

impl std::error::Error for Refusal {}

/// The text of a stored file.
pub fn read(path: &Path) -> Result<String, Refusal> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read it: {}", error.kind()));
    bytes.and_then(|bytes| decode(bytes).ok_or("it is not text".into())).map_err(Refusal::Unusable)
}

/// PowerShell's `>` writes UTF-16, or UTF-8 behind a byte order mark.
fn decode(bytes: Vec<u8>) -> Option<String> {
    match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => {
            let units = rest.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            char::decode_utf16(units).collect::<Result<_, _>>().ok()
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8(rest.to_vec()).ok(),
        _ => String::from_utf8(bytes).ok(),
    }
}

/// Which of the `known` formats a text says that it is in.
pub(super) fn format_of(text: &str, known: &[&'static str]) -> Result<&'static str, Refusal> {
    #[derive(Deserialize)]
    struct Header {
        format: String,
    }
    let Header { format } = serde_json::from_str(text)
        .map_err(|error| Refusal::Unusable(format!("it is not psmdp's JSON: {error}")))?;
    known.iter().copied().find(|&known| known == format).ok_or_else(|| {
        Refusal::Unusable(format!("its format is {format:?}, and this needs {}", known.join(" or ")))
    })
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Refusal> {
    serde_json::from_str(text).map_err(|error| Refusal::Unusable(error.to_string()))
}

/// Reads a field that nothing depends on, and that a file written by hand may therefore fill with anything.
pub(super) fn if_sound<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    field: D,
) -> Result<Option<T>, D::Error> {
    Ok(T::deserialize(serde_json::Value::deserialize(field)?).ok())
}

pub(super) fn indented(value: &impl Serialize) -> String {
    write(value, PrettyFormatter::new())
}

pub(super) fn with_inline_arrays(value: &impl Serialize) -> String {
    write(value, InlineArrays::default())
}

fn write(value: &impl Serialize, formatter: impl Formatter) -> String {
    let mut bytes = Vec::new();
    let written = value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, formatter));
    written.expect("every key of a stored format is a string");
    String::from_utf8(bytes).expect("JSON is UTF-8") + "\n"
}

/// Indents objects, and keeps arrays on their line.
#[derive(Default)]
struct InlineArrays(PrettyFormatter<'static>);

impl Formatter for InlineArrays {
    fn begin_array_value<W: ?Sized + io::Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        writer.write_all(if first { b"" } else { b", " })
    }

    fn begin_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.0.begin_object(writer)
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.0.end_object(writer)
    }

    fn begin_object_key<W: ?Sized + io::Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        self.0.begin_object_key(writer, first)
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.0.begin_object_value(writer)
    }

    fn end_object_value<W: ?Sized + io::Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.0.end_object_value(writer)
    }
}

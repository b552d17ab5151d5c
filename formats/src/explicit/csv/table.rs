//! The rows and fields of a table.

use csv::StringRecord;

use crate::error::{Error, Result};
use crate::source::Source;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// Where the header begins in the text.
    pub(super) start: usize,
    pub(super) delimiter: u8,
}

/// The rows from the header on, one at a time.
pub(super) struct Table<'a> {
    source: &'a Source,
    pub(super) layout: Layout,
    reader: csv::Reader<&'a [u8]>,
    pub(super) record: StringRecord,
}

impl<'a> Table<'a> {
    pub(super) fn new(source: &'a Source, layout: Layout) -> Table<'a> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(layout.delimiter).has_headers(false).flexible(true);
        let reader = builder.from_reader(&source.text.as_bytes()[layout.start..]);
        Table { source, layout, reader, record: StringRecord::new() }
    }

    pub(super) fn advance(&mut self) -> Result<bool> {
        self.reader.read_record(&mut self.record).map_err(|error| self.source.file_error(error))
    }

    /// Where the row begins in the text.
    pub(super) fn offset(&self) -> usize {
        let after_last = self.layout.start + self.record.position().map_or(0, |at| at.byte() as usize);
        let blank_lines = self.source.text.as_bytes()[after_last..].iter().take_while(|&&byte| byte == b'\n');
        after_last + blank_lines.count()
    }

    pub(super) fn field(&self, column: usize) -> &str {
        let field = self.record.get(column).unwrap_or("").trim();
        // A quote after a space is no quote to the CSV reader, but it is to its author.
        field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(field, str::trim)
    }

    pub(super) fn filled(&self, column: usize, what: &str) -> Result<&str> {
        match self.field(column) {
            "" if self.record.as_slice().contains('\n') => {
                Err(self.row_error("a quote here is never closed"))
            }
            "" => Err(self.error(column, format!("the {what} is missing; every row gives its own"))),
            field => Ok(field),
        }
    }

    pub(super) fn is_blank_or_comment(&self) -> bool {
        let is_blank_from = |first| (first..self.record.len()).all(|column| self.field(column).is_empty());
        // A state may be called #1, so a comment has a space after its #, or is too short to be a transition.
        let is_comment = |rest: &str| rest.starts_with([' ', '\t']) || is_blank_from(4);
        let first = self.field(0);
        is_blank_from(0) || (first.starts_with('#') && is_comment(first.trim_start_matches('#')))
    }

    pub(super) fn row_error(&self, message: impl std::fmt::Display) -> Error {
        self.source.error(self.source.line_from(self.offset()), message)
    }

    pub(super) fn error(&self, column: usize, message: impl std::fmt::Display) -> Error {
        let line = self.source.line_from(self.offset());
        let mut in_quotes = false;
        let mut fields = line.split(|c| {
            in_quotes ^= c == '"';
            c == char::from(self.layout.delimiter) && !in_quotes
        });
        self.source.error(fields.nth(column).unwrap_or(line), message)
    }
}

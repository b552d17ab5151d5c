//! One array in NumPy's `.npy` format: a header that is a Python dictionary, then the items.

use crate::error::quoted;

const MAGIC: &[u8] = b"\x93NUMPY";
/// As in NumPy.
const MOST_AXES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
    Bool,
    /// UTF-32, padded with zeros.
    Text,
}

pub(super) struct Array {
    pub(super) shape: Vec<usize>,
    pub(super) kind: Kind,
    is_big_endian: bool,
    /// Whether the first axis runs fastest.
    is_fortran: bool,
    item_bytes: usize,
    /// The whole file, and where its items begin.
    bytes: Vec<u8>,
    start: usize,
}

impl Array {
    pub(super) fn parse(bytes: Vec<u8>) -> Result<Array, String> {
        let damaged = || "it is not in NumPy's .npy format".to_owned();
        let (length, rest) = match bytes.strip_prefix(MAGIC).ok_or_else(damaged)? {
            [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err(damaged()),
        };
        let (header, items) = rest.split_at_checked(length as usize).ok_or_else(damaged)?;
        let header = std::str::from_utf8(header).map_err(|_| damaged())?;
        let value = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());

        let descr = value("descr").and_then(|value| value.split(['\'', '"']).nth(1)).ok_or_else(damaged)?;
        let (kind, item_bytes) = item_type(descr)?;
        let axes =
            value("shape").and_then(|value| value.strip_prefix('(')?.split_once(')')).ok_or_else(damaged)?.0;
        let axes =
            axes.split(',').map(|axis| axis.trim().trim_end_matches('L')).filter(|axis| !axis.is_empty());
        let shape: Vec<usize> =
            axes.take(MOST_AXES).map(str::parse).collect::<Result<_, _>>().map_err(|_| damaged())?;
        if shape.iter().try_fold(item_bytes, |size, &axis| size.checked_mul(axis)) != Some(items.len()) {
            return Err(format!("its {} bytes do not make the shape {}", items.len(), spelt(&shape)));
        }
        let is_fortran = value("fortran_order").ok_or_else(damaged)?.starts_with("True");
        let (is_big_endian, start) = (descr.starts_with('>'), bytes.len() - items.len());
        Ok(Array { shape, kind, is_big_endian, is_fortran, item_bytes, bytes, start })
    }

    pub(super) fn len(&self) -> usize {
        (self.bytes.len() - self.start) / self.item_bytes
    }

    pub(super) fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    /// How many items apart two neighbours along an axis are.
    pub(super) fn stride(&self, axis: usize) -> usize {
        if self.is_fortran { &self.shape[..axis] } else { &self.shape[axis + 1..] }.iter().product()
    }

    fn item(&self, index: usize) -> &[u8] {
        &self.bytes[self.start + index * self.item_bytes..][..self.item_bytes]
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    /// The item at `index` in the order of storage. The array holds no text.
    pub(super) fn number(&self, index: usize) -> f64 {
        let (bits, unused) = (self.bits(self.item(index)), 64 - 8 * self.item_bytes);
        match (self.kind, self.item_bytes) {
            (Kind::Float, 8) => f64::from_bits(bits),
            (Kind::Float, _) => f32::from_bits(bits as u32).into(),
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }

    pub(super) fn text(&self, index: usize) -> String {
        if self.kind != Kind::Text {
            return self.number(index).to_string();
        }
        let codes =
            self.item(index).chunks_exact(4).map(|code| self.bits(code) as u32).take_while(|&code| code != 0);
        codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    }
}

/// The kind and size of the items that NumPy describes as `<f8` and the like.
fn item_type(descr: &str) -> Result<(Kind, usize), String> {
    let mut marks = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    match (marks.next(), marks.as_str().parse::<u16>().map(usize::from)) {
        (Some('f'), Ok(size @ (4 | 8))) => Ok((Kind::Float, size)),
        (Some('i'), Ok(size @ (1 | 2 | 4 | 8))) => Ok((Kind::Signed, size)),
        (Some('u'), Ok(size @ (1 | 2 | 4 | 8))) => Ok((Kind::Unsigned, size)),
        (Some('b'), Ok(1)) => Ok((Kind::Bool, 1)),
        (Some('U'), Ok(length @ 1..)) => Ok((Kind::Text, 4 * length)),
        (Some('O'), _) => {
            Err("it holds Python objects, such as sparse matrices; save a dense array of numbers, \
                               or write the model as CSV"
                .to_owned())
        }
        _ => Err(format!("its items are of type {}; convert it with .astype(float)", quoted(descr))),
    }
}

/// A shape as Python shows it.
pub(super) fn spelt(shape: &[usize]) -> String {
    let axes: Vec<String> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", axes.join(", "), if shape.len() == 1 { "," } else { "" })
}

//! Maps drawn with `.`, `#`, `S`, `G` and `X`, or with FrozenLake's `F` and `H`.

use super::map::{Cell, Map};
use crate::error::{Error, Result};
use crate::memory;
use crate::source::{Given, Origin};

pub(crate) const MARKS: &str = ".#SGXFH";

/// Reads the string of a problem file's `map` key.
pub(crate) fn read_inline(text: &Given<String>, letters: &str) -> Result<Map> {
    // Escapes can make the string differ from its spelling; an error then points at the whole of it.
    let error = |part: &str, message: String| {
        let Origin::Text(source, span) = &text.origin else { return text.error(message) };
        let Some(start) = source.text[span.clone()].find(&text.value) else { return text.error(message) };
        let start = span.start + start + (part.as_ptr().addr() - text.value.as_ptr().addr());
        source.error(&source.text[start..start + part.len()], message)
    };
    read(&text.value, letters, &error)
}

/// Blank lines and indentation mean nothing. `letters` are those of regions. `error` is given a slice of `text`.
pub(crate) fn read(text: &str, letters: &str, error: &dyn Fn(&str, String) -> Error) -> Result<Map> {
    let mut map = Map::default();
    let marked = text.bytes().filter(|mark| b"SGXH".contains(mark)).count();
    memory::require(3 * (2 * text.len() + marked * size_of::<Cell>()) as u64)
        .map_err(|why| error(&text[..0], why))?;
    if let Some(row) = text.lines().map(str::trim).find(|row| row.contains(char::is_whitespace)) {
        return Err(error(row, "this row of the map holds a space; a free cell is a dot".to_owned()));
    }
    for (y, row) in text.split_whitespace().enumerate() {
        for (x, mark) in row.char_indices() {
            match mark {
                'S' => map.starts.push((x, y)),
                'G' => map.goals.push((x, y)),
                'X' | 'H' => map.failures.push((x, y)),
                _ if MARKS.contains(mark) || letters.contains(mark) => {}
                _ => {
                    let message = format!(
                        "{mark:?} is no map mark; use . free, # wall, S start, G goal, X failure, or the letter of a region"
                    );
                    return Err(error(&row[x..x + mark.len_utf8()], message));
                }
            }
            map.free.push(mark != '#');
            map.marks.push(mark as u8);
        }
        if y > 0 && row.len() != map.width {
            let (length, first) = (row.len(), map.width);
            return Err(error(row, format!("this row has {length} cells, but the rows above have {first}")));
        }
        (map.width, map.height) = (row.len(), y + 1);
    }
    if map.free.is_empty() { Err(error(text, "the map has no rows".to_owned())) } else { Ok(map) }
}

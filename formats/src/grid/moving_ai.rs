//! Moving AI benchmark maps and scenarios.

use std::path::PathBuf;
use std::sync::Arc;

use super::map::{Cell, Map};
use crate::error::{Result, quoted};
use crate::memory;
use crate::remarks::Remarks;
use crate::source::{Given, Source};

const ENTRY_FIELDS: &str = "an entry is a bucket, a map, then width and height (from version 1), start x y \
    and goal x y in whole numbers, and a length";
/// No entry has more, even if its map's name is all spaces.
const MOST_WORDS: usize = 4096;

pub(crate) fn read_map(source: &Source, remarks: &mut Remarks) -> Result<Map> {
    let mut lines = source.filled_lines();
    let (mut width, mut height) = (None, None);
    let (width, height) = loop {
        let line = lines.next().unwrap_or(source.end());
        let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let size = || match value.trim().parse::<usize>() {
            Ok(size) if size > 0 => Ok(Some(size)),
            _ => Err(source.error(line, format!("{key} must be a whole number from 1"))),
        };
        match (key.to_ascii_lowercase().as_str(), width.zip(height)) {
            ("type", _) => {}
            ("height", _) => height = size()?,
            ("width", _) => width = size()?,
            ("map", Some(size)) => break size,
            _ => {
                let message = "a Moving AI map begins with the lines `height H`, `width W` and `map`";
                return Err(source.error(line, message));
            }
        }
    };

    memory::require(source.text.len() as u64).map_err(|why| source.file_error(why))?;
    let mut map = Map { width, height, free: Vec::with_capacity(source.text.len()), ..Map::default() };
    let (mut has_water, mut unknown) = (false, None);
    for y in 0..height {
        let row = lines.next().ok_or_else(|| {
            source.error(source.end(), format!("the map ends after {y} rows, but its height is {height}"))
        })?;
        for (x, mark) in row.char_indices() {
            // As in HOG2, case means nothing, and a letter that it does not know is ground.
            let terrain = mark.to_ascii_uppercase();
            match terrain {
                '.' | 'G' | 'S' | 'E' | '@' | 'O' | 'T' => {}
                'W' => has_water = true,
                'A'..='Z' => unknown = Some(mark),
                _ => {
                    let mark = &row[x..x + mark.len_utf8()];
                    let known = ". G S and E are free, and @ O T and W are blocked";
                    return Err(
                        source.error(mark, format!("{} is no Moving AI terrain; {known}", quoted(mark)))
                    );
                }
            }
            map.free.push(!matches!(terrain, '@' | 'O' | 'T' | 'W'));
        }
        if row.len() != width {
            let message = format!("this row has {} cells, but the map's width is {width}", row.len());
            return Err(source.error(row, message));
        }
    }
    if let Some(row) = lines.next() {
        return Err(source.error(row, format!("the map has more rows than its height, {height}")));
    }
    if let Some(mark) = unknown {
        remarks.warn(format!(
            "{mark:?} is no known Moving AI terrain, so it counts as free; only @ O T and W block"
        ));
    }
    if has_water {
        remarks.note("water (W) cannot be entered from land, so it counts as a wall");
    }
    Ok(map)
}

/// One entry of a scenario file.
pub(crate) struct Scenario<'a> {
    source: &'a Arc<Source>,
    line: &'a str,
    map_name: &'a str,
    /// The width and height of the map, where the entry gives them.
    size: Option<(usize, usize)>,
    start: Cell,
    goal: Cell,
}

impl<'a> Scenario<'a> {
    /// Reads the entry of that number, or else the first.
    pub(crate) fn read(
        source: &'a Arc<Source>,
        entry: Option<&Given<u64>>,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let mut lines = source.filled_lines();
        let first = lines.clone().next().unwrap_or(source.end());
        let version = match first.split_at_checked(7).filter(|(word, _)| word.eq_ignore_ascii_case("version"))
        {
            Some((_, number)) => match crate::number::plain(number) {
                Some(version @ (0.0 | 1.0)) => lines.next().map(|_| version),
                _ => return Err(source.error(first, "a Moving AI scenario is of version 1, or of version 0")),
            },
            None => None,
        };
        let (count, number) = (lines.clone().count(), entry.map_or(1, |entry| entry.value));
        let line = lines.zip(1..).find(|&(_, other)| other == number).map(|(line, _)| line);
        let line = line.ok_or_else(|| match entry {
            Some(entry) if count > 0 => entry.error(format!("the scenario's entries are 1 to {count}")),
            _ => source.file_error("the scenario has no entries"),
        })?;
        remarks.note(format!("the scenario's entry is {number} of {count}; --entry chooses another"));

        // The map's name may hold spaces, so the fields after it are counted from the end.
        let words: Vec<&str> = line.split_whitespace().take(MOST_WORDS).collect();
        let [_bucket, ref before @ .., start_x, start_y, goal_x, goal_y, _length] = words[..] else {
            return Err(source.error(line, ENTRY_FIELDS));
        };
        // Version 0 gives no size, and need not say that it is version 0.
        let is_whole = |word: &str| word.parse::<i64>().is_ok();
        let (name, size) = match (before, version) {
            ([name @ .., width, height], Some(1.0)) => (name, Some((*width, *height))),
            ([name @ .., width, height], None) if is_whole(width) && is_whole(height) => {
                (name, Some((*width, *height)))
            }
            (_, Some(1.0)) => return Err(source.error(line, ENTRY_FIELDS)),
            (name, _) => (name, None),
        };
        let (first, last) = name.first().zip(name.last()).ok_or_else(|| source.error(line, ENTRY_FIELDS))?;
        let number = |word: &str| word.parse().map_err(|_| source.error(word, ENTRY_FIELDS));
        Ok(Scenario {
            source,
            line,
            map_name: &source.text[source.offset(first)..source.offset(last) + last.len()],
            size: match size {
                // HOG2 saves these for an entry that has no size.
                None | Some(("-1", "-1") | ("0", "0")) => None,
                Some((width, height)) => Some((number(width)?, number(height)?)),
            },
            start: (number(start_x)?, number(start_y)?),
            goal: (number(goal_x)?, number(goal_y)?),
        })
    }

    /// The map that the entry names. The name's folders are those of its author, and often not the user's.
    pub(crate) fn find_map(&self) -> Result<Given<PathBuf>> {
        let bare = self.map_name.rsplit(['/', '\\']).next().unwrap_or(self.map_name);
        let names =
            ["", "../"].into_iter().flat_map(|up| [self.map_name, bare].map(|name| format!("{up}{name}")));
        let path = names.map(|name| self.source.neighbour(&name)).find(|path| path.is_file());
        path.map(|path| self.source.origin(self.map_name).gives(path)).ok_or_else(|| {
            let cure =
                "put it beside the scenario, or give the map as the problem and this file as --scenario";
            self.source.error(self.map_name, format!("cannot find the map {}; {cure}", quoted(self.map_name)))
        })
    }

    /// Gives `map` the entry's start and goal.
    pub(crate) fn mark(&self, map: Map) -> Result<Map> {
        if let Some((width, height)) = self.size.filter(|&size| size != (map.width, map.height)) {
            let message =
                format!("this is for a map of {width} by {height}, not {} by {}", map.width, map.height);
            return Err(self.source.error(self.line, message));
        }
        match [self.start, self.goal].into_iter().find(|&cell| !map.is_free(cell)) {
            Some((x, y)) => Err(self.source.error(self.line, format!("{x},{y} is in a wall or off the map"))),
            None => Ok(Map { starts: vec![self.start], goals: vec![self.goal], ..map }),
        }
    }
}

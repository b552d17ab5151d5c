//! The keys that describe a ROS map.

use std::path::PathBuf;
use std::sync::Arc;

use super::yaml::{Entry, entries};
use crate::error::{Result, quoted};
use crate::remarks::Remarks;
use crate::source::{Given, Source};

const KEYS: [&str; 7] = ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Trinary,
    Scale,
    Raw,
}

pub(super) struct Metadata {
    pub(super) image: Given<PathBuf>,
    /// Metres a pixel.
    pub(super) resolution: f64,
    /// The x, y and yaw of the lower left corner.
    pub(super) origin: [f64; 3],
    pub(super) negate: bool,
    pub(super) occupied_thresh: f64,
    pub(super) free_thresh: f64,
    pub(super) mode: Mode,
}

impl Metadata {
    pub(super) fn read(source: &Arc<Source>, remarks: &mut Remarks) -> Result<Metadata> {
        let entries = entries(source, &KEYS, remarks)?;
        let find = |key: &str| entries.iter().find(|entry| entry.key == key);
        let required = |key: &str| {
            let needed = KEYS[..6].join(", ");
            find(key)
                .ok_or_else(|| source.file_error(format!("there is no key {key}; a ROS map has {needed}")))
        };
        let threshold =
            |key| required(key)?.number("a number from 0 to 1", |value| (0.0..=1.0).contains(&value));
        let image = required("image")?;
        let name =
            image.word().filter(|name| !name.is_empty()).ok_or_else(|| image.expected("a file's name"))?;
        let negate = required("negate")?;
        Ok(Metadata {
            image: image.origin.gives(find_image(source, name, remarks)),
            resolution: required("resolution")?.number("a number of metres above 0", |value| value > 0.0)?,
            origin: pose(required("origin")?, remarks)?,
            negate: match negate.word().map(str::to_lowercase).as_deref() {
                Some("false" | "no" | "n" | "off") => false,
                Some("true" | "yes" | "y" | "on") => true,
                word => match word.and_then(|word| word.parse::<i32>().ok()) {
                    Some(number) => number != 0,
                    None => return Err(negate.expected("0, 1, false or true")),
                },
            },
            occupied_thresh: threshold("occupied_thresh")?,
            free_thresh: threshold("free_thresh")?,
            mode: find("mode").map_or(Ok(Mode::Trinary), |mode| {
                match mode.word().map(str::to_lowercase).as_deref() {
                    Some("trinary") => Ok(Mode::Trinary),
                    Some("scale") => Ok(Mode::Scale),
                    Some("raw") => Ok(Mode::Raw),
                    _ => Err(mode.expected("trinary, scale or raw")),
                }
            })?,
        })
    }

    /// Whether an opaque pixel of this grey, from 0 to 255, is free.
    pub(super) fn is_free(&self, grey: f64) -> bool {
        let &Metadata { negate, free_thresh, occupied_thresh, mode, .. } = self;
        let occupancy = if negate { grey } else { 255.0 - grey } / 255.0;
        let rounds_to_free = 200.0 * (occupancy - free_thresh) < occupied_thresh - free_thresh;
        match mode {
            Mode::Trinary => occupancy <= free_thresh,
            Mode::Scale => occupancy <= free_thresh || rounds_to_free,
            Mode::Raw => grey < 0.5,
        }
    }
}

/// ROS 1's map saver writes the path that it was given, which goes stale when the map is moved.
fn find_image(source: &Source, name: &str, remarks: &mut Remarks) -> PathBuf {
    let named = source.neighbour(name);
    let beside = source.neighbour(name.rsplit(['/', '\\']).next().unwrap_or(name));
    if named.exists() || !beside.is_file() {
        return named;
    }
    remarks.warn(format!(
        "the image {} does not exist, so the one of that name beside the YAML file is used: {}",
        quoted(name),
        beside.display()
    ));
    beside
}

fn pose(entry: &Entry, remarks: &mut Remarks) -> Result<[f64; 3]> {
    let number = |word: &String| crate::number::plain(word).ok_or_else(|| entry.expected("[x, y, yaw]"));
    match &entry.words[..] {
        // Some map savers write this for a map whose orientation was never set.
        [x, y, yaw] if yaw.to_lowercase().ends_with("nan") => {
            remarks.warn("the yaw of the map's origin is not a number, so it counts as 0");
            Ok([number(x)?, number(y)?, 0.0])
        }
        [x, y, yaw] => Ok([number(x)?, number(y)?, number(yaw)?]),
        _ => Err(entry.expected("[x, y, yaw]")),
    }
}

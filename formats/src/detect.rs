//! Tells what a file is, by its extension or else by its text.

use std::path::Path;

use crate::error::{Error, Result};
use crate::format::Format;
use crate::grid::text::MARKS;
use crate::source::Source;
use crate::{explicit, packing};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FileType {
    Problem,
    Scenario,
    World(Format),
}

/// How many lines of a file of unknown type are looked at.
const OPENING_LINES: usize = 100;

/// The extension in lower case, looking past `.gz` and the like.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    packing::bare_name(&name).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

/// Refuses files that belong to a model or map without being one, and formats that are known but not read.
pub(crate) fn refuse_by_name(path: &Path) -> Result<()> {
    let refusal = match extension(path).as_str() {
        "lab" | "sta" | "srew" | "trew" | "rew" => "this is one part of a PRISM model; give its .tra file",
        "pgm" | "png" | "jpg" | "jpeg" | "bmp" | "pnm" | "ppm" | "pbm" => {
            "this is an image; give the ROS map's YAML file"
        }
        "umb" => "the binary UMB format is not supported; export the model as DRN or as explicit files",
        "prism" | "nm" | "pm" | "jani" => {
            "modelling languages are not supported; have PRISM or Storm export the model as DRN or explicit files"
        }
        "pomdpx" => "POMDPX is not supported; convert the model to Cassandra's .pomdp format",
        _ => return Ok(()),
    };
    Err(Error::in_file(path, refusal))
}

/// Whether a file is a ZIP archive of NumPy's arrays, by its extension or by the name of its first member.
pub(crate) fn is_npz(path: &Path, bytes: &[u8]) -> bool {
    let name_length =
        bytes.get(26..28).map_or(0, |length| usize::from(u16::from_le_bytes([length[0], length[1]])));
    let first_name = bytes.get(30..30 + name_length).filter(|_| bytes.starts_with(b"PK\x03\x04"));
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("npz"))
        || first_name.is_some_and(|name| name.ends_with(b".npy"))
}

/// `letters` are the marks that regions add to a drawn map.
pub(crate) fn file_type(source: &Source, letters: &str) -> Result<FileType> {
    if source.text.trim().is_empty() {
        return Err(source.file_error("the file is empty"));
    }
    Ok(FileType::World(match extension(&source.path).as_str() {
        "toml" => return Ok(FileType::Problem),
        "scen" => return Ok(FileType::Scenario),
        "map" if is_drawing(source, letters) => Format::TextMap,
        "map" => Format::MovingAi,
        "yaml" | "yml" => Format::Ros,
        "csv" | "tsv" => Format::Csv,
        "mdp" | "pomdp" => Format::Cassandra,
        "drn" => Format::Drn,
        "tra" | "pexp" => Format::Prism,
        _ => return by_text(source, letters),
    }))
}

fn is_drawing(source: &Source, letters: &str) -> bool {
    source
        .filled_lines()
        .next()
        .is_some_and(|line| line.chars().all(|mark| MARKS.contains(mark) || letters.contains(mark)))
}

fn by_text(source: &Source, letters: &str) -> Result<FileType> {
    let has_line = |starts: &[&str]| {
        let mut lines = source.filled_lines().take(OPENING_LINES);
        lines.any(|line| starts.iter().any(|start| line.starts_with(start)))
    };
    Ok(FileType::World(match () {
        () if has_line(&["[grid]", "[model]"]) => return Ok(FileType::Problem),
        () if has_line(&["@type"]) => Format::Drn,
        () if has_line(&["states:", "states :"]) => Format::Cassandra,
        () if has_line(&["image:"]) => Format::Ros,
        () if explicit::csv::has_header(source) => Format::Csv,
        () if has_line(&["# Transitions"]) => Format::Prism,
        () if has_line(&["height "]) => Format::MovingAi,
        () if has_line(&["version 1"]) => return Ok(FileType::Scenario),
        () if is_drawing(source, letters) => Format::TextMap,
        () => {
            let known = ".toml, .map, .scen, .yaml, .csv, .npz, .mdp, .pomdp, .drn, .tra or .pexp";
            return Err(
                source.file_error(format!("this is no problem, map or model that psmdp knows: {known}"))
            );
        }
    }))
}

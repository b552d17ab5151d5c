//! ROS and Nav2 occupancy maps. Where they differ, this follows Nav2 from Jazzy on.

mod metadata;
mod pixels;
mod yaml;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use self::metadata::{Metadata, Mode};
use self::pixels::Pixels;
use super::frame::{Frame, ROUNDING};
use super::map::Map;
use crate::error::Result;
use crate::limits::grouped;
use crate::memory;
use crate::remarks::Remarks;
use crate::source::{Given, Source};

pub(crate) fn read(
    source: &Arc<Source>,
    cell_size: Option<&Given<f64>>,
    remarks: &mut Remarks,
) -> Result<Map> {
    let metadata = Metadata::read(source, remarks)?;
    let resolution = metadata.resolution;
    if let Some(size) =
        cell_size.filter(|size| !(1.0 - ROUNDING..f64::INFINITY).contains(&(size.value / resolution)))
    {
        return Err(
            size.error(format!("the cell size must be at least the map's resolution, {resolution} m"))
        );
    }
    let cell_size = cell_size.map_or(resolution, |size| size.value);
    let pixels = Pixels::read(&metadata, remarks)?;
    if metadata.mode != Mode::Trinary {
        remarks.warn(
            "this map has grades of occupancy, as masks and costmaps do; every grade above 0 is a wall",
        );
    }
    let transparent = pixels.transparent;
    let map = coarsened(pixels, cell_size / resolution).map_err(|why| source.file_error(why))?;
    if !map.free.contains(&true) {
        let cure = match transparent {
            0 => "check negate and free_thresh, or choose a smaller cell size".to_owned(),
            count => format!(
                "{} pixels are transparent, which means unknown; save the image without transparency, with free space in white",
                grouped(count)
            ),
        };
        return Err(source.file_error(format!("no cell of {cell_size} m is wholly free; {cure}")));
    }
    let frame = Frame { origin: metadata.origin, cell_size, rows: map.height };
    remarks.note(format!(
        "states are cells of {cell_size} m, named column,row from the top left; cell 0,0 is centred on {} m",
        frame.centre((0, 0))
    ));
    Ok(Map { frame: Some(frame), ..map })
}

/// Row by row, which cells of `map` are free in a mask, which is another ROS map of the same ground.
/// On a map that has no metres, a pixel is a cell.
pub(super) fn read_mask(path: &Given<PathBuf>, map: &Map, remarks: &mut Remarks) -> Result<Vec<bool>> {
    // The warnings of a map speak of walls, which a mask need not make.
    let mut unheard = Remarks::default();
    let metadata = Metadata::read(&Source::read(path, remarks)?, remarks)?;
    let pixels = Pixels::read(&metadata, &mut unheard)?;
    remarks.files.extend(unheard.files);
    let pixels_per_cell = map.frame.map_or(1.0, |frame| frame.cell_size / metadata.resolution);
    let cure = "draw the mask over a copy of the map";
    if pixels_per_cell < 1.0 - ROUNDING {
        let message = format!(
            "the mask's pixels, of {} m, are larger than the map's cells; {cure}",
            metadata.resolution
        );
        return Err(path.error(message));
    }
    let mask = coarsened(pixels, pixels_per_cell.min(f64::from(u32::MAX))).map_err(|why| path.error(why))?;
    let is_apart = |frame: &Frame| {
        (0..3).any(|axis| (frame.origin[axis] - metadata.origin[axis]).abs() > 1e-3 * frame.cell_size)
    };
    if (mask.width, mask.height) != (map.width, map.height) {
        let sizes = format!(
            "{} by {} cells, but the map is {} by {}",
            mask.width, mask.height, map.width, map.height
        );
        Err(path.error(format!("the mask is {sizes}; {cure}")))
    } else if let Some(frame) = map.frame.filter(is_apart) {
        Err(path.error(format!(
            "the mask's origin is {:?}, but the map's is {:?}; {cure}",
            metadata.origin, frame.origin
        )))
    } else {
        Ok(mask.free)
    }
}

/// A cell is free if every pixel that it touches is.
fn coarsened(Pixels { width, height, free, .. }: Pixels, pixels_per_cell: f64) -> Result<Map, String> {
    if pixels_per_cell == 1.0 {
        return Ok(Map { width, height, free, ..Map::default() });
    }
    let cells = |pixels: usize| (pixels as f64 / pixels_per_cell) as u64 + 1;
    let span_bytes = 3 * size_of::<Range<usize>>() as u64;
    memory::require(cells(width) * cells(height) + (cells(width) + cells(height)) * span_bytes)?;
    // Cells are laid from the origin, at the lower left; the image's rows run from the top.
    let (columns, rows) = (spans(width, pixels_per_cell), spans(height, pixels_per_cell));
    let mut map = Map { width: columns.len(), height: rows.len(), ..Map::default() };
    map.free.reserve_exact(map.width * map.height);
    for row in rows.iter().rev() {
        let lines = || row.clone().map(|up| &free[(height - 1 - up) * width..][..width]);
        map.free.extend(columns.iter().map(|span| lines().all(|line| !line[span.clone()].contains(&false))));
    }
    Ok(map)
}

/// The pixels that each cell touches along one axis.
fn spans(pixels: usize, pixels_per_cell: f64) -> Vec<Range<usize>> {
    let edge = |cell: usize| cell as f64 * pixels_per_cell;
    let spans =
        (0..).map(|cell| (edge(cell) + ROUNDING) as usize..(edge(cell + 1) - ROUNDING).ceil() as usize);
    spans.take_while(|span| span.start < pixels).map(|span| span.start..span.end.min(pixels)).collect()
}

//! Which regions each cell of a map is in, and the rules of motion that they give it.

use rustc_hash::FxHashMap;

use super::map::{Cell, Map};
use super::motion::Motion;
use super::ros;
use crate::description::Region;
use crate::error::{Result, quoted};
use crate::memory::{self, Growth};
use crate::remarks::Remarks;
use crate::source::Given;

/// The cells that are in the same regions.
#[derive(Clone, Debug)]
struct Zone {
    /// The zone that it was cut from, and the region that cut it. The first zone is in no region.
    cut: Option<(u32, usize)>,
    motion: Motion,
    is_wall: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Regions {
    names: Vec<String>,
    zones: Vec<Zone>,
    /// Row by row; empty if there are no regions.
    zone_of: Vec<u32>,
    width: usize,
}

impl Regions {
    /// Lays the regions over the map in order, and builds their walls into it.
    pub(super) fn lay(
        regions: &[Region],
        motion: Motion,
        map: &mut Map,
        remarks: &mut Remarks,
    ) -> Result<Regions> {
        let names = regions.iter().map(|region| region.name.value.clone()).collect();
        let zones = vec![Zone { cut: None, motion, is_wall: false }];
        let mut laid = Regions { names, zones, zone_of: Vec::new(), width: map.width };
        let mut growth = Growth::default();
        for (number, region) in regions.iter().enumerate() {
            if number == 0 {
                memory::require(size_of::<u32>() as u64 * map.free.len() as u64)
                    .map_err(|why| region.name.error(why))?;
                laid.zone_of = vec![0; map.free.len()];
            }
            let (first_new, mut cut_from) = (laid.zones.len() as u32, FxHashMap::default());
            visit_cells(region, map, remarks, &mut |index| {
                let zone = &mut laid.zone_of[index];
                if *zone < first_new {
                    let fresh = first_new + cut_from.len() as u32;
                    *zone = *cut_from.entry(*zone).or_insert(fresh);
                }
            })?;
            growth.add((cut_from.len() * size_of::<Zone>()) as u64).map_err(|why| region.name.error(why))?;
            let mut cut_from: Vec<(u32, u32)> = cut_from.into_iter().collect();
            cut_from.sort_unstable_by_key(|&(_, new)| new);
            for (old, _) in cut_from {
                let Zone { motion, is_wall, .. } = laid.zones[old as usize];
                let motion = Motion {
                    current: region.current.unwrap_or(motion.current),
                    ..motion.with(&region.motion)?
                };
                laid.zones.push(Zone {
                    cut: Some((old, number)),
                    motion,
                    is_wall: region.wall.unwrap_or(is_wall),
                });
            }
        }
        for (is_free, &zone) in map.free.iter_mut().zip(&laid.zone_of) {
            *is_free &= !laid.zones[zone as usize].is_wall;
        }
        Ok(laid)
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn motion(&self, (x, y): Cell) -> &Motion {
        let zone =
            self.zone_of.get(y.saturating_mul(self.width).saturating_add(x)).filter(|_| x < self.width);
        &self.zones[zone.map_or(0, |&zone| zone as usize)].motion
    }

    /// Row by row.
    pub(super) fn cells(&self, region: usize) -> impl Iterator<Item = Cell> {
        let mut is_inside = Vec::with_capacity(self.zones.len());
        for zone in &self.zones {
            is_inside.push(zone.cut.is_some_and(|(from, by)| by == region || is_inside[from as usize]));
        }
        let inside = self.zone_of.iter().enumerate().filter(move |&(_, &zone)| is_inside[zone as usize]);
        inside.map(|(index, _)| (index % self.width, index / self.width))
    }
}

/// Calls `visit` with the index of each cell of a region, perhaps more than once.
fn visit_cells(
    region: &Region,
    map: &Map,
    remarks: &mut Remarks,
    visit: &mut dyn FnMut(usize),
) -> Result<()> {
    if let Some(letter) = &region.letter {
        if map.marks.is_empty() {
            return Err(letter.error("only a drawn map has letters; give this region boxes or a mask"));
        } else if !map.marks.contains(&(letter.value as u8)) {
            return Err(letter.error(format!(
                "no cell of the map is drawn as {:?}; draw one, or take the region out",
                letter.value
            )));
        }
        (0..map.marks.len()).filter(|&index| map.marks[index] == letter.value as u8).for_each(&mut *visit);
    }
    for corners in &region.boxes {
        let mut cells = box_cells(corners, map)?.peekable();
        if cells.peek().is_none() {
            return Err(corners.error(format!("this box is outside the map, which {}", map.extent())));
        }
        cells.for_each(|(x, y)| visit(y * map.width + x));
    }
    if let Some(path) = &region.mask {
        let is_clear = ros::read_mask(path, map, remarks)?;
        if !is_clear.contains(&false) {
            remarks.warn(format!(
                "region {} is empty, since all of its mask is free",
                quoted(&region.name.value)
            ));
        }
        (0..is_clear.len()).filter(|&index| !is_clear[index]).for_each(visit);
    }
    Ok(())
}

/// The cells that a box covers, in whole or in part.
fn box_cells(given: &Given<[f64; 4]>, map: &Map) -> Result<impl Iterator<Item = Cell> + use<>> {
    let (corners @ [x0, y0, x1, y1], frame) = (given.value, map.frame);
    if frame.is_none() && corners.iter().any(|number| number.fract() != 0.0) {
        return Err(given.error("the corners of a box are cells, so these are whole numbers"));
    }
    let [left, top, right, bottom] =
        frame.map_or([x0.min(x1), y0.min(y1), x0.max(x1), y0.max(y1)], |frame| frame.bounds(corners));
    let is_within = left >= 0.0 && top >= 0.0 && right < map.width as f64 && bottom < map.height as f64;
    // On a turned map, a box cannot cover an edge without reaching past it.
    if !is_within && !frame.is_some_and(|frame| frame.is_turned()) {
        return Err(given.error(format!("this box reaches outside the map, which {}", map.extent())));
    }
    let span = |first: f64, last: f64, cells: usize| first as usize..((last + 1.0) as usize).min(cells);
    let (columns, rows) = (span(left, right, map.width), span(top, bottom, map.height));
    let cells = rows.flat_map(move |y| columns.clone().map(move |x| (x, y)));
    Ok(cells.filter(move |&cell| frame.is_none_or(|frame| frame.touches(cell, corners))))
}

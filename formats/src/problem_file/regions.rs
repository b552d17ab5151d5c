//! The tables under `[grid.regions]`.

use super::entry::Entry;
use super::keys::REGION_KEYS;
use crate::description::{MotionKeys, Region, THE_REST};
use crate::error::Result;
use crate::source::Given;

const DIRECTIONS: [&str; 4] = ["north", "east", "south", "west"];
/// The marks of a drawn map that no region may take.
const RESERVED_MARKS: &str = ".#SGXH";
/// How far above 1 rounding may take the sum of a current's chances.
const ROUNDING: f64 = 1e-9;

pub(super) fn read(table: Entry) -> Result<Region> {
    let name = table.at_key().gives(table.key().to_owned());
    if ["", THE_REST].contains(&table.key()) || table.key().contains(',') || table.key().trim() != table.key()
    {
        return Err(name.error("give this region a name such as lane, without commas"));
    }
    let motion = MotionKeys::default();
    let mut region =
        Region { name, letter: None, boxes: Vec::new(), mask: None, motion, current: None, wall: None };
    let entries = table.table();
    for entry in entries.map_err(|_| {
        table.at_key().error("each region has a table of its own, such as [grid.regions.lane]")
    })? {
        match entry.key() {
            "letter" => region.letter = Some(letter(entry)?),
            "boxes" => region.boxes = boxes(entry)?,
            "mask" => region.mask = Some(entry.path()?),
            "current" => region.current = Some(current(entry)?),
            "wall" => {
                region.wall =
                    Some(entry.value.get_ref().as_bool().ok_or_else(|| entry.expected("true or false"))?)
            }
            _ => read_motion(entry, &mut region.motion, REGION_KEYS)?,
        }
    }
    if region.letter.is_none() && region.boxes.is_empty() && region.mask.is_none() {
        let ways = r#"letter = "l", boxes = [[x0, y0, x1, y1]] or mask = "keepout.yaml""#;
        return Err(region.name.error(format!("say where this region is, with {ways}")));
    }
    Ok(region)
}

/// Takes a key that a grid and its regions share. Any other is not among the `known` ones.
pub(super) fn read_motion(entry: Entry, motion: &mut MotionKeys, known: &[&str]) -> Result<()> {
    let slot = match entry.key() {
        "drift" => &mut motion.drift,
        "move_cost" => &mut motion.move_cost,
        "wait_cost" => &mut motion.wait_cost,
        "collision_cost" => &mut motion.collision_cost,
        _ => return Err(entry.unknown_key(known)),
    };
    *slot = Some(entry.number()?);
    Ok(())
}

fn letter(entry: Entry) -> Result<Given<char>> {
    match *entry.text()?.value.as_bytes() {
        [mark] if mark.is_ascii_graphic() && !RESERVED_MARKS.contains(char::from(mark)) => {
            Ok(entry.at_value().gives(mark.into()))
        }
        _ => Err(entry.expected(r#"one ASCII character, such as "l", other than . # S G X and H"#)),
    }
}

fn boxes(list: Entry) -> Result<Vec<Given<[f64; 4]>>> {
    let corners = |item: Entry| {
        let numbers: Option<Vec<f64>> =
            item.items().into_iter().map(|number| Some(number.number().ok()?.value)).collect();
        let corners = numbers.and_then(|numbers| numbers.try_into().ok());
        Ok(item.at_value().gives(corners.ok_or_else(|| item.expected("a list of [x0, y0, x1, y1]"))?))
    };
    match list.items() {
        items if items.first().is_some_and(|item| item.is_number()) => Ok(vec![corners(list)?]),
        items => items.into_iter().map(corners).collect(),
    }
}

fn current(table: Entry) -> Result<[f64; 4]> {
    let mut chances = [0.0; 4];
    for entry in table.table().map_err(|_| table.expected("a table such as { east = 0.3 }"))? {
        let direction = DIRECTIONS.iter().position(|&direction| direction == entry.key());
        let direction =
            direction.ok_or_else(|| entry.at_key().error("a current goes north, east, south or west"))?;
        chances[direction] = entry.number()?.value;
        if !(0.0..=1.0).contains(&chances[direction]) {
            return Err(entry.expected("a probability, from 0 to 1"));
        }
    }
    match chances.iter().sum::<f64>() {
        sum if sum > 1.0 + ROUNDING => Err(table.at_value().error(format!(
            "a step has at most one push, so these probabilities may sum to 1 at most, not {}",
            sum as f32
        ))),
        _ => Ok(chances),
    }
}

//! Turns a map into a model.

use psmdp_common::{Model, ModelParts, Transition};

use super::map::{Cell, Map};
use super::motion::{ACTIONS, Grid, Motion, TRANSITIONS_PER_CELL};
use crate::description::{Description, uniform};
use crate::error::{Result, quoted};
use crate::limits;
use crate::memory::Extent;
use crate::remarks::Remarks;
use crate::source::{Given, Origin};

/// Waiting costs as much as moving, so that only the goal ends the costs.
const DEFAULT_MOTION: Motion = Motion { drift: 0.05, move_cost: 1.0, wait_cost: 1.0, collision_cost: 10.0 };

pub(crate) fn build(map: Map, description: &Description, remarks: &mut Remarks) -> Result<(Model, Grid)> {
    let motion = motion(description, remarks)?;
    let free = map.free.iter().filter(|&&is_free| is_free).count() as u64;
    if free == 0 {
        return Err(description.lacks("the map has no free cell"));
    }
    let cure = if map.frame.is_some() { "; coarsen the map with --cell-size" } else { "" };
    let too_large =
        |why| description.lacks(format!("the map has {} free cells, and {why}{cure}", limits::grouped(free)));
    let transitions = free * TRANSITIONS_PER_CELL;
    let capacity = limits::TRANSITIONS.check(transitions).map_err(|why| too_large(format!("their {why}")))?;
    Extent { states: free, actions: ACTIONS.len() as u64, transitions }
        .require_for_listing()
        .map_err(too_large)?;
    if description.start.is_none() && map.starts.is_empty() {
        let example = nearest_free(&map, (map.width / 2, map.height / 2));
        return Err(description.lacks(format!(
            "the map has no start; add --start X,Y, or start = [x, y] in [grid]. One free cell is {example}"
        )));
    }

    let cells: Vec<Cell> = map.free_cells().collect();
    let state = |(x, y): Cell| cells.partition_point(|&(column, row)| (row, column) < (y, x)) as u32;
    let states = |cells: &[Cell]| cells.iter().copied().map(state).collect::<Vec<_>>();
    let chosen = description.choose(&|name| Ok(vec![state(find_cell(&map, name)?)]))?;
    let mut parts = ModelParts {
        states: cells.iter().map(|(x, y)| format!("{x},{y}")).collect(),
        actions: ACTIONS.map(String::from).into(),
        transitions: Vec::with_capacity(capacity),
        initial: uniform(&states(&map.starts)),
        goals: states(&map.goals),
        ..ModelParts::default()
    };
    chosen.settle(&mut parts);
    let mut grid = Grid { map, motion, cells: Vec::new() };
    let is_goal = |state: usize| parts.goals.binary_search(&(state as u32)).is_ok();
    for (from, &(x, y)) in cells.iter().enumerate().filter(|&(from, _)| !is_goal(from)) {
        for action in 0..ACTIONS.len() {
            parts.transitions.extend(grid.outcomes(x, y, action).map(|outcome| Transition {
                state: from as u32,
                action: action as u32,
                next: state(outcome.next),
                probability: outcome.probability,
                cost: outcome.cost,
            }));
        }
    }
    let model = description.complete(parts, &|_| Origin::File(description.path.clone()))?;
    grid.cells = (0..model.states().len()).map(|state| cells[model.source_index(state)]).collect();
    let goal_cost = description.goal_cost.as_ref().map_or(0.0, |cost| cost.value);
    if motion.wait_cost <= goal_cost && model.mdp().parts().goals.contains(&true) {
        remarks.warn(
            "waiting costs no more than being in a goal, so never setting out is as cheap as arriving; \
             raise wait_cost or lower goal_cost",
        );
    }
    Ok((model, grid))
}

fn motion(description: &Description, remarks: &mut Remarks) -> Result<Motion> {
    let mut defaults = Vec::new();
    let mut value =
        |key: &str, given: &Option<Given<f64>>, default: f64, (least, most): (f64, f64)| match given {
            Some(given) if (least..=most).contains(&given.value) => Ok(given.value),
            Some(given) => {
                Err(given.error(format!("{key} is {:?}; it must be from {least:?} to {most:?}", given.value)))
            }
            None => {
                defaults.push(format!("{key} = {default}"));
                Ok(default)
            }
        };
    let (default, costs) = (DEFAULT_MOTION, (-1e100, 1e100));
    let motion = Motion {
        drift: value("drift", &description.drift, default.drift, (0.0, 0.5))?,
        move_cost: value("move_cost", &description.move_cost, default.move_cost, costs)?,
        wait_cost: value("wait_cost", &description.wait_cost, default.wait_cost, costs)?,
        collision_cost: value("collision_cost", &description.collision_cost, default.collision_cost, costs)?,
    };
    if !defaults.is_empty() {
        remarks.note(format!("by default, {}", defaults.join(", ")));
    }
    Ok(motion)
}

/// The free cell at the place that the user calls `x,y`.
fn find_cell(map: &Map, name: &Given<String>) -> Result<Cell> {
    let point = name.value.trim().trim_matches(['[', ']', '(', ')']).split_once(',');
    let point = point.and_then(|(x, y)| crate::number::plain(x).zip(crate::number::plain(y)));
    let (x, y) = point.ok_or_else(|| name.error(format!("{} is not a place x,y", quoted(&name.value))))?;
    let (column, row) = map.frame.map_or((x, y), |frame| frame.cell((x, y)));
    if map.frame.is_none() && (x.fract() != 0.0 || y.fract() != 0.0) {
        return Err(name.error(format!("{x},{y} is not a cell; x and y are whole numbers")));
    }
    if !(0.0..map.width as f64).contains(&column) || !(0.0..map.height as f64).contains(&row) {
        let (first, last) = (place(map, (0, 0)), place(map, (map.width - 1, map.height - 1)));
        let extent = format!("{first} at the top left to {last} at the bottom right");
        return Err(name.error(format!("{x},{y} is outside the map, which runs from {extent}")));
    }
    let cell = (column as usize, row as usize);
    if map.is_free(cell) {
        return Ok(cell);
    }
    let blocked = if map.frame.is_some() {
        "a cell with a wall or unknown space, or with a transparent pixel"
    } else {
        "a wall"
    };
    Err(name.error(format!("{x},{y} is in {blocked}; the nearest free cell is {}", nearest_free(map, cell))))
}

/// A cell as the user would write it.
fn place(map: &Map, (x, y): Cell) -> String {
    map.frame.map_or_else(|| format!("{x},{y}"), |frame| frame.centre((x, y)) + " (metres)")
}

fn nearest_free(map: &Map, cell: Cell) -> String {
    let distance = |other: &Cell| other.0.abs_diff(cell.0).pow(2) + other.1.abs_diff(cell.1).pow(2);
    place(map, map.free_cells().min_by_key(distance).unwrap_or(cell))
}

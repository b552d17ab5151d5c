//! Turns a map into a model.

use psmdp_common::{Model, ModelParts, Transition};

use super::loaded::Grid;
use super::map::{Cell, Map};
use super::motion::{ACTIONS, Motion};
use super::regions::Regions;
use crate::choice::{Chosen, Found, uniform};
use crate::description::{Description, MotionKeys};
use crate::draft::Draft;
use crate::error::{Result, listed, quoted};
use crate::limits;
use crate::memory::Extent;
use crate::remarks::Remarks;
use crate::source::{Given, Origin};

pub(crate) fn build(
    mut map: Map,
    mut description: Description,
    remarks: &mut Remarks,
) -> Result<(Model, Grid)> {
    let motion = Motion::DEFAULT.with(&description.motion)?;
    note_defaults(&description.motion, remarks);
    let regions = Regions::lay(&description.regions, motion, &mut map, remarks)?;
    let capacity = count_transitions(&map, &regions, &description)?;
    keep_free_marks(&mut map, &description)?;

    let cells: Vec<Cell> = map.free_cells().collect();
    let state = |(x, y): Cell| cells.partition_point(|&(column, row)| (row, column) < (y, x)) as u32;
    let states = |cells: &[Cell]| cells.iter().copied().map(state).collect::<Vec<_>>();
    let parts = ModelParts {
        states: cells.iter().map(|(x, y)| format!("{x},{y}")).collect(),
        actions: ACTIONS.map(String::from).into(),
        transitions: Vec::with_capacity(capacity),
        initial: uniform(&states(&map.starts)),
        goals: states(&map.goals),
        ..ModelParts::default()
    };
    let mut draft = Draft::new(parts, states(&map.failures));
    draft.take(Chosen::new(&description, &|name| find(&map, &regions, name, &state))?);
    map.failures = draft.failures.iter().map(|&failure| cells[failure as usize]).collect();
    if !map.failures.is_empty() && description.failure_cost.is_none() {
        return Err(description.lacks(
            "the map has failures, so say what one costs: add failure_cost = 100 atop a problem file, or \
             --failure-cost 100. If failing cost nothing, it would be the cheapest way to end",
        ));
    }
    if description.discount.is_none() && !draft.parts.goals.is_empty() {
        remarks.note("by default, a map with a goal has no discount: discount = 1");
        description.discount = Some(Origin::File(description.path.clone()).gives(1.0));
    }

    let is_end = draft.ends();
    for (from, &cell) in cells.iter().enumerate().filter(|&(from, _)| !is_end[from]) {
        for action in 0..ACTIONS.len() {
            let outcomes = regions.motion(cell).outcomes(&map, cell, action);
            draft.parts.transitions.extend(outcomes.map(|outcome| Transition {
                state: from as u32,
                action: action as u32,
                next: state(outcome.next),
                probability: outcome.probability,
                cost: outcome.cost,
            }));
        }
    }
    let model = draft.complete(&description, &|_| Origin::File(description.path.clone()), remarks)?;
    let number = |given: &Option<Given<f64>>| given.as_ref().map_or(0.0, |given| given.value);
    if motion.wait_cost <= number(&description.goal_cost) && model.mdp().parts().goals.contains(&true) {
        remarks.warn(
            "waiting costs no more than being in a goal, so never setting out is as cheap as arriving; \
             raise wait_cost or lower goal_cost",
        );
    }
    let cells = (0..model.states().len()).map(|state| cells[model.source_index(state)]).collect();
    Ok((model, Grid { map, regions, failure_cost: number(&description.failure_cost), cells }))
}

fn note_defaults(keys: &MotionKeys, remarks: &mut Remarks) {
    let default = Motion::DEFAULT;
    let defaults = [
        ("drift", &keys.drift, default.drift),
        ("move_cost", &keys.move_cost, default.move_cost),
        ("wait_cost", &keys.wait_cost, default.wait_cost),
        ("collision_cost", &keys.collision_cost, default.collision_cost),
    ];
    let used = defaults.into_iter().filter(|(_, given, _)| given.is_none());
    let used: Vec<String> = used.map(|(key, _, value)| format!("{key} = {value}")).collect();
    if !used.is_empty() {
        remarks.note(format!("by default, {}", used.join(", ")));
    }
}

/// The most transitions that the model will have, if there is room for them.
fn count_transitions(map: &Map, regions: &Regions, description: &Description) -> Result<usize> {
    let free = map.free.iter().filter(|&&is_free| is_free).count() as u64;
    if free == 0 {
        return Err(description.lacks("the map has no free cell"));
    }
    let transitions = match description.regions.iter().any(|region| region.current.is_some()) {
        true => map.free_cells().map(|cell| regions.motion(cell).transitions()).sum(),
        false => free * Motion::DEFAULT.transitions(),
    };
    let cure = if map.frame.is_some() { "; coarsen the map with --cell-size" } else { "" };
    let too_large =
        |why| description.lacks(format!("the map has {} free cells{why}{cure}", limits::grouped(free)));
    let count =
        limits::TRANSITIONS.check(transitions).map_err(|why| too_large(format!(", and their {why}")))?;
    Extent { states: free, actions: ACTIONS.len() as u64, transitions }
        .require_for_listing()
        .map_err(|why| too_large(format!(": {why}")))?;
    Ok(count)
}

/// Checks that the map has a start, and that no region has walled up a start or a goal that it marks.
fn keep_free_marks(map: &mut Map, description: &Description) -> Result<()> {
    if description.start.is_none() && map.starts.is_empty() {
        let example = nearest_free(map, (map.width / 2, map.height / 2));
        return Err(description.lacks(format!(
            "the map has no start; add --start X,Y, or start = [x, y] in [grid]. One free cell is {example}"
        )));
    }
    let marked = [
        ("start", &map.starts, description.start.is_none()),
        ("goal", &map.goals, description.goals.is_none()),
    ];
    for (what, cells, _) in marked.into_iter().filter(|&(_, _, is_used)| is_used) {
        if let Some(&(x, y)) = cells.iter().find(|&&cell| !map.is_free(cell)) {
            return Err(description
                .lacks(format!("the {what} {x},{y} is in a region with wall = true; move one of them")));
        }
    }
    let (free, width) = (&map.free, map.width);
    for cells in [&mut map.starts, &mut map.goals, &mut map.failures] {
        cells.retain(|&(x, y)| free[y * width + x]);
    }
    Ok(())
}

/// The free cells of the region that the user names, or the one at the place `x,y`.
fn find(map: &Map, regions: &Regions, name: &Given<String>, state: &dyn Fn(Cell) -> u32) -> Result<Found> {
    let text = name.value.trim();
    if let Some(region) = regions.names().iter().position(|known| known == text) {
        let states: Vec<u32> = regions.cells(region).filter(|&cell| map.is_free(cell)).map(state).collect();
        return match states.is_empty() {
            true => Err(name.error(format!("region {} has no free cell", quoted(text)))),
            false => Ok(Found::Label(states)),
        };
    }
    let point = text.trim_matches(['[', ']', '(', ')']).split_once(',');
    let point = point.and_then(|(x, y)| crate::number::plain(x).zip(crate::number::plain(y)));
    let (x, y) = point.ok_or_else(|| match regions.names() {
        [] => name.error(format!("{} is not a place x,y, and the map has no regions", quoted(text))),
        known => name.error(format!(
            "{} is not a place x,y or a region; the regions are {}",
            quoted(text),
            listed(known)
        )),
    })?;
    let (column, row) = map.frame.map_or((x, y), |frame| frame.cell((x, y)));
    if map.frame.is_none() && (x.fract() != 0.0 || y.fract() != 0.0) {
        return Err(name.error(format!("{x},{y} is not a cell; x and y are whole numbers")));
    }
    if !(0.0..map.width as f64).contains(&column) || !(0.0..map.height as f64).contains(&row) {
        return Err(name.error(format!("{x},{y} is outside the map, which {}", map.extent())));
    }
    let cell = (column as usize, row as usize);
    if map.is_free(cell) {
        return Ok(Found::State(state(cell)));
    }
    let blocked = if map.frame.is_some() {
        "a cell with a wall or unknown space, or with a transparent pixel"
    } else {
        "a wall"
    };
    Err(name.error(format!("{x},{y} is in {blocked}; the nearest free cell is {}", nearest_free(map, cell))))
}

fn nearest_free(map: &Map, cell: Cell) -> String {
    let distance = |other: &Cell| other.0.abs_diff(cell.0).pow(2) + other.1.abs_diff(cell.1).pow(2);
    map.place(map.free_cells().min_by_key(distance).unwrap_or(cell))
}

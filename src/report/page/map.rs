//! A grid as the page draws it: SVG paths in which one unit is a cell.

use std::fmt::Write;

use psmdp_common::Mdp;
use psmdp_formats::Grid;
use serde::Serialize;

type Cell = (usize, usize);

#[derive(Serialize)]
pub(super) struct Map<'a> {
    width: usize,
    height: usize,
    walls: String,
    hazards: String,
    regions: Vec<Region<'a>>,
    /// Runs of cells with one current: the first cell, their number, and the mean push to the east and south.
    currents: Vec<(Cell, usize, [f64; 2])>,
    starts: Vec<Cell>,
    goals: Vec<Cell>,
    /// The cell of each state that the page names.
    cells: Vec<Cell>,
}

#[derive(Serialize)]
struct Region<'a> {
    name: &'a str,
    cells: String,
}

impl<'a> Map<'a> {
    pub(super) fn new(grid: &'a Grid, mdp: &Mdp, states: &[usize]) -> Map<'a> {
        let all = || (0..grid.height()).flat_map(|y| (0..grid.width()).map(move |x| (x, y)));
        let is_free = |&(x, y): &Cell| grid.is_free(x, y);
        let region = |(index, name): (usize, &'a String)| Region {
            name,
            cells: path(grid.region_cells(index).filter(is_free)),
        };
        let pushed = all().filter(is_free).map(|(x, y)| ((x, y), grid.current(x, y)));
        let currents = runs(pushed.filter(|(_, current)| *current != [0.0; 4])).into_iter();
        let mean = |(cell, count, [north, east, south, west]): (Cell, usize, [f64; 4])| {
            (cell, count, [east - west, south - north])
        };
        Map {
            width: grid.width(),
            height: grid.height(),
            walls: path(all().filter(|cell| !is_free(cell))),
            hazards: path(grid.failures().iter().copied()),
            regions: grid
                .regions()
                .iter()
                .enumerate()
                .map(region)
                .filter(|it| !it.cells.is_empty())
                .collect(),
            currents: currents.map(mean).collect(),
            starts: mdp.initial().iter().map(|&(state, _)| grid.cell(state as usize)).collect(),
            goals: (0..mdp.states())
                .filter(|&state| mdp.is_goal(state))
                .map(|state| grid.cell(state))
                .collect(),
            cells: states.iter().map(|&state| grid.cell(state)).collect(),
        }
    }
}

/// Joins cells that follow one another in a row and have the same value.
fn runs<T: PartialEq>(cells: impl Iterator<Item = (Cell, T)>) -> Vec<(Cell, usize, T)> {
    let mut runs: Vec<(Cell, usize, T)> = Vec::new();
    for (cell, value) in cells {
        match runs.last_mut() {
            Some(((x, y), count, same)) if (*x + *count, *y) == cell && *same == value => *count += 1,
            _ => runs.push((cell, 1, value)),
        }
    }
    runs
}

fn path(cells: impl Iterator<Item = Cell>) -> String {
    let mut path = String::new();
    for ((x, y), count, ()) in runs(cells.map(|cell| (cell, ()))) {
        let _ = write!(path, "M{x} {y}h{count}v1h-{count}");
    }
    path
}

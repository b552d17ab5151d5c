//! A map's cells.

use super::frame::Frame;

/// A column and a row, from the top left.
pub(super) type Cell = (usize, usize);

/// A map as its file gives it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Map {
    pub(super) width: usize,
    pub(super) height: usize,
    /// Row by row.
    pub(super) free: Vec<bool>,
    pub(super) starts: Vec<Cell>,
    pub(super) goals: Vec<Cell>,
    pub(super) failures: Vec<Cell>,
    /// Row by row, the marks of a drawn map; empty for any other.
    pub(super) marks: Vec<u8>,
    /// Where the cells are in the world, if the user gives places in metres.
    pub(super) frame: Option<Frame>,
}

impl Map {
    pub(super) fn is_free(&self, (x, y): Cell) -> bool {
        x < self.width && y < self.height && self.free[y * self.width + x]
    }

    pub(super) fn free_cells(&self) -> impl Iterator<Item = Cell> {
        let indices = self.free.iter().enumerate().filter(|&(_, &is_free)| is_free);
        indices.map(|(index, _)| (index % self.width, index / self.width))
    }

    /// Where one step leads, and whether it was blocked.
    pub(super) fn step(&self, from: Cell, (dx, dy): (isize, isize)) -> (Cell, bool) {
        let to = (from.0.wrapping_add_signed(dx), from.1.wrapping_add_signed(dy));
        if self.is_free(to) { (to, false) } else { (from, true) }
    }

    /// A cell as the user would write it.
    pub(super) fn place(&self, (x, y): Cell) -> String {
        self.frame.map_or_else(|| format!("{x},{y}"), |frame| frame.centre((x, y)) + " (metres)")
    }

    /// Where the map is, for a message about something that is off it.
    pub(super) fn extent(&self) -> String {
        let (first, last) = (self.place((0, 0)), self.place((self.width - 1, self.height - 1)));
        format!("runs from {first} at the top left to {last} at the bottom right")
    }
}

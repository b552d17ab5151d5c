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
}

//! Places in metres.

/// In cells or pixels: what lies this near below a boundary is on it, as 0.3 / 0.1 is on 3.
pub(super) const ROUNDING: f64 = 1e-6;

/// Where a map's cells are in the world.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The x, y and yaw of the lower left corner.
    pub(super) origin: [f64; 3],
    pub(super) cell_size: f64,
    pub(super) rows: usize,
}

impl Frame {
    /// The column and the row, from the top, of a point in metres. They may be off the map.
    pub(super) fn cell(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let (dx, dy, (sin, cos)) = (x - self.origin[0], y - self.origin[1], self.origin[2].sin_cos());
        let cells = |metres: f64| (metres / self.cell_size + ROUNDING).floor();
        (cells(cos * dx + sin * dy), (self.rows - 1) as f64 - cells(cos * dy - sin * dx))
    }

    /// A cell's centre as `x,y` in metres, to a hundredth of a cell or better.
    pub(super) fn centre(&self, (column, row): (usize, usize)) -> String {
        let metres = |cells: usize| (cells as f64 + 0.5) * self.cell_size;
        let (right, up, (sin, cos)) = (metres(column), metres(self.rows - 1 - row), self.origin[2].sin_cos());
        let scale = 10_f64.powf((2.0 - self.cell_size.log10()).ceil());
        let rounded = |metres: f64| (metres * scale).round() / scale + 0.0;
        let (x, y) = (self.origin[0] + cos * right - sin * up, self.origin[1] + sin * right + cos * up);
        format!("{},{}", rounded(x), rounded(y))
    }
}

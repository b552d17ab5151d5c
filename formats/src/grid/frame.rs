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
    /// How many cells a point in metres is to the right of the lower left corner, and above it.
    fn offset(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let (dx, dy, (sin, cos)) = (x - self.origin[0], y - self.origin[1], self.origin[2].sin_cos());
        ((cos * dx + sin * dy) / self.cell_size, (cos * dy - sin * dx) / self.cell_size)
    }

    /// The column and the row, from the top, of a point in metres. They may be off the map.
    pub(super) fn cell(&self, point: (f64, f64)) -> (f64, f64) {
        let (right, up) = self.offset(point);
        ((right + ROUNDING).floor(), (self.rows - 1) as f64 - (up + ROUNDING).floor())
    }

    /// A cell's centre, in metres.
    pub(super) fn position(&self, (column, row): (usize, usize)) -> (f64, f64) {
        let metres = |cells: usize| (cells as f64 + 0.5) * self.cell_size;
        let (right, up, (sin, cos)) = (metres(column), metres(self.rows - 1 - row), self.origin[2].sin_cos());
        (self.origin[0] + cos * right - sin * up, self.origin[1] + sin * right + cos * up)
    }

    /// A cell's centre as `x,y` in metres, to a hundredth of a cell or better.
    pub(super) fn centre(&self, cell: (usize, usize)) -> String {
        let scale = 10_f64.powf((2.0 - self.cell_size.log10()).ceil());
        let rounded = |metres: f64| (metres * scale).round() / scale + 0.0;
        let (x, y) = self.position(cell);
        format!("{},{}", rounded(x), rounded(y))
    }

    pub(super) fn is_turned(&self) -> bool {
        (2.0 * self.origin[2]).sin().abs() > ROUNDING
    }

    /// The first column and row, and the last, between which a box in metres lies. They may be off the map.
    /// A side that lies on the edge of a cell does not reach into the next.
    pub(super) fn bounds(&self, [x0, y0, x1, y1]: [f64; 4]) -> [f64; 4] {
        let corners = [(x0, y0), (x0, y1), (x1, y0), (x1, y1)].map(|corner| self.offset(corner));
        let span = |along: [f64; 4]| {
            let first = (along.into_iter().fold(f64::INFINITY, f64::min) + ROUNDING).floor();
            (first, first.max((along.into_iter().fold(f64::NEG_INFINITY, f64::max) - ROUNDING).floor()))
        };
        let ((left, right), (bottom, top)) = (span(corners.map(|at| at.0)), span(corners.map(|at| at.1)));
        let highest = (self.rows - 1) as f64;
        [left, highest - top, right, highest - bottom]
    }

    /// Whether a cell within a box's bounds touches the box. Only on a turned map can it fail to.
    pub(super) fn touches(&self, cell: (usize, usize), [x0, y0, x1, y1]: [f64; 4]) -> bool {
        let ((x, y), (sin, cos)) = (self.position(cell), self.origin[2].sin_cos());
        let reach = self.cell_size * ((sin.abs() + cos.abs()) / 2.0 + 2.0 * ROUNDING);
        let is_near = |at: f64, a: f64, b: f64| (a.min(b) - reach..=a.max(b) + reach).contains(&at);
        is_near(x, x0, x1) && is_near(y, y0, y1)
    }
}

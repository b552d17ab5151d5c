//! A map as a loaded problem holds it.

use super::map::{Cell, Map};
use super::motion::MoveOutcome;
use super::regions::Regions;

/// A map with its rules of motion. Its actions are north, east, south, west and wait, in that order.
#[derive(Clone, Debug)]
pub struct Grid {
    /// Its failures are the problem's, row by row.
    pub(super) map: Map,
    pub(super) regions: Regions,
    pub(super) failure_cost: f64,
    /// The cell of each state of the model.
    pub(super) cells: Vec<Cell>,
}

impl Grid {
    /// How many columns it has.
    pub fn width(&self) -> usize {
        self.map.width
    }

    /// How many rows it has.
    pub fn height(&self) -> usize {
        self.map.height
    }

    /// Whether a cell is on the map and holds no obstacle.
    pub fn is_free(&self, x: usize, y: usize) -> bool {
        self.map.is_free((x, y))
    }

    /// The cell `(x, y)` of a state of the model's MDP.
    pub fn cell(&self, state: usize) -> (usize, usize) {
        self.cells[state]
    }

    /// The side of a ROS map's cells, in metres. Other maps have none.
    pub fn cell_size(&self) -> Option<f64> {
        self.map.frame.map(|frame| frame.cell_size)
    }

    /// The centre of a cell of a ROS map, in metres in the map's frame.
    pub fn position(&self, x: usize, y: usize) -> Option<(f64, f64)> {
        self.map.frame.filter(|_| x < self.width() && y < self.height()).map(|frame| frame.position((x, y)))
    }

    /// The cells `(x, y)` that are failures, row by row, whether or not the robot can reach them.
    pub fn failures(&self) -> &[(usize, usize)] {
        &self.map.failures
    }

    /// Whether a step that ends in a cell ends the mission in failure.
    pub fn is_failure(&self, x: usize, y: usize) -> bool {
        self.map.failures.binary_search_by_key(&(y, x), |&(x, y)| (y, x)).is_ok()
    }

    /// The names of the regions, in the problem file's order.
    pub fn regions(&self) -> &[String] {
        self.regions.names()
    }

    /// The cells `(x, y)` of one of [`Grid::regions`], row by row. Some may be walls.
    pub fn region_cells(&self, region: usize) -> impl Iterator<Item = (usize, usize)> {
        self.regions.cells(region)
    }

    /// The chance that a step from a cell ends with a push to the north, east, south and west.
    pub fn current(&self, x: usize, y: usize) -> [f64; 4] {
        self.regions.motion((x, y)).current
    }

    /// The outcomes of an action in a free cell: straight on, then a drift to each side, each first without
    /// a push and then with each push of the current. Two may end in the same cell; none has probability 0.
    /// One that ends in a failure costs `failure_cost` more. It is for the caller to keep a robot in an end.
    pub fn outcomes(&self, x: usize, y: usize, action: usize) -> impl Iterator<Item = MoveOutcome> + use<> {
        let mut outcomes = self.regions.motion((x, y)).outcomes(&self.map, (x, y), action);
        for outcome in outcomes
            .as_mut_slice()
            .iter_mut()
            .filter(|outcome| self.is_failure(outcome.next.0, outcome.next.1))
        {
            outcome.cost += self.failure_cost;
        }
        outcomes
    }

    /// The chance that an action in a free cell meets a wall or the edge.
    pub fn collision_probability(&self, x: usize, y: usize, action: usize) -> f64 {
        self.outcomes(x, y, action)
            .filter(|outcome| outcome.collided)
            .fold(0.0, |sum, outcome| sum + outcome.probability)
    }
}

//! How a robot moves on a map.

use super::map::{Cell, Map};

pub(super) const ACTIONS: [&str; 5] = ["north", "east", "south", "west", "wait"];
/// Four moves with three outcomes each, and a wait.
pub(super) const TRANSITIONS_PER_CELL: u64 = 13;
/// The step of each action but the last.
const STEPS: [(isize, isize); 4] = [(0, -1), (1, 0), (0, 1), (-1, 0)];

#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub(super) drift: f64,
    pub(super) move_cost: f64,
    pub(super) wait_cost: f64,
    pub(super) collision_cost: f64,
}

/// A map with its rules of motion. Its actions are north, east, south, west and wait, in that order.
#[derive(Clone, Debug)]
pub struct Grid {
    pub(super) map: Map,
    pub(super) motion: Motion,
    /// The cell of each state of the model.
    pub(super) cells: Vec<Cell>,
}

/// One way in which a move can turn out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MoveOutcome {
    /// The cell `(x, y)` where the robot ends.
    pub next: (usize, usize),
    pub probability: f64,
    pub cost: f64,
    pub collided: bool,
}

impl Grid {
    pub fn width(&self) -> usize {
        self.map.width
    }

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

    /// The outcomes of an action in a free cell: straight on, then a drift to each side. Two may end in the
    /// same cell; none has probability 0. It is for the caller to keep a robot in a goal.
    pub fn outcomes(&self, x: usize, y: usize, action: usize) -> impl Iterator<Item = MoveOutcome> + use<> {
        let Motion { drift, move_cost, wait_cost, collision_cost } = self.motion;
        let outcomes = if let Some(&(dx, dy)) = STEPS.get(action) {
            let (ahead, blocked) = self.map.step((x, y), (dx, dy));
            [((0, 0), 1.0 - 2.0 * drift), ((dy, -dx), drift), ((-dy, dx), drift)].map(
                |(side, probability)| {
                    let (next, blocked_aside) = self.map.step(ahead, side);
                    let collided = blocked || blocked_aside;
                    let cost = if collided { collision_cost } else { move_cost };
                    Some(MoveOutcome { next, probability, cost, collided })
                },
            )
        } else {
            [
                Some(MoveOutcome { next: (x, y), probability: 1.0, cost: wait_cost, collided: false }),
                None,
                None,
            ]
        };
        outcomes.into_iter().flatten().filter(|outcome| outcome.probability > 0.0)
    }
}

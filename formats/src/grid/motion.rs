//! How a robot moves on a map.

use super::map::{Cell, Map};
use crate::description::MotionKeys;
use crate::error::Result;
use crate::source::Given;

pub(super) const ACTIONS: [&str; 5] = ["north", "east", "south", "west", "wait"];
/// The step of each action but the last, and of each direction of a current.
const STEPS: [(isize, isize); 4] = [(0, -1), (1, 0), (0, 1), (-1, 0)];
/// Straight on or a drift to either side, and then no push or one of four.
const MOST_OUTCOMES: usize = 3 * 5;
/// A chance of no push that is smaller than this is what rounding left of 0.
const NO_CALM: f64 = 1e-9;

/// The rules of the steps that begin in some cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub(super) drift: f64,
    pub(super) move_cost: f64,
    pub(super) wait_cost: f64,
    pub(super) collision_cost: f64,
    /// The chance of a push to the north, east, south and west.
    pub(super) current: [f64; 4],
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

impl Motion {
    /// Waiting costs as much as moving, so that only the goal ends the costs.
    pub(super) const DEFAULT: Motion =
        Motion { drift: 0.05, move_cost: 1.0, wait_cost: 1.0, collision_cost: 10.0, current: [0.0; 4] };

    /// With the keys that are given in place of its own.
    pub(super) fn with(self, keys: &MotionKeys) -> Result<Motion> {
        let value = |key: &str, given: &Option<Given<f64>>, own: f64, (least, most): (f64, f64)| match given {
            Some(given) if (least..=most).contains(&given.value) => Ok(given.value),
            Some(given) => {
                Err(given.error(format!("{key} is {:?}; it must be from {least:?} to {most:?}", given.value)))
            }
            None => Ok(own),
        };
        let costs = (-1e100, 1e100);
        Ok(Motion {
            drift: value("drift", &keys.drift, self.drift, (0.0, 0.5))?,
            move_cost: value("move_cost", &keys.move_cost, self.move_cost, costs)?,
            wait_cost: value("wait_cost", &keys.wait_cost, self.wait_cost, costs)?,
            collision_cost: value("collision_cost", &keys.collision_cost, self.collision_cost, costs)?,
            ..self
        })
    }

    /// The most transitions of one cell: four moves with three outcomes each and a wait, each with every push.
    pub(super) fn transitions(&self) -> u64 {
        13 * (1 + self.current.iter().filter(|&&chance| chance > 0.0).count() as u64)
    }

    pub(super) fn outcomes(
        &self,
        map: &Map,
        from: Cell,
        action: usize,
    ) -> std::array::IntoIter<MoveOutcome, MOST_OUTCOMES> {
        let mut outcomes =
            [MoveOutcome { next: from, probability: 0.0, cost: 0.0, collided: false }; MOST_OUTCOMES];
        let mut count = 0;
        let calm =
            Some(1.0 - self.current.iter().sum::<f64>()).filter(|&calm| calm >= NO_CALM).unwrap_or(0.0);
        let mut arrive = |cell: Cell, chance: f64, usual_cost: f64, was_blocked: bool| {
            for (push, share) in [((0, 0), calm)].into_iter().chain(STEPS.into_iter().zip(self.current)) {
                if chance * share > 0.0 {
                    let (next, is_blocked) = map.step(cell, push);
                    let collided = was_blocked || is_blocked;
                    let cost = if collided { self.collision_cost } else { usual_cost };
                    outcomes[count] = MoveOutcome { next, probability: chance * share, cost, collided };
                    count += 1;
                }
            }
        };
        if let Some(&(dx, dy)) = STEPS.get(action) {
            let (ahead, blocked) = map.step(from, (dx, dy));
            for (side, chance) in
                [((0, 0), 1.0 - 2.0 * self.drift), ((dy, -dx), self.drift), ((-dy, dx), self.drift)]
            {
                let (aside, blocked_aside) = map.step(ahead, side);
                arrive(aside, chance, self.move_cost, blocked || blocked_aside);
            }
        } else {
            arrive(from, 1.0, self.wait_cost, false);
        }
        let mut outcomes = outcomes.into_iter();
        if count < MOST_OUTCOMES {
            outcomes.nth_back(MOST_OUTCOMES - 1 - count);
        }
        outcomes
    }
}

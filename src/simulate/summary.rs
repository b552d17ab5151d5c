//! What the runs showed.

use serde::Serialize;

use super::statistics::{CONFIDENCE, Estimate, Tally};
use super::walk::World;
use crate::problem::Problem;

/// What a policy did over many runs. It serialises as `psmdp-simulation/1`.
#[derive(Clone, Debug, Serialize)]
pub struct Simulation {
    format: &'static str,
    runs: u64,
    seed: u64,
    confidence: f64,
    max_steps: u64,
    cut_off: u64,
    execution: SimulatedCost,
    checkins: SimulatedCost,
    goal_probability: Option<Estimate>,
    failure_probability: Option<Estimate>,
    steps_to_goal: Option<Estimate>,
    checkins_to_goal: Option<Estimate>,
    collisions: Option<Estimate>,
    collision_probability: Option<Estimate>,
}

/// One of the two discounted costs, as predicted and as simulated.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct SimulatedCost {
    predicted: Option<f64>,
    #[serde(flatten)]
    simulated: Estimate,
    unsimulated: f64,
    agrees: Option<bool>,
}

impl Simulation {
    pub(super) fn new(
        problem: &Problem,
        world: &World<'_>,
        tally: &Tally,
        predicted: [Option<f64>; 2],
        (runs, seed): (u64, u64),
    ) -> Simulation {
        let (mdp, is_grid) = (problem.model().mdp(), problem.grid().is_some());
        let cost = |index: usize, discount: f64| {
            let steps =
                if mdp.must_end() { tally.longest as f64 } else { world.until_the_end(1.0, discount, 0) };
            let ((simulated, unsimulated), predicted) = (tally.cost(index, steps), predicted[index]);
            if mdp.must_end() && tally.cut_off > 0 {
                // Such runs can show that a prediction is too low, and never that it is right.
                let simulated = simulated.without_ceiling();
                let agrees = predicted.filter(|&value| !simulated.holds(value)).map(|_| false);
                return SimulatedCost { predicted, simulated, unsimulated: f64::INFINITY, agrees };
            }
            SimulatedCost {
                predicted,
                unsimulated,
                agrees: predicted.map(|value| simulated.holds(value)),
                simulated,
            }
        };
        Simulation {
            format: "psmdp-simulation/1",
            runs,
            seed,
            confidence: CONFIDENCE,
            max_steps: world.max_steps,
            cut_off: tally.cut_off,
            execution: cost(0, mdp.discount()),
            checkins: cost(1, mdp.checkin_discount()),
            goal_probability: world.has_goal.then(|| Estimate::of_share(tally.steps.count, runs)),
            failure_probability: world.has_failure.then(|| Estimate::of_share(tally.failed, runs)),
            steps_to_goal: tally.steps.of_counts(),
            checkins_to_goal: tally.checkins.of_counts(),
            collisions: tally.collisions.of_counts().filter(|_| is_grid),
            collision_probability: is_grid.then(|| Estimate::of_share(tally.collided, runs)),
        }
    }

    /// How many runs were made.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The seed that they were drawn from.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The level of every interval.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The steps after which a run was cut off.
    pub fn max_steps(&self) -> u64 {
        self.max_steps
    }

    /// How many runs were cut off. Their later goals and collisions are not counted.
    pub fn cut_off(&self) -> u64 {
        self.cut_off
    }

    /// The discounted execution cost.
    pub fn execution(&self) -> SimulatedCost {
        self.execution
    }

    /// The discounted number of check-ins.
    pub fn checkins(&self) -> SimulatedCost {
        self.checkins
    }

    /// The share of runs that reached a goal; none without a goal.
    pub fn goal_probability(&self) -> Option<Estimate> {
        self.goal_probability
    }

    /// The share of runs that ended in a failure; none without one.
    pub fn failure_probability(&self) -> Option<Estimate> {
        self.failure_probability
    }

    /// The plain count of steps, over the runs that reached a goal; none if fewer than two did.
    pub fn steps_to_goal(&self) -> Option<Estimate> {
        self.steps_to_goal
    }

    /// The plain count of check-ins, over the same runs.
    pub fn checkins_to_goal(&self) -> Option<Estimate> {
        self.checkins_to_goal
    }

    /// The collisions in a run; none off a grid.
    pub fn collisions(&self) -> Option<Estimate> {
        self.collisions
    }

    /// The share of runs with a collision; none off a grid.
    pub fn collision_probability(&self) -> Option<Estimate> {
        self.collision_probability
    }
}

impl SimulatedCost {
    /// What the policy says that it costs, if it does.
    pub fn predicted(&self) -> Option<f64> {
        self.predicted
    }

    /// What the runs cost.
    pub fn simulated(&self) -> Estimate {
        self.simulated
    }

    /// How much of the interval's width allows for the rest of runs that were cut off.
    pub fn unsimulated(&self) -> f64 {
        self.unsimulated
    }

    /// Whether the prediction lies within the interval; none without a prediction, or if the runs cannot tell.
    pub fn agrees(&self) -> Option<bool> {
        self.agrees
    }
}

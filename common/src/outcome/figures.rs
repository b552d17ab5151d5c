//! The five figures of an outcome.

/// What a policy does on the ground, with no discount.
///
/// The counts are expected values until a goal, a failure or the horizon. A count is `None` if it is infinite,
/// which it is wherever the robot has any chance of going on for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PolicyOutcome {
    probabilities: [f64; 2],
    counts: [Option<f64>; 3],
}

impl PolicyOutcome {
    /// From the chances of a goal and of a failure, and the check-ins, steps and collisions.
    pub fn new(probabilities: [f64; 2], counts: [Option<f64>; 3]) -> PolicyOutcome {
        PolicyOutcome { probabilities: probabilities.map(|chance| chance.clamp(0.0, 1.0)), counts }
    }

    /// The outcome of a coin toss between policies, each with its probability.
    pub fn of_toss(sides: &[(f64, PolicyOutcome)]) -> PolicyOutcome {
        let sides = || sides.iter().filter(|(chance, _)| *chance > 0.0);
        PolicyOutcome::new(
            [0, 1].map(|end| sides().map(|(chance, side)| chance * side.probabilities[end]).sum()),
            [0, 1, 2].map(|count| sides().map(|(chance, side)| Some(chance * side.counts[count]?)).sum()),
        )
    }

    /// The chance of reaching a goal.
    pub fn goal_probability(&self) -> f64 {
        self.probabilities[0]
    }

    /// The chance of reaching a failure.
    pub fn failure_probability(&self) -> f64 {
        self.probabilities[1]
    }

    /// The check-ins that are made, the one at step 0 included. Each counts 1, whatever it costs.
    pub fn checkin_count(&self) -> Option<f64> {
        self.counts[0]
    }

    /// The steps that are taken.
    pub fn steps(&self) -> Option<f64> {
        self.counts[1]
    }

    /// The steps that meet a wall. Also `None` where the problem has no map.
    pub fn collisions(&self) -> Option<f64> {
        self.counts[2]
    }
}

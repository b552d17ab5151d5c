//! What a caller says of a problem beside its file.

use std::path::PathBuf;

use psmdp_formats::Overrides;

/// Keys of a problem, which supply what its file lacks and win over what it has.
///
/// Each method is named after its key in a problem file. A number may be `None`, to leave it to the file.
///
/// ```
/// let options = psmdp::ProblemOptions::new().drift(0.1).discount(0.95);
/// let problem = psmdp::Problem::load_with("examples/starter.toml", &options)?;
/// assert_eq!(problem.model().mdp().discount(), 0.95);
/// # Ok::<(), psmdp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ProblemOptions {
    pub(super) overrides: Overrides,
}

macro_rules! numbers {
    ($($(#[$doc:meta])* $key:ident: $type:ty,)*) => {$(
        $(#[$doc])*
        pub fn $key(mut self, value: impl Into<Option<$type>>) -> ProblemOptions {
            self.overrides.$key = value.into();
            self
        }
    )*};
}

impl ProblemOptions {
    /// Options that leave everything to the file.
    pub fn new() -> ProblemOptions {
        ProblemOptions::default()
    }

    numbers! {
        /// The discount of a step, above 0 and below 1.
        discount: f64,
        /// The discount of a step for check-ins. By default it is the discount.
        checkin_discount: f64,
        /// The cost of each step in a goal; 0 by default.
        goal_cost: f64,
        /// On a map, the probability of drifting to each side after a move; 0.05 by default.
        drift: f64,
        /// On a map, the cost of a move; 1 by default.
        move_cost: f64,
        /// On a map, the cost of waiting a step; 1 by default.
        wait_cost: f64,
        /// On a map, the cost of a move that meets a wall; 10 by default.
        collision_cost: f64,
        /// Coarsens a ROS map to cells of this side, in metres.
        cell_size: f64,
        /// Which entry of a scenario to use, from 1.
        entry: u64,
    }

    /// Adds a start: a state, a label, or `x,y` on a map. Several are equally likely.
    pub fn start(mut self, state: impl ToString) -> ProblemOptions {
        self.overrides.start.push(state.to_string());
        self
    }

    /// Adds a goal, written like a start.
    pub fn goal(mut self, state: impl ToString) -> ProblemOptions {
        self.overrides.goals.push(state.to_string());
        self
    }

    /// Minimises the reward model or CSV column of this name. The empty name stands for the only one.
    pub fn cost(mut self, name: impl Into<String>) -> ProblemOptions {
        (self.overrides.cost, self.overrides.reward) = (Some(name.into()), None);
        self
    }

    /// Maximises the reward model or CSV column of this name. The empty name stands for the only one.
    pub fn reward(mut self, name: impl Into<String>) -> ProblemOptions {
        (self.overrides.cost, self.overrides.reward) = (None, Some(name.into()));
        self
    }

    /// Takes the start and the goal on a Moving AI map from this scenario file.
    pub fn scenario(mut self, path: impl Into<PathBuf>) -> ProblemOptions {
        self.overrides.scenario = Some(path.into());
        self
    }
}

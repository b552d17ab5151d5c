//! What a caller says of a problem beside its file.

use std::path::PathBuf;

use psmdp_common::CalendarRules;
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
        /// The discount of a step: above 0, and 1 for none. That is the default on a map with a goal.
        discount: f64,
        /// The discount of a step for check-ins. By default it is the discount.
        checkin_discount: f64,
        /// The cost of each step in a goal; 0 by default.
        goal_cost: f64,
        /// How many steps the mission has. By default it has no last step.
        horizon: u64,
        /// What the step into a failure costs besides its own cost; 0 by default, but required on a map.
        failure_cost: f64,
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

    /// Adds a start: a state, a label, a region, or `x,y` on a map. Several are equally likely.
    pub fn start(mut self, state: impl ToString) -> ProblemOptions {
        self.overrides.start.push(state.to_string());
        self
    }

    /// The probability of starting in each state, label, region or place, in place of any other start.
    pub fn start_probabilities(
        mut self,
        entries: impl IntoIterator<Item = (impl ToString, f64)>,
    ) -> ProblemOptions {
        self.overrides.start_probabilities = by_name(entries);
        self
    }

    /// Names a distribution for the search's filter. It is written like [`ProblemOptions::start_probabilities`].
    pub fn distribution(
        mut self,
        name: impl Into<String>,
        entries: impl IntoIterator<Item = (impl ToString, f64)>,
    ) -> ProblemOptions {
        self.overrides.distributions.push((name.into(), by_name(entries)));
        self
    }

    /// All the goals, in place of the file's. There may be none.
    pub fn goals(mut self, states: impl IntoIterator<Item = impl ToString>) -> ProblemOptions {
        self.overrides.goals = states.into_iter().map(|state| state.to_string()).collect();
        self.overrides.replaces_goals = self.overrides.goals.is_empty();
        self
    }

    /// All the failures, in place of the file's. There may be none.
    pub fn failures(mut self, states: impl IntoIterator<Item = impl ToString>) -> ProblemOptions {
        self.overrides.failures = states.into_iter().map(|state| state.to_string()).collect();
        self.overrides.replaces_failures = self.overrides.failures.is_empty();
        self
    }

    /// A map's regions, in place of the file's: the TOML of the table `[grid.regions]`.
    ///
    /// ```
    /// let options = psmdp::ProblemOptions::new().regions("mud = { boxes = [[1, 0, 1, 0]], move_cost = 3 }");
    /// let problem = psmdp::Problem::from_text("field", "S.G", &options)?;
    /// assert_eq!(problem.grid().unwrap().regions(), ["mud"]);
    /// # Ok::<(), psmdp::Error>(())
    /// ```
    pub fn regions(mut self, toml: impl Into<String>) -> ProblemOptions {
        self.overrides.regions = Some(toml.into());
        self
    }

    /// Adds a goal, written like a start.
    pub fn goal(mut self, state: impl ToString) -> ProblemOptions {
        self.overrides.goals.push(state.to_string());
        self
    }

    /// Adds a failure, written like a start: a state that ends the mission badly.
    pub fn failure(mut self, state: impl ToString) -> ProblemOptions {
        self.overrides.failures.push(state.to_string());
        self
    }

    /// What a check-in costs, wherever [`ProblemOptions::checkin_cost_in`] gives no other cost; 1 by default.
    pub fn checkin_cost(self, cost: f64) -> ProblemOptions {
        self.checkin_cost_in("*", cost)
    }

    /// What a check-in costs in a state, a label or a region. The first of these replaces the file's whole table.
    pub fn checkin_cost_in(mut self, states: impl ToString, cost: f64) -> ProblemOptions {
        set_entry(&mut self.overrides.checkin_cost, states.to_string(), cost);
        self
    }

    /// What reaching the horizon costs, wherever [`ProblemOptions::final_cost_in`] gives no other cost; 0 by default.
    pub fn final_cost(self, cost: f64) -> ProblemOptions {
        self.final_cost_in("*", cost)
    }

    /// What being in a state, a label or a region at the horizon costs. The first of these replaces the file's whole table.
    pub fn final_cost_in(mut self, states: impl ToString, cost: f64) -> ProblemOptions {
        set_entry(&mut self.overrides.final_cost, states.to_string(), cost);
        self
    }

    /// When check-ins may or must happen, in place of the file's `[checkins]`. It needs a horizon.
    ///
    /// ```
    /// let passes = psmdp::CalendarRules::default().period(6).allowed(vec![0..=2]);
    /// let options = psmdp::ProblemOptions::new().horizon(24).checkins(passes);
    /// let problem = psmdp::Problem::load_with("examples/starter.toml", &options)?;
    /// assert!(!problem.model().mdp().calendar().unwrap().allows(9));
    /// # Ok::<(), psmdp::Error>(())
    /// ```
    pub fn checkins(mut self, rules: CalendarRules) -> ProblemOptions {
        self.overrides.calendar = Some(rules);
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

fn by_name(entries: impl IntoIterator<Item = (impl ToString, f64)>) -> Vec<(String, f64)> {
    entries.into_iter().map(|(name, probability)| (name.to_string(), probability)).collect()
}

/// The later cost for all the rest wins, as the later value of any other key does.
fn set_entry(table: &mut Vec<(String, f64)>, name: String, cost: f64) {
    if name == "*" {
        table.retain(|(other, _)| *other != name);
    }
    table.push((name, cost));
}

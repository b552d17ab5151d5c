//! The flags that name a problem, and supply what its file lacks.

use std::path::PathBuf;

use super::state_costs::StateCosts;
use crate::cli::failure::{Failure, flag};
use crate::{Problem, ProblemOptions};

const PROBLEM: &str = "Problem (each flag wins over the file)";
const MISSION: &str = "Mission";
const MAPS: &str = "Maps";

#[derive(clap::Args)]
pub(crate) struct ProblemArgs {
    /// A problem file (.toml), a map (.map, .scen, ROS .yaml) or a model (.csv, .npz, .mdp, .pomdp, .drn, .tra)
    #[arg(value_name = "PROBLEM", env = "PSMDP_PROBLEM", value_hint = clap::ValueHint::FilePath)]
    // The variable can stand for PROBLEM only where no other word follows, and those commands show it.
    #[arg(hide_env = true)]
    pub(crate) path: PathBuf,
    #[command(flatten)]
    flags: ProblemFlags,
}

#[derive(clap::Args)]
pub(crate) struct ProblemFlags {
    /// The discount of a step: above 0, or 1 for none [default: 1 on a map with a goal]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = PROBLEM)]
    discount: Option<f64>,
    /// The discount of a step for check-ins [default: the discount]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = PROBLEM)]
    checkin_discount: Option<f64>,
    /// A state, a label, a region, or X,Y on a map (metres on a ROS map); repeat it for equally likely starts
    #[arg(long, value_name = "STATE", allow_hyphen_values = true, help_heading = PROBLEM)]
    start: Vec<String>,
    /// A goal, written like a start; repeat it for several
    #[arg(long, value_name = "STATE", allow_hyphen_values = true, help_heading = PROBLEM)]
    goal: Vec<String>,
    /// The cost of each step in a goal [default: 0]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = PROBLEM)]
    goal_cost: Option<f64>,
    /// The reward model or CSV column to minimise; the only one needs no name
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "", help_heading = PROBLEM)]
    cost: Option<String>,
    /// The reward model or CSV column to maximise; the only one needs no name
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "", help_heading = PROBLEM)]
    #[arg(conflicts_with = "cost")]
    reward: Option<String>,
    /// How many steps the mission has [default: no last step]
    #[arg(long, value_name = "STEPS", help_heading = MISSION)]
    horizon: Option<u64>,
    /// A state that ends the mission in failure, written like a start; repeat it for several
    #[arg(long, value_name = "STATE", allow_hyphen_values = true, help_heading = MISSION)]
    failure: Vec<String>,
    /// What the step into a failure costs besides its own cost [default: 0; required on a map]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = MISSION)]
    failure_cost: Option<f64>,
    /// What a check-in costs: X, or STATE=X for a state, label or region; repeat it for several [default: 1]
    #[arg(long, value_name = "[STATE=]X", allow_hyphen_values = true, help_heading = MISSION)]
    checkin_cost: Vec<StateCosts>,
    /// What being in a state at the horizon costs, written like --checkin-cost [default: 0]
    #[arg(long, value_name = "[STATE=]X", allow_hyphen_values = true, help_heading = MISSION)]
    final_cost: Vec<StateCosts>,
    /// The probability of drifting to each side after a move [default: 0.05]
    #[arg(long, value_name = "P", allow_negative_numbers = true, help_heading = MAPS)]
    drift: Option<f64>,
    /// The cost of a move [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = MAPS)]
    move_cost: Option<f64>,
    /// The cost of waiting a step [default: 1]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = MAPS)]
    wait_cost: Option<f64>,
    /// The cost of a move that meets a wall [default: 10]
    #[arg(long, value_name = "X", allow_negative_numbers = true, help_heading = MAPS)]
    collision_cost: Option<f64>,
    /// Coarsen a ROS map to cells of this side; any obstacle blocks a cell [default: one pixel]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, help_heading = MAPS)]
    cell_size: Option<f64>,
    /// A scenario file that gives the start and goal on a Moving AI map
    #[arg(long, value_name = "FILE", help_heading = MAPS)]
    scenario: Option<PathBuf>,
    /// Which entry of the scenario to use [default: 1]
    #[arg(long, value_name = "N", help_heading = MAPS)]
    entry: Option<u64>,
}

impl ProblemArgs {
    /// Reads the problem and logs its warnings.
    pub(crate) fn load(&self) -> Result<Problem, Failure> {
        self.read().inspect(log_warnings)
    }

    /// Reads the problem, for a caller that shows the warnings itself.
    pub(crate) fn read(&self) -> Result<Problem, Failure> {
        Ok(Problem::load_with(&self.path, &self.options())?)
    }

    pub(crate) fn options(&self) -> ProblemOptions {
        self.flags.options()
    }
}

impl ProblemFlags {
    pub(crate) fn options(&self) -> ProblemOptions {
        let flags = self;
        let mut options = ProblemOptions::new()
            .discount(flags.discount)
            .checkin_discount(flags.checkin_discount)
            .goal_cost(flags.goal_cost)
            .horizon(flags.horizon)
            .failure_cost(flags.failure_cost)
            .drift(flags.drift)
            .move_cost(flags.move_cost)
            .wait_cost(flags.wait_cost)
            .collision_cost(flags.collision_cost)
            .cell_size(flags.cell_size)
            .entry(flags.entry);
        options = flags.start.iter().fold(options, ProblemOptions::start);
        options = flags.goal.iter().fold(options, ProblemOptions::goal);
        options = flags.failure.iter().fold(options, ProblemOptions::failure);
        options = StateCosts::all(&flags.checkin_cost)
            .fold(options, |options, (name, cost)| options.checkin_cost_in(name, *cost));
        options = StateCosts::all(&flags.final_cost)
            .fold(options, |options, (name, cost)| options.final_cost_in(name, *cost));
        options = flags.cost.iter().fold(options, ProblemOptions::cost);
        options = flags.reward.iter().fold(options, ProblemOptions::reward);
        flags.scenario.iter().fold(options, ProblemOptions::scenario)
    }
}

pub(crate) fn log_warnings(problem: &Problem) {
    problem.warnings().for_each(|warning| tracing::warn!("{}", warning.spelt(flag)));
}

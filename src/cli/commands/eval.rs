//! `psmdp eval`: the costs of given schedules.

use crate::cli::args::{ProblemArgs, ResourceArgs, WeightFlags};
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, table};
use crate::{Schedule, evaluate};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Print the result as JSON, in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: ResourceArgs,
    #[command(flatten)]
    weights: WeightFlags,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
    /// Such as 223, which the shell leaves alone, or '22(3)', '2(12)' and '2,10(12,)'
    #[arg(value_name = "SCHEDULE", required = true)]
    schedules: Vec<Schedule>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let settings = args.resources.add_to(args.weights.settings());
    let solution = evaluate(&args.problem.load()?, &args.schedules, &settings)?;
    terminal::print(&if args.json { solution.result().to_json() } else { table::schedules(&solution)? })
}

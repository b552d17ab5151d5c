//! `psmdp policy`: what the robot does between check-ins.

use std::path::{Path, PathBuf};

use super::stored;
use crate::cli::args::{ProblemArgs, ResourceArgs, WeightFlags, finite};
use crate::cli::destinations::check_writable;
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, digits};
use crate::files::write_file;
use crate::{
    Branch, Budget, CheckinTimes, Costs, Policy, Preference, Problem, Schedule, Solution, Tosses, Weight,
};

const OF_SCHEDULE: &str = "The policy of a schedule";
const OF_BUDGET: &str = "The best policy within a budget";

pub(super) const EXAMPLES: &str = "\
Examples:
  psmdp policy corridor.toml '22(3)' --weight 1,0                       the least execution cost under 22(3)
  psmdp policy corridor.toml --result front.json --max-checkins 10      the best that ten check-ins buy
  psmdp policy corridor.toml --result front.json --max-checkins 10 --csv";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("budget").requires("result"))]
// Of the shared weight flags only `--strides` and `--scale` mean anything here, and `--alphas` must not pass for `--alpha`.
#[command(mut_arg("alphas", |arg| arg.hide(true).env(None).conflicts_with("schedule")))]
#[command(mut_arg("strides", |arg| arg
    .help("The strides whose constant schedules set the scale for --alpha [default: 1,2,3,4]")
    .help_heading(OF_SCHEDULE)))]
#[command(mut_arg("scale", |arg| arg
    .help("What --alpha is a share of: ends, span, or two amounts such as 100,0.5 [default: ends]")
    .help_heading(OF_SCHEDULE)))]
pub(crate) struct Args {
    /// Give CSV in place of JSON: a row for each check-in and state
    #[arg(long)]
    csv: bool,
    /// Write to this file in place of standard output; a name that ends in .csv implies --csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    resources: ResourceArgs,
    /// The multipliers of execution cost and check-ins, as a result lists them [default: 1,0]
    #[arg(long, value_name = "WE,WC", value_parser = weight, allow_hyphen_values = true)]
    #[arg(conflicts_with = "result", help_heading = OF_SCHEDULE)]
    weight: Option<Weight>,
    /// In place of --weight: the share of scaled execution cost, from 0 to 1
    #[arg(long, value_name = "A", value_parser = alpha, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["result", "weight"], help_heading = OF_SCHEDULE)]
    alpha: Option<f64>,
    #[command(flatten)]
    weights: WeightFlags,
    /// The result to choose from, as `solve --out` wrote it
    #[arg(long, value_name = "FILE", requires = "budget", help_heading = OF_BUDGET)]
    result: Option<PathBuf>,
    /// The least execution cost with at most this many check-ins, expected and discounted
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_BUDGET)]
    max_checkins: Option<f64>,
    /// The fewest check-ins with at most this execution cost
    #[arg(long, value_name = "X", value_parser = finite, allow_hyphen_values = true)]
    #[arg(group = "budget", help_heading = OF_BUDGET)]
    max_execution: Option<f64>,
    /// Also allow a coin toss, before setting out, between two policies of one schedule
    #[arg(long, conflicts_with = "schedule", help_heading = OF_BUDGET)]
    mix: bool,
    /// Like --mix, but the toss may decide the schedule too
    #[arg(long, conflicts_with = "schedule", help_heading = OF_BUDGET)]
    mix_schedules: bool,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
    /// Such as 223, which the shell leaves alone, or '22(3)', '2(12)' and '2,10(12,)'
    #[arg(value_name = "SCHEDULE", required_unless_present = "result", conflicts_with_all = ["result", "budget"])]
    schedule: Option<Schedule>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let problem = args.problem.load()?;
    if let Some(out) = &args.out {
        check_writable(out, problem.files().iter().chain(&args.result))?;
    }
    let budget = args.max_checkins.map(Budget::Checkins).or(args.max_execution.map(Budget::Execution));
    let policy = match (&args.schedule, args.result.as_deref().zip(budget)) {
        (Some(schedule), _) => of_schedule(args, &problem, schedule)?,
        (None, Some((path, budget))) => within_budget(args, &problem, path, budget)?,
        (None, None) => return Err(Failure::input("give a SCHEDULE, or --result FILE and a budget")),
    };
    summary(&policy).iter().for_each(|line| tracing::info!("{line}"));
    match (&args.out, args.csv) {
        (Some(out), true) => Ok(write_file(out, policy.to_csv().as_bytes())?),
        (Some(out), false) => Ok(policy.save(out)?),
        (None, true) => terminal::print(&policy.to_csv()),
        (None, false) => terminal::print(&policy.to_json()),
    }
}

fn of_schedule(args: &Args, problem: &Problem, schedule: &Schedule) -> Result<Policy, Failure> {
    let weight = Preference::Weight(args.weight.unwrap_or(Weight::EXECUTION));
    let settings = args.resources.add_to(args.weights.settings());
    Ok(Policy::of_schedule(problem, schedule, args.alpha.map_or(weight, Preference::Alpha), &settings)?)
}

fn within_budget(args: &Args, problem: &Problem, path: &Path, budget: Budget) -> Result<Policy, Failure> {
    let solution = Solution::new(problem, stored::result(path)?).with_resources(args.resources.resources());
    let tosses = match (args.mix_schedules, args.mix) {
        (true, _) => Tosses::Any,
        (false, true) => Tosses::WithinSchedule,
        (false, false) => Tosses::None,
    };
    let policy = solution.policy_with_tosses(budget, tosses)?;
    if let (Some(false), Some(nearest)) = (policy.is_within_budget(), policy.costs()) {
        let flag = if args.max_checkins.is_some() { "--max-checkins" } else { "--max-execution" };
        let (limit, needed) = (budget.limit(), budget.spent(nearest));
        tracing::warn!(
            "no policy of this result is within {flag} {limit}; this is the nearest, which needs {needed}"
        );
    }
    Ok(policy)
}

/// The costs and the timetable, for a person.
fn summary(policy: &Policy) -> Vec<String> {
    let spell = |Costs { execution, checkins }| {
        format!("execution {}, check-ins {}", digits(execution, 7), digits(checkins, 5))
    };
    let line = |branch: Branch<'_>| {
        Some(format!("{}: {}; {}", branch.schedule()?, spell(branch.costs()?), in_words(&branch.timetable())))
    };
    if policy.branches().len() == 1 {
        return policy.branches().filter_map(line).collect();
    }
    let side =
        |branch: Branch<'_>| Some(format!("with probability {:.4}, {}", branch.probability(), line(branch)?));
    let toss = policy.costs().map(|costs| format!("a coin toss: {}", spell(costs)));
    toss.into_iter().chain(policy.branches().filter_map(side)).collect()
}

fn in_words(timetable: &CheckinTimes) -> String {
    if let Some(horizon) = timetable.horizon() {
        let steps: Vec<String> = timetable.steps().map(|step| step.to_string()).collect();
        return format!("check in at steps {}; the mission ends at step {horizon}", steps.join(", "));
    }
    let shown = timetable.prefix().len() + (2 * timetable.cycle().len()).max(3);
    let steps: Vec<String> = timetable.steps().take(shown).map(|step| step.to_string()).collect();
    format!("check in at steps {}, ...", steps.join(", "))
}

fn weight(text: &str) -> Result<Weight, String> {
    let number = |word: &str| word.trim().parse::<f64>().ok();
    let pair = text.trim().trim_matches(['[', ']']).split_once(',');
    pair.and_then(|(execution, checkins)| Weight::new(number(execution)?, number(checkins)?))
        .ok_or_else(|| "a weight is two numbers from 0 to 1e150, not both 0, such as 1,0 or 1,20000".into())
}

fn alpha(text: &str) -> Result<f64, String> {
    let alpha = text.trim().parse().ok().filter(|alpha| (0.0..=1.0).contains(alpha));
    alpha.ok_or_else(|| "it must be a number from 0 (fewest check-ins) to 1 (least execution cost)".into())
}

//! `psmdp policy`: what the robot does between check-ins.

use std::path::{Path, PathBuf};

use super::stored;
use crate::cli::args::{ProblemArgs, ResourceArgs, WeightFlags, finite};
use crate::cli::destinations::check_writable;
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, outcomes};
use crate::files::write_file;
use crate::text::{brief, digits};
use crate::{Branch, Budget, CheckinTimes, Costs, Policy, Preference, Schedule, Tosses, Weight};

const OF_SCHEDULE: &str = "The policy of a schedule";
const OF_BUDGET: &str = "The best policy within a budget";
const OF_OUTCOME: &str = "Budgets on what happens, with no discount (they choose among the front's policies)";
/// Stands for PROBLEM where it is left out.
const RECORDED: &str = "(as the result records)";

pub(super) const EXAMPLES: &str = "\
Examples:
  psmdp policy corridor.toml '22(3)' --weight 1,0                 the least execution cost under 22(3)
  psmdp policy --result front.json                                the recommended policy
  psmdp policy --result front.json --max-checkins 10 --csv        the best that ten check-ins buy
  psmdp policy --result front.json --min-goal-probability 0.95    the fewest check-ins that arrive 95% of the time";

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("budget").requires("result"))]
// `mut_arg` would move PROBLEM behind SCHEDULE.
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "path" => arg.required(false).default_value(RECORDED).hide_default_value(true),
    _ => arg,
}))]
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
    /// The result to choose from, as `solve --out` wrote it. It records its problem, so PROBLEM and its flags may be
    /// left out. With no budget, the policy is the recommended one
    #[arg(long, value_name = "FILE", help_heading = OF_BUDGET)]
    result: Option<PathBuf>,
    /// The least execution cost with at most this many check-ins, expected and discounted
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_BUDGET)]
    max_checkins: Option<f64>,
    /// The fewest check-ins with at most this execution cost
    #[arg(long, value_name = "X", value_parser = finite, allow_hyphen_values = true)]
    #[arg(group = "budget", help_heading = OF_BUDGET)]
    max_execution: Option<f64>,
    /// The fewest check-ins that reach a goal with at least this probability
    #[arg(long, value_name = "P", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_OUTCOME)]
    min_goal_probability: Option<f64>,
    /// The fewest check-ins that fail with at most this probability
    #[arg(long, value_name = "P", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_OUTCOME)]
    max_failure_probability: Option<f64>,
    /// The least execution cost with at most this many actual check-ins, on average
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_OUTCOME)]
    max_checkin_count: Option<f64>,
    /// The fewest check-ins with at most this many steps, on average
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_OUTCOME)]
    max_steps: Option<f64>,
    /// The fewest check-ins with at most this many collisions, on average
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    #[arg(group = "budget", help_heading = OF_OUTCOME)]
    max_collisions: Option<f64>,
    /// Also allow a coin toss, before setting out, between two policies of one schedule
    #[arg(long, conflicts_with = "schedule", requires = "budget", help_heading = OF_BUDGET)]
    mix: bool,
    /// Like --mix, but the toss may decide the schedule too
    #[arg(long, conflicts_with = "schedule", requires = "budget", help_heading = OF_BUDGET)]
    mix_schedules: bool,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
    /// Such as 223, which the shell leaves alone, or '22(3)', '2(12)' and '2,10(12,)'
    #[arg(value_name = "SCHEDULE", required_unless_present = "result", conflicts_with_all = ["result", "budget"])]
    schedule: Option<Schedule>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let policy = match (&args.schedule, &args.result) {
        (Some(schedule), _) => of_schedule(args, schedule)?,
        (None, Some(path)) => of_result(args, path)?,
        (None, None) => return Err(Failure::input("give a SCHEDULE, or --result FILE")),
    };
    summary(&policy).iter().for_each(|line| tracing::info!("{line}"));
    match (&args.out, args.csv) {
        (Some(out), true) => Ok(write_file(out, policy.to_csv().as_bytes())?),
        (Some(out), false) => Ok(policy.save(out)?),
        (None, true) => terminal::print(&policy.to_csv()),
        (None, false) => terminal::print(&policy.to_json()),
    }
}

impl Args {
    /// The budget, with the flag that gave it.
    fn budget(&self) -> Option<(&'static str, Budget)> {
        let budgets = [
            ("--max-checkins", self.max_checkins.map(Budget::Checkins)),
            ("--max-execution", self.max_execution.map(Budget::Execution)),
            ("--min-goal-probability", self.min_goal_probability.map(Budget::GoalProbability)),
            ("--max-failure-probability", self.max_failure_probability.map(Budget::FailureProbability)),
            ("--max-checkin-count", self.max_checkin_count.map(Budget::CheckinCount)),
            ("--max-steps", self.max_steps.map(Budget::Steps)),
            ("--max-collisions", self.max_collisions.map(Budget::Collisions)),
        ];
        budgets.into_iter().find_map(|(flag, budget)| Some((flag, budget?)))
    }

    fn check_out(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        self.out.iter().try_for_each(|out| check_writable(out, inputs.iter().chain(&self.result)))
    }
}

fn of_schedule(args: &Args, schedule: &Schedule) -> Result<Policy, Failure> {
    let problem = args.problem.load()?;
    args.check_out(problem.files())?;
    let weight = Preference::Weight(args.weight.unwrap_or(Weight::EXECUTION));
    let settings = args.resources.add_to(args.weights.settings());
    Ok(Policy::of_schedule(&problem, schedule, args.alpha.map_or(weight, Preference::Alpha), &settings)?)
}

fn of_result(args: &Args, path: &Path) -> Result<Policy, Failure> {
    let file = Some(args.problem.path.as_path()).filter(|&file| file != Path::new(RECORDED));
    let solution = stored::solution(path, file, &args.problem)?.with_resources(args.resources.resources());
    args.check_out(solution.problem().files())?;
    let Some((flag, budget)) = args.budget() else {
        let policy = solution.recommended_policy()?;
        tracing::info!("this is the recommended policy. {}", solution.result().reasons().join(" "));
        return Ok(policy);
    };
    let tosses = match (args.mix_schedules, args.mix) {
        (true, _) => Tosses::Any,
        (false, true) => Tosses::WithinSchedule,
        (false, false) => Tosses::None,
    };
    let policy = solution.policy_with_tosses(budget, tosses)?;
    if let (Some(false), Some(costs)) = (policy.is_within_budget(), policy.costs()) {
        let needs = budget.figure(costs, policy.outcome());
        let needs = needs.map_or("may go on for ever".into(), |figure| format!("needs {figure}"));
        let limit = budget.limit();
        tracing::warn!(
            "no policy of this result is within {flag} {limit}; this is the nearest, which {needs}"
        );
    } else if budget.needs_outcomes() {
        tracing::info!(
            "{flag} chooses among the front's policies; one that is off the front might do better"
        );
    }
    Ok(policy)
}

/// The costs, the timetable and the outcome, for a person.
fn summary(policy: &Policy) -> Vec<String> {
    let spell = |Costs { execution, checkins }| {
        format!("execution {}, check-ins {}", digits(execution, 7), digits(checkins, 5))
    };
    let line = |branch: Branch<'_>| {
        Some(format!(
            "{}: {}; {}",
            brief(&branch.schedule()?),
            spell(branch.costs()?),
            in_words(&branch.timetable())
        ))
    };
    let outcome = policy.outcome().and_then(|outcome| outcomes::in_words(policy.problem(), outcome));
    if policy.branches().len() == 1 {
        return policy.branches().filter_map(line).chain(outcome).collect();
    }
    let side =
        |branch: Branch<'_>| Some(format!("with probability {:.4}, {}", branch.probability(), line(branch)?));
    let toss = policy.costs().map(|costs| format!("a coin toss: {}", spell(costs)));
    toss.into_iter().chain(policy.branches().filter_map(side)).chain(outcome).collect()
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

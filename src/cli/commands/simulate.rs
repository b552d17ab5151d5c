//! `psmdp simulate`: what a policy costs over many runs, beside what was predicted.

use std::path::PathBuf;

use super::stored;
use crate::cli::args::{ProblemArgs, ResourceArgs};
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, columns};
use crate::text::{digits, to_unit};
use crate::{Estimate, Policy, SimulatedCost, Simulation, SimulationOptions};

/// With fewer runs, their mean is seldom near enough to normal.
const FEW_RUNS: u64 = 100;

#[derive(clap::Args)]
#[command(override_usage = "psmdp simulate [OPTIONS] [PROBLEM] <POLICY>")]
pub(crate) struct Args {
    /// How many runs to make
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(2..=1_000_000_000))]
    runs: u64,
    /// The same seed gives the same figures, on any number of threads
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Cut a run off after this many steps [default: 100,000,000 / runs, and at least 10,000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: Option<u64>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    resources: ResourceArgs,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
    /// A policy or a coin toss, as `psmdp policy` wrote it. It records its problem, so it may stand alone
    #[arg(value_name = "POLICY", value_hint = clap::ValueHint::FilePath)]
    policy: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let policy = match &args.policy {
        Some(path) => stored::policy(path, Some(&args.problem.path), &args.problem)?,
        None => stored::policy(&args.problem.path, None, &args.problem)?,
    };
    let options = SimulationOptions::new().runs(args.runs).seed(args.seed).max_steps(args.max_steps);
    let simulation = policy.simulate(&options.resources(args.resources.resources()))?;
    if args.json { terminal::print_json(&simulation) } else { terminal::print(&table(&simulation, &policy)) }
}

fn table(simulation: &Simulation, policy: &Policy) -> String {
    let row = |name: &str, predicted: Option<f64>, estimate: &Estimate, (factor, suffix): (f64, &str)| {
        let [low, high] = estimate.interval();
        let width = if high.is_finite() { high - low } else { estimate.mean() - low };
        let unit = (width / 10.0).max(estimate.mean().abs() * 1e-7) * factor;
        let spell = |value: f64| if unit > 0.0 { to_unit(value * factor, unit) } else { "0".into() } + suffix;
        let interval = if high.is_finite() {
            format!("{} to {}", spell(low), spell(high))
        } else {
            format!("{} or more", spell(low))
        };
        [name.to_owned(), predicted.map_or(String::new(), spell), spell(estimate.mean()), interval]
    };
    let (plain, percent) = ((1.0, ""), (100.0, "%"));
    let level = format!("{}% interval", 100.0 * simulation.confidence());
    let mut rows = vec![["", "predicted", "simulated", &level].map(String::from)];
    let is_discounted = policy.problem().model().mdp().checkin_discount() < 1.0;
    let checkins = if is_discounted { "check-ins, discounted" } else { "check-ins" };
    for (name, cost) in [("execution cost", simulation.execution()), (checkins, simulation.checkins())] {
        rows.push(row(name, cost.predicted(), &cost.simulated(), plain));
    }
    // An outcome counts over all runs, so it predicts the counts until the goal only if every run gets there.
    let outcome = policy.outcome();
    let arriving = outcome.filter(|outcome| outcome.goal_probability() > 1.0 - 1e-9);
    for (name, predicted, estimate, unit) in [
        ("reaches the goal", outcome.map(|it| it.goal_probability()), simulation.goal_probability(), percent),
        ("steps until then", arriving.and_then(|it| it.steps()), simulation.steps_to_goal(), plain),
        (
            "check-ins until then",
            arriving.and_then(|it| it.checkin_count()),
            simulation.checkins_to_goal(),
            plain,
        ),
        ("fails", outcome.map(|it| it.failure_probability()), simulation.failure_probability(), percent),
        ("collisions a run", outcome.and_then(|it| it.collisions()), simulation.collisions(), plain),
        ("runs with a collision", None, simulation.collision_probability(), percent),
    ] {
        rows.extend(estimate.iter().map(|estimate| row(name, predicted, estimate, unit)));
    }
    let notes: String = notes(simulation).iter().map(|note| format!("{note}\n")).collect();
    format!("{} runs from seed {}.\n\n{}\n{notes}", simulation.runs(), simulation.seed(), columns(&rows))
}

fn notes(simulation: &Simulation) -> Vec<String> {
    let costs = [simulation.execution(), simulation.checkins()];
    let mut notes = Vec::new();
    if costs.iter().any(|cost| cost.agrees() == Some(false)) {
        notes.push(format!(
                "A predicted cost lies OUTSIDE its interval. Chance does that to {}% of intervals, and more often if a\n\
                 costly event is too rare for so few runs. If more runs do not cure it, the policy was made for\n\
                 another problem.",
                digits(100.0 * (1.0 - simulation.confidence()), 1)
            ));
    } else if costs.iter().all(|cost| cost.agrees().is_some()) {
        notes.push("Both predicted costs lie within their intervals.".into());
    }
    let is_widened = |cost: &SimulatedCost| {
        cost.unsimulated() > cost.simulated().standard_error().max(1e-6 * cost.simulated().mean().abs())
    };
    if costs.iter().any(is_widened) {
        notes.push(format!(
            "{} runs were cut off at step {}, and the intervals allow for anything after it.\n\
                 To narrow them, raise --max-steps.",
            simulation.cut_off(),
            simulation.max_steps()
        ));
    } else if simulation.cut_off() > 0
        && (simulation.goal_probability().is_some() || simulation.collisions().is_some())
    {
        notes.push(format!(
            "{} runs were cut off at step {}; later goals and collisions are not counted.",
            simulation.cut_off(),
            simulation.max_steps()
        ));
    }
    if simulation.runs() < FEW_RUNS {
        notes.push(format!("With fewer than {FEW_RUNS} runs the intervals are too narrow to trust."));
    }
    notes
}

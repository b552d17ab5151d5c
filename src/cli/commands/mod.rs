//! The commands, one file each.

mod check;
mod compare;
#[cfg(feature = "cluster")]
mod coordinator;
mod eval;
mod example;
mod policy;
mod report;
mod simulate;
mod solve;
#[cfg(feature = "cluster")]
mod status;
mod stored;
mod studies;
mod sweep;
#[cfg(feature = "cluster")]
mod worker;

use clap::{CommandFactory, Parser, Subcommand};

use super::args::{ProblemArgs, SearchArgs};
use super::failure::Failure;
use super::telemetry::LogArgs;
use super::terminal;

/// Finds the check-in schedules that best trade a robot's task cost against its check-ins.
#[derive(Parser)]
#[command(name = "psmdp", version, max_term_width = 110, after_help = AFTER_HELP)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
    #[command(flatten)]
    pub(super) log: LogArgs,
}

const AFTER_HELP: &str = "\
A stride is the steps from one check-in to the next. The schedule 22(3) has the strides 2, 2, 3, 3, 3, ...
The front holds the policies that no other beats in both execution cost and check-ins.
Exit status: 0 done, 2 bad input or usage, 1 anything else.";

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one, made once")]
pub(super) enum Command {
    /// Search for the best schedules, on this machine's cores
    #[command(after_help = solve::EXAMPLES)]
    Solve(SearchArgs),
    /// Solve every combination of some problems and settings, here or on a cluster
    #[command(after_help = sweep::EXAMPLES)]
    Sweep(sweep::Args),
    /// Give the costs of particular schedules
    Eval(eval::Args),
    /// Say what was read from a problem, and the work that a search would take
    Check(SearchArgs),
    /// Export a policy: the recommended one, the best within a budget, or that of a schedule
    #[command(after_help = policy::EXAMPLES)]
    Policy(policy::Args),
    /// Run a policy many times, and set what it cost beside what was predicted
    Simulate(simulate::Args),
    /// Draw one result or several: a page to explore, a plain SVG of its front, or the front as CSV
    #[command(after_help = report::EXAMPLES)]
    Report(report::Args),
    /// Measure how far one result's front falls short of another's
    Compare(compare::Args),
    /// Print an example problem, to solve or to start your own from
    Example(example::Args),
    /// Rerun the studies of the paper behind psmdp, and draw them
    Studies(studies::Args),
    /// Run a search on the workers that connect
    #[cfg(feature = "cluster")]
    Coordinator(Box<coordinator::Args>),
    /// Run a coordinator's tasks on this machine
    #[cfg(feature = "cluster")]
    Worker(worker::Args),
    /// Show how far a coordinator has come, and its workers
    #[cfg(feature = "cluster")]
    Status(status::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub(super) fn run(self) -> Result<(), Failure> {
        match self {
            Command::Solve(args) => solve::run(args),
            Command::Sweep(args) => sweep::run(&args),
            Command::Eval(args) => eval::run(&args),
            Command::Check(args) => check::run(&args),
            Command::Policy(args) => policy::run(&args),
            Command::Simulate(args) => simulate::run(&args),
            Command::Report(args) => report::run(&args),
            Command::Compare(args) => compare::run(&args),
            Command::Example(args) => example::run(&args),
            Command::Studies(args) => studies::run(&args),
            #[cfg(feature = "cluster")]
            Command::Coordinator(args) => coordinator::run(*args),
            #[cfg(feature = "cluster")]
            Command::Worker(args) => worker::run(&args),
            #[cfg(feature = "cluster")]
            Command::Status(args) => status::run(&args),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "psmdp", &mut script);
                terminal::print(&String::from_utf8_lossy(&script))
            }
        }
    }

    /// The service name in traces.
    pub(super) fn role(&self) -> &'static str {
        match self {
            #[cfg(feature = "cluster")]
            Command::Coordinator(_) => "psmdp-coordinator",
            #[cfg(feature = "cluster")]
            Command::Worker(_) => "psmdp-worker",
            _ => "psmdp",
        }
    }

    /// The problem that it reads, if any.
    pub(super) fn problem(&self) -> Option<&ProblemArgs> {
        match self {
            Command::Solve(args) | Command::Check(args) => Some(&args.problem),
            Command::Eval(args) => Some(&args.problem),
            Command::Policy(args) => Some(&args.problem),
            Command::Simulate(args) => Some(&args.problem),
            Command::Report(args) => Some(&args.problem),
            #[cfg(feature = "cluster")]
            Command::Coordinator(args) => Some(&args.search.problem),
            _ => None,
        }
    }
}

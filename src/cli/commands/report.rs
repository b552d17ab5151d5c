//! `psmdp report`: a result as a page to explore, a figure for a paper, or a table.

use std::path::PathBuf;

use super::stored;
use crate::cli::args::{ProblemArgs, ResourceArgs, finite};
use crate::cli::delivery::write_report;
use crate::cli::destinations::check_writable;
use crate::cli::failure::Failure;
use crate::{ReportOptions, Solution};

pub(super) const EXAMPLES: &str = "\
Examples:
  psmdp report corridor.toml front.json --out report.html
  psmdp report corridor.toml front.json --out front.svg --max-execution -1400000
  psmdp report corridor.toml front.json --out front.csv";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The file to write: a page (.html), a plain figure of the front (.svg) or its points (.csv)
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Show the front only up to this execution cost
    #[arg(long, value_name = "X", value_parser = finite, allow_hyphen_values = true)]
    max_execution: Option<f64>,
    /// Show the front only up to this many check-ins
    #[arg(long, value_name = "X", value_parser = finite, allow_negative_numbers = true)]
    max_checkins: Option<f64>,
    /// How many points of a page can be selected, or `all`; each takes one solve [default: fewer as models grow]
    #[arg(long, value_name = "N", value_parser = count)]
    routes: Option<usize>,
    #[command(flatten)]
    resources: ResourceArgs,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
    /// The result, as `solve --out` wrote it
    #[arg(value_name = "RESULT", value_hint = clap::ValueHint::FilePath)]
    result: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let (problem, result) = (args.problem.load()?, stored::result(&args.result)?);
    check_writable(&args.out, problem.files().iter().chain([&args.result]))?;
    let solution = Solution::new(&problem, result).with_resources(args.resources.resources());
    let crop = ReportOptions::new().max_execution(args.max_execution).max_checkins(args.max_checkins);
    Ok(write_report(&solution, &args.problem, crop.routes(args.routes), &args.out)?)
}

fn count(text: &str) -> Result<usize, String> {
    let count = if text.trim() == "all" { Some(usize::MAX) } else { text.trim().parse().ok() };
    count.filter(|&count| count > 0).ok_or_else(|| "it must be a whole number from 1, or `all`".into())
}

//! `psmdp report`: a result as a page to explore, a figure for a paper, or a table.

use std::path::{Path, PathBuf};

use super::stored;
use crate::ReportOptions;
use crate::cli::args::{ProblemArgs, ResourceArgs, finite};
use crate::cli::delivery::write_report;
use crate::cli::destinations::check_writable;
use crate::cli::failure::Failure;
use crate::files::extension;

pub(super) const EXAMPLES: &str = "\
Examples:
  psmdp report corridor.toml front.json --out report.html
  psmdp report corridor.toml front.json --out front.svg --max-execution -1400000
  psmdp report corridor.toml front.json --out front.csv
  psmdp report calm.json windy.json --out both.html       the first result, with the second drawn over it";

#[derive(clap::Args)]
#[command(override_usage = "psmdp report [OPTIONS] --out <FILE> [PROBLEM] <RESULT>...")]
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
    /// The result, as `solve --out` wrote it; the fronts of any more are drawn with it.
    /// A result records its problem, so one whose name ends in .json may stand in place of PROBLEM
    #[arg(value_name = "RESULT", value_hint = clap::ValueHint::FilePath)]
    results: Vec<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let first = &args.problem.path;
    let file = Some(first.as_path()).filter(|_| !args.results.is_empty() && extension(first) != "json");
    let results: Vec<&PathBuf> =
        [first].into_iter().filter(|_| file.is_none()).chain(&args.results).collect();
    let solution =
        stored::solution(results[0], file, &args.problem)?.with_resources(args.resources.resources());
    check_writable(&args.out, solution.problem().files().iter().chain(results.iter().copied()))?;
    let crop = ReportOptions::new().max_execution(args.max_execution).max_checkins(args.max_checkins);
    let mut options = crop.routes(args.routes);
    // Files of one name in several folders are told apart by their whole paths.
    let label =
        |path: &Path| match results.iter().filter(|other| other.file_stem() == path.file_stem()).count() {
            1 => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            _ => path.to_string_lossy().into_owned(),
        };
    for path in &results[1..] {
        options = options.label(label(results[0])).overlay(label(path), &stored::result(path)?);
    }
    Ok(write_report(&solution, &options, &args.out)?)
}

fn count(text: &str) -> Result<usize, String> {
    let count = if text.trim() == "all" { Some(usize::MAX) } else { text.trim().parse().ok() };
    count.filter(|&count| count > 0).ok_or_else(|| "it must be a whole number from 1, or `all`".into())
}

//! `psmdp compare`: how far one front falls short of another.

use std::path::PathBuf;

use super::stored;
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, columns};
use crate::text::shown;
use crate::{Comparison, compare};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The result to judge
    #[arg(value_name = "RESULT")]
    result: PathBuf,
    /// The result to judge it by, such as that of an unfiltered search; it sets the scale
    #[arg(value_name = "REFERENCE")]
    reference: PathBuf,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let comparison = compare(&stored::result(&args.result)?, &stored::result(&args.reference)?)?;
    if let Some(evidence) = comparison.mismatch() {
        let (result, reference) = (shown(&args.result), shown(&args.reference));
        tracing::warn!(
            "{result} and {reference} are of different problems, so there is no quality: {evidence}"
        );
    }
    if args.json { terminal::print_json(&comparison) } else { terminal::print(&table(&comparison)) }
}

fn table(comparison: &Comparison) -> String {
    let percent = |share: f64| format!("{:.3}%", 100.0 * share);
    let rows = [
        (
            "quality",
            comparison.quality().map_or("none".into(), percent),
            "the paper's figure: 100% is the reference",
        ),
        ("worst loss", percent(comparison.loss()), "of the scale: the most by which the reference is better"),
        (
            "with tosses",
            percent(comparison.loss_with_tosses()),
            "the same, with coin tosses within a schedule",
        ),
        ("best gain", percent(comparison.gain()), "the most by which the result is better"),
    ];
    let figures = columns(&rows.clone().map(|(name, figure, _)| [name.into(), figure]));
    figures.lines().zip(rows).map(|(line, (_, _, meaning))| format!("{line}  {meaning}\n")).collect()
}

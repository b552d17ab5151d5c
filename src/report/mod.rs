//! A result as a page to explore, a figure for a paper, or a table.

pub(crate) mod chart;
mod figure;
mod options;
mod page;
pub(crate) mod route;
mod view;

pub use self::options::{ReportFormat, ReportOptions};
use self::view::Report;
use crate::error::{Error, ErrorKind, Result};
use crate::planner::Planner;
use crate::problem::Problem;
use crate::result::SearchResult;
use crate::spreadsheet;

pub(crate) fn render(
    problem: &Problem,
    result: &SearchResult,
    planner: &Planner<'_>,
    format: ReportFormat,
    options: &ReportOptions,
) -> Result<String> {
    let report = Report { problem, result, options, planner };
    match format {
        ReportFormat::Html => page::html(&report),
        ReportFormat::Svg => Ok(figure::svg(&report)),
        ReportFormat::Csv if !options.overlays.is_empty() => {
            Err(Error::new(ErrorKind::Setting, "a CSV holds one result; overlay results in .html or .svg"))
        }
        ReportFormat::Csv => Ok(csv(&report)),
    }
}

fn csv(report: &Report<'_>) -> String {
    let rows = report.shown().into_iter().map(|point| {
        let numbers =
            [point.execution(), point.checkins(), point.weight().execution(), point.weight().checkins()];
        [point.schedule().to_string()]
            .into_iter()
            .chain(numbers.map(|number| format!("{number:?}")))
            .collect()
    });
    spreadsheet::table(&["schedule", "execution", "checkins", "weight_execution", "weight_checkins"], rows)
}

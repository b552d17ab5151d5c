//! What kind of report is wanted, and of which part of the front.

use std::path::Path;

use psmdp_common::outline::{self, Point};
use psmdp_common::{CostPoint, Costs, Stop};

use crate::error::{Error, ErrorKind, Result};
use crate::files::extension;
use crate::message::Setting;
use crate::result::SearchResult;
use crate::text::shown;

/// The kinds of report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReportFormat {
    /// One page to explore, which works offline.
    Html,
    /// The front as a plain figure.
    Svg,
    /// The front's points.
    Csv,
}

impl ReportFormat {
    /// The format that a file's name asks for. It refuses a name that promises what no report is, such as a PDF.
    pub fn of(path: &Path) -> Result<ReportFormat> {
        match extension(path).as_str() {
            "svg" => Ok(ReportFormat::Svg),
            "csv" => Ok(ReportFormat::Csv),
            "png" | "jpg" | "jpeg" | "pdf" | "eps" | "json" | "xlsx" => Err(Error::new(
                ErrorKind::Setting,
                format!("cannot write {}: a report is .html, .svg or .csv", shown(path)),
            )),
            _ => Ok(ReportFormat::Html),
        }
    }
}

/// What a report shows.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReportOptions {
    max_execution: Option<f64>,
    max_checkins: Option<f64>,
    pub(super) routes: Option<usize>,
    pub(super) policy_command: Option<String>,
    pub(super) label: Option<String>,
    /// The name and the front of each other result.
    pub(super) overlays: Vec<(String, Vec<Point>)>,
    pub(crate) stop: Stop,
}

impl ReportOptions {
    /// The whole front.
    pub fn new() -> ReportOptions {
        ReportOptions::default()
    }

    /// Shows the front only up to this execution cost.
    pub fn max_execution(self, cost: impl Into<Option<f64>>) -> ReportOptions {
        ReportOptions { max_execution: cost.into(), ..self }
    }

    /// Shows the front only up to this many check-ins.
    pub fn max_checkins(self, checkins: impl Into<Option<f64>>) -> ReportOptions {
        ReportOptions { max_checkins: checkins.into(), ..self }
    }

    /// How many points of a page can be selected, at least one. Each takes one solve, so the default falls as
    /// models grow.
    pub fn routes(self, count: impl Into<Option<usize>>) -> ReportOptions {
        ReportOptions { routes: count.into().map(|count| count.max(1)), ..self }
    }

    /// Also draws the front of another result, which may be of another problem. A CSV report refuses that.
    pub fn overlay(mut self, label: impl Into<String>, result: &SearchResult) -> ReportOptions {
        self.overlays.push((label.into(), outline::front(result.tradeoff())));
        self
    }

    /// What the legend calls the report's own front, to tell it from those that are overlaid.
    pub fn label(self, label: impl Into<String>) -> ReportOptions {
        ReportOptions { label: Some(label.into()), ..self }
    }

    /// The start of the command that a page offers for exporting a policy, up to the schedule.
    pub fn policy_command(self, command: impl Into<String>) -> ReportOptions {
        ReportOptions { policy_command: Some(command.into()), ..self }
    }

    /// Gives the report up, with [`ErrorKind::Stopped`], once `stop` is requested.
    pub fn until(self, stop: &Stop) -> ReportOptions {
        ReportOptions { stop: stop.clone(), ..self }
    }

    pub(super) fn holds(&self, costs: Costs) -> bool {
        self.max_execution.is_none_or(|most| costs.execution <= most)
            && self.max_checkins.is_none_or(|most| costs.checkins <= most)
    }

    pub(crate) fn check_crop(&self, front: &[CostPoint]) -> Result<()> {
        if front.iter().any(|point| self.holds(point.costs())) {
            return Ok(());
        }
        let [execution, checkins] = ["max_execution", "max_checkins"].map(Setting);
        let why = format!("no point of the front is within {execution} and {checkins}; raise them");
        Err(Error::new(ErrorKind::Setting, why))
    }
}

//! Time, quality and the share trimmed against the margin, for each filter.

use super::lab::{ALPHAS, Lab, Study, loss, paper_settings, quality, trimmed};
use crate::error::Result;
use crate::report::chart::{Axis, COLOURS, Chart, Corner, GREY, Series, Style};
use crate::result::SearchResult;

const FILTERS: [(&str, &[&str]); 3] =
    [("uniform", &["uniform"]), ("initial", &["initial"]), ("mixed", &["initial", "uniform"])];
const MARGINS: [f64; 7] = [0.0, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05];

/// The filter of every single state keeps so much that it is only tried on short schedules.
const EVERY_STATE: (&str, &[&str]) = ("states", &["states"]);
const SHORT: u32 = 4;

pub(super) fn study(lab: &Lab) -> Result<Study> {
    margins(lab, "margin", lab.length, &FILTERS)
}

pub(super) fn short_study(lab: &Lab) -> Result<Study> {
    margins(lab, "margin-4", SHORT, &[&FILTERS[..], &[EVERY_STATE]].concat())
}

fn margins(lab: &Lab, study: &'static str, length: u32, filters: &[(&str, &[&str])]) -> Result<Study> {
    let unfiltered = lab.search(paper_settings(length, ALPHAS, &[]))?;
    let chart = |title: String, name, legend| Chart {
        title,
        x: Axis::named("margin (share of the scale)"),
        y: Axis::named(name),
        legend,
        ..Chart::default()
    };
    let mut charts = [
        chart(format!("Time, to length {length}"), "seconds", Corner::BottomRight),
        chart("Quality".into(), "% of the unfiltered front's", Corner::BottomRight),
        chart("Share trimmed".into(), "% of schedules never evaluated", Corner::TopRight),
    ];
    charts[0].y.is_log = true;
    let level = [MARGINS[0], MARGINS[MARGINS.len() - 1]].map(|margin| [margin, unfiltered.stats().seconds]);
    charts[0].series.push(Series::new("no filter", Style::Dashes, GREY, level.into()));

    let mut rows = Vec::new();
    let mut record = |filter: &str, margin: f64, result: &SearchResult| {
        let figures = [result.stats().seconds, quality(result, &unfiltered), trimmed(result, &unfiltered)];
        let loss = loss(result, &unfiltered);
        let [seconds, quality, trimmed, loss] =
            [figures[0], figures[1], figures[2], loss].map(|x| format!("{x:.3}"));
        rows.push([
            filter.into(),
            margin.to_string(),
            result.stats().evaluated.to_string(),
            seconds,
            quality,
            trimmed,
            loss,
        ]);
        figures
    };
    record("none", 0.0, &unfiltered);
    for (&(name, distributions), colour) in filters.iter().zip(COLOURS) {
        let mut lines = [const { Vec::new() }; 3];
        for margin in MARGINS {
            let settings = paper_settings(length, ALPHAS, distributions).margin(margin);
            let figures = record(name, margin, &lab.search(settings)?);
            lines.iter_mut().zip(figures).for_each(|(line, figure)| line.push([margin, figure]));
        }
        for (index, line) in lines.into_iter().enumerate() {
            let name = if index == 1 { name } else { "" };
            charts[index].series.push(Series::new(name, Style::DottedLine, colour, line));
        }
    }
    let header =
        ["filter", "margin", "evaluated", "seconds", "quality_percent", "trimmed_percent", "loss_percent"];
    Ok(Study::new(study, header, rows, (&charts, [360.0, 300.0])))
}

//! What longer schedules cost to search, and what they gain.

use psmdp_common::outline;

use super::lab::{ALPHAS, Lab, Study, loss, paper_settings, quality, trimmed};
use crate::error::Result;
use crate::report::chart::{Axis, COLOURS, Chart, Corner, Series, Style, extent};
use crate::result::SearchResult;
use crate::settings::Settings;

const FRONT_LENGTHS: [u32; 4] = [1, 4, 8, 16];
const ALPHA_COUNTS: [u32; 3] = [0, ALPHAS, 19];
const ALPHAS_LENGTH: u32 = 6;
/// Most of what length gains on the corridor lies below this execution cost.
const KNEE: f64 = -1.4e6;

/// Time, quality and the share trimmed against length, with and without alphas.
pub(super) fn study(lab: &Lab) -> Result<Study> {
    let chart = |title: &str, name, legend| Chart {
        title: title.into(),
        x: Axis { is_whole: true, ..Axis::named("length") },
        y: Axis::named(name),
        legend,
        ..Chart::default()
    };
    let mut charts = [
        chart("Time", "seconds", Corner::TopLeft),
        chart("Quality of the mixed filter", "% of the unfiltered front's", Corner::BottomRight),
        chart("Share trimmed", "% of schedules never evaluated", Corner::BottomRight),
    ];
    charts[0].y.is_log = true;
    let mut rows = Vec::new();
    for (alphas, colour) in [0, ALPHAS].into_iter().zip(COLOURS) {
        let mut lines = [const { Vec::new() }; 4];
        for length in 1..=lab.length {
            let unfiltered = lab.search(paper_settings(length, alphas, &[]))?;
            let result = lab.search(paper_settings(length, alphas, &["initial", "uniform"]))?;
            let figures = [
                unfiltered.stats().seconds,
                result.stats().seconds,
                quality(&result, &unfiltered),
                trimmed(&result, &unfiltered),
            ];
            lines.iter_mut().zip(figures).for_each(|(line, figure)| line.push([length.into(), figure]));
            let [all_seconds, seconds, quality, trimmed] = figures.map(|figure| format!("{figure:.3}"));
            let [all, evaluated] = [&unfiltered, &result].map(|each| each.stats().evaluated.to_string());
            rows.push([
                alphas.to_string(),
                length.to_string(),
                all,
                all_seconds,
                evaluated,
                seconds,
                quality,
                trimmed,
            ]);
        }
        let name = if alphas == 0 { "ends only".to_owned() } else { format!("{alphas} alphas") };
        let [unfiltered, filtered, quality, trimmed] = lines;
        charts[0].series.push(Series::new(format!("{name}, no filter"), Style::Dashes, colour, unfiltered));
        charts[0].series.push(Series::new(
            format!("{name}, mixed filter"),
            Style::DottedLine,
            colour,
            filtered,
        ));
        charts[1].series.push(Series::new("", Style::DottedLine, colour, quality));
        charts[2].series.push(Series::new(name, Style::DottedLine, colour, trimmed));
    }
    let header = [
        "alphas",
        "length",
        "schedules",
        "unfiltered_seconds",
        "evaluated",
        "seconds",
        "quality_percent",
        "trimmed_percent",
    ];
    Ok(Study::new("length", header, rows, (&charts, [360.0, 300.0])))
}

/// The fronts of the default search at four lengths.
pub(super) fn fronts(lab: &Lab) -> Result<Study> {
    let search = |length: u32| lab.search(Settings::new().length(length));
    let results: Vec<SearchResult> = FRONT_LENGTHS.into_iter().map(search).collect::<Result<_>>()?;
    let longest = &results[results.len() - 1];
    let chart = |title: &str, range| {
        let series =
            results.iter().zip(FRONT_LENGTHS).zip(COLOURS).rev().map(|((result, length), colour)| {
                Series::new(
                    format!("length {length}"),
                    Style::Line,
                    colour,
                    outline::stairs(&outline::front(result.tradeoff())),
                )
            });
        Chart {
            title: title.into(),
            x: Axis { range, ..Axis::named("execution cost") },
            y: Axis::named("check-ins"),
            series: series.collect(),
            ..Chart::default()
        }
    };
    let [least, _] = extent(longest.front().iter().map(|point| point.execution()));
    let charts = [chart("The corridor's front", None), chart("Its knee", Some([least, KNEE]))];
    let row = |(result, length): (&SearchResult, u32)| {
        let loss = loss(result, longest);
        let gap = result.gap().map_or(String::new(), |gap| format!("{:.3}", 100.0 * gap));
        let (evaluated, points) = (result.stats().evaluated.to_string(), result.front().len().to_string());
        [length.to_string(), evaluated, points, format!("{loss:.3}"), gap]
    };
    let rows = results.iter().zip(FRONT_LENGTHS).map(row).collect();
    let header = ["length", "evaluated", "points", "loss_percent", "gap_percent"];
    Ok(Study::new("fronts", header, rows, (&charts, [540.0, 360.0])))
}

/// The realizable and the optimistic front of an unfiltered search, with the ends only and with alphas.
pub(super) fn alphas(lab: &Lab) -> Result<Study> {
    let length = lab.length.min(ALPHAS_LENGTH);
    let search = |alphas: u32| lab.search(paper_settings(length, alphas, &[]));
    let results: Vec<SearchResult> = ALPHA_COUNTS.into_iter().map(search).collect::<Result<_>>()?;
    let (mut charts, mut rows) = (Vec::new(), Vec::new());
    for (result, alphas) in results.iter().zip(ALPHA_COUNTS) {
        let (front, band) = (outline::front(result.tradeoff()), outline::band(result.tradeoff(), true));
        let loss = loss(result, &results[results.len() - 1]);
        rows.push([alphas.to_string(), length.to_string(), front.len().to_string(), format!("{loss:.3}")]);
        charts.push(Chart {
            title: if alphas == 0 { "The ends only".into() } else { format!("With {alphas} alphas") },
            x: Axis::named("execution cost"),
            y: Axis::named("check-ins"),
            series: vec![
                Series::new("down to the optimistic front", Style::Area, COLOURS[0], band),
                Series::new("", Style::Line, COLOURS[0], outline::stairs(&front)),
                Series::new("best policies found", Style::Dots, COLOURS[0], front),
            ],
            ..Chart::default()
        });
    }
    Ok(Study::new("alphas", ["alphas", "length", "points", "loss_percent"], rows, (&charts, [380.0, 320.0])))
}

//! The front as a plain SVG figure.

use psmdp_common::{CostPoint, Costs, outline};

use super::chart::{self, Axis, COLOURS, Chart, GREY, Series, Style};
use super::view::Report;
use crate::text::{brief, percent};

const LABELS: usize = 9;

pub(super) fn svg(report: &Report<'_>) -> String {
    let (result, [blue, orange, others @ ..]) = (report.result, COLOURS);
    let front = outline::front(result.tradeoff());
    let (mut series, mut labels) = (Vec::new(), Vec::new());
    if let Some(gap) = result.gap() {
        let name = format!("bound on every schedule (gap {})", percent(gap));
        series.push(Series::new(name, Style::Dashes, GREY, outline::proved(result.tradeoff())));
    }
    series.push(Series::new("room left for other weights", Style::Area, blue, report.band()));
    let mut constants = Vec::new();
    for entry in result.constants() {
        let own = outline::own_front(entry);
        labels.extend(own.first().map(|&point| (point, brief(entry.schedule()), orange)));
        constants.extend(&own);
        series.push(Series::new("", Style::Dashes, orange, own));
    }
    if !constants.is_empty() {
        series.push(Series::new("constant schedules", Style::Diamonds, orange, constants));
    }
    for ((name, front), colour) in report.options.overlays.iter().zip(others.into_iter().cycle()) {
        series.push(Series::new(name, Style::Line, colour, outline::stairs(front)));
    }
    series.push(Series::new("", Style::Line, blue, outline::stairs(&front)));
    series.push(Series::new(report.label(), Style::Dots, blue, front));

    let ranges = report.ranges();
    let span = |axis: usize| (ranges[axis][1] - ranges[axis][0]).max(1e-100);
    let (shown, spans) = (report.shown(), Costs { execution: span(0), checkins: span(1) });
    // The recommended point is named first.
    let knee = result.recommended().map(|index| &result.front()[index]).filter(|point| shown.contains(point));
    let is_apart = |point: &&CostPoint| knee.is_none_or(|knee| knee.schedule() != point.schedule());
    let spread = outline::well_spread(&shown, spans, LABELS).into_iter().filter(is_apart);
    let named = knee.into_iter().chain(spread).filter(|point| point.schedule().length() > 1);
    labels.extend(named.map(|point| (outline::point(point.costs()), brief(point.schedule()), blue)));
    let chart = Chart {
        title: report.problem.name() + if result.is_partial() { " (partial result)" } else { "" },
        x: Axis { range: Some(ranges[0]), ..Axis::named(report.axes()[0]) },
        y: Axis { range: Some(ranges[1]), ..Axis::named(report.axes()[1]) },
        series,
        labels,
        ..Chart::default()
    };
    chart::svg(&[chart], [720.0, 440.0])
}

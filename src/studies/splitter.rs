//! How the splitter's best route flips from side to side as strides are prepended.

use psmdp_common::outline::Point;
use psmdp_common::{Schedule, Weight};

use super::lab::{Lab, Study};
use crate::error::{Error, Result};
use crate::planner::Planner;
use crate::report::chart::{Axis, COLOURS, Chart, Series, Style};
use crate::report::route::Tracer;

/// With `(2)` and `(3)`, that makes ten panels.
const MOST_TWOS: usize = 8;

pub(super) fn study(lab: &Lab) -> Result<Study> {
    let splitter = &lab.splitter;
    let grid = splitter.grid().expect("the splitter is a map");
    let (planner, tracer) = (Planner::new(splitter, [3].into_iter(), lab.resources)?, Tracer::new(splitter));
    // A chart's y rises, and a map's falls.
    let place = |(x, y): (usize, usize)| [x as f64, -(y as f64)];
    let cells = (0..grid.height()).flat_map(|y| (0..grid.width()).map(move |x| (x, y)));
    let walls: Vec<Point> = cells.filter(|&(x, y)| !grid.is_free(x, y)).map(place).collect();
    let (mut rows, mut charts) = (Vec::new(), Vec::new());
    for name in ["(2)".to_owned()].into_iter().chain((0..=MOST_TWOS).map(|twos| "2".repeat(twos) + "(3)")) {
        let schedule: Schedule = name.parse().map_err(Error::system)?;
        let planned = planner.plan(&schedule, Weight::EXECUTION)?;
        let run = tracer.route(&planned.playbook);
        let route: Vec<Point> = run.states.iter().map(|&state| place(grid.cell(state))).collect();
        let is_west = route.iter().map(|at| at[0] - route[0][0]).sum::<f64>() < 0.0;
        let (side, colour) = if is_west { ("west", COLOURS[0]) } else { ("east", COLOURS[1]) };
        let checkins = run.checkins.iter().map(|&step| route[step]).collect();
        let axis = |range| Axis { range: Some(range), ..Axis::default() };
        charts.push(Chart {
            title: format!("{name}: {side}"),
            x: axis([0.0, grid.width() as f64 - 1.0]),
            y: axis([1.0 - grid.height() as f64, 0.0]),
            series: vec![
                Series::new("", Style::Squares, "#98a2b3", walls.clone()),
                Series::new("", Style::Line, colour, route),
                Series::new("", Style::Diamonds, colour, checkins),
            ],
            is_map: true,
            ..Chart::default()
        });
        let costs = planned.costs;
        rows.push([name, side.into(), format!("{:.6}", costs.execution), format!("{:.6}", costs.checkins)]);
    }
    Ok(Study::new("splitter", ["schedule", "side", "execution", "checkins"], rows, (&charts, [180.0, 246.0])))
}

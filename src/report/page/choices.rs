//! The points of a page that can be selected, and what their policies do.

use psmdp_common::{Conduct, CostPoint, Mdp, PolicyOutcome, outline};

use crate::error::Result;
use crate::problem::Problem;
use crate::report::route::{Route, Tracer};
use crate::report::view::Report;

/// Each selectable point takes one solve of its schedule. This much work buys 44 on a map of 5,700 cells.
const ROUTE_WORK: f64 = 6.3e6;
/// A prefix this long takes about as much work as a cycle does.
const STRIDES_IN_A_SOLVE: f64 = 20.0;
const FEWEST_ROUTES: f64 = 9.0;
const MOST_ROUTES: f64 = 600.0;
const MOST_COLUMNS: usize = 8;
/// Whereabouts are given in thousandths, for the states with at least so many, and for this many check-ins.
const FAINTEST: usize = 5;
const MOST_SIGHTINGS: usize = 160;
/// A robot with no goal would fill the page with them.
const MOST_ENDLESS_SIGHTINGS: usize = 24;

/// The actions at one check-in, for each state of the policy table that has any.
pub(super) type Row = Vec<Option<Vec<usize>>>;
/// Where the robot is likely to be at one check-in: states, each with its chance in thousandths.
pub(super) type Sighting = Vec<[usize; 2]>;

pub(super) struct Trace {
    pub(super) outcome: PolicyOutcome,
    pub(super) route: Route,
    /// Off a grid, for each check-in.
    pub(super) rows: Vec<Row>,
    /// On a grid, for each check-in until the robot has all but surely ended.
    pub(super) sightings: Vec<Sighting>,
}

/// The table's rows, and more that are spread along the front, by rising execution cost.
pub(super) fn selectable<'a>(report: &'a Report<'_>) -> Vec<&'a CostPoint> {
    let (result, shown) = (report.result, report.shown());
    let affordable = affordable_routes(report.problem.model().mdp(), &shown);
    let (count, wanted) = match report.options.routes {
        None => (affordable, result.rows()),
        Some(count) => (count, Vec::from_iter(result.recommended().filter(|_| count > 2))),
    };
    let wanted = wanted.into_iter().map(|index| &result.front()[index]);
    let mut points: Vec<&CostPoint> = wanted.filter(|point| report.options.holds(point.costs())).collect();
    for point in outline::well_spread(&shown, result.scale(), count) {
        if points.len() < count && !points.contains(&point) {
            points.push(point);
        }
    }
    points.sort_by(|a, b| a.execution().total_cmp(&b.execution()));
    points
}

/// Pruning makes a solve take time nearer to the root of the number of action sequences than to that number.
fn affordable_routes(mdp: &Mdp, points: &[&CostPoint]) -> usize {
    let longest = points.iter().flat_map(|point| point.schedule().strides()).max().copied().unwrap_or(1);
    let strides: usize = points.iter().map(|point| point.schedule().length()).sum();
    let solves = (strides as f64 / points.len() as f64 / STRIDES_IN_A_SOLVE).max(1.0);
    let work = solves * mdp.states() as f64 * mdp.sequences(longest).sqrt().max(25.0);
    (ROUTE_WORK / work).clamp(FEWEST_ROUTES, MOST_ROUTES) as usize
}

pub(super) fn trace(report: &Report<'_>, points: &[&CostPoint]) -> Result<Vec<Trace>> {
    let (problem, planner) = (report.problem, report.planner);
    let (tracer, tabled) = (Tracer::new(problem), tabled_states(problem));
    planner.each(points, |point| {
        if problem.grid().is_some() {
            return planner.follow(point, report.result, |course, outcome| Trace {
                outcome,
                route: tracer.route(course),
                rows: Vec::new(),
                sightings: sightings(problem, course, outcome),
            });
        }
        let planned = planner.confirm(point, report.result)?;
        let tables = planned.playbook.tables().iter().filter(|_| !tabled.is_empty());
        Ok(Trace {
            outcome: planned.outcome,
            route: tracer.route(&planned.playbook),
            rows: tables
                .map(|table| tabled.iter().map(|&state| table.plan(state).map(Vec::from)).collect())
                .collect(),
            sightings: Vec::new(),
        })
    })
}

fn sightings(problem: &Problem, policy: &impl Conduct, outcome: PolicyOutcome) -> Vec<Sighting> {
    let mostly_ends = outcome.steps().is_some() || outcome.goal_probability() > 0.5;
    let likely = |(_, present): (usize, Vec<(u32, f64)>)| {
        let thousandths =
            present.into_iter().map(|(state, chance)| [state as usize, (1e3 * chance).round() as usize]);
        let mut likely: Sighting = thousandths.filter(|&[_, share]| share >= FAINTEST).collect();
        likely.sort_unstable();
        Some(likely).filter(|likely| !likely.is_empty())
    };
    let most = if mostly_ends { MOST_SIGHTINGS } else { MOST_ENDLESS_SIGHTINGS };
    problem.ground().whereabouts(policy).take(most).map_while(likely).collect()
}

/// The nearest to the start come first.
pub(super) fn deciding_states(mdp: &Mdp) -> impl Iterator<Item = usize> {
    (0..mdp.reachable()).filter(|&state| !mdp.is_end(state))
}

/// With no map to draw on, the page has a table of what to do in the states nearest the start.
pub(super) fn tabled_states(problem: &Problem) -> Vec<usize> {
    let count = if problem.grid().is_some() { 0 } else { MOST_COLUMNS };
    let mut states: Vec<usize> = deciding_states(problem.model().mdp()).take(count).collect();
    states.sort_by_key(|&state| problem.model().source_index(state));
    states
}

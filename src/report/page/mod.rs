//! The report as one HTML page. Its script draws everything from the data that is embedded here, whose
//! shape `data.d.ts` declares.

use std::collections::HashMap;
use std::fmt::Write;
use std::hash::Hash;

use psmdp_common::outline::{self, Point};
use psmdp_common::{CostPoint, Costs, Mdp, PlanTable, ScheduleCosts, Stride};
use psmdp_formats::{Grid, stored};
use serde::Serialize;

use super::route::{Route, Tracer};
use super::view::Report;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::text::{counted, percent, shell_word, to_unit};

const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("plot.js"),
    include_str!("selection.js"),
    include_str!("route.js"),
    include_str!("stages.js"),
    include_str!("main.js"),
);

/// Each selectable point takes one solve of its schedule. This much work buys 44 on a map of 5,700 cells.
const ROUTE_WORK: f64 = 6.3e6;
const FEWEST_ROUTES: f64 = 8.0;
const MOST_ROUTES: f64 = 600.0;
/// More fronts than this cannot be told apart in one plot.
const MOST_SKETCHES: usize = 32;
const MOST_COLUMNS: usize = 8;

/// The actions at one check-in, for each state of the policy table that has any.
type Row = Vec<Option<Vec<usize>>>;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    title: String,
    facts: Vec<String>,
    notes: Vec<String>,
    scale: Point,
    ranges: [[f64; 2]; 2],
    front: Vec<Point>,
    band: Vec<Point>,
    proved: Vec<Point>,
    gap: Option<String>,
    constants: Vec<ScheduleData<'a>>,
    schedules: Vec<ScheduleData<'a>>,
    choices: Vec<Choice>,
    routes: Vec<Route>,
    /// The states of the policy table, and whether they are all that need a plan.
    columns: Vec<&'a str>,
    has_every_column: bool,
    rows: Vec<Row>,
    /// Only those that a route passes.
    states: Vec<&'a str>,
    actions: &'a [String],
    map: Option<Map>,
    stages: Vec<Stage>,
    /// The start of the command that exports a policy.
    command: String,
}

#[derive(Serialize)]
struct ScheduleData<'a> {
    name: String,
    prefix: &'a [Stride],
    cycle: &'a [Stride],
    horizon: Option<u32>,
    front: Vec<Point>,
}

/// A point that can be selected.
#[derive(Serialize)]
struct Choice {
    at: Point,
    schedule: usize,
    route: usize,
    /// Off a grid, its row of the policy table for each check-in.
    rows: Vec<usize>,
    /// The rest of the command that exports it.
    arguments: String,
}

#[derive(Serialize)]
struct Map {
    width: usize,
    height: usize,
    /// An SVG path, in cells.
    walls: String,
    starts: Vec<(usize, usize)>,
    goals: Vec<(usize, usize)>,
    /// The cell of each of [`Data::states`].
    cells: Vec<(usize, usize)>,
}

#[derive(Serialize)]
struct Stage {
    stage: u32,
    evaluated: u64,
    kept: u64,
    cut: u64,
    front: Vec<Point>,
}

/// Numbers distinct items in the order in which they are first seen.
struct Catalogue<T> {
    items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Catalogue<T> {
    fn new() -> Self {
        Catalogue { items: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

pub(super) fn html(report: &Report<'_>) -> Result<String> {
    // Without a `<`, no name can end the element that holds the data.
    let data = serde_json::to_string(&data(report)?).map_err(Error::system)?.replace('<', "\\u003c");
    // The data goes in last, so that nothing in it is taken for a placeholder.
    Ok(include_str!("page.html")
        .replace("/* style */", include_str!("page.css"))
        .replace("/* script */", SCRIPT)
        .replace("/* data */", &data))
}

fn data<'a>(report: &'a Report<'_>) -> Result<Data<'a>> {
    let (result, model) = (report.result, report.problem.model());
    let (shown, ranges) = (report.shown(), report.ranges());
    let count = report.options.routes.unwrap_or_else(|| affordable_routes(model.mdp(), &shown));
    let mut points = outline::well_spread(&shown, result.scale(), count);
    points.sort_by(|a, b| a.execution().total_cmp(&b.execution()));
    let tracer = Tracer::new(report.problem);
    let tabled = tabled_states(report.problem);
    let trace = |point: &&CostPoint| {
        let playbook = report.planner.confirm(point, result)?.playbook;
        let row = |table: &PlanTable| tabled.iter().map(|&state| table.plan(state).map(Vec::from)).collect();
        Ok((
            tracer.route(&playbook),
            playbook.tables().iter().filter(|_| !tabled.is_empty()).map(row).collect(),
        ))
    };
    let traced = report.planner.each(&points, trace)?;

    let (mut schedules, mut routes, mut states) = (Catalogue::new(), Catalogue::new(), Catalogue::new());
    let mut rows = Catalogue::new();
    let choice = |(point, (mut route, table)): (&&'a CostPoint, (Route, Vec<Row>))| {
        route.states.iter_mut().for_each(|state| *state = states.number(*state));
        let (name, weight) = (shell_word(&point.schedule().to_string()), point.weight());
        Choice {
            at: outline::point(point.costs()),
            schedule: schedules.number(point.schedule()),
            route: routes.number(route),
            rows: table.into_iter().map(|row| rows.number(row)).collect(),
            arguments: format!("{name} --weight {:?},{:?}", weight.execution(), weight.checkins()),
        }
    };
    let choices: Vec<Choice> = points.iter().zip(traced).map(choice).collect();
    let entry_of: HashMap<_, _> = result.schedules().iter().map(|entry| (entry.schedule(), entry)).collect();
    let brief = |points: Vec<Point>| shortened(points, result.scale());
    let schedule = |entry: &'a ScheduleCosts| ScheduleData {
        name: entry.schedule().to_string(),
        prefix: entry.schedule().prefix(),
        cycle: entry.schedule().cycle(),
        horizon: entry.schedule().duration(),
        front: brief(outline::own_front(entry)),
    };
    Ok(Data {
        title: report.problem.name(),
        facts: facts(report),
        notes: notes(report, choices.len()),
        scale: outline::point(result.scale()),
        ranges,
        front: brief(outline::front(result.tradeoff())),
        band: brief(report.band()),
        proved: brief(outline::proved(result.tradeoff())),
        gap: result.gap().map(percent),
        constants: result
            .constants()
            .iter()
            .filter(|entry| !entry.points().is_empty())
            .map(schedule)
            .collect(),
        schedules: schedules.items.iter().map(|name| schedule(entry_of[name])).collect(),
        choices,
        routes: routes.items,
        columns: tabled.iter().map(|&state| model.states()[state].as_str()).collect(),
        has_every_column: tabled.len() == deciding_states(model.mdp()).count(),
        rows: rows.items,
        states: states.items.iter().map(|&state| model.states()[state].as_str()).collect(),
        actions: model.actions(),
        map: report.problem.grid().map(|grid| Map::new(grid, model.mdp(), &states.items)),
        stages: stages(report),
        command: report.options.policy_command.clone().unwrap_or_else(|| {
            format!("psmdp policy {}", shell_word(&report.problem.path().to_string_lossy()))
        }),
    })
}

/// The nearest to the start come first.
fn deciding_states(mdp: &Mdp) -> impl Iterator<Item = usize> {
    (0..mdp.reachable()).filter(|&state| !mdp.is_end(state))
}

/// With no map to draw on, the page has a table of what to do in the states nearest the start.
fn tabled_states(problem: &Problem) -> Vec<usize> {
    let count = if problem.grid().is_some() { 0 } else { MOST_COLUMNS };
    let mut states: Vec<usize> = deciding_states(problem.model().mdp()).take(count).collect();
    states.sort_by_key(|&state| problem.model().source_index(state));
    states
}

/// Pruning makes a solve take time nearer to the root of the number of action sequences than to that number.
fn affordable_routes(mdp: &Mdp, points: &[&CostPoint]) -> usize {
    let longest = points.iter().flat_map(|point| point.schedule().strides()).max().copied().unwrap_or(1);
    let work = mdp.states() as f64 * mdp.sequences(longest).sqrt().max(25.0);
    (ROUTE_WORK / work).clamp(FEWEST_ROUTES, MOST_ROUTES) as usize
}

/// Rounds to a ten-millionth of the scale, which halves the size of the page.
fn shortened(points: Vec<Point>, scale: Costs) -> Vec<Point> {
    let factors = outline::point(scale).map(|scale| 10f64.powf((7.0 - scale.log10().floor()).max(0.0)));
    points
        .into_iter()
        .map(|at| [0, 1].map(|axis| (at[axis] * factors[axis]).round() / factors[axis]))
        .collect()
}

fn stages(report: &Report<'_>) -> Vec<Stage> {
    let stages = &report.result.stats().stages;
    let every = stages.len().div_ceil(MOST_SKETCHES);
    let mut so_far = Vec::new();
    let stage = |(index, each): (usize, &stored::Stage)| {
        // A sketch leaves points out, and the earlier ones fill some of the holes.
        so_far = outline::non_dominated(so_far.iter().chain(&each.front).copied());
        let is_sketched = index % every == 0 || index + 1 == stages.len();
        let front = if is_sketched { shortened(so_far.clone(), report.result.scale()) } else { Vec::new() };
        Stage { stage: each.stage, evaluated: each.evaluated, kept: each.kept, cut: each.cut, front }
    };
    stages.iter().enumerate().map(stage).collect()
}

fn facts(report: &Report<'_>) -> Vec<String> {
    let (result, mdp) = (report.result, report.problem.model().mdp());
    let discount = |value: f64| match value {
        1.0 => "1".to_owned(),
        _ => to_unit(value, value.min(1.0 - value) / 100.0).trim_end_matches('0').to_owned(),
    };
    let mut facts =
        vec![counted(mdp.reachable() as u64, "state"), format!("discount {}", discount(mdp.discount()))];
    if !mdp.has_equal_discounts() {
        facts.push(format!("check-in discount {}", discount(mdp.checkin_discount())));
    }
    facts.extend(mdp.horizon().map(|horizon| format!("horizon {horizon}")));
    if !result.strides().is_empty() {
        facts.push(format!(
            "strides {}",
            result.strides().iter().map(u8::to_string).collect::<Vec<_>>().join(", ")
        ));
    }
    if result.stats().evaluated > 0 {
        facts.push(counted(result.stats().evaluated, "schedule") + " evaluated");
    }
    facts.push(counted(result.front().len() as u64, "point") + " on the front");
    facts
}

fn notes(report: &Report<'_>, selectable: usize) -> Vec<String> {
    let mut notes = report.result.stats().notes.clone();
    if selectable < report.shown().len() {
        notes.push(format!(
            "{selectable} points can be selected; for all, run psmdp report with --routes all."
        ));
    }
    if report.result.is_partial() {
        notes.insert(0, "This result is partial.".into());
    }
    notes
}

impl Map {
    fn new(grid: &Grid, mdp: &Mdp, states: &[usize]) -> Map {
        let mut walls = String::new();
        for y in 0..grid.height() {
            let (row, mut x) = ((0..grid.width()).map(|x| grid.is_free(x, y)).collect::<Vec<_>>(), 0);
            for run in row.chunk_by(|a, b| a == b) {
                if !run[0] {
                    let _ = write!(walls, "M{x} {y}h{0}v1h-{0}", run.len());
                }
                x += run.len();
            }
        }
        Map {
            width: grid.width(),
            height: grid.height(),
            walls,
            starts: mdp.initial().iter().map(|&(state, _)| grid.cell(state as usize)).collect(),
            goals: (0..mdp.states())
                .filter(|&state| mdp.is_goal(state))
                .map(|state| grid.cell(state))
                .collect(),
            cells: states.iter().map(|&state| grid.cell(state)).collect(),
        }
    }
}

//! The report as one HTML page. Its script draws everything from the data that is embedded here, whose
//! shape `data.d.ts` declares.

mod choices;
mod map;

use std::collections::HashMap;
use std::hash::Hash;

use psmdp_common::outline::{self, Point};
use psmdp_common::{CostPoint, Costs, ScheduleCosts, Stride};
use psmdp_formats::stored;
use serde::Serialize;

use self::choices::{Row, Sighting, Trace, deciding_states, tabled_states};
use self::map::Map;
use super::route::Route;
use super::view::Report;
use crate::error::{Error, Result};
use crate::text::{brief, counted, percent, policy_words, to_unit};

const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("plot.js"),
    include_str!("selection.js"),
    include_str!("budget.js"),
    include_str!("map.js"),
    include_str!("route.js"),
    include_str!("stages.js"),
    include_str!("main.js"),
);

/// More fronts than this cannot be told apart in one plot.
const MOST_SKETCHES: usize = 32;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    title: String,
    facts: Vec<String>,
    notes: Vec<String>,
    axes: [&'static str; 2],
    /// What the legend calls the front.
    label: &'a str,
    overlays: Vec<Overlay<'a>>,
    /// Which of the choices is recommended, if that is among them, and why.
    recommended: Option<usize>,
    reasons: Vec<String>,
    has_goal: bool,
    has_failure: bool,
    has_horizon: bool,
    span: Point,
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
    sightings: Vec<Sighting>,
    /// Only those that a route passes or a sighting has.
    states: Vec<&'a str>,
    actions: &'a [String],
    map: Option<Map<'a>>,
    stages: Vec<Stage>,
    /// The start of the command that exports a policy.
    command: String,
}

#[derive(Serialize)]
struct ScheduleData<'a> {
    name: String,
    /// Without the middle of a long name.
    brief: String,
    prefix: &'a [Stride],
    cycle: &'a [Stride],
    horizon: Option<u32>,
    front: Vec<Point>,
}

/// A point that can be selected.
#[derive(Serialize)]
struct Choice {
    at: Point,
    /// The chances of a goal and a failure, then the check-ins, steps and collisions.
    outcome: [Option<f64>; 5],
    schedule: usize,
    route: usize,
    /// Off a grid, its row of the policy table for each check-in.
    rows: Vec<usize>,
    /// On a grid, its sighting at each check-in.
    sightings: Vec<usize>,
    /// The rest of the command that exports it.
    arguments: String,
}

#[derive(Serialize)]
struct Overlay<'a> {
    name: &'a str,
    front: Vec<Point>,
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
    let (mdp, points) = (model.mdp(), choices::selectable(report));
    let (traces, tabled) = (choices::trace(report, &points)?, tabled_states(report.problem));

    let (mut schedules, mut routes, mut states) = (Catalogue::new(), Catalogue::new(), Catalogue::new());
    let (mut rows, mut sightings) = (Catalogue::new(), Catalogue::new());
    let choice = |(point, mut trace): (&&'a CostPoint, Trace)| {
        let seen = trace.sightings.iter_mut().flatten().map(|[state, _]| state);
        trace.route.states.iter_mut().chain(seen).for_each(|state| *state = states.number(*state));
        let outcome = trace.outcome;
        let ends = [outcome.goal_probability(), outcome.failure_probability()].map(Some);
        Choice {
            at: outline::point(point.costs()),
            outcome: [ends[0], ends[1], outcome.checkin_count(), outcome.steps(), outcome.collisions()],
            schedule: schedules.number(point.schedule()),
            route: routes.number(trace.route),
            rows: trace.rows.into_iter().map(|row| rows.number(row)).collect(),
            sightings: trace.sightings.into_iter().map(|sighting| sightings.number(sighting)).collect(),
            arguments: policy_words(point),
        }
    };
    let choices: Vec<Choice> = points.iter().zip(traces).map(choice).collect();
    let recommended = result.recommended().map(|index| &result.front()[index]);
    let entry_of: HashMap<_, _> = result.schedules().iter().map(|entry| (entry.schedule(), entry)).collect();
    let short = |points: Vec<Point>| shortened(points, result.units());
    let schedule = |entry: &'a ScheduleCosts| ScheduleData {
        name: entry.schedule().to_string(),
        brief: brief(entry.schedule()),
        prefix: entry.schedule().prefix(),
        cycle: entry.schedule().cycle(),
        horizon: entry.schedule().duration(),
        front: short(outline::own_front(entry)),
    };
    Ok(Data {
        title: report.problem.name(),
        facts: facts(report),
        notes: notes(report, choices.len()),
        axes: report.axes(),
        label: report.label(),
        overlays: report
            .options
            .overlays
            .iter()
            .map(|(name, front)| Overlay { name, front: short(front.clone()) })
            .collect(),
        recommended: points.iter().position(|&point| Some(point) == recommended),
        reasons: result.reasons(),
        has_goal: (0..mdp.reachable()).any(|state| mdp.is_goal(state)),
        has_failure: (0..mdp.reachable()).any(|state| mdp.is_failure(state)),
        has_horizon: mdp.horizon().is_some(),
        span: outline::point(result.units()),
        ranges: report.ranges(),
        front: short(outline::front(result.tradeoff())),
        band: short(report.band()),
        proved: short(outline::proved(result.tradeoff())),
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
        sightings: sightings.items,
        states: states.items.iter().map(|&state| model.states()[state].as_str()).collect(),
        actions: model.actions(),
        map: report.problem.grid().map(|grid| Map::new(grid, model.mdp(), &states.items)),
        stages: stages(report),
        command: report
            .options
            .policy_command
            .clone()
            .unwrap_or_else(|| format!("psmdp policy {}", report.problem.command_words())),
    })
}

/// Rounds to a ten-millionth of the span, which halves the size of the page.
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
        let front = if is_sketched { shortened(so_far.clone(), report.result.units()) } else { Vec::new() };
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
            "Only {selectable} points can be selected, and a budget picks among them. For all, run psmdp report with --routes all."
        ));
    }
    if report.result.is_partial() {
        notes.insert(0, "This result is partial.".into());
    }
    notes
}

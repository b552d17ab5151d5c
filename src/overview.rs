//! What was understood of a problem, and what a search of it would take.

use std::fmt::{self, Display};

use psmdp_common::Mdp;
use psmdp_coordinator::{Estimate, Settings};
use psmdp_formats::{Format, printable};
use serde::Serialize;

use crate::error::Result;
use crate::problem::Problem;

/// How many names of a list a person is shown.
const NAMES_SHOWN: usize = 8;

/// Describes a problem and its search. A search that is past the limits is described too; see [`Overview::refusal`].
pub fn check<'a>(problem: &'a Problem, settings: &crate::Settings) -> Result<Overview<'a>> {
    let resolved = settings.resolve(problem)?;
    Ok(Overview::new(problem.as_read(), &resolved.search, resolved.resources().memory_budget()))
}

/// What [`check`] found. It displays as a table, and serialises as `psmdp-check/1`.
///
/// Counts of transitions and lists of goals cover the states that the solver keeps.
#[derive(Serialize)]
pub struct Overview<'a> {
    format: &'static str,
    input: Format,
    map: Option<MapSize>,
    states: usize,
    reachable: usize,
    actions: &'a [String],
    states_lacking_actions: usize,
    transitions: usize,
    start: Vec<Start<'a>>,
    goals: Vec<&'a str>,
    failures: Vec<&'a str>,
    regions: &'a [String],
    distributions: Vec<&'a str>,
    costs: Costs<'a>,
    discount: f64,
    checkin_discount: f64,
    mission: Mission,
    search: Estimate,
    memory_budget: usize,
    /// Why `solve` would refuse this search.
    refusal: Option<String>,
    notes: &'a [String],
    warnings: &'a [String],
    #[serde(skip)]
    settings: Settings,
}

#[derive(Serialize)]
struct MapSize {
    width: usize,
    height: usize,
}

#[derive(Serialize)]
struct Start<'a> {
    state: &'a str,
    probability: f64,
}

#[derive(Serialize)]
struct Costs<'a> {
    /// The column or reward model that they are from.
    name: Option<&'a str>,
    /// Whether they are rewards, negated.
    negated: bool,
    /// The range of one step's expected cost.
    least: f64,
    most: f64,
}

#[derive(Serialize)]
struct Mission {
    horizon: Option<u32>,
    failure_cost: f64,
    /// Over the states that are no ends.
    checkin_cost: Range,
    final_cost: Range,
    /// None unless it forbids or requires a check-in.
    calendar: Option<CalendarSteps>,
}

#[derive(Serialize)]
struct Range {
    least: f64,
    most: f64,
}

#[derive(Serialize)]
struct CalendarSteps {
    allowed: Vec<u32>,
    required: Vec<u32>,
}

impl Mission {
    fn new(mdp: &Mdp) -> Mission {
        let range = |cost: fn(&Mdp, usize) -> f64| {
            let costs =
                || (0..mdp.states()).filter(|&state| !mdp.is_end(state)).map(|state| cost(mdp, state));
            Range {
                least: costs().reduce(f64::min).unwrap_or(0.0),
                most: costs().reduce(f64::max).unwrap_or(0.0),
            }
        };
        Mission {
            horizon: mdp.horizon(),
            failure_cost: mdp.mission().map_or(0.0, |mission| mission.failure_cost()),
            checkin_cost: range(Mdp::checkin_cost),
            final_cost: range(Mdp::final_cost),
            calendar: mdp.calendar().filter(|calendar| calendar.has_rules()).map(|calendar| CalendarSteps {
                allowed: (0..calendar.horizon()).filter(|&step| calendar.allows(step)).collect(),
                required: (0..calendar.horizon()).filter(|&step| calendar.requires(step)).collect(),
            }),
        }
    }

    /// What differs from an endless mission whose check-ins cost 1.
    fn rows(&self) -> Vec<(&'static str, String)> {
        let mut rows = Vec::new();
        rows.extend(self.checkin_cost.unless(1.0).map(|cost| ("Check-in cost", cost)));
        rows.extend(self.horizon.map(|horizon| ("Horizon", format!("steps 0 to {}", horizon - 1))));
        rows.extend(self.final_cost.unless(0.0).map(|cost| ("Final cost", cost)));
        if let Some(CalendarSteps { allowed, required }) = &self.calendar {
            rows.push(("Calendar", format!("check-ins are allowed at steps {}", runs(allowed))));
            rows.extend(
                (required.len() > 1).then(|| ("", format!("and required at steps {}", runs(required)))),
            );
        }
        rows
    }
}

impl Range {
    /// In words, unless it is the default everywhere.
    fn unless(&self, default: f64) -> Option<String> {
        match self.least == self.most {
            true => (self.least != default).then(|| self.least.to_string()),
            false => Some(format!("{} to {}, by state", self.least, self.most)),
        }
    }
}

/// Rising steps as `0-2 6 8-9`.
fn runs(steps: &[u32]) -> String {
    let spelt = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let runs: Vec<String> = steps.chunk_by(|a, b| a + 1 == *b).map(spelt).collect();
    some_of(runs.iter().map(String::as_str))
}

impl<'a> Overview<'a> {
    fn new(problem: &'a psmdp_formats::Problem, settings: &Settings, memory_budget: usize) -> Overview<'a> {
        let (model, mdp) = (&problem.model, problem.model.mdp());
        let name = |state: usize| model.states()[state].as_str();
        let available =
            |state| (0..mdp.actions()).filter(move |&action| mdp.successors(state, action).len() > 0);
        let costs = || {
            (0..mdp.states()).flat_map(|state| available(state).map(move |action| mdp.cost(state, action)))
        };
        let start = |&(state, probability): &(u32, f64)| Start { state: name(state as usize), probability };
        let search = Estimate::new(model, settings);
        let misfit = mdp.calendar().and_then(|calendar| calendar.timetable(&settings.strides).err());
        Overview {
            format: "psmdp-check/1",
            input: problem.format,
            map: problem.grid.as_ref().map(|grid| MapSize { width: grid.width(), height: grid.height() }),
            states: model.declared_states(),
            reachable: mdp.reachable(),
            actions: model.actions(),
            states_lacking_actions: (0..mdp.states())
                .filter(|&s| available(s).count() < mdp.actions())
                .count(),
            transitions: mdp.parts().targets.len(),
            start: mdp.initial().iter().map(start).collect(),
            goals: (0..mdp.states()).filter(|&state| mdp.is_goal(state)).map(name).collect(),
            failures: (0..mdp.states()).filter(|&state| mdp.is_failure(state)).map(name).collect(),
            regions: problem.grid.as_ref().map_or(&[], |grid| grid.regions()),
            distributions: model.distributions().iter().map(|(name, _)| name.as_str()).collect(),
            costs: Costs {
                name: problem.objective.name.as_deref(),
                negated: problem.objective.is_reward,
                least: costs().fold(f64::INFINITY, f64::min),
                most: costs().fold(f64::NEG_INFINITY, f64::max),
            },
            discount: mdp.discount(),
            checkin_discount: mdp.checkin_discount(),
            mission: Mission::new(mdp),
            refusal: misfit.map(|misfit| misfit.to_string()).or(search.refusal()),
            search,
            memory_budget,
            notes: &problem.notes,
            warnings: &problem.warnings,
            settings: settings.clone(),
        }
    }

    /// Why a search with these settings would be refused, if it would be.
    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_deref()
    }

    fn table(&self) -> String {
        let size = self.map.as_ref().map(|map| format!(", {} by {} cells", map.width, map.height));
        let mut rows = vec![
            ("Input", format!("{}{}", self.input, size.unwrap_or_default())),
            ("States", format!("{}, of which {} are reachable", self.states, self.reachable)),
            ("Actions", some_of(self.actions.iter().map(String::as_str))),
        ];
        if self.states_lacking_actions > 0 {
            rows.push(("", format!("states that lack some: {}", self.states_lacking_actions)));
        }
        let Costs { name, negated, least, most } = self.costs;
        let from = name.map(|name| format!(" from {name:?}")).unwrap_or_default();
        let direction = match negated {
            true => format!("rewards{from}, negated so as to be minimised"),
            false => format!("minimised as given{from}"),
        };
        rows.extend([
            ("Transitions", self.transitions.to_string()),
            ("Start", some_of(self.start.iter().map(|start| start.state))),
            ("Goals", some_of(self.goals.iter().copied())),
        ]);
        if !self.failures.is_empty() {
            let (names, cost) = (some_of(self.failures.iter().copied()), self.mission.failure_cost);
            rows.push(("Failures", format!("{names}; entering one costs {cost} more")));
        }
        if !self.regions.is_empty() {
            rows.push(("Regions", some_of(self.regions.iter().map(String::as_str))));
        }
        let discount = match (self.discount, self.checkin_discount) {
            (1.0, 1.0) => "none".to_owned(),
            (step, checkin) => format!("{step} a step; {checkin} for check-ins"),
        };
        rows.extend([
            ("Costs", format!("{direction}; a step costs {:?} to {:?}", least as f32, most as f32)),
            ("Discount", discount),
        ]);
        rows.extend(self.mission.rows());
        if !self.distributions.is_empty() {
            rows.push(("Distributions", some_of(self.distributions.iter().copied())));
        }
        rows.extend(self.search_rows(&self.settings));
        rows.extend(self.notes.iter().map(|note| ("Note", note.clone())));
        rows.extend(self.warnings.iter().map(|warning| ("Warning", warning.clone())));
        rows.iter().map(|(title, text)| format!("{title:<15}{}\n", printable(text))).collect()
    }

    fn search_rows(&self, settings: &Settings) -> [(&'static str, String); 4] {
        let Estimate { sequences, weights, schedules, backups, layer_bytes, cache_bytes, .. } = self.search;
        let strides = settings.strides.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
        let (layer, cache, budget) =
            (bytes(layer_bytes), bytes(cache_bytes), bytes(self.memory_budget as f64));
        let extent =
            self.mission.horizon.map_or(format!("length {}", settings.length), |_| "the horizon".to_owned());
        [
            ("Search", format!("strides {strides} to {extent}, with {weights} weights")),
            (
                "Work",
                format!("at most {} schedules and {} backups of a state", count(schedules), count(backups)),
            ),
            ("", format!("a backup chooses among up to {} action sequences", count(sequences))),
            (
                "Memory",
                format!("{layer} a schedule; at most {cache} is worth caching, and the budget is {budget}"),
            ),
        ]
    }
}

impl Display for Overview<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.table())
    }
}

fn count(count: f64) -> String {
    if count < 1e6 { count.to_string() } else { format!("{count:.1e}") }
}

fn bytes(bytes: f64) -> String {
    let mut units = [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")].into_iter();
    match units.find(|&(size, _)| (size..1e15).contains(&bytes)) {
        Some((size, unit)) => format!("{:.1} {unit}", bytes / size),
        None => format!("{} bytes", count(bytes)),
    }
}

/// The first few names. Spaces part them, since the names of cells hold commas.
fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let count = names.len();
    let shown = |name: &str| if name.contains(' ') { format!("{name:?}") } else { name.to_owned() };
    let first = names.take(NAMES_SHOWN).map(shown).collect::<Vec<_>>().join(" ");
    match count {
        0 => "none".to_owned(),
        1..=NAMES_SHOWN => first,
        _ => format!("{first} ... ({count} in all)"),
    }
}

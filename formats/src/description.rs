//! What the user asks for beside the map or model: the problem file's keys, then the flags over them.

use std::path::{Path, PathBuf};

use psmdp_common::CalendarRules;

use crate::error::{Error, Result};
use crate::format::Format;
use crate::objective::Wanted;
use crate::source::{Given, Origin};

/// Values from the command line. They supply what a file lacks, and win over what it has.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    pub discount: Option<f64>,
    pub checkin_discount: Option<f64>,
    pub goal_cost: Option<f64>,
    /// States, labels or places `x,y`; the robot starts in each with equal probability.
    pub start: Vec<String>,
    pub goals: Vec<String>,
    /// The name of the column or reward model to minimise; empty for the only one.
    pub cost: Option<String>,
    /// The same, to maximise.
    pub reward: Option<String>,
    pub drift: Option<f64>,
    pub move_cost: Option<f64>,
    pub wait_cost: Option<f64>,
    pub collision_cost: Option<f64>,
    /// The side of a ROS map's cells, in metres.
    pub cell_size: Option<f64>,
    /// A scenario file for a Moving AI map.
    pub scenario: Option<PathBuf>,
    /// Which entry of the scenario, from 1.
    pub entry: Option<u64>,
    /// How many steps the mission has.
    pub horizon: Option<u64>,
    /// When check-ins may or must happen, in place of `[checkins]`.
    pub calendar: Option<CalendarRules>,
    /// States, labels, regions or places that end the mission in failure.
    pub failures: Vec<String>,
    pub failure_cost: Option<f64>,
    /// What a check-in costs in each state, label, region or place; the name `*` stands for all the rest.
    pub checkin_cost: Vec<(String, f64)>,
    /// What being there at the horizon costs, by the same names.
    pub final_cost: Vec<(String, f64)>,
    /// In place of `start`: the probability of each state, label, region or place.
    pub start_probabilities: Vec<(String, f64)>,
    /// Named distributions, each given like `start_probabilities`, beside or in place of those of `[distributions]`.
    pub distributions: Vec<(String, Vec<(String, f64)>)>,
    /// The TOML of a table of regions, in place of `[grid.regions]`.
    pub regions: Option<String>,
    /// Whether `goals` replaces the file's even if it is empty.
    pub replaces_goals: bool,
    /// The same for `failures`.
    pub replaces_failures: bool,
}

/// The name that stands, in a table of costs, for every state that has no other entry.
pub(crate) const THE_REST: &str = "*";

/// A cost for each of some states, labels or regions.
pub(crate) type CostTable = Vec<(Given<String>, f64)>;

/// The `[checkins]` table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Checkins {
    pub(crate) rules: CalendarRules,
    /// Where each of its keys is.
    pub(crate) keys: Vec<(String, Origin)>,
}

/// The keys of a grid or of a region that say how a step turns out.
#[derive(Clone, Debug, Default)]
pub(crate) struct MotionKeys {
    pub(crate) drift: Option<Given<f64>>,
    pub(crate) move_cost: Option<Given<f64>>,
    pub(crate) wait_cost: Option<Given<f64>>,
    pub(crate) collision_cost: Option<Given<f64>>,
}

/// One of `[grid.regions]`. It covers what its letter, its boxes and its mask cover.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub(crate) name: Given<String>,
    pub(crate) letter: Option<Given<char>>,
    pub(crate) boxes: Vec<Given<[f64; 4]>>,
    pub(crate) mask: Option<Given<PathBuf>>,
    pub(crate) motion: MotionKeys,
    /// The chance of a push to the north, east, south and west.
    pub(crate) current: Option<[f64; 4]>,
    pub(crate) wall: Option<bool>,
}

/// Some states, each named as a state, a label or a place `x,y`.
#[derive(Clone, Debug)]
pub(crate) enum Selection {
    Uniform(Vec<Given<String>>),
    Weighted(Vec<(Given<String>, f64)>),
}

/// One entry of a problem file's `[search]` table, spelt as on the command line.
#[derive(Clone, Debug)]
pub struct SearchEntry {
    pub key: String,
    pub value: String,
    pub(crate) origin: Origin,
}

impl SearchEntry {
    /// An error that points at this entry in its file.
    pub fn error(&self, message: String) -> Error {
        self.origin.error(message)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Description {
    /// The file that was given as the problem.
    pub(crate) path: PathBuf,
    pub(crate) discount: Option<Given<f64>>,
    pub(crate) checkin_discount: Option<Given<f64>>,
    pub(crate) goal_cost: Option<Given<f64>>,
    pub(crate) start: Option<Given<Selection>>,
    pub(crate) goals: Option<Vec<Given<String>>>,
    pub(crate) distributions: Vec<(String, Given<Selection>)>,
    pub(crate) search: Vec<SearchEntry>,
    pub(crate) objective: Option<Given<Wanted>>,
    pub(crate) horizon: Option<Given<u64>>,
    pub(crate) checkins: Option<Given<Checkins>>,
    pub(crate) failures: Option<Given<Vec<Given<String>>>>,
    pub(crate) failure_cost: Option<Given<f64>>,
    pub(crate) checkin_cost: Option<Given<CostTable>>,
    pub(crate) final_cost: Option<Given<CostTable>>,
    pub(crate) motion: MotionKeys,
    pub(crate) regions: Vec<Region>,
    pub(crate) cell_size: Option<Given<f64>>,
    pub(crate) scenario: Option<Given<PathBuf>>,
    pub(crate) entry: Option<Given<u64>>,
}

impl Description {
    pub(crate) fn of(path: &Path) -> Description {
        Description { path: path.to_owned(), ..Description::default() }
    }

    pub(crate) fn apply(&mut self, flags: &Overrides) {
        fn set<T>(slot: &mut Option<Given<T>>, flag: &'static str, value: Option<T>) {
            *slot = value.map(|value| Origin::Flag(flag).gives(value)).or(slot.take());
        }
        let names = |flag, names: &[String]| {
            let given = |name: &String| Origin::Flag(flag).gives(name.clone());
            (!names.is_empty()).then(|| names.iter().map(given).collect::<Vec<_>>())
        };
        let wanted = |name: &Option<String>, is_reward| name.clone().map(|name| Wanted { name, is_reward });
        set(&mut self.discount, "--discount", flags.discount);
        set(&mut self.checkin_discount, "--checkin-discount", flags.checkin_discount);
        set(&mut self.goal_cost, "--goal-cost", flags.goal_cost);
        set(&mut self.start, "--start", names("--start", &flags.start).map(Selection::Uniform));
        let weighted = |flag, entries: &[(String, f64)]| {
            let given = |(name, chance): &(String, f64)| (Origin::Flag(flag).gives(name.clone()), *chance);
            Selection::Weighted(entries.iter().map(given).collect())
        };
        let start = &flags.start_probabilities;
        set(&mut self.start, "--start", (!start.is_empty()).then(|| weighted("--start", start)));
        for (name, entries) in &flags.distributions {
            let selection = Origin::Flag("--distributions").gives(weighted("--distributions", entries));
            self.distributions.retain(|(other, _)| other != name);
            self.distributions.push((name.clone(), selection));
        }
        let goals = names("--goal", &flags.goals).or(flags.replaces_goals.then(Vec::new));
        self.goals = goals.or(self.goals.take());
        set(&mut self.objective, "--cost", wanted(&flags.cost, false));
        set(&mut self.objective, "--reward", wanted(&flags.reward, true));
        set(&mut self.motion.drift, "--drift", flags.drift);
        set(&mut self.motion.move_cost, "--move-cost", flags.move_cost);
        set(&mut self.motion.wait_cost, "--wait-cost", flags.wait_cost);
        set(&mut self.motion.collision_cost, "--collision-cost", flags.collision_cost);
        set(&mut self.cell_size, "--cell-size", flags.cell_size);
        set(&mut self.scenario, "--scenario", flags.scenario.clone());
        set(&mut self.entry, "--entry", flags.entry);
        let costs = |flag, costs: &[(String, f64)]| {
            let given = |(name, cost): &(String, f64)| (Origin::Flag(flag).gives(name.clone()), *cost);
            (!costs.is_empty()).then(|| costs.iter().map(given).collect())
        };
        set(&mut self.horizon, "--horizon", flags.horizon);
        set(
            &mut self.checkins,
            "checkins",
            flags.calendar.clone().map(|rules| Checkins { rules, keys: Vec::new() }),
        );
        let failures = names("--failure", &flags.failures).or(flags.replaces_failures.then(Vec::new));
        set(&mut self.failures, "--failure", failures);
        set(&mut self.failure_cost, "--failure-cost", flags.failure_cost);
        set(&mut self.checkin_cost, "--checkin-cost", costs("--checkin-cost", &flags.checkin_cost));
        set(&mut self.final_cost, "--final-cost", costs("--final-cost", &flags.final_cost));
    }

    /// Refuses a key or flag that would have no effect. `is_scenario` says that the file is itself one.
    pub(crate) fn refuse_what_does_not_apply(&self, format: Format, is_scenario: bool) -> Result<()> {
        fn origin<T>(given: &Option<Given<T>>) -> Option<&Origin> {
            given.as_ref().map(|given| &given.origin)
        }
        let motion =
            [&self.motion.drift, &self.motion.move_cost, &self.motion.wait_cost, &self.motion.collision_cost];
        for (given, applies, scope) in [
            (motion.into_iter().find_map(origin), format.is_map(), "maps"),
            (self.regions.first().map(|region| &region.name.origin), format.is_map(), "maps"),
            (origin(&self.objective), !format.is_map(), "models"),
            (origin(&self.cell_size), format == Format::Ros, "ROS maps"),
            (origin(&self.scenario), format == Format::MovingAi && !is_scenario, "Moving AI .map files"),
            (origin(&self.entry), is_scenario || self.scenario.is_some(), "scenarios"),
        ] {
            if let Some(origin) = given.filter(|_| !applies) {
                let what = if is_scenario { "scenario".to_owned() } else { format.to_string() };
                return Err(
                    origin.error(format!("this applies only to {scope}, and the problem is a {what}"))
                );
            }
        }
        Ok(())
    }

    /// An error about something that neither the files nor the flags give.
    pub(crate) fn lacks(&self, message: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, message)
    }

    /// The marks that regions add to a drawn map.
    pub(crate) fn letters(&self) -> String {
        self.regions.iter().filter_map(|region| Some(region.letter.as_ref()?.value)).collect()
    }
}

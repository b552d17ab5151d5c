//! Keywords, once `psmdp._keys` and `psmdp._settings` have put them in one form.

use std::collections::HashMap;
use std::path::PathBuf;

use psmdp::{CalendarRules, ProblemOptions, Resources, Settings};
use pyo3::prelude::*;

use crate::errors::raised;

type ByName = Vec<(String, f64)>;
type Ranges = Option<Vec<(u64, u64)>>;

/// The fields of `psmdp._keys.Keys`.
#[derive(FromPyObject)]
pub(crate) struct Keys {
    numbers: HashMap<String, f64>,
    counts: HashMap<String, u64>,
    start: Vec<String>,
    start_probabilities: ByName,
    goals: Option<Vec<String>>,
    failures: Option<Vec<String>>,
    checkin_cost: ByName,
    final_cost: ByName,
    distributions: Vec<(String, ByName)>,
    calendar: Option<(Option<u64>, Ranges, Ranges, Ranges)>,
    regions: Option<String>,
    cost: Option<String>,
    reward: Option<String>,
    scenario: Option<PathBuf>,
}

impl Keys {
    pub(crate) fn options(self) -> ProblemOptions {
        let number = |key: &str| self.numbers.get(key).copied();
        let mut options = ProblemOptions::new()
            .discount(number("discount"))
            .checkin_discount(number("checkin_discount"))
            .goal_cost(number("goal_cost"))
            .failure_cost(number("failure_cost"))
            .drift(number("drift"))
            .move_cost(number("move_cost"))
            .wait_cost(number("wait_cost"))
            .collision_cost(number("collision_cost"))
            .cell_size(number("cell_size"))
            .horizon(self.counts.get("horizon").copied())
            .entry(self.counts.get("entry").copied())
            .start_probabilities(self.start_probabilities);
        options = self.start.into_iter().fold(options, ProblemOptions::start);
        options = self.goals.into_iter().fold(options, ProblemOptions::goals);
        options = self.failures.into_iter().fold(options, ProblemOptions::failures);
        options = self.regions.into_iter().fold(options, ProblemOptions::regions);
        options = self.cost.into_iter().fold(options, ProblemOptions::cost);
        options = self.reward.into_iter().fold(options, ProblemOptions::reward);
        options = self.scenario.into_iter().fold(options, ProblemOptions::scenario);
        options = self.calendar.into_iter().map(calendar).fold(options, ProblemOptions::checkins);
        for (states, cost) in self.checkin_cost {
            options = options.checkin_cost_in(states, cost);
        }
        for (states, cost) in self.final_cost {
            options = options.final_cost_in(states, cost);
        }
        for (name, entries) in self.distributions {
            options = options.distribution(name, entries);
        }
        options
    }
}

fn calendar((period, allowed, forbidden, required): (Option<u64>, Ranges, Ranges, Ranges)) -> CalendarRules {
    let inclusive = |ranges: Vec<(u64, u64)>| ranges.into_iter().map(|(first, last)| first..=last).collect();
    let mut rules = period.into_iter().fold(CalendarRules::default(), CalendarRules::period);
    rules = allowed.into_iter().map(inclusive).fold(rules, CalendarRules::allowed);
    rules = forbidden.into_iter().map(inclusive).fold(rules, CalendarRules::forbidden);
    required.into_iter().map(inclusive).fold(rules, CalendarRules::required)
}

/// Settings by name, each as the text of its flag.
#[derive(FromPyObject)]
pub(crate) struct Texts(HashMap<String, String>);

impl Texts {
    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    pub(crate) fn settings(&self) -> Settings {
        self.0.iter().fold(Settings::new(), |settings, (key, text)| settings.set(key, text))
    }

    pub(crate) fn resources(&self) -> PyResult<Resources> {
        Resources::from_text(self.get("threads"), self.get("memory")).map_err(raised)
    }
}

//! A policy or a coin toss, with its problem.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use psmdp_common::{Costs, PlanTable, PolicyOutcome, Schedule, Weight};
use psmdp_formats::stored::{self, PolicyPart, PolicyRecord};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::branch::{Branch, known};
use super::controller::Controller;
use crate::error::{Error, Result};
use crate::files::{extension, write_file};
use crate::planner::{Planned, Planner, as_run, costs_of};
use crate::problem::{Problem, ProblemOptions, Recorded, difference};
use crate::settings::Settings;
use crate::simulate::{self, Simulation, SimulationOptions};
use crate::spreadsheet;

/// When a robot checks in, and what it does blind after each state that it may see.
///
/// It may be a coin toss, made once before setting out, between several [`Branch`]es.
#[derive(Clone)]
pub struct Policy {
    problem: Problem,
    record: Arc<PolicyRecord>,
    path: Option<PathBuf>,
}

/// Which of a schedule's policies is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Preference {
    /// The one that minimises this blend of the two costs, in their own units.
    Weight(Weight),
    /// The one that gives scaled execution cost this share: from 0, the fewest check-ins, to 1, the least cost.
    Alpha(f64),
}

impl Policy {
    pub(crate) fn of_parts(
        problem: &Problem,
        parts: Vec<(f64, Planned)>,
        within_budget: Option<bool>,
    ) -> Policy {
        let part = |(probability, Planned { weight, costs, playbook, outcome })| {
            PolicyPart::new(probability, playbook, weight, [costs.execution, costs.checkins], outcome)
        };
        let mut record = PolicyRecord::new(parts.into_iter().map(part).collect(), within_budget);
        (record.problem, record.source) = (Some(problem.record().clone()), problem.source().cloned());
        Policy::new(problem, record)
    }

    fn new(problem: &Problem, record: PolicyRecord) -> Policy {
        Policy { problem: problem.clone(), record: Arc::new(record), path: None }
    }

    /// The best policy under a given schedule. The settings' strides and scale give [`Preference::Alpha`] its meaning.
    pub fn of_schedule(
        problem: &Problem,
        schedule: &Schedule,
        preference: Preference,
        settings: &Settings,
    ) -> Result<Policy> {
        let settings = settings.resolve_weights(problem)?;
        let schedule = &as_run(problem.model(), schedule, &settings)?;
        let weight = match preference {
            Preference::Weight(weight) => weight,
            Preference::Alpha(alpha @ 0.0..=1.0) => {
                Weight::from_alpha(alpha, costs_of(problem.model(), &[], &settings)?.scale)
            }
            Preference::Alpha(_) => return Err(Error::setting("alpha", "it must be a number from 0 to 1")),
        };
        let planner = Planner::new(problem, schedule.strides().iter().copied(), settings.resources())?;
        Ok(Policy::of_parts(problem, vec![(1.0, planner.plan(schedule, weight)?)], None))
    }

    /// Reads a policy or a toss that this or any earlier release saved as JSON.
    ///
    /// The problem may differ from the one that it was made for, as long as it has the same states and actions.
    pub fn load(problem: &Problem, path: impl AsRef<Path>) -> Result<Policy> {
        let path = path.as_ref();
        let read =
            stored::read(path).map_err(Error::stored).and_then(|text| Policy::from_json(problem, &text));
        Ok(Policy { path: Some(path.to_owned()), ..read.map_err(|error| error.in_file(Some(path)))? })
    }

    /// Reads a saved policy or toss, and its problem from the file and with the options that it records.
    ///
    /// `problem` and `options` take the place of those. If both are given, and make a whole problem, no recorded
    /// option is added to them.
    pub fn load_with(
        path: impl AsRef<Path>,
        problem: Option<&Path>,
        options: &ProblemOptions,
    ) -> Result<Policy> {
        let file = path.as_ref();
        let in_file = |error: Error| error.in_file(Some(file));
        let text = stored::read(file).map_err(Error::stored).map_err(in_file)?;
        let (record, source) = PolicyRecord::provenance(&text).map_err(Error::stored).map_err(in_file)?;
        let recorded = Recorded { file, problem: record.as_ref(), source: source.as_ref() };
        let policy = Policy::from_json(&recorded.problem(problem, options)?, &text).map_err(in_file)?;
        Ok(Policy { path: Some(file.to_owned()), ..policy })
    }

    /// Reads the text of a saved policy or toss.
    pub fn from_json(problem: &Problem, text: &str) -> Result<Policy> {
        Ok(Policy::new(problem, PolicyRecord::from_json(text, problem.model()).map_err(Error::stored)?))
    }

    /// The policy as `psmdp-policy/1`, or the toss as `psmdp-mixture/1`.
    pub fn to_json(&self) -> String {
        self.record.to_json(self.problem.model())
    }

    /// A row for each check-in and state, safe to open in a spreadsheet.
    pub fn to_csv(&self) -> String {
        let tables = self.record.parts.iter().flat_map(|part| part.playbook.tables());
        // Only a table with a plan in it vouches for its stride.
        let states = 0..self.problem.model().states().len();
        let has_plans = |table: &&PlanTable| states.clone().any(|state| table.plan(state).is_some());
        let longest = tables.filter(has_plans).map(PlanTable::stride).max().unwrap_or(0);
        let mut header =
            ["part", "probability", "checkin", "step", "period", "state"].map(String::from).to_vec();
        header.extend((1..=longest).map(|step| format!("action_{step}")));
        spreadsheet::table(
            &header,
            self.branches().zip(1..).flat_map(|(branch, number)| branch.csv_rows(number)),
        )
    }

    /// Writes a file, whole or not at all: CSV if its name ends in `.csv`, and otherwise JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let text = if extension(path.as_ref()) == "csv" { self.to_csv() } else { self.to_json() };
        write_file(path.as_ref(), text.as_bytes())
    }

    /// The problem whose states and actions it names.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Its expected, discounted costs. None only if it was written by hand without them.
    pub fn costs(&self) -> Option<Costs> {
        known(self.record.costs)
    }

    /// What it does on the ground, on the problem that it was made for. None only if it was written by hand, or
    /// by release 0.1.0.
    pub fn outcome(&self) -> Option<PolicyOutcome> {
        self.record.outcome()
    }

    /// How the problem that it was made for differs from [`Policy::problem`], if it records that it does.
    pub fn mismatch(&self) -> Option<String> {
        difference(self.record.problem.as_ref()?, self.problem.record())
    }

    /// Whether it meets the budget that chose it; none if no budget did.
    pub fn is_within_budget(&self) -> Option<bool> {
        self.record.within_budget
    }

    /// The sides of the toss; just one without a toss.
    pub fn branches(&self) -> impl ExactSizeIterator<Item = Branch<'_>> {
        self.record.parts.iter().map(|part| Branch { problem: &self.problem, part })
    }

    /// A robot at the start of a run. If there is a coin, it is tossed now.
    pub fn controller(&self) -> Controller {
        self.controller_from_seed(RandomState::new().hash_one(0))
    }

    /// The same, with a toss that the seed decides.
    pub fn controller_from_seed(&self, seed: u64) -> Controller {
        let sides = self.record.parts.iter().map(|part| part.probability).enumerate();
        let branch = simulate::draw(sides, &mut ChaCha8Rng::seed_from_u64(seed)).unwrap_or(0);
        Controller::new(self.problem.clone(), self.record.clone(), branch)
    }

    /// Runs it many times on the problem, with none of the solver's code.
    pub fn simulate(&self, options: &SimulationOptions) -> Result<Simulation> {
        simulate::run(&self.problem, &self.record, self.path.as_deref(), options)
    }
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let schedules: Vec<_> = self
            .branches()
            .filter_map(|branch| branch.schedule().map(|schedule| schedule.to_string()))
            .collect();
        let mut fields = formatter.debug_struct("Policy");
        fields.field("schedules", &schedules).field("costs", &self.costs()).finish_non_exhaustive()
    }
}

//! What decides a search's result, beside the model.

use psmdp_common::{Clash, Costs, Distribution, FilterRules, Job, Mdp, Model, Schedule, Stride};
use serde::Serialize;

use crate::Estimate;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Settings {
    /// Rising.
    pub strides: Vec<Stride>,
    pub length: u32,
    /// Falling, and strictly between the ends.
    pub alphas: Vec<f64>,
    /// The names of the filter's distributions; none for an unfiltered search.
    pub filter: Vec<String>,
    pub margin: f64,
    pub resolution: f64,
    pub keep: Option<usize>,
    pub cycle: u32,
    pub gap: Option<f64>,
    pub scale: Scale,
    /// Whether a fixed amount of work follows the stages, to find better schedules of any length.
    pub refine: bool,
    /// Whether a proof goes on past its usual amount of work, for a caller who will stop it.
    pub endless: bool,
}

/// What alphas, the resolution, the margin and the gap are shares of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Scale {
    /// The spread of each cost over the constant schedules' policies at both ends.
    #[default]
    Ends,
    /// The same, over their policies that put execution cost first.
    Span,
    /// These amounts, each from 1e-100 to 1e100.
    Given(Costs),
}

impl Scale {
    fn is_valid(self) -> bool {
        let Scale::Given(Costs { execution, checkins }) = self else { return true };
        [execution, checkins].iter().all(|amount| (1e-100..=1e100).contains(amount))
    }
}

impl std::fmt::Display for Scale {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Scale::Ends => f.write_str("ends"),
            Scale::Span => f.write_str("span"),
            Scale::Given(scale) => write!(f, "{},{}", scale.execution, scale.checkins),
        }
    }
}

impl std::str::FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Scale, Self::Err> {
        let given = || {
            let (execution, checkins) = text.split_once(',')?;
            let (execution, checkins) = (execution.trim().parse().ok()?, checkins.trim().parse().ok()?);
            Some(Scale::Given(Costs { execution, checkins })).filter(|scale| scale.is_valid())
        };
        match text.trim() {
            "ends" => Ok(Scale::Ends),
            "span" => Ok(Scale::Span),
            _ => given().ok_or(
                "give ends, span, or an execution cost and a number of check-ins above 0, such as 100,0.5",
            ),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error("the filter {name:?} is no distribution of this problem; it has {}. The filter \"states\" is every single state", known.join(", "))]
    UnknownDistribution { name: String, known: Vec<String> },
    #[error("{0}")]
    TooMuchWork(String),
    #[error("the search settings are out of range")]
    OutOfRange,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the schedule {schedule} does not fit the calendar: {clash}. Change its strides, or let a search find some that fit"
)]
pub struct OffCalendar {
    schedule: Schedule,
    clash: Clash,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            strides: vec![1, 2, 3, 4],
            length: 16,
            alphas: Settings::even_alphas(9),
            filter: vec!["initial".into(), "uniform".into()],
            margin: 0.0,
            resolution: 0.001,
            keep: Some(512),
            cycle: 1,
            gap: None,
            scale: Scale::Ends,
            refine: false,
            endless: false,
        }
    }
}

impl Settings {
    pub fn even_alphas(count: u32) -> Vec<f64> {
        (1..=count).rev().map(|step| f64::from(step) / f64::from(count + 1)).collect()
    }

    /// Checks the settings against the model and the limits, and gives what workers need of both.
    pub fn job(&self, model: &Model) -> Result<Job, SettingsError> {
        let is_size = |size: f64| size.is_finite() && size >= 0.0;
        let in_range = self.all_alphas().is_sorted_by(|a, b| a > b)
            && [self.margin, self.resolution, self.gap.unwrap_or(0.0)].into_iter().all(is_size)
            && self.length.min(self.cycle) > 0
            && self.scale.is_valid()
            && !self.strides.is_empty();
        if !in_range {
            return Err(SettingsError::OutOfRange);
        } else if let Some(refusal) = Estimate::new(model, self).refusal() {
            return Err(SettingsError::TooMuchWork(refusal));
        }
        let mut distributions = vec![model.mdp().initial().clone()];
        for name in self.filter.iter().filter(|name| *name != "initial") {
            distributions.extend(filter_distributions(model, name)?);
        }
        Job::new(model.mdp().clone(), self.strides.clone(), distributions)
            .map_err(|_| SettingsError::OutOfRange)
    }

    /// Checks that a name may stand in the filter for this model.
    pub fn check_filter(model: &Model, name: &str) -> Result<(), SettingsError> {
        filter_distributions(model, name).map(drop)
    }

    /// Checks that a schedule, unrolled to the horizon if there is one, keeps the calendar's rules.
    pub fn check_schedule(&self, mdp: &Mdp, schedule: &Schedule) -> Result<(), OffCalendar> {
        let Some(calendar) = mdp.calendar() else { return Ok(()) };
        let legs = schedule.unrolled(calendar, &self.strides).legs();
        calendar.check(0, &legs).map_err(|clash| OffCalendar { schedule: schedule.clone(), clash })
    }

    pub(crate) fn filter_rules(&self, mdp: &Mdp) -> FilterRules {
        FilterRules {
            alphas: self.all_alphas(),
            alphas_are_exact: mdp.has_equal_discounts(),
            margin: self.margin,
            resolution: self.resolution,
            keep: self.keep.unwrap_or(usize::MAX),
        }
    }

    /// The alpha of every weight, from 1 to 0.
    pub(crate) fn all_alphas(&self) -> Vec<f64> {
        [&[1.0], &self.alphas[..], &[0.0]].concat()
    }

    /// The first of the job's distributions that the filter uses; it uses all that follow too.
    pub(crate) fn first_filtered(&self) -> usize {
        usize::from(!self.filter.iter().any(|name| name == "initial"))
    }

    /// Every distinct cycle of up to `cycle` strides, the shortest first. Rotations are distinct.
    pub(crate) fn cycles(&self) -> Vec<Schedule> {
        let (mut cycles, mut runs) = (Vec::new(), vec![Vec::new()]);
        for length in 1..=self.cycle as usize {
            let longer = |run: &Vec<Stride>| {
                self.strides.iter().map(|&s| [run, &[s][..]].concat()).collect::<Vec<_>>()
            };
            runs = runs.iter().flat_map(longer).collect();
            let spelt = runs.iter().filter_map(|run| Schedule::new(&[], run).ok());
            cycles.extend(spelt.filter(|cycle| cycle.length() == length));
        }
        cycles
    }
}

/// The filter's work and memory grow with its distributions.
const MOST_SINGLE_STATES: usize = 1000;

/// `states` stands for every single state, unless the problem has a distribution of that name.
fn filter_distributions(model: &Model, name: &str) -> Result<Vec<Distribution>, SettingsError> {
    let reachable = model.mdp().reachable();
    if name != "states" || model.distributions().iter().any(|(named, _)| named == name) {
        Ok(vec![distribution(model, name)?])
    } else if reachable > MOST_SINGLE_STATES {
        Err(SettingsError::TooMuchWork(format!(
            "the filter \"states\" is for at most {MOST_SINGLE_STATES} states, and there are {reachable}. Use initial,uniform"
        )))
    } else {
        Ok((0..reachable as u32).map(|state| vec![(state, 1.0)]).collect())
    }
}

fn distribution(model: &Model, name: &str) -> Result<Distribution, SettingsError> {
    let reachable = model.mdp().reachable() as u32;
    match (name, model.distributions().iter().find(|(named, _)| named == name)) {
        ("initial", _) => Ok(model.mdp().initial().clone()),
        ("uniform", _) => Ok((0..reachable).map(|state| (state, 1.0 / f64::from(reachable))).collect()),
        (_, Some((_, distribution))) => Ok(distribution.clone()),
        (_, None) => {
            let named = model.distributions().iter().map(|(name, _)| name.as_str());
            let known =
                ["initial", "uniform"].into_iter().chain(named).map(|name| format!("{name:?}")).collect();
            Err(SettingsError::UnknownDistribution { name: name.to_owned(), known })
        }
    }
}

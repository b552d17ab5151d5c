//! What the user asks for beside the map or model: the problem file's keys, then the flags over them.

use std::path::{Path, PathBuf};

use psmdp_common::{Distribution, Model, ModelError, ModelParts};

use crate::error::{Error, Result};
use crate::format::Format;
use crate::memory::Extent;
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
    pub(crate) drift: Option<Given<f64>>,
    pub(crate) move_cost: Option<Given<f64>>,
    pub(crate) wait_cost: Option<Given<f64>>,
    pub(crate) collision_cost: Option<Given<f64>>,
    pub(crate) cell_size: Option<Given<f64>>,
    pub(crate) scenario: Option<Given<PathBuf>>,
    pub(crate) entry: Option<Given<u64>>,
}

/// Turns the user's name for some states into their numbers.
pub(crate) type Lookup<'a> = &'a dyn Fn(&Given<String>) -> Result<Vec<u32>>;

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
        self.goals = names("--goal", &flags.goals).or(self.goals.take());
        set(&mut self.objective, "--cost", wanted(&flags.cost, false));
        set(&mut self.objective, "--reward", wanted(&flags.reward, true));
        set(&mut self.drift, "--drift", flags.drift);
        set(&mut self.move_cost, "--move-cost", flags.move_cost);
        set(&mut self.wait_cost, "--wait-cost", flags.wait_cost);
        set(&mut self.collision_cost, "--collision-cost", flags.collision_cost);
        set(&mut self.cell_size, "--cell-size", flags.cell_size);
        set(&mut self.scenario, "--scenario", flags.scenario.clone());
        set(&mut self.entry, "--entry", flags.entry);
    }

    /// Refuses a key or flag that would have no effect. `is_scenario` says that the file is itself one.
    pub(crate) fn refuse_what_does_not_apply(&self, format: Format, is_scenario: bool) -> Result<()> {
        fn origin<T>(given: &Option<Given<T>>) -> Option<&Origin> {
            given.as_ref().map(|given| &given.origin)
        }
        let motion = [&self.drift, &self.move_cost, &self.wait_cost, &self.collision_cost];
        for (given, applies, scope) in [
            (motion.into_iter().find_map(origin), format.is_map(), "maps"),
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

    /// Makes the model from `parts`, which hold what the map or model file gives, and from this description.
    /// `locate` says where a transition, or with `None` the file's own start, was written.
    pub(crate) fn complete(
        &self,
        mut parts: ModelParts,
        locate: &dyn Fn(Option<usize>) -> Origin,
    ) -> Result<Model> {
        let discount = self.discount.as_ref().ok_or_else(|| {
            self.lacks("no discount is given; add --discount 0.99, or discount = 0.99 atop a problem file")
        })?;
        let checkin_discount = self.checkin_discount.as_ref().unwrap_or(discount);
        parts.discount = discount.value;
        parts.checkin_discount = checkin_discount.value;
        parts.goal_cost = self.goal_cost.as_ref().map_or(0.0, |cost| cost.value);
        extent(&parts).require_for_model().map_err(|why| self.lacks(why))?;
        Model::new(parts).map_err(|error| {
            let origin = match &error {
                ModelError::Discount { key: "discount", .. } => Some(discount.origin.clone()),
                ModelError::Discount { .. } => Some(checkin_discount.origin.clone()),
                ModelError::GoalCost(_) => self.goal_cost.as_ref().map(|cost| cost.origin.clone()),
                ModelError::Probability { transition, .. }
                | ModelError::Cost { transition, .. }
                | ModelError::RowSum { transition, .. } => Some(locate(Some(*transition))),
                ModelError::Distribution { name, .. } => {
                    let named = self.distributions.iter().find(|(other, _)| other == name);
                    let selection = named.map(|(_, selection)| selection).or(self.start.as_ref());
                    Some(selection.map_or_else(|| locate(None), |selection| selection.origin.clone()))
                }
                ModelError::Empty | ModelError::TooLarge(_) | ModelError::OutOfRange => None,
            };
            origin.unwrap_or_else(|| Origin::File(self.path.clone())).error(error)
        })
    }

    /// Looks up every state that the user named.
    pub(crate) fn choose(&self, lookup: Lookup) -> Result<Chosen> {
        let named = |(name, selection): &(String, _)| Ok((name.clone(), distribution(selection, lookup)?));
        Ok(Chosen {
            initial: self.start.as_ref().map(|start| distribution(start, lookup)).transpose()?,
            goals: self.goals.as_ref().map(|goals| union(goals, lookup)).transpose()?,
            distributions: self.distributions.iter().map(named).collect::<Result<_>>()?,
        })
    }
}

/// The states that the user named, by number.
pub(crate) struct Chosen {
    initial: Option<Distribution>,
    goals: Option<Vec<u32>>,
    distributions: Vec<(String, Distribution)>,
}

impl Chosen {
    /// Puts the user's states in place of the file's.
    pub(crate) fn settle(self, parts: &mut ModelParts) {
        parts.initial = self.initial.unwrap_or(std::mem::take(&mut parts.initial));
        parts.goals = self.goals.unwrap_or(std::mem::take(&mut parts.goals));
        parts.distributions.extend(self.distributions);
    }
}

/// The size of the model that `parts` make, in which a state that absorbs has a loop for every action.
fn extent(parts: &ModelParts) -> Extent {
    let mut absorbs = vec![true; parts.states.len()];
    let exits = parts.transitions.iter().filter(|t| t.next != t.state && t.probability > 0.0);
    exits.for_each(|t| absorbs[t.state as usize] = false);
    parts.goals.iter().for_each(|&goal| absorbs[goal as usize] = true);
    let (states, actions) = (parts.states.len() as u64, parts.actions.len() as u64);
    let loops = absorbs.iter().filter(|&&absorbs| absorbs).count() as u64 * actions;
    Extent { states, actions, transitions: parts.transitions.len() as u64 + loops }
}

pub(crate) fn uniform(states: &[u32]) -> Distribution {
    states.iter().map(|&state| (state, 1.0 / states.len() as f64)).collect()
}

fn union(names: &[Given<String>], lookup: Lookup) -> Result<Vec<u32>> {
    let mut states = names.iter().map(lookup).collect::<Result<Vec<_>>>()?.concat();
    states.sort_unstable();
    states.dedup();
    Ok(states)
}

fn distribution(selection: &Given<Selection>, lookup: Lookup) -> Result<Distribution> {
    let mut entries = Vec::new();
    match &selection.value {
        Selection::Uniform(names) => entries = uniform(&union(names, lookup)?),
        Selection::Weighted(names) => {
            for (name, probability) in names {
                let shares = uniform(&lookup(name)?);
                entries.extend(shares.into_iter().map(|(state, share)| (state, share * probability)));
            }
        }
    }
    if entries.is_empty() { Err(selection.error("this selects no state")) } else { Ok(entries) }
}

//! What is stored, as the program sees it, whichever version it came from.

use std::collections::BTreeMap;

use psmdp_common::{Costs, Model, PlanTable, Playbook, PolicyOutcome, Stride, Tradeoff, Weight};

/// The result of a search or an evaluation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResultRecord {
    /// What was found.
    pub tradeoff: Tradeoff,
    /// Whether the search was cut short.
    pub is_partial: bool,
    /// The strides that were allowed.
    pub strides: Vec<Stride>,
    /// Which problem it is of; a result of release 0.1.0 does not say.
    pub problem: Option<ProblemRecord>,
    /// Where that problem was read from, if it was read from a file.
    pub source: Option<Source>,
    /// The settings that decided it.
    pub settings: Option<SettingsRecord>,
    /// The index of the front's recommended point.
    pub recommended: Option<usize>,
    /// The outcomes of some of the front's points, by index.
    pub outcomes: BTreeMap<usize, PolicyOutcome>,
    /// The spread of each cost over the constant schedules' cheapest policies; release 0.1.0 did not say.
    pub span: Option<Costs>,
    /// How the search went.
    pub stats: Stats,
}

/// Which problem a result or a policy was made for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ProblemRecord {
    /// The name of its file, without folder or extension.
    pub name: Option<String>,
    /// A hash of all the numbers of its model, in hexadecimal.
    pub digest: Option<String>,
    /// The discount of a step for execution cost.
    pub discount: f64,
    /// The discount of a step for check-ins.
    pub checkin_discount: f64,
    /// The steps of the mission, if it has a last one.
    pub horizon: Option<u32>,
}

/// How to read a problem again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// Its file, as that was named.
    pub path: String,
    /// What was given beside the file, as keys and their text. A key may repeat.
    pub options: Vec<(String, String)>,
}

/// The settings that decide what a search finds, by their names in a `[search]` table.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SettingsRecord {
    /// The steps allowed between check-ins.
    pub strides: Vec<Stride>,
    /// The longest schedule of the staged search.
    pub length: u32,
    /// The weights between the two ends.
    pub alphas: Vec<f64>,
    /// The names of the filter's distributions.
    pub filter: Vec<String>,
    /// How far from the front a schedule was still extended.
    pub margin: f64,
    /// How near to another a schedule was dropped.
    pub resolution: f64,
    /// The most schedules that went on from a stage.
    pub keep: Option<usize>,
    /// The longest cycle of the first stage.
    pub cycle: u32,
    /// The gap that was asked for.
    pub gap: Option<f64>,
    /// What those shares are shares of: `ends`, `span` or two amounts.
    pub scale: String,
    /// Whether refinement followed the stages.
    pub refine: bool,
}

/// How a search went: all that may differ from one run to the next.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The schedules evaluated.
    pub evaluated: u64,
    /// The prefixes that the proof bounded.
    pub prefixes: u64,
    /// The time that it took.
    pub seconds: f64,
    /// What a reader of the front should know, in sentences.
    pub notes: Vec<String>,
    /// Each stage of the staged search.
    pub stages: Vec<Stage>,
}

/// One stage of the staged search, in which schedules grow by one stride.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stage {
    /// Its number, from 1.
    pub stage: u32,
    /// The schedules that it evaluated.
    pub evaluated: u64,
    /// The schedules that went on to the next stage.
    pub kept: u64,
    /// The schedules that passed the filter, but did not fit within `keep`.
    pub cut: u64,
    /// The points of the front after it.
    pub front_size: u64,
    /// The time that it took.
    pub seconds: f64,
    /// The bytes sent to and received from workers.
    pub bytes: u64,
    /// Some of the front's points, evenly chosen, as execution cost and check-ins.
    pub front: Vec<[f64; 2]>,
}

/// A policy, or a coin toss between several.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PolicyRecord {
    /// The sides of the toss, whose probabilities sum to 1.
    pub parts: Vec<PolicyPart>,
    /// The expected execution cost and check-ins. A file written by hand may lack either.
    pub costs: [Option<f64>; 2],
    /// None where there was no budget.
    pub within_budget: Option<bool>,
    /// Which problem it was made for, if it says.
    pub problem: Option<ProblemRecord>,
    /// Where that problem was read from.
    pub source: Option<Source>,
}

/// One side of a toss.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PolicyPart {
    /// The chance that the toss chooses it.
    pub probability: f64,
    /// What the robot does.
    pub playbook: Playbook,
    /// The blend of the costs that it minimises, if that is known.
    pub weight: Option<Weight>,
    /// Its own execution cost and check-ins, if they are known.
    pub costs: [Option<f64>; 2],
    /// What it does on the ground, if that is known.
    pub outcome: Option<PolicyOutcome>,
}

impl ResultRecord {
    /// A whole result of which nothing else is known yet.
    pub fn new(tradeoff: Tradeoff) -> ResultRecord {
        let (strides, problem, source, settings, recommended, outcomes, span, stats) = Default::default();
        ResultRecord {
            tradeoff,
            is_partial: false,
            strides,
            problem,
            source,
            settings,
            recommended,
            outcomes,
            span,
            stats,
        }
    }
}

impl PolicyRecord {
    /// A toss between `parts`, which costs their mean.
    pub fn new(parts: Vec<PolicyPart>, within_budget: Option<bool>) -> PolicyRecord {
        let mean = |cost: usize| parts.iter().map(|part| Some(part.probability * part.costs[cost]?)).sum();
        PolicyRecord { costs: [0, 1].map(mean), parts, within_budget, problem: None, source: None }
    }

    /// The mean of its parts' outcomes, if all are known.
    pub fn outcome(&self) -> Option<PolicyOutcome> {
        let sides = self.parts.iter().map(|part| Some((part.probability, part.outcome?)));
        Some(PolicyOutcome::of_toss(&sides.collect::<Option<Vec<_>>>()?))
    }
}

impl PolicyPart {
    /// A part that the solver found.
    pub fn new(
        probability: f64,
        playbook: Playbook,
        weight: Weight,
        costs: [f64; 2],
        outcome: PolicyOutcome,
    ) -> PolicyPart {
        PolicyPart {
            probability,
            playbook,
            weight: Some(weight),
            costs: costs.map(Some),
            outcome: Some(outcome),
        }
    }

    /// A table by name, in the order of the model's file. An end needs no plan, and an infeasible state has none.
    pub fn rows<'a>(
        table: &'a PlanTable,
        model: &'a Model,
    ) -> impl Iterator<Item = (&'a str, Vec<&'a str>)> + use<'a> {
        let mut states: Vec<usize> = (0..model.states().len()).filter(|&s| !model.mdp().is_end(s)).collect();
        states.sort_by_key(|&state| model.source_index(state));
        states.into_iter().filter_map(move |state| {
            let actions = table.plan(state)?.iter().map(|&action| model.actions()[action].as_str());
            Some((model.states()[state].as_str(), actions.collect()))
        })
    }
}

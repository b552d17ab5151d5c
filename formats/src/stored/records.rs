//! What is stored, as the program sees it, whichever version it came from.

use psmdp_common::{Costs, Model, PlanTable, Playbook, Stride, Tradeoff, Weight};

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
    /// The problem's; a result of release 0.1.0 does not say.
    pub discounts: Option<Discounts>,
    /// The spread of each cost over the constant schedules' cheapest policies; release 0.1.0 did not say.
    pub span: Option<Costs>,
    /// How the search went.
    pub stats: Stats,
}

/// The discount of a step for execution cost, and for check-ins.
pub type Discounts = [f64; 2];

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
}

impl ResultRecord {
    /// A whole result of which nothing else is known yet.
    pub fn new(tradeoff: Tradeoff) -> ResultRecord {
        let (strides, stats) = Default::default();
        ResultRecord { tradeoff, is_partial: false, strides, discounts: None, span: None, stats }
    }
}

impl PolicyRecord {
    /// A toss between `parts`, which costs their mean.
    pub fn new(parts: Vec<PolicyPart>, within_budget: Option<bool>) -> PolicyRecord {
        let mean = |cost: usize| parts.iter().map(|part| Some(part.probability * part.costs[cost]?)).sum();
        PolicyRecord { costs: [0, 1].map(mean), parts, within_budget }
    }
}

impl PolicyPart {
    /// A part that the solver found.
    pub fn new(probability: f64, playbook: Playbook, weight: Weight, costs: [f64; 2]) -> PolicyPart {
        PolicyPart { probability, playbook, weight: Some(weight), costs: costs.map(Some) }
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

//! `psmdp-policy/1` and `psmdp-mixture/1`. A policy written by hand needs only its format, strides and plans.

use std::collections::{BTreeMap, HashMap};

use psmdp_common::{Model, PlanTable, Playbook};
use serde::{Deserialize, Serialize, Serializer};

use super::json::{self, Refusal};
use super::records::{PolicyPart, PolicyRecord, ProblemRecord, Source};
use super::shared_v1::{FileOutcome, FileProblem, FileSource};

pub(super) const POLICY: &str = "psmdp-policy/1";
pub(super) const MIXTURE: &str = "psmdp-mixture/1";

/// `Table` is a [`ReadTable`] or a [`WrittenTable`].
#[derive(Serialize, Deserialize)]
struct PolicyFile<Table> {
    format: Option<String>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    schedule: Option<String>,
    prefix: Vec<usize>,
    cycle: Vec<usize>,
    /// Only with a horizon. The cycle is then one stride, which is run once, and its plans may be shorter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    times: Option<Vec<usize>>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    weight: Option<[f64; 2]>,
    execution: Option<f64>,
    checkins: Option<f64>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    within_budget: Option<bool>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    outcome: Option<FileOutcome>,
    /// Not in the parts of a mixture.
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    problem: Option<FileProblem>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    source: Option<FileSource>,
    #[serde(skip_deserializing)]
    timetable: FileTimetable,
    plans: Vec<Table>,
}

#[derive(Default, Serialize)]
struct FileTimetable {
    prefix: Vec<usize>,
    cycle: Vec<usize>,
    period: usize,
}

#[derive(Serialize, Deserialize)]
struct MixtureFile<Table> {
    format: String,
    execution: Option<f64>,
    checkins: Option<f64>,
    #[serde(default, deserialize_with = "json::if_sound")]
    within_budget: Option<bool>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    outcome: Option<FileOutcome>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    problem: Option<FileProblem>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    source: Option<FileSource>,
    parts: Vec<FilePart<Table>>,
}

#[derive(Serialize, Deserialize)]
struct FilePart<Table> {
    probability: f64,
    policy: PolicyFile<Table>,
}

type ReadTable = BTreeMap<String, Vec<String>>;

/// Spelt out only as it is written, since a large model's policy has millions of names.
struct WrittenTable<'a>(&'a PlanTable, &'a Model);

impl Serialize for WrittenTable<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(PolicyPart::rows(self.0, self.1))
    }
}

pub(super) fn write(record: &PolicyRecord, model: &Model) -> String {
    let PolicyRecord { ref parts, costs: [execution, checkins], within_budget, .. } = *record;
    let (problem, source) = (record.problem.clone().map(Into::into), record.source.clone().map(Into::into));
    if let [only] = &parts[..] {
        return json::with_inline_arrays(&PolicyFile {
            within_budget,
            problem,
            source,
            ..policy_file(only, model)
        });
    }
    let parts =
        parts.iter().map(|part| FilePart { probability: part.probability, policy: policy_file(part, model) });
    let (format, outcome, parts) = (MIXTURE.into(), record.outcome().map(Into::into), parts.collect());
    json::with_inline_arrays(&MixtureFile {
        format,
        execution,
        checkins,
        within_budget,
        outcome,
        problem,
        source,
        parts,
    })
}

fn policy_file<'a>(part: &'a PolicyPart, model: &'a Model) -> PolicyFile<WrittenTable<'a>> {
    let (playbook, timetable) = (&part.playbook, part.playbook.timetable());
    let mut prefix = playbook.strides();
    let cycle = prefix.split_off(playbook.cycle_start());
    PolicyFile {
        format: Some(POLICY.into()),
        schedule: playbook.schedule().map(|schedule| schedule.to_string()),
        prefix,
        cycle,
        times: timetable.horizon().map(|_| timetable.steps().collect()),
        weight: part.weight.map(Into::into),
        execution: part.costs[0],
        checkins: part.costs[1],
        within_budget: None,
        outcome: part.outcome.map(Into::into),
        problem: None,
        source: None,
        timetable: FileTimetable {
            prefix: timetable.prefix().to_vec(),
            cycle: timetable.cycle().to_vec(),
            period: timetable.period(),
        },
        plans: playbook.tables().iter().map(|table| WrittenTable(table, model)).collect(),
    }
}

pub(super) fn read_policy(text: &str, model: &Model) -> Result<PolicyRecord, Refusal> {
    let file: PolicyFile<ReadTable> = json::parse(text)?;
    let record = PolicyRecord::new(vec![file.part(1.0, model, "")?], file.within_budget);
    Ok(PolicyRecord { problem: file.problem.map(Into::into), source: file.source.map(Into::into), ..record })
}

pub(super) fn provenance(text: &str) -> Result<(Option<ProblemRecord>, Option<Source>), Refusal> {
    #[derive(Deserialize)]
    struct Provenance {
        #[serde(default, deserialize_with = "json::if_sound")]
        problem: Option<FileProblem>,
        #[serde(default, deserialize_with = "json::if_sound")]
        source: Option<FileSource>,
    }
    let Provenance { problem, source } = json::parse(text)?;
    Ok((problem.map(Into::into), source.map(Into::into)))
}

pub(super) fn read_mixture(text: &str, model: &Model) -> Result<PolicyRecord, Refusal> {
    let MixtureFile::<ReadTable> { execution, checkins, within_budget, problem, source, parts, .. } =
        json::parse(text)?;
    let total: f64 = parts.iter().map(|part| part.probability).sum();
    if (total - 1.0).abs() > 1e-9 || parts.iter().any(|part| part.probability < 0.0) {
        let why = format!("the parts' probabilities sum to {total}; they must be 0 or more and sum to 1");
        return Err(Refusal::Unusable(why));
    }
    let parts = parts.iter().enumerate();
    let parts =
        parts.map(|(index, each)| each.policy.part(each.probability, model, &format!("parts[{index}]: ")));
    Ok(PolicyRecord {
        parts: parts.collect::<Result<_, _>>()?,
        costs: [execution, checkins],
        within_budget,
        problem: problem.map(Into::into),
        source: source.map(Into::into),
    })
}

impl PolicyFile<ReadTable> {
    /// `place` opens each message.
    fn part(&self, probability: f64, model: &Model, place: &str) -> Result<PolicyPart, Refusal> {
        let unusable = |why: String| Refusal::Unusable(format!("{place}{why}"));
        let foreign = |at: &str, kind: &str, name: &str| {
            Refusal::Foreign(format!("{place}{at}: the problem has no {kind} {name:?}; is this its policy?"))
        };
        let mut strides = [&self.prefix[..], &self.cycle].concat();
        if let Some(format) = self.format.as_ref().filter(|format| *format != POLICY) {
            return Err(unusable(format!("its format is {format:?}, and this needs {POLICY}")));
        } else if self.cycle.is_empty() || strides.contains(&0) {
            return Err(unusable("\"cycle\" needs a stride, and every stride must be 1 or more".into()));
        } else if self.plans.len() != strides.len() {
            let (tables, strides) = (self.plans.len(), strides.len());
            let why = format!("\"plans\" has {tables} tables for {strides} strides; each stride needs one");
            return Err(unusable(why));
        }
        let last_steps = self.last_steps(model).map_err(unusable)?;
        strides[self.prefix.len()] = last_steps.unwrap_or(self.cycle[0]);
        let (states, actions) = (numbers(model.states()), numbers(model.actions()));
        // The model keeps only the states that can be reached, so a name that it lacks may be one of the rest.
        let may_be_unreachable = model.declared_states() > model.states().len();
        let mut tables = Vec::new();
        for (index, (by_name, stride)) in self.plans.iter().zip(strides).enumerate() {
            let mut table = PlanTable::empty(stride, model.states().len());
            for (name, plan) in by_name {
                let at = || format!("plans[{index}], state {name:?}");
                if plan.len() != stride {
                    let why = format!("{}: it has {} actions, and its stride is {stride}", at(), plan.len());
                    return Err(unusable(why));
                }
                let number =
                    |name: &String| actions.get(name).copied().ok_or_else(|| foreign(&at(), "action", name));
                let plan = plan.iter().map(number).collect::<Result<_, _>>()?;
                match states.get(name) {
                    Some(&state) => table.insert(state, plan),
                    None if may_be_unreachable => {}
                    None => return Err(foreign(&format!("plans[{index}]"), "state", name)),
                }
            }
            tables.push(table);
        }
        let mut cycle = tables.split_off(self.prefix.len());
        let playbook = match last_steps {
            Some(_) => Playbook::finite(tables, cycle.remove(0), self.cycle[0]),
            None => Playbook::new(tables, cycle).expect("the cycle has a stride"),
        };
        Ok(PolicyPart {
            probability,
            playbook,
            weight: self.weight.and_then(|weight| weight.try_into().ok()),
            costs: [self.execution, self.checkins],
            outcome: self.outcome.map(Into::into),
        })
    }

    /// The steps of the last plan, if the policy ends at a horizon.
    /// One written by hand need not give its times: it is enough that its last plans end at the problem's horizon.
    fn last_steps(&self, model: &Model) -> Result<Option<usize>, String> {
        let mut times = vec![0_usize];
        self.prefix.iter().for_each(|&stride| times.push(times[times.len() - 1].saturating_add(stride)));
        let is_leg = |steps: &usize| self.cycle.len() == 1 && (1..=self.cycle[0]).contains(steps);
        let planned = self.plans[self.prefix.len()].values().next().map(Vec::len).filter(is_leg);
        let left = model.mdp().horizon().and_then(|end| (end as usize).checked_sub(times[self.prefix.len()]));
        match &self.times {
            None => Ok(planned.filter(|_| planned == left)),
            Some(given) if *given == times && self.cycle.len() == 1 => {
                Ok(planned.or(left.filter(is_leg)).or(Some(self.cycle[0])))
            }
            Some(_) => {
                Err("\"times\" must be 0 and the running sums of \"prefix\", and \"cycle\" one stride".into())
            }
        }
    }
}

fn numbers(names: &[String]) -> HashMap<&String, usize> {
    names.iter().zip(0..).collect()
}

//! Jobs, tasks and layers, to and from their wire types.

use std::sync::Arc;

use psmdp_common::{
    Calendar, CalendarRules, Distribution, Job, Layer, LayerKey, Mdp, MdpParts, Mission, Schedule, Strides,
    Suffix, Task, Weight,
};

use super::wire::{self, assignment, suffix};
use crate::WireError;

pub(super) fn write_job(job: &Job) -> wire::Job {
    let write_distribution = |entries: &Distribution| {
        let (states, probabilities) = entries.iter().copied().unzip();
        wire::Distribution { states, probabilities }
    };
    let parts = job.mdp().parts().clone();
    let mdp = wire::Mdp {
        actions: parts.actions,
        row_starts: parts.row_starts,
        targets: parts.targets,
        probabilities: parts.probabilities,
        costs: parts.costs,
        goals: parts.goals,
        initial: Some(write_distribution(&parts.initial)),
        discount: parts.discount,
        checkin_discount: parts.checkin_discount,
    };
    let distributions = job.distributions().iter().map(write_distribution).collect();
    let (mdp, mission) = match job.mdp().mission() {
        None => (Some(mdp), None),
        Some(mission) => (None, Some(write_mission(mdp, mission))),
    };
    wire::Job { mdp, strides: job.strides().to_vec(), distributions, mission }
}

fn write_mission(mdp: wire::Mdp, mission: &Mission) -> wire::Mission {
    let calendar = mission.calendar().map(|calendar| wire::Calendar {
        horizon: calendar.horizon(),
        forbidden: (0..calendar.horizon()).filter(|&step| !calendar.allows(step)).collect(),
        required: (0..calendar.horizon()).filter(|&step| calendar.requires(step)).collect(),
    });
    wire::Mission {
        mdp: Some(mdp),
        failures: mission.failures().to_vec(),
        failure_cost: mission.failure_cost(),
        checkin_costs: mission.checkin_costs().unwrap_or_default().to_vec(),
        final_costs: mission.final_costs().unwrap_or_default().to_vec(),
        calendar,
    }
}

fn read_mission(sent: wire::Mission) -> Result<(Option<wire::Mdp>, Mission), WireError> {
    let mut mission = Mission::default().with_failures(sent.failures, sent.failure_cost);
    if !sent.checkin_costs.is_empty() {
        mission = mission.with_checkin_costs(sent.checkin_costs);
    }
    if !sent.final_costs.is_empty() {
        mission = mission.with_final_costs(sent.final_costs);
    }
    if let Some(wire::Calendar { horizon, forbidden, required }) = sent.calendar {
        let ranges = |steps: Vec<u32>| steps.into_iter().map(|step| step.into()..=step.into()).collect();
        let rules = CalendarRules::default().forbidden(ranges(forbidden)).required(ranges(required));
        let calendar = Calendar::new(horizon.into(), &rules).map_err(|_| "the calendar is invalid")?;
        mission = mission.with_calendar(calendar);
    }
    Ok((sent.mdp, mission))
}

pub(super) fn read_job(job: wire::Job) -> Result<Job, WireError> {
    let (mdp, mission) = job.mission.map_or(Ok((job.mdp, Mission::default())), read_mission)?;
    let mdp = mdp.ok_or("the job has no model")?;
    let parts = MdpParts {
        actions: mdp.actions,
        row_starts: mdp.row_starts,
        targets: mdp.targets,
        probabilities: mdp.probabilities,
        costs: mdp.costs,
        goals: mdp.goals,
        initial: read_distribution(mdp.initial.unwrap_or_default())?,
        discount: mdp.discount,
        checkin_discount: mdp.checkin_discount,
    };
    let mdp = Mdp::with_mission(parts, mission)?;
    let distributions = job.distributions.into_iter().map(read_distribution).collect::<Result<_, _>>()?;
    Ok(Job::new(mdp, job.strides, distributions)?)
}

fn read_distribution(entries: wire::Distribution) -> Result<Distribution, WireError> {
    if entries.states.len() != entries.probabilities.len() {
        return Err("a distribution is cut".into());
    }
    Ok(entries.states.into_iter().zip(entries.probabilities).collect())
}

pub(super) fn write_task(task: &Task) -> assignment::Task {
    match task {
        Task::Tail { tail, .. } => assignment::Task::Tail(write_suffix(tail)),
        Task::Prepend { suffixes, stage, stages_left, .. } => assignment::Task::Prepend(wire::Prepend {
            suffixes: suffixes.iter().map(write_schedule).collect(),
            stage: *stage,
            stages_left: *stages_left,
        }),
        Task::Evaluate { suffixes, .. } => assignment::Task::Evaluate(wire::Evaluate {
            suffixes: suffixes.iter().map(write_suffix).collect(),
        }),
    }
}

pub(super) fn read_task(assignment: &wire::Assignment, job: &Job) -> Result<Task, WireError> {
    let weight = read_weight(assignment.weight)?;
    let read_schedule = |suffix| match read_suffix(suffix)? {
        Suffix::Fixed(schedule) => Ok(schedule),
        Suffix::Open { .. } => Err(WireError::from("only a schedule can be prepended to")),
    };
    let task = match assignment.task.as_ref().ok_or("the assignment has no task")? {
        assignment::Task::Tail(tail) => Task::Tail { weight, tail: read_suffix(tail)? },
        assignment::Task::Prepend(prepend) => Task::Prepend {
            weight,
            suffixes: prepend.suffixes.iter().map(read_schedule).collect::<Result<_, _>>()?,
            stage: prepend.stage,
            stages_left: prepend.stages_left,
        },
        assignment::Task::Evaluate(evaluate) => Task::Evaluate {
            weight,
            suffixes: evaluate.suffixes.iter().map(read_suffix).collect::<Result<_, _>>()?,
        },
    };
    task.check(job)?;
    Ok(task)
}

pub(super) fn write_weight(weight: Weight) -> Option<wire::Weight> {
    Some(wire::Weight { execution: weight.execution(), checkins: weight.checkins() })
}

fn read_weight(weight: Option<wire::Weight>) -> Result<Weight, WireError> {
    Ok(weight.and_then(|w| Weight::new(w.execution, w.checkins)).ok_or("a weight is invalid")?)
}

fn write_schedule(schedule: &Schedule) -> wire::Suffix {
    wire::Suffix {
        prefix: schedule.prefix().to_vec(),
        rest: Some(suffix::Rest::Cycle(schedule.cycle().to_vec())),
        last_steps: schedule.last_steps().map_or(0, u32::from),
    }
}

fn write_suffix(suffix: &Suffix) -> wire::Suffix {
    match suffix {
        Suffix::Fixed(schedule) => write_schedule(schedule),
        Suffix::Open { prefix, commitment } => wire::Suffix {
            prefix: prefix.to_vec(),
            rest: Some(suffix::Rest::Commitment((*commitment).into())),
            last_steps: 0,
        },
    }
}

fn read_suffix(suffix: &wire::Suffix) -> Result<Suffix, WireError> {
    Ok(match suffix.rest.as_ref().ok_or("a suffix has no end")? {
        suffix::Rest::Cycle(cycle) => Suffix::Fixed(match (&cycle[..], suffix.last_steps.try_into()) {
            (_, Ok(0)) => Schedule::new(&suffix.prefix, cycle)?,
            (&[last], Ok(steps)) => Schedule::finite(&suffix.prefix, last, steps)?,
            _ => return Err("a suffix is cut in the wrong place".into()),
        }),
        &suffix::Rest::Commitment(commitment) => Suffix::Open {
            prefix: Strides::from_slice(&suffix.prefix),
            commitment: commitment.try_into().map_err(|_| "a commitment is too long")?,
        },
    })
}

pub(super) fn write_key(key: &LayerKey) -> wire::LayerKey {
    wire::LayerKey { suffix: Some(write_suffix(&key.suffix)), weight: write_weight(key.weight) }
}

pub(super) fn read_key(key: wire::LayerKey) -> Result<LayerKey, WireError> {
    Ok(LayerKey { suffix: read_suffix(&key.suffix.unwrap_or_default())?, weight: read_weight(key.weight)? })
}

pub(super) fn write_layer(key: &LayerKey, layer: Option<&Layer>) -> wire::Layer {
    let numbers: Vec<[u8; 8]> =
        layer.map_or(&[][..], Layer::values).iter().map(|v| v.to_le_bytes()).collect();
    wire::Layer { key: Some(write_key(key)), values: numbers.into_flattened().into() }
}

pub(super) fn read_layer(layer: wire::Layer, job: &Job) -> Result<(LayerKey, Option<Arc<Layer>>), WireError> {
    let key = read_key(layer.key.unwrap_or_default())?;
    let values = match layer.values.as_chunks() {
        ([], []) => return Ok((key, None)),
        (numbers, []) => numbers.iter().copied().map(f64::from_le_bytes).collect(),
        _ => return Err("a layer ends in the middle of a number".into()),
    };
    let layer = Layer::new(job, &key.suffix, values)?;
    Ok((key, Some(Arc::new(layer))))
}

//! `psmdp-result/1`. Fields with a default may be missing from a result that another program wrote.

use std::collections::HashMap;

use psmdp_common::{CostPoint, Costs, Schedule, ScheduleCosts, Tradeoff, Weight};
use serde::{Deserialize, Serialize};

use super::json::{self, Refusal};
use super::records::{ResultRecord, SettingsRecord, Stage, Stats};
use super::shared_v1::{FileOutcome, FileProblem, FileSource};

pub(super) const FORMAT: &str = "psmdp-result/1";

/// No model reaches a larger cost, and sums and ratios of smaller ones stay finite.
const LARGEST_COST: f64 = 1e140;
const SMALLEST_SCALE: f64 = 1e-100;

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    #[serde(default)]
    partial: bool,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    problem: Option<FileProblem>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    settings: Option<FileSettings>,
    #[serde(default)]
    strides: Vec<u8>,
    scale: FileScale,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    span: Option<FileScale>,
    gap: Option<f64>,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    recommended: Option<usize>,
    schedules: Vec<FileSchedule>,
    front: Vec<FilePoint>,
    #[serde(default)]
    constants: Vec<FileSchedule>,
    #[serde(default)]
    stats: FileStats,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct FileSettings {
    strides: Vec<u8>,
    length: u32,
    alphas: Vec<f64>,
    filter: Vec<String>,
    margin: f64,
    resolution: f64,
    keep: Option<usize>,
    cycle: u32,
    gap: Option<f64>,
    scale: String,
    refine: bool,
}

#[derive(Serialize, Deserialize)]
struct FileScale {
    execution: f64,
    checkins: f64,
}

#[derive(Serialize, Deserialize)]
struct FileSchedule {
    schedule: String,
    prefix: Vec<u8>,
    cycle: Vec<u8>,
    /// Only with a horizon.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    times: Option<Vec<u32>>,
    policies: Vec<FilePolicy>,
}

#[derive(Serialize, Deserialize)]
struct FilePolicy {
    weight: [f64; 2],
    execution: f64,
    checkins: f64,
}

#[derive(Serialize, Deserialize)]
struct FilePoint {
    schedule: String,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    times: Option<Vec<u32>>,
    weight: [f64; 2],
    execution: f64,
    checkins: f64,
    #[serde(default, deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    outcome: Option<FileOutcome>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct FileStats {
    /// Here, since one problem can be read from many places.
    #[serde(deserialize_with = "json::if_sound", skip_serializing_if = "Option::is_none")]
    source: Option<FileSource>,
    evaluated: u64,
    prefixes: u64,
    seconds: f64,
    notes: Vec<String>,
    stages: Vec<FileStage>,
}

#[derive(Serialize, Deserialize)]
struct FileStage {
    stage: u32,
    evaluated: u64,
    kept: u64,
    cut: u64,
    front_size: u64,
    seconds: f64,
    bytes: u64,
    front: Vec<[f64; 2]>,
}

pub(super) fn write(record: &ResultRecord) -> String {
    let policy = |point: &CostPoint| FilePolicy {
        weight: point.weight().into(),
        execution: point.execution(),
        checkins: point.checkins(),
    };
    let point = |(index, point): (usize, &CostPoint)| {
        let FilePolicy { weight, execution, checkins } = policy(point);
        FilePoint {
            schedule: point.schedule().to_string(),
            times: point.schedule().times(),
            weight,
            execution,
            checkins,
            outcome: record.outcomes.get(&index).copied().map(Into::into),
        }
    };
    let schedule = |each: &ScheduleCosts| FileSchedule {
        schedule: each.schedule().to_string(),
        prefix: each.schedule().prefix().to_vec(),
        cycle: each.schedule().cycle().to_vec(),
        times: each.schedule().times(),
        policies: each.points().iter().map(policy).collect(),
    };
    let stage = |Stage { stage, evaluated, kept, cut, front_size, seconds, bytes, front }| FileStage {
        stage,
        evaluated,
        kept,
        cut,
        front_size,
        seconds,
        bytes,
        front,
    };
    let Stats { evaluated, prefixes, seconds, notes, stages } = record.stats.clone();
    let tradeoff = &record.tradeoff;
    let settings = |SettingsRecord {
                        strides,
                        length,
                        alphas,
                        filter,
                        margin,
                        resolution,
                        keep,
                        cycle,
                        gap,
                        scale,
                        refine,
                    }| FileSettings {
        strides,
        length,
        alphas,
        filter,
        margin,
        resolution,
        keep,
        cycle,
        gap,
        scale,
        refine,
    };
    json::indented(&File {
        format: FORMAT.into(),
        partial: record.is_partial,
        problem: record.problem.clone().map(Into::into),
        settings: record.settings.clone().map(settings),
        strides: record.strides.clone(),
        scale: FileScale { execution: tradeoff.scale().execution, checkins: tradeoff.scale().checkins },
        span: record.span.map(|Costs { execution, checkins }| FileScale { execution, checkins }),
        gap: tradeoff.gap(),
        recommended: record.recommended,
        schedules: tradeoff.schedules().iter().map(schedule).collect(),
        front: tradeoff.front().iter().enumerate().map(point).collect(),
        constants: tradeoff.constants().iter().map(schedule).collect(),
        stats: FileStats {
            source: record.source.clone().map(Into::into),
            evaluated,
            prefixes,
            seconds,
            notes,
            stages: stages.into_iter().map(stage).collect(),
        },
    })
}

pub(super) fn read(text: &str) -> Result<ResultRecord, Refusal> {
    let file: File = json::parse(text)?;
    let tradeoff = file.tradeoff().map_err(Refusal::Unusable)?;
    let stage = |FileStage { stage, evaluated, kept, cut, front_size, seconds, bytes, front }| Stage {
        stage,
        evaluated,
        kept,
        cut,
        front_size,
        seconds,
        bytes,
        front,
    };
    let settings = |FileSettings {
                        strides,
                        length,
                        alphas,
                        filter,
                        margin,
                        resolution,
                        keep,
                        cycle,
                        gap,
                        scale,
                        refine,
                    }| SettingsRecord {
        strides,
        length,
        alphas,
        filter,
        margin,
        resolution,
        keep,
        cycle,
        gap,
        scale,
        refine,
    };
    // Reading sorts the front, and an index into one that was out of order would then name another point.
    let indexed = if file.front.is_sorted_by_key(|point| point.execution) { &file.front[..] } else { &[] };
    let outcomes =
        indexed.iter().enumerate().filter_map(|(index, point)| Some((index, point.outcome?.into())));
    let FileStats { source, evaluated, prefixes, seconds, notes, stages } = file.stats;
    Ok(ResultRecord {
        tradeoff,
        is_partial: file.partial,
        strides: file.strides,
        span: file.span.as_ref().and_then(FileScale::checked),
        problem: file.problem.map(Into::into),
        source: source.map(Into::into),
        settings: file.settings.map(settings),
        recommended: file.recommended.filter(|&index| index < indexed.len()),
        outcomes: outcomes.collect(),
        stats: Stats { evaluated, prefixes, seconds, notes, stages: stages.into_iter().map(stage).collect() },
    })
}

impl File {
    fn tradeoff(&self) -> Result<Tradeoff, String> {
        let scale = self.scale.checked().ok_or("both numbers of \"scale\" must be above 0")?;
        if self.gap.is_some_and(|gap| !(0.0..=LARGEST_COST).contains(&gap)) {
            return Err("\"gap\" must be null, or 0 or more".into());
        } else if self.strides.contains(&0) {
            return Err("\"strides\" holds a 0".into());
        } else if self.front.is_empty() {
            return Err("its front is empty, so there is nothing to choose from".into());
        }
        let horizon = self.problem.as_ref().and_then(|problem| problem.horizon);
        let list = |list: &[FileSchedule]| {
            list.iter().map(|each| each.costs(horizon)).collect::<Result<Vec<_>, _>>()
        };
        let (schedules, constants) = (list(&self.schedules)?, list(&self.constants)?);
        // A point's name does not say where a horizon cuts it; its entry in the list does.
        let feasible = schedules.iter().filter(|each| !each.points().is_empty()).map(ScheduleCosts::schedule);
        let listed: HashMap<Schedule, &Schedule> = feasible
            .filter_map(|each| Some((Schedule::new(each.prefix(), each.cycle()).ok()?, each)))
            .collect();
        let point = |&FilePoint { ref schedule, weight, execution, checkins, .. }| {
            let schedule = parse_schedule(schedule)?;
            let (weight, costs) = FilePolicy { weight, execution, checkins }.checked(&schedule)?;
            let Some(&schedule) = listed.get(&schedule) else {
                return Err(format!("the front's point for {schedule} is not among \"schedules\""));
            };
            Ok(CostPoint::new(schedule.clone(), weight, costs))
        };
        let front = self.front.iter().map(point).collect::<Result<_, _>>()?;
        Ok(Tradeoff::new(scale, self.gap, front, schedules, constants))
    }
}

impl FileScale {
    fn checked(&self) -> Option<Costs> {
        let FileScale { execution, checkins } = *self;
        let is_usable = |amount| (SMALLEST_SCALE..=LARGEST_COST).contains(amount);
        [execution, checkins].iter().all(is_usable).then_some(Costs { execution, checkins })
    }
}

impl FileSchedule {
    fn costs(&self, horizon: Option<u32>) -> Result<ScheduleCosts, String> {
        let schedule = parse_schedule(&self.schedule)?;
        if Schedule::new(&self.prefix, &self.cycle).as_ref() != Ok(&schedule) {
            return Err(format!("the prefix and cycle of schedule {schedule} spell another"));
        }
        let misfit =
            || format!("the times of schedule {schedule} are not those of its strides and the horizon");
        let schedule = match &self.times {
            None => schedule,
            Some(times) => self.finite(times, horizon).ok_or_else(misfit)?,
        };
        let policies = self.policies.iter().map(|policy| policy.checked(&schedule));
        let policies: Vec<_> = policies.collect::<Result<_, _>>()?;
        Ok(ScheduleCosts::new(schedule, policies.into_iter()))
    }

    fn finite(&self, times: &[u32], horizon: Option<u32>) -> Option<Schedule> {
        let &[last] = &self.cycle[..] else { return None };
        let steps = horizon.map_or(Some(last), |end| end.checked_sub(*times.last()?)?.try_into().ok())?;
        Schedule::finite(&self.prefix, last, steps).ok().filter(|cut| cut.times().as_deref() == Some(times))
    }
}

impl FilePolicy {
    fn checked(&self, schedule: &Schedule) -> Result<(Weight, Costs), String> {
        let FilePolicy { weight, execution, checkins } = *self;
        if execution.abs().max(checkins.abs()) > LARGEST_COST {
            return Err(format!("a cost of schedule {schedule} is out of range"));
        }
        let weight = Weight::try_from(weight).map_err(|why| format!("in schedule {schedule}, {why}"))?;
        Ok((weight, Costs { execution, checkins }))
    }
}

fn parse_schedule(text: &str) -> Result<Schedule, String> {
    text.parse().map_err(|why| format!("{} is no schedule: {why}", crate::error::quoted(text)))
}

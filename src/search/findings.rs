//! From what the coordinator found to a result.

use std::time::Duration;

use psmdp_common::{Tradeoff, knee};
use psmdp_coordinator::{Ending, Findings, Settings, StageReport};
use psmdp_formats::stored::{ResultRecord, SettingsRecord, Stage};

use crate::problem::Problem;
use crate::result::SearchResult;

pub(super) fn result(
    findings: &Findings,
    problem: &Problem,
    settings: &Settings,
    took: Duration,
) -> SearchResult {
    let tradeoff = Tradeoff::of(findings.scale, findings.gap, &findings.schedules, &findings.constants);
    let mut record = ResultRecord::new(tradeoff);
    record.is_partial = matches!(findings.ending, Ending::Stopped | Ending::OutOfMemory);
    record.strides.clone_from(&settings.strides);
    record.span = Some(findings.span);
    (record.problem, record.source) = (Some(problem.record().clone()), problem.source().cloned());
    record.settings = Some(recorded(settings.clone()));
    record.recommended = knee(record.tradeoff.front().iter(), findings.span);
    let stats = &mut record.stats;
    (stats.evaluated, stats.prefixes) = (findings.evaluated, findings.prefixes);
    stats.seconds = took.as_secs_f64();
    stats.stages = findings.stages.iter().map(stage).collect();
    SearchResult::new(record)
}

pub(super) fn recorded(settings: Settings) -> SettingsRecord {
    let mut record = SettingsRecord::default();
    (record.strides, record.length, record.cycle) = (settings.strides, settings.length, settings.cycle);
    (record.alphas, record.filter, record.keep) = (settings.alphas, settings.filter, settings.keep);
    (record.margin, record.resolution, record.gap) = (settings.margin, settings.resolution, settings.gap);
    (record.scale, record.refine) = (settings.scale.to_string(), settings.refine);
    record
}

pub(super) fn stage(report: &StageReport) -> Stage {
    let mut stage = Stage::default();
    (stage.stage, stage.evaluated, stage.kept) = (report.stage, report.evaluated, report.kept);
    (stage.cut, stage.front_size, stage.bytes) = (report.cut, report.front_size, report.bytes);
    (stage.seconds, stage.front) = (report.seconds, report.front.clone());
    stage
}

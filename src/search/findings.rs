//! From what the coordinator found to a result.

use std::time::Duration;

use psmdp_common::{Mdp, Tradeoff};
use psmdp_coordinator::{Ending, Findings, Settings, StageReport};
use psmdp_formats::stored::{ResultRecord, Stage};

use crate::result::SearchResult;

pub(super) fn result(
    findings: &Findings,
    mdp: &Mdp,
    settings: &Settings,
    took: Duration,
    notes: Vec<String>,
) -> SearchResult {
    let tradeoff = Tradeoff::of(findings.scale, findings.gap, &findings.schedules, &findings.constants);
    let mut record = ResultRecord::new(tradeoff);
    record.is_partial = matches!(findings.ending, Ending::Stopped | Ending::OutOfMemory);
    record.strides.clone_from(&settings.strides);
    record.span = Some(findings.span);
    record.discounts = Some([mdp.discount(), mdp.checkin_discount()]);
    let stats = &mut record.stats;
    (stats.evaluated, stats.prefixes) = (findings.evaluated, findings.prefixes);
    (stats.seconds, stats.notes) = (took.as_secs_f64(), notes);
    stats.stages = findings.stages.iter().map(stage).collect();
    SearchResult::new(record)
}

pub(super) fn stage(report: &StageReport) -> Stage {
    let mut stage = Stage::default();
    (stage.stage, stage.evaluated, stage.kept) = (report.stage, report.evaluated, report.kept);
    (stage.cut, stage.front_size, stage.bytes) = (report.cut, report.front_size, report.bytes);
    (stage.seconds, stage.front) = (report.seconds, report.front.clone());
    stage
}

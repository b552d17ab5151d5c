//! A sweep on a terminal: a table of the cases that run, and at the end one of all.

use std::path::Path;

use indicatif::ProgressStyle;

use super::figures::columns;
use crate::cli::telemetry::progress_bar;
use crate::text::{brief, digits, percent, shown};
use crate::{Case, CaseStatus, Phase};

/// More would not fit a terminal.
const MOST_RUNNING_SHOWN: usize = 12;
const MOST_ROWS: usize = 100;

/// Redraws the table of progress. Without a terminal, the log has a line for each case instead.
pub(crate) fn progress() -> impl FnMut(&[Case]) + Send {
    let bar = progress_bar().map(|bar| bar.with_finish(indicatif::ProgressFinish::AndClear));
    if let (Some(bar), Ok(style)) = (&bar, ProgressStyle::with_template("{elapsed:>4} {bar:20} {msg}")) {
        bar.set_style(style);
    }
    move |cases| {
        let Some(bar) = &bar else { return };
        let is_open = |case: &&Case| matches!(case.status(), CaseStatus::Waiting | CaseStatus::Running);
        let running = cases.iter().filter(|case| case.status() == CaseStatus::Running);
        let rows = Vec::from_iter(running.take(MOST_RUNNING_SHOWN).map(running_row));
        bar.set_length(cases.len() as u64);
        bar.set_position((cases.len() - cases.iter().filter(is_open).count()) as u64);
        bar.set_message(format!("{}\n{}", tally(cases), columns(&rows).trim_end()));
    }
}

fn running_row(case: &Case) -> [String; 4] {
    let Some(now) = case.progress() else {
        return [case.name(), "starting", "", ""].map(String::from);
    };
    let doing = match now.phase() {
        Phase::Stages => format!("stage {}", now.stages() + 1),
        Phase::Refinement => "refining".to_owned(),
        Phase::Proof => "proving".to_owned(),
        Phase::Done => "finishing".to_owned(),
    };
    let gap = now.gap().map_or(String::new(), |gap| format!("gap {}", percent(gap)));
    [case.name().to_owned(), doing, format!("{} schedules", now.evaluated()), gap]
}

/// Such as `20 done, 1 failed, 3 running`.
fn tally(cases: &[Case]) -> String {
    use CaseStatus::{Done, Failed, Partial, Running, Waiting};
    let counts = [Done, Partial, Failed, Running, Waiting]
        .map(|status| (cases.iter().filter(|case| case.status() == status).count(), status));
    let present = counts.iter().filter(|(count, _)| *count > 0);
    Vec::from_iter(present.map(|(count, status)| format!("{count} {status}"))).join(", ")
}

pub(crate) fn table(cases: &[Case], folder: &Path) -> String {
    let row = |case: &Case| {
        let headline = case.headline();
        let point = headline.and_then(|headline| headline.recommended.as_ref());
        [
            Some(case.name().to_owned()),
            Some(case.status().to_string()),
            point.map(|point| brief(point.schedule())),
            point.map(|point| digits(point.execution(), 5)),
            point.map(|point| digits(point.checkins(), 4)),
            headline.and_then(|headline| headline.gap).map(percent),
        ]
        .map(Option::unwrap_or_default)
    };
    let header = ["case", "status", "recommended", "execution", "check-ins", "gap"].map(String::from);
    let rows = Vec::from_iter([header].into_iter().chain(cases.iter().take(MOST_ROWS).map(row)));
    let more = if cases.len() > MOST_ROWS { "  …\n" } else { "" };
    format!(
        "{}{more}\nCases: {}. All are listed in {}.\n",
        columns(&rows),
        tally(cases),
        shown(&folder.join("cases.csv"))
    )
}

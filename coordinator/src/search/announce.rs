//! Asks for the bound of a robot that announces its strides, and for the schedules read off it.

use psmdp_common::{Announced, Halt, Job, LONGEST_COMMITMENT, Schedule, Suffix, Task, Weight};

use super::moves;
use super::runner::Runner;

/// A table of this many words fills the kernel's lanes once, so a shorter announcement saves nothing.
const FIRST_WORDS: usize = 16;

/// What came of one weight's table.
pub(super) struct Solved {
    /// Weighted, at the start.
    pub(super) bound: f64,
    /// Whether a greater commitment would give a larger table.
    pub(super) can_grow: bool,
    pub(super) work: f64,
    pub(super) suggestions: Vec<Schedule>,
}

/// The commitment to begin with. With one stride there is nothing to announce.
pub(super) fn first_commitment(job: &Job) -> u8 {
    let ahead = FIRST_WORDS.checked_ilog(job.strides().len());
    ahead.map_or(1, |ahead| 1 + ahead.max(1) as u8)
}

pub(super) fn solve(
    job: &Job,
    runner: &mut Runner<'_>,
    wanted: &[(Weight, u8)],
) -> Result<Vec<Solved>, Halt> {
    let task = |&(weight, commitment)| Task::Tail { weight, tail: Suffix::relaxed(commitment) };
    let tasks: Vec<Task> = wanted.iter().map(task).collect();
    // With a horizon, a table does not start from the plain relaxed robot's values.
    let outcomes = if job.timetable().is_some() { runner.run_alone(&tasks)? } else { runner.run(&tasks)? };
    let solved = outcomes.iter().zip(wanted).map(|(outcome, &(_, commitment))| {
        let report = Announced::read(job, &outcome.values);
        let can_grow =
            commitment < LONGEST_COMMITMENT && report.as_ref().is_some_and(|r| r.ahead + 1 == commitment);
        let (work, mut suggestions) =
            report.map(|report| (report.work, report.suggestions)).unwrap_or_default();
        suggestions
            .splice(..0, suggestions.first().and_then(moves::folded).filter(|_| job.timetable().is_none()));
        Solved { bound: outcome.values[0], can_grow, work, suggestions }
    });
    Ok(solved.collect())
}

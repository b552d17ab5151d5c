//! Looks for a schedule that is feasible from the start, where the staged search found none.
//!
//! A prefix that even the relaxed robot cannot follow begins no feasible schedule. The others are lengthened,
//! and each is tried with its last few strides repeated for ever.

use psmdp_common::{Halt, Job, Schedule, Strides, Suffix, Weight};
use rustc_hash::FxHashSet;

use super::runner::Runner;

const LONGEST_PREFIX: usize = 64;
/// The prefixes of one length that go on: the cheapest for the relaxed robot.
const WIDTH: usize = 32;
/// Each cycle has to be solved, so only so many are tried.
const MOST_CYCLES: usize = 2048;
const MOST_FOUND: usize = 16;

/// Some of the shortest feasible schedules; none if there are none within the limits.
pub(super) fn seek(job: &Job, runner: &mut Runner<'_>) -> Result<Vec<Schedule>, Halt> {
    let (mut prefixes, mut tried, mut cycles) =
        (vec![Strides::new()], FxHashSet::default(), FxHashSet::default());
    for _ in 0..LONGEST_PREFIX {
        let longer = |prefix: &Strides| {
            Vec::from_iter(
                job.strides().iter().map(|&stride| prefix.iter().copied().chain([stride]).collect()),
            )
        };
        let open = prefixes.iter().flat_map(longer).map(|prefix| Suffix::Open { prefix, commitment: 1 });
        let best = cheapest(job, runner, open.collect(), WIDTH)?;
        prefixes = best.iter().map(|suffix| Strides::from_slice(suffix.prefix())).collect();

        let mut closed = Vec::new();
        for prefix in &prefixes {
            for schedule in (0..prefix.len()).flat_map(|at| Schedule::new(&prefix[..at], &prefix[at..])) {
                if cycles.len() < MOST_CYCLES {
                    cycles.insert(schedule.cycle().to_vec());
                }
                if cycles.contains(schedule.cycle()) && tried.insert(schedule.clone()) {
                    closed.push(Suffix::Fixed(schedule));
                }
            }
        }
        let found = cheapest(job, runner, closed, MOST_FOUND)?;
        if !found.is_empty() || prefixes.is_empty() {
            let fixed = |suffix| if let Suffix::Fixed(schedule) = suffix { Some(schedule) } else { None };
            return Ok(found.into_iter().filter_map(fixed).collect());
        }
    }
    Ok(Vec::new())
}

/// Up to `most` of the suffixes that are feasible from the start, by rising execution cost.
fn cheapest(
    job: &Job,
    runner: &mut Runner<'_>,
    suffixes: Vec<Suffix>,
    most: usize,
) -> Result<Vec<Suffix>, Halt> {
    let questions: Vec<_> = suffixes.into_iter().map(|suffix| (Weight::EXECUTION, suffix)).collect();
    let answers = runner.evaluate(job, &questions)?;
    let mut feasible: Vec<_> =
        answers.iter().zip(questions).filter(|(costs, _)| costs[0].is_finite()).collect();
    feasible.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    Ok(feasible.into_iter().take(most).map(|(_, (_, suffix))| suffix).collect())
}

//! Schedules worth trying: those near a good one, between two, or that finish a promising prefix.

use psmdp_common::{Schedule, Stride};

/// How far past its prefix a schedule is unrolled, so that moves can reach into the cycle.
const UNROLLED: usize = 2;
/// The longest spelling with a cycle of several strides that is made up here.
const LONGEST_FOLD: usize = 24;
/// The most strides that a blend unrolls a cycle to.
const LONGEST_LEAD: usize = 400;

/// The schedules one move away: a stride changed, inserted or deleted; two neighbours replaced by
/// one, two or three that take as long, which leaves later check-ins where they were; or another cycle.
pub(super) fn neighbours(schedule: &Schedule, strides: &[Stride]) -> Vec<Schedule> {
    let turns = UNROLLED.div_ceil(schedule.cycle().len());
    let run = [schedule.prefix(), &schedule.cycle().repeat(turns)].concat();
    let mut found = Vec::new();
    let mut replace = |at: usize, count: usize, by: &[Stride]| {
        found.extend(Schedule::new(&[&run[..at], by, &run[at + count..]].concat(), schedule.cycle()));
    };
    let rest = |total: usize, used: &[Stride]| {
        let left = total.checked_sub(used.iter().map(|&stride| usize::from(stride)).sum())?;
        strides.iter().copied().find(|&stride| usize::from(stride) == left)
    };
    for at in 0..run.len() {
        replace(at, 1, &[]);
        for &stride in strides {
            replace(at, 0, &[stride]);
            replace(at, 1, &[stride]);
            rest(run[at].into(), &[stride]).into_iter().for_each(|last| replace(at, 1, &[stride, last]));
        }
        let Some(&next) = run.get(at + 1) else { continue };
        let total = usize::from(run[at]) + usize::from(next);
        rest(total, &[]).into_iter().for_each(|only| replace(at, 2, &[only]));
        for &stride in strides {
            rest(total, &[stride]).into_iter().for_each(|last| replace(at, 2, &[stride, last]));
        }
    }
    for end in schedule.prefix().len().saturating_sub(UNROLLED)..=run.len() {
        found.extend(strides.iter().filter_map(|&stride| Schedule::new(&run[..end], &[stride]).ok()));
    }
    found.sort();
    found.dedup();
    found.retain(|neighbour| neighbour != schedule);
    found
}

/// `prefix` followed by each constant schedule, and by what `guide` does from about the same step on.
pub(super) fn completions(prefix: &[Stride], guide: &Schedule, strides: &[Stride]) -> Vec<Schedule> {
    let steps: usize = prefix.iter().map(|&stride| usize::from(stride)).sum();
    let strides_by_time = times(guide).zip(endless(guide));
    let passed = strides_by_time
        .take_while(|&(time, stride)| time + usize::from(stride - stride / 2) <= steps)
        .count();
    let constant = strides.iter().filter_map(|&stride| Schedule::new(prefix, &[stride]).ok());
    let mut found: Vec<Schedule> = constant.chain(continued(prefix, guide, passed)).collect();
    found.sort();
    found.dedup();
    found
}

/// The check-ins that two schedules share, each as the strides that they have done by then. These are the ones
/// within both prefixes, or within about so many `checkins` of the first.
pub(super) fn meetings(first: &Schedule, second: &Schedule, checkins: f64) -> Vec<(usize, usize)> {
    let time_of = |schedule: &Schedule, checkin: usize| times(schedule).nth(checkin).unwrap_or(0);
    let lead = first.prefix().len().max((checkins as usize).min(LONGEST_LEAD));
    let last = time_of(first, lead).max(time_of(second, second.prefix().len()));
    let mut others = times(second).zip(endless(second)).enumerate().peekable();
    let own = times(first).zip(endless(first)).enumerate().take_while(|&(_, (time, _))| time <= last);
    own.filter_map(|(done, (time, stride))| {
        while others.next_if(|&(_, (other, _))| other < time).is_some() {}
        // Where both go on alike, changing over here is the same as at the next.
        others
            .peek()
            .filter(|(_, other)| other.0 == time && other.1 != stride)
            .map(|&(passed, _)| (done, passed))
    })
    .collect()
}

/// The schedule that follows `first` up to one of their meetings, and `second` from there.
pub(super) fn blend(first: &Schedule, second: &Schedule, (done, passed): (usize, usize)) -> Option<Schedule> {
    let blend = continued(&Vec::from_iter(endless(first).take(done)), second, passed);
    blend.filter(|blend| blend != first && blend != second)
}

/// The cycle in which two short cycles take turns.
pub(super) fn alternation(first: &Schedule, second: &Schedule) -> Option<Schedule> {
    let are_cycles = first.prefix().is_empty() && second.prefix().is_empty();
    let cycle = [first.cycle(), second.cycle()].concat();
    Schedule::new(&[], &cycle).ok().filter(|_| are_cycles && cycle.len() <= LONGEST_FOLD)
}

/// A long prefix that soon settles into a pattern stands for a cycle: the shortest that spells half of it.
pub(super) fn folded(schedule: &Schedule) -> Option<Schedule> {
    let run = &schedule.prefix()[..schedule.prefix().len() / 2];
    let mut spellings =
        (2..=LONGEST_FOLD).flat_map(|length| (2..=length).map(move |period| (length, period)));
    let (length, period) = spellings.find(|&(length, period)| {
        run.len() >= length + 2 * period && (length..run.len()).all(|at| run[at] == run[at - period])
    })?;
    Schedule::new(&run[..length - period], &run[length - period..length])
        .ok()
        .filter(|fold| fold.cycle().len() > 1)
}

fn endless(schedule: &Schedule) -> impl Iterator<Item = Stride> {
    schedule.prefix().iter().chain(schedule.cycle().iter().cycle()).copied()
}

/// The times of the check-ins, from 0.
fn times(schedule: &Schedule) -> impl Iterator<Item = usize> {
    endless(schedule).scan(0, |time, stride| Some(std::mem::replace(time, *time + usize::from(stride))))
}

/// `prefix`, and then what `guide` does once it has `passed` so many strides.
fn continued(prefix: &[Stride], guide: &Schedule, passed: usize) -> Option<Schedule> {
    let (lead, period) = (guide.prefix().len(), guide.cycle().len());
    let end = lead + passed.saturating_sub(lead).next_multiple_of(period);
    let run: Vec<Stride> = prefix.iter().copied().chain(endless(guide).take(end).skip(passed)).collect();
    Schedule::new(&run, guide.cycle()).ok()
}

//! What a horizon changes in refinement and the proof: strides come from the timetable, and run out.

use psmdp_common::{Job, Schedule, Stride};

/// The strides that may follow a prefix; none if it has met the horizon.
pub(super) fn onward<'a>(job: &'a Job, prefix: &[Stride]) -> &'a [Stride] {
    let steps = || prefix.iter().map(|&stride| u32::from(stride)).sum();
    job.timetable().map_or(job.strides(), |timetable| timetable.strides_at(steps()))
}

/// Whether some schedule of the job begins so.
pub(super) fn is_prefix(job: &Job, prefix: &[Stride]) -> bool {
    match job.timetable() {
        None => prefix.iter().all(|stride| job.strides().contains(stride)),
        Some(timetable) => timetable.completed(prefix, Stride::MAX).starts_with(prefix),
    }
}

/// With a horizon, the nearest schedule that fits the calendar. Strides that fit from the start are kept.
pub(super) fn fitted(job: &Job, schedule: Schedule) -> Schedule {
    let (Some(timetable), Some(calendar)) = (job.timetable(), job.mdp().calendar()) else { return schedule };
    let legs = timetable.completed(schedule.unrolled(calendar, job.strides()).strides(), Stride::MAX);
    Schedule::from_legs(&legs, job.strides()).expect("a timetable has a schedule")
}

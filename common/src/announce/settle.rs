//! When to stop sweeping values that only rise.

use crate::Stopped;

/// Sweeps stop once what they have still to gain is, by their rate so far, this share of all that they gained.
const REMAINDER: f64 = 0.01;
/// Where values settle slowly, as they do with no goal, they get this many backups, or [`FEWEST_SWEEPS`].
const MOST_BACKUPS: usize = 1 << 23;
const FEWEST_SWEEPS: usize = 12;
const MOST_SWEEPS: usize = 20_000;

/// What a sweep gained: in all lanes, and in the best lane of each state. The poor lanes rise most at first,
/// and would hide that the best, which make the bound, are still rising.
#[derive(Default)]
pub(super) struct Rise([f64; 2]);

impl Rise {
    /// Lifts one state's values to those that are `higher`.
    pub(super) fn lift<'a>(
        &mut self,
        values: impl Iterator<Item = &'a mut f64>,
        higher: impl Iterator<Item = f64>,
    ) {
        let (mut before, mut after) = (f64::INFINITY, f64::INFINITY);
        for (value, higher) in values.zip(higher) {
            before = before.min(*value);
            if higher > *value {
                self.0[0] += higher - std::mem::replace(value, higher);
            }
            after = after.min(*value);
        }
        self.0[1] += if after > before { after - before } else { 0.0 };
    }
}

/// Calls `sweep`, which takes so many `backups`, until its rise dies away. Gives the number of sweeps.
pub(super) fn settle(
    backups: usize,
    mut sweep: impl FnMut() -> Result<Rise, Stopped>,
) -> Result<usize, Stopped> {
    let most = (MOST_BACKUPS / backups.max(1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS);
    let (mut total, mut before) = ([0.0; 2], [0.0; 2]);
    for done in 1..most {
        let Rise(rise) = sweep()?;
        // A value that has become infinite has yet to be passed on.
        if rise[0].is_finite() {
            total = [total[0] + rise[0], total[1] + rise[1]];
            // Rises that fall by a ratio `r` each time have `rise·r / (1 - r)` still to come.
            let has_died = |i: usize| {
                rise[i] * rise[i] <= REMAINDER * total[i] * (before[i] - rise[i])
                    || rise[i] <= f64::EPSILON.sqrt() * total[0]
            };
            if has_died(0) && has_died(1) {
                return Ok(done);
            }
            before = rise;
        }
    }
    sweep().map(|_| most)
}

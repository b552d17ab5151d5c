//! Fills the front between the weights' optima, where it need not be convex.
//!
//! Two neighbouring points of different schedules leave a notch. A schedule that begins as one and ends as the
//! other lies between them, since what a schedule costs is mostly local in time.

use std::collections::{BTreeSet, VecDeque};

use psmdp_common::{Boundary, Costs, Mdp, Policy, Schedule};

use super::moves::{alternation, blend, meetings};
use crate::checkpoint::{Storable, v2};

/// The blends of two schedules that are tried, each way round.
const BLENDS: usize = 7;

/// The pairs of schedules that have been blended.
#[derive(Clone, Default)]
pub(super) struct Notches(BTreeSet<(Schedule, Schedule)>);

/// A schedule to try in a notch.
pub(super) struct Filler {
    pub(super) schedule: Schedule,
    /// Of the policies on either side, falling.
    pub(super) alphas: [f64; 2],
    /// What it may gain.
    depth: f64,
}

impl Notches {
    /// Blends for the `most` deepest notches that are new, the most promising first. Depths are in `unit`, below
    /// what the policies `reach`, and those under `grain` are left.
    pub(super) fn fillers<'a>(
        &mut self,
        mdp: &Mdp,
        policies: impl Iterator<Item = (&'a Schedule, &'a Policy)>,
        (reach, unit): (&Boundary, Costs),
        grain: f64,
        most: usize,
    ) -> Vec<Filler> {
        let mut steps: Vec<_> =
            policies.map(|(schedule, policy)| (policy.costs.scaled(unit), schedule, policy)).collect();
        steps.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]).then(a.0[1].total_cmp(&b.0[1])));
        steps.dedup_by(|later, kept| later.0[1] >= kept.0[1]);
        let hull = Boundary::of_tosses(steps.iter().map(|step| step.0));
        let is_on_hull = |&index: &usize| {
            let [x, y] = steps[index].0;
            0.5 * (x + y) - hull.height(x - y) <= 0.5 * grain
        };
        // A dent between two points of the hull may be lined with many small steps, which are notches too.
        let on_hull: Vec<usize> = (0..steps.len()).filter(is_on_hull).collect();
        let dents =
            on_hull.windows(2).map(|pair| (pair[0], pair[1])).filter(|(first, last)| first + 1 < *last);
        let notch = |(first, last): (usize, usize)| {
            let chord = Boundary::of_tosses([steps[first].0, steps[last].0].into_iter());
            let corners = steps[first..=last].windows(2).map(|pair| pair[1].0[0] - pair[0].0[1]);
            let depth = corners.map(|corner| reach.height(corner) - chord.height(corner)).fold(0.0, f64::max);
            (depth, [steps[first], steps[last]])
        };
        let mut notches: Vec<_> =
            dents.chain((1..steps.len()).map(|last| (last - 1, last))).map(notch).collect();
        notches.retain(|(depth, pair)| *depth > grain && pair[0].1 != pair[1].1);
        notches.sort_by(|a, b| b.0.total_cmp(&a.0));

        // A robot that never ends its trip settles into its cycle, so there the cycles are blended too.
        let (mut fillers, is_patrol) = (Vec::new(), !(0..mdp.reachable()).any(|state| mdp.is_end(state)));
        let new =
            notches.into_iter().filter(|(_, pair)| self.0.insert((pair[0].1.clone(), pair[1].1.clone())));
        for (depth, pair) in new.take(most) {
            let [a, b] = [0, 1].map(|side| pair[side].2.alpha);
            let mut add = |schedule: Option<Schedule>, depth: f64| {
                let filler =
                    schedule.map(|schedule| Filler { schedule, alphas: [a.max(b), a.min(b)], depth });
                fillers.extend(filler.filter(|_| depth > grain / 2.0));
            };
            if is_patrol {
                add(alternation(pair[0].1, pair[1].1), 2.0 * depth);
            }
            for (first, second) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let meetings = meetings(first.1, second.1, first.2.costs.checkins);
                for (index, share) in by_halves(meetings.len()).take(BLENDS) {
                    add(blend(first.1, second.1, meetings[index]), depth * share);
                }
            }
        }
        fillers.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        fillers
    }
}

/// The indices below `count`: the middle one, then those of the halves, and so on, each with its part's share.
fn by_halves(count: usize) -> impl Iterator<Item = (usize, f64)> {
    let mut parts = VecDeque::from([(0..count, 1.0)]);
    std::iter::from_fn(move || {
        let (part, share) = std::iter::from_fn(|| parts.pop_front()).find(|(part, _)| !part.is_empty())?;
        let middle = part.start.midpoint(part.end);
        parts.extend([(part.start..middle, share / 2.0), (middle + 1..part.end, share / 2.0)]);
        Some((middle, share))
    })
}

impl Storable for Notches {
    type Record = v2::Notches;

    fn record(&self) -> Self::Record {
        self.0.iter().map(Storable::record).collect()
    }

    fn restore(pairs: Self::Record) -> Option<Self> {
        pairs.into_iter().map(Storable::restore).collect::<Option<_>>().map(Notches)
    }
}

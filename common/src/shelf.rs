//! The layout of a relaxed tail with a horizon, whose values depend on the step.

use std::ops::Range;

use crate::{Mdp, Timetable};

/// The most values that a relaxed tail keeps. A prefix that ends later than they reach has its own computed again.
const MOST_KEPT: usize = 1 << 21;

/// Where the values of each step lie in a relaxed tail's layer. Step 0 has room for every state.
pub(crate) struct Shelf(Vec<Range<usize>>);

impl Shelf {
    pub(crate) fn new(mdp: &Mdp, timetable: &Timetable) -> Shelf {
        let (mut places, mut end) = (vec![Range { start: 0, end: mdp.states() }], mdp.states());
        for step in 1..=timetable.horizon() {
            let start = end;
            end += if timetable.meets(step) { mdp.within(step) } else { 0 };
            if end > MOST_KEPT {
                break;
            }
            places.push(start..end);
        }
        Shelf(places)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.last().map_or(0, |last| last.end)
    }

    /// None for a step too late to be kept.
    pub(crate) fn place(&self, step: u32) -> Option<Range<usize>> {
        self.0.get(step as usize).cloned()
    }
}

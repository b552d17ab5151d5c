//! Rows of a composite MDP: distributions over states, and the step from one to the next.

use std::ops::Range;

use crate::Mdp;

/// Packed, since the kernel's speed is set by how many cache lines it reads.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub(super) number: f64,
    pub(super) place: u32,
}

/// A distribution: each entry is the probability of the state `near[place]`.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(super) entries: &'a [Entry],
    pub(super) near: &'a [u32],
}

impl Row<'_> {
    #[inline(always)]
    pub(crate) fn entries(self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.entries.iter().map(move |entry| (self.near[entry.place as usize] as usize, entry.number))
    }
}

/// One step of a model, whole or in part.
pub(crate) trait Dynamics {
    fn places(&self) -> usize;
    fn actions(&self) -> usize;
    fn cost(&self, place: usize, action: usize) -> f64;
    fn successors(&self, place: usize, action: usize) -> impl ExactSizeIterator<Item = (usize, f64)>;
}

impl Dynamics for Mdp {
    fn places(&self) -> usize {
        self.states()
    }

    fn actions(&self) -> usize {
        Mdp::actions(self)
    }

    fn cost(&self, state: usize, action: usize) -> f64 {
        Mdp::cost(self, state, action)
    }

    #[inline]
    fn successors(&self, state: usize, action: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        Mdp::successors(self, state, action)
    }
}

/// Where a row lies in its [`Rows`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A stack of rows.
#[derive(Default)]
pub(crate) struct Rows {
    entries: Vec<Entry>,
    /// The mass of the row being made, by place; all zero between rows.
    mass: Vec<f64>,
    /// The places that have mass, and room for one more.
    touched: Vec<u32>,
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.entries.truncate(len);
    }

    #[inline(always)]
    pub(crate) fn row<'a>(&'a self, span: Span, near: &'a [u32]) -> Row<'a> {
        Row { entries: &self.entries[span.range()], near }
    }

    /// Pushes a copy of `row` whose places are its states.
    pub(crate) fn copy(&mut self, row: Row<'_>) -> Span {
        let start = self.len() as u32;
        self.entries.extend(row.entries().map(|(state, number)| Entry { number, place: state as u32 }));
        Span { start, end: self.len() as u32 }
    }

    /// Pushes the row that `action` leads to from the row at `from`, and gives the step's expected cost.
    /// A blind robot may not take an action that any state it may be in lacks: then there is none.
    pub(crate) fn extend(&mut self, model: &impl Dynamics, from: Span, action: usize) -> Option<(Span, f64)> {
        if self.mass.len() < model.places() {
            self.mass.resize(model.places(), 0.0);
            self.touched.resize(model.places() + 1, 0);
        }
        let (mass, touched) = (&mut self.mass[..], &mut self.touched[..]);
        let (mut count, mut cost, mut allowed) = (0, 0.0, true);
        for &Entry { number: probability, place } in &self.entries[from.range()] {
            let successors = model.successors(place as usize, action);
            allowed &= successors.len() > 0;
            cost += probability * model.cost(place as usize, action);
            for (next, step) in successors {
                touched[count] = next as u32;
                count += usize::from(mass[next].to_bits() == 0);
                // What is possible stays possible, however unlikely: feasibility depends on it.
                let flow = probability * step;
                mass[next] += if flow > f64::MIN_POSITIVE { flow } else { f64::MIN_POSITIVE };
            }
        }
        let start = self.entries.len();
        let entry = |&place: &u32| Entry { number: std::mem::take(&mut mass[place as usize]), place };
        self.entries.extend(touched[..count].iter().map(entry));
        if !allowed {
            self.truncate(start);
        }
        allowed.then_some((Span { start: start as u32, end: self.len() as u32 }, cost))
    }

    /// A hash that ignores the order of entries and all but the leading digits of probabilities.
    pub(super) fn rough_hash(&self, span: Span) -> u64 {
        self.entries[span.range()].iter().fold(0u64, |sum, &Entry { number, place }| {
            let leading = (number.to_bits() + (1 << 27)) >> 28;
            let mixed = (leading ^ u64::from(place) << 36).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            sum.wrapping_add((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9))
        })
    }

    /// Whether two rows differ only as sums in another order do.
    pub(super) fn are_equal(&mut self, a: Span, b: Span) -> bool {
        let (a, b) = (&self.entries[a.range()], &self.entries[b.range()]);
        a.iter().for_each(|entry| self.mass[entry.place as usize] = entry.number);
        let matches = |&Entry { number, place }| {
            (self.mass[place as usize] - number).abs() <= 8.0 * f64::EPSILON * number
        };
        let equal = a.len() == b.len() && b.iter().all(matches);
        a.iter().for_each(|entry| self.mass[entry.place as usize] = 0.0);
        equal
    }
}

//! The prefixes of a proof. Every schedule begins with exactly one that is open here, out on a visit, closed or
//! abandoned, and lies within that prefix's half-planes. So the widest gap of any is a true gap, at every moment.

use std::collections::BinaryHeap;

use super::prefix::Prefix;
use crate::checkpoint::{Storable, v2};
use crate::search::findings::Limit;

/// A whole schedule whose gap is still too wide after so many tries is held up by rounding.
const MOST_PROBES: u16 = 500;

pub(super) struct Ledger {
    open: BinaryHeap<Prefix>,
    open_bytes: usize,
    /// The empty prefix as it was last bounded, to begin again from.
    pub(super) root: Prefix,
    /// The widest gap of a prefix that was within the target. Those are not kept.
    pub(super) closed: f64,
    /// The widest gap of a prefix that could not be taken further.
    pub(super) abandoned: f64,
    /// All that have been made.
    pub(super) count: u64,
}

impl Ledger {
    pub(super) fn new(root: Prefix, open: Vec<Prefix>) -> Ledger {
        let open_bytes = open.iter().map(Prefix::bytes).sum();
        Ledger { open: open.into(), open_bytes, root, closed: 0.0, abandoned: 0.0, count: 1 }
    }

    /// Only the empty prefix, with the bounds that it had.
    pub(super) fn begun_again(&self) -> Ledger {
        let root = Prefix { gap: f64::INFINITY, ..self.root.clone() };
        Ledger { count: self.count, ..Ledger::new(root.clone(), vec![root]) }
    }

    pub(super) fn open(&self) -> impl ExactSizeIterator<Item = &Prefix> {
        self.open.iter()
    }

    pub(super) fn bytes(&self) -> usize {
        self.open_bytes
    }

    pub(super) fn widest_open(&self) -> Option<&Prefix> {
        self.open.peek()
    }

    /// Of the prefixes that are not out on a visit.
    pub(super) fn gap(&self) -> f64 {
        self.widest_open().map_or(0.0, |widest| widest.gap).max(self.closed).max(self.abandoned)
    }

    /// Takes out the widest for a visit. It, or all of its children, must be filed again.
    pub(super) fn pop(&mut self) -> Option<Prefix> {
        self.open.pop().inspect(|prefix| self.open_bytes -= prefix.bytes())
    }

    pub(super) fn file(&mut self, prefix: Prefix, threshold: f64) {
        if prefix.strides.is_empty() {
            self.root = prefix.clone();
        }
        if prefix.gap <= threshold {
            self.closed = self.closed.max(prefix.gap);
        } else if prefix.strides.len() >= Limit::LONGEST_PREFIX || prefix.probes >= MOST_PROBES {
            self.abandoned = self.abandoned.max(prefix.gap);
        } else {
            self.open_bytes += prefix.bytes();
            self.open.push(prefix);
        }
    }

    pub(super) fn update_open(&mut self, update: impl FnMut(&mut Prefix)) {
        let mut open = std::mem::take(&mut self.open).into_vec();
        open.iter_mut().for_each(update);
        (self.open_bytes, self.open) = (open.iter().map(Prefix::bytes).sum(), open.into());
    }
}

impl Storable for Ledger {
    type Record = v2::Ledger;

    fn record(&self) -> Self::Record {
        let Ledger { open_bytes, closed, abandoned, count, .. } = *self;
        let (open, root) = (self.open().map(Prefix::record).collect(), self.root.record());
        v2::Ledger { open, open_bytes, root, closed, abandoned, count }
    }

    fn restore(v2::Ledger { open, root, closed, abandoned, count, .. }: Self::Record) -> Option<Self> {
        Some(Ledger { closed, abandoned, count, ..Ledger::new(Prefix::restore(root)?, Vec::restore(open)?) })
    }
}

//! How far ahead one weight's robot announces its strides.
//!
//! A longer announcement lifts the bounds of all prefixes at once, and takes as many times the work as there are
//! strides. A weight gets it once its prefixes have taken a share of that, so neither effort dwarfs the other.

use crate::checkpoint::Storable;
use crate::search::announce::Solved;

const SHARE_FOR_PREFIXES: f64 = 1.0;

#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub(super) commitment: u8,
    /// What its prefixes may still take before the commitment rises. None until its table is solved.
    credit: Option<f64>,
}

impl Depth {
    pub(super) fn new(commitment: u8) -> Depth {
        Depth { commitment, credit: None }
    }

    pub(super) fn is_solved(self) -> bool {
        self.credit.is_some()
    }

    pub(super) fn note_table(&mut self, table: &Solved, strides: usize) {
        let next_table = if table.can_grow { table.work * strides as f64 } else { f64::INFINITY };
        self.credit = Some(SHARE_FOR_PREFIXES * next_table);
    }

    pub(super) fn spend(&mut self, work: f64) {
        self.credit = self.credit.map(|credit| credit - work);
    }

    pub(super) fn rise_if_due(&mut self) {
        if self.credit.is_some_and(|credit| credit < 0.0) {
            *self = Depth::new(self.commitment + 1);
        }
    }
}

impl Storable for Depth {
    type Record = (u8, Option<f64>);

    fn record(&self) -> Self::Record {
        (self.commitment, self.credit)
    }

    fn restore((commitment, credit): Self::Record) -> Option<Self> {
        Some(Depth { commitment, credit })
    }
}

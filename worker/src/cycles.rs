//! The choices of the cycles that an engine has solved, so that their policies can be followed without a new solve.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use psmdp_common::{Layer, SolvedCycle, Solver, Stopped, Stride, Strides, Weight};
use rustc_hash::FxHashMap;

pub(crate) type Solved = (Arc<Layer>, Arc<SolvedCycle>);

/// The lock is held while the cycle is solved, so that threads which want the same one solve it once.
type Slot = Arc<(Mutex<()>, OnceLock<Solved>)>;

#[derive(Default)]
pub(crate) struct Cycles(Mutex<Shelf>);

#[derive(Default)]
struct Shelf {
    slots: FxHashMap<(Strides, Weight), Slot>,
    bytes: usize,
}

impl Cycles {
    /// Solves the cycle unless that has been done. Cycles are kept until they fill `budget` bytes.
    pub(crate) fn solved(
        &self,
        solver: &mut Solver<'_>,
        (cycle, weight): (&[Stride], Weight),
        budget: usize,
    ) -> Result<Solved, Stopped> {
        let key = (Strides::from_slice(cycle), weight);
        let slot = self.shelf().slots.entry(key.clone()).or_default().clone();
        let _one_solver = slot.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(solved) = slot.1.get() {
            return Ok(solved.clone());
        }
        Ok(self.keep(&key, &slot, solver.solve_cycle(cycle, weight)?, budget))
    }

    /// Solves the cycle for several weights at once, keeps the choices likewise, and gives the layers.
    pub(crate) fn solve_together(
        &self,
        solver: &mut Solver<'_>,
        (cycle, weights): (&[Stride], &[Weight]),
        budget: usize,
    ) -> Result<Vec<Arc<Layer>>, Stopped> {
        let keep = |(solved, &weight)| {
            let key = (Strides::from_slice(cycle), weight);
            let slot = self.shelf().slots.entry(key.clone()).or_default().clone();
            self.keep(&key, &slot, solved, budget).0
        };
        Ok(solver.solve_cycles(cycle, weights)?.into_iter().zip(weights).map(keep).collect())
    }

    fn keep(
        &self,
        key: &(Strides, Weight),
        slot: &Slot,
        (layer, choices): (Layer, SolvedCycle),
        budget: usize,
    ) -> Solved {
        let (bytes, mut shelf) = (size_of_val(layer.values()) + choices.bytes(), self.shelf());
        if shelf.bytes + bytes <= budget {
            shelf.bytes += bytes;
        } else {
            shelf.slots.remove(key);
        }
        slot.1.get_or_init(|| (Arc::new(layer), Arc::new(choices))).clone()
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

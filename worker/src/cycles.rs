//! The choices of the cycles that an engine has solved, so that their policies can be followed without a new solve.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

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
        let shelf = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (Strides::from_slice(cycle), weight);
        let slot = shelf().slots.entry(key.clone()).or_default().clone();
        let _one_solver = slot.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(solved) = slot.1.get() {
            return Ok(solved.clone());
        }
        let (layer, choices) = solver.solve_cycle(cycle, weight)?;
        let (bytes, mut shelf) = (size_of_val(layer.values()) + choices.bytes(), shelf());
        if shelf.bytes + bytes <= budget {
            shelf.bytes += bytes;
        } else {
            shelf.slots.remove(&key);
        }
        Ok(slot.1.get_or_init(|| (Arc::new(layer), Arc::new(choices))).clone())
    }
}

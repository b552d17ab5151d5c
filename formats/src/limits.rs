//! The sizes past which input is refused, before anything of that size is allocated.

#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) most: u64,
    unit: &'static str,
}

pub(crate) const FILE_BYTES: Limit = Limit { most: 2_000_000_000, unit: "bytes" };
pub(crate) const STATES: Limit = Limit { most: 10_000_000, unit: "states" };
pub(crate) const PAIRS: Limit = Limit { most: 100_000_000, unit: "pairs of a state and an action" };
pub(crate) const TRANSITIONS: Limit = Limit { most: 100_000_000, unit: "transitions" };
pub(crate) const ACTIONS: Limit = Limit { most: 1_000_000, unit: "actions" };
pub(crate) const PIXELS: Limit = Limit { most: 250_000_000, unit: "pixels" };
pub(crate) const OBSERVATIONS: Limit = Limit { most: 10_000_000, unit: "observations" };
/// Bounds the work of a Cassandra file's single cells under wildcards, even if they write zeros.
pub(crate) const CELL_WRITES: Limit = Limit { most: 200_000_000, unit: "single cells" };
/// Bounds the sums over a POMDP's observations.
pub(crate) const REWARD_TERMS: Limit = Limit { most: 200_000_000, unit: "terms over observations" };

impl Limit {
    /// `count`, or what to tell the user if it is too many.
    pub(crate) fn check(self, count: u64) -> Result<usize, String> {
        if count <= self.most {
            Ok(count as usize)
        } else {
            Err(format!("{} {} are past the limit of {}", grouped(count), self.unit, grouped(self.most)))
        }
    }
}

/// Checks the counts of a model's states and actions, and of their pairs.
pub(crate) fn check_pairs(states: usize, actions: usize) -> Result<(), String> {
    STATES.check(states as u64)?;
    ACTIONS.check(actions as u64)?;
    PAIRS.check(states as u64 * actions as u64).map(drop)
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

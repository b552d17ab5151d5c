//! Every tolerance of backups and cycles, with its reason.
//!
//! Each is a share of the numbers that were summed to make the value in question. None looks at the model's
//! largest cost, so a penalty that a policy does not pay changes nothing for it.

use crate::{Mdp, Weight};

/// What one backup may get wrong, as a share of the sum of its terms' magnitudes.
pub(crate) const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The widest tie: a policy that loses one at each of a hundred check-ins is still within 1e-10.
const WIDEST_TIE: f64 = 1e-12;
/// Cycles are evaluated to a few roundings at any discount. A tie must cover those of both values that it joins.
const NARROWEST_TIE: f64 = 1e-14;
/// For values that rounding has had many check-ins to pull apart.
const DRIFTED_TIE: f64 = 1e-13;

/// A sequence is pruned only if it is worse than the best by this share of its terms' magnitudes.
/// That is well above every tie, so pruning never changes an answer.
pub(crate) const PRUNING_MARGIN: f64 = 10.0 * WIDEST_TIE;

/// A cost whose weight is less than this share of the other's can only break ties, as it does at an end.
const NEGLIGIBLE_WEIGHT: f64 = 1e-150;

/// On a cycle, values within this share of one another count as tied. A tie can be lost again at every
/// check-in, so it shrinks with `1 - γ` to keep cycles within 1e-10, until it would drown in rounding.
pub(crate) fn cycle_tie(mdp: &Mdp) -> f64 {
    let leak = 1.0 - mdp.discount().max(mdp.checkin_discount());
    if mdp.must_end() { DRIFTED_TIE } else { (2.5e-11 * leak).clamp(NARROWEST_TIE, WIDEST_TIE) }
}

/// The same in a prefix, where a tie is lost only once, but each stride adds its rounding to those after it.
pub(crate) fn prefix_tie(mdp: &Mdp) -> f64 {
    if mdp.horizon().is_some() { WIDEST_TIE } else { cycle_tie(mdp).max(DRIFTED_TIE) }
}

/// The power of two that is next below a weight's larger part, or as near as a normal number gets.
pub(crate) fn unit(weight: Weight) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(weight.execution().max(weight.checkins()).to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}

/// The weight in its [`unit`], which has the same best policies, and whose sums neither underflow nor overflow.
pub(crate) fn balanced(weight: Weight) -> Weight {
    let parts = <[f64; 2]>::from(weight).map(|part| part / unit(weight));
    let least = NEGLIGIBLE_WEIGHT * parts[0].max(parts[1]);
    let [execution, checkins] = parts.map(|part| if part < least { 0.0 } else { part });
    Weight::new(execution, checkins).expect("the larger part is near 1")
}

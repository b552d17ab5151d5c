//! Where along the front refinement looks. All geometry here is in the span.

use psmdp_common::{Costs, HalfPlane};

use crate::search::bends::{overhang, tie_between};

/// The first round's alphas.
pub(super) const FIRST: [f64; 6] = [0.9, 0.75, 0.6, 0.45, 0.3, 0.12];
/// The most alphas in each later round.
const LATER: usize = 4;
/// Between two weights whose points leave less room than this for a better one, no third is tried.
const STRAIGHT: f64 = 0.002;
const NARROWEST: f64 = 0.005;

/// The alpha in the scale that has the same weight, up to a factor, as one in the span.
pub(super) fn in_scale(alpha: f64, span: Costs, scale: Costs) -> f64 {
    let [execution, checkins] = scale.scaled(span);
    alpha * execution / (alpha * execution + (1.0 - alpha) * checkins)
}

/// The alphas at which the front may bend most, given the points known and the alphas `tried`.
pub(super) fn at_bends(points: &[[f64; 2]], tried: &[f64]) -> Vec<f64> {
    let mut alphas = [&[1.0, 0.0], tried].concat();
    alphas.sort_by(|a, b| b.total_cmp(a));
    alphas.dedup();
    let best = |alpha: f64| {
        // Of points that tie at an end, the one that is better in the other cost.
        let value = |point: &[f64; 2]| HalfPlane::through(alpha.clamp(1e-9, 1.0 - 1e-9), *point).least;
        points.iter().copied().min_by(|a, b| value(a).total_cmp(&value(b)))
    };
    let bend = |pair: &[f64]| {
        let ends = [best(pair[0])?, best(pair[1])?];
        let (room, alpha) = (overhang([pair[0], pair[1]], ends), tie_between(ends));
        (room > STRAIGHT && (pair[1] + NARROWEST..pair[0] - NARROWEST).contains(&alpha))
            .then_some((room, alpha))
    };
    let mut bends: Vec<(f64, f64)> = alphas.windows(2).filter_map(bend).collect();
    bends.sort_by(|a, b| b.0.total_cmp(&a.0));
    bends.into_iter().take(LATER).map(|(_, alpha)| alpha).collect()
}

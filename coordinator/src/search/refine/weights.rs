//! Where along the front refinement looks. All geometry here is in the span.

use psmdp_common::{Costs, HalfPlane};

use crate::search::bends::{overhang, tie_between};

/// The first round's alphas.
pub(super) const FIRST: [f64; 6] = [0.9, 0.75, 0.6, 0.45, 0.3, 0.12];
/// The most alphas in each later round.
const LATER: usize = 4;
/// Between two weights whose points leave less room than this for a better one, no third is tried.
const STRAIGHT: f64 = 0.002;
/// Policies that ignore execution cost can lie hundreds of spans away, and the front then bends very near alpha 0.
const NARROWEST: f64 = 1e-6;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bend_next_to_an_end_is_tried_and_a_straight_front_is_not() {
        // The last point saves 0.1 in check-ins for 99.9 in execution, so the two tie at an alpha of 0.001.
        let bends = at_bends(&[[0.0, 0.1], [99.9, 0.0]], &[0.9, 0.1]);
        assert!(matches!(bends[..], [alpha] if (alpha - 0.001).abs() < 1e-12), "{bends:?}");
        assert!(at_bends(&[[0.0, 0.1], [99.9, 0.0]], &[0.9, 0.1, bends[0]]).is_empty());
    }
}

//! What lies between the best points of two weights.

use psmdp_common::{Boundary, HalfPlane};

/// How far the corner of two weights' half-planes sticks out past the tosses between their points.
/// No bound under those two weights alone can prove a gap below it.
pub(super) fn overhang(alphas: [f64; 2], points: [[f64; 2]; 2]) -> f64 {
    let [first, second] = [0, 1].map(|end| HalfPlane::through(alphas[end], points[end]));
    let corner = first.meets(second);
    Boundary::of_tosses(points.into_iter()).height(corner) - first.height(corner)
}

/// The alpha for which two points are as good. The first has the lower execution cost.
pub(super) fn tie_between([first, second]: [[f64; 2]; 2]) -> f64 {
    let (run, fall) = (second[0] - first[0], first[1] - second[1]);
    fall / (run + fall)
}

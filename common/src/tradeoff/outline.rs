//! The lines that a trade-off draws in the plane of execution cost and check-ins.

use super::points::{CostPoint, ScheduleCosts, Tradeoff};
use crate::{Boundary, Costs, HalfPlane};

/// Execution cost and check-ins.
pub type Point = [f64; 2];

/// Scaled distances below this are invisible at any zoom that is of use.
const INVISIBLE: f64 = 1e-7;

/// Where some costs lie in the plane.
pub fn point(costs: Costs) -> Point {
    [costs.execution, costs.checkins]
}

/// The points that no other matches or beats, by rising execution cost.
pub fn non_dominated(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut points: Vec<Point> = points.collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    points.dedup_by(|later, kept| later[1] >= kept[1]);
    points
}

/// The front's points.
pub fn front(tradeoff: &Tradeoff) -> Vec<Point> {
    non_dominated(tradeoff.front().iter().map(|each| point(each.costs())))
}

/// What a schedule's own policies reach.
pub fn own_front(entry: &ScheduleCosts) -> Vec<Point> {
    non_dominated(entry.points().iter().map(|policy| point(policy.costs())))
}

/// The points of a front, joined by steps.
pub fn stairs(front: &[Point]) -> Vec<Point> {
    let steps = front.windows(2).flat_map(|pair| [[pair[1][0], pair[0][1]], pair[1]]);
    front.first().copied().into_iter().chain(steps).collect()
}

/// The paper's bound on a schedule: the execution cost of each policy with the check-ins of the next.
/// Where alpha policies are not optimal, only the two ends count.
pub(super) fn corners(entry: &ScheduleCosts, alphas_are_exact: bool) -> Vec<Point> {
    match &own_front(entry)[..] {
        own @ [_, _, _, ..] if alphas_are_exact => {
            own.windows(2).map(|pair| [pair[0][0], pair[1][1]]).collect()
        }
        [first, .., last] => vec![[first[0], last[1]]],
        own => own.to_vec(),
    }
}

/// The scaled corners of the region that the half-planes of a schedule's policies leave open.
fn open_corners(entry: &ScheduleCosts, scale: Costs) -> Vec<Point> {
    let planes = entry.points().iter().map(|policy| {
        let execution = policy.weight().execution() * scale.execution;
        let scaled = policy.costs().scaled(scale);
        (HalfPlane::through(execution / policy.weight().of(scale), scaled), scaled)
    });
    let mut planes: Vec<(HalfPlane, Point)> = planes.collect();
    planes.sort_by(|a, b| b.0.alpha.total_cmp(&a.0.alpha));
    planes.dedup_by_key(|(plane, _)| plane.alpha);
    let meeting = planes.windows(2).map(|pair| {
        let [(plane, [x, y]), (next, [next_x, next_y])] = [pair[0], pair[1]];
        // Two edges meet between the points that they pass through, whatever rounding says.
        let along = plane.meets(next).max(x - y).min(next_x - next_y);
        unfold(along, plane.height(along))
    });
    meeting.chain(planes.iter().map(|&(_, scaled)| scaled)).collect()
}

fn unfold(along: f64, height: f64) -> Point {
    [height + 0.5 * along, height - 0.5 * along]
}

fn union(regions: &[Vec<Point>]) -> Option<Boundary> {
    match regions {
        [] => None,
        [region] => (!region.is_empty()).then(|| Boundary::of_tosses(region.iter().copied())),
        _ => {
            let (left, right) = regions.split_at(regions.len() / 2);
            [union(left), union(right)].into_iter().flatten().reduce(|a, b| a.union(&b))
        }
    }
}

fn scaled_policies(tradeoff: &Tradeoff, scale: Costs) -> Vec<Vec<Point>> {
    let scaled = |entry: &ScheduleCosts| entry.points().iter().map(|p| p.costs().scaled(scale)).collect();
    tradeoff.schedules().iter().map(scaled).collect()
}

/// What the listed schedules reach, each by its own policies and tosses between them, in units of `scale`.
pub(super) fn reach(tradeoff: &Tradeoff, scale: Costs) -> Option<Boundary> {
    union(&scaled_policies(tradeoff, scale))
}

/// The optimistic front: no policy of a listed schedule lies below it.
fn optimistic(tradeoff: &Tradeoff, alphas_are_exact: bool) -> Vec<Point> {
    let scale = tradeoff.scale();
    let region = |entry: &ScheduleCosts| {
        if alphas_are_exact {
            return open_corners(entry, scale);
        }
        let corner = corners(entry, false).into_iter();
        corner.map(|[execution, checkins]| Costs { execution, checkins }.scaled(scale)).collect()
    };
    trace(&tradeoff.schedules().iter().map(region).collect::<Vec<_>>(), scale, 0.0)
}

/// The line that the gap proves: no policy of any schedule lies below it.
pub fn proved(tradeoff: &Tradeoff) -> Vec<Point> {
    tradeoff
        .gap()
        .map_or(Vec::new(), |gap| trace(&scaled_policies(tradeoff, tradeoff.scale()), tradeoff.scale(), gap))
}

/// The lower boundary of the union of some convex regions, `shift` lower in both scaled costs. Where two
/// regions' edges cross, the line may cut the corner; that is on its lower side, so a bound stays a bound.
fn trace(regions: &[Vec<Point>], scale: Costs, shift: f64) -> Vec<Point> {
    let Some(boundary) = union(regions) else { return Vec::new() };
    let vertices = || regions.iter().flatten().copied();
    let knees = stairs(&non_dominated(vertices()));
    let mut places: Vec<f64> = vertices().chain(knees).map(|[x, y]| x - y).collect();
    places.sort_by(f64::total_cmp);
    places.dedup();
    let mut line: Vec<[f64; 2]> = Vec::new();
    for along in places {
        let height = boundary.height(along);
        if let [.., [a, at_a], [b, at_b]] = line[..]
            && (at_a + (height - at_a) * (b - a) / (along - a) - at_b).abs() < INVISIBLE
        {
            line.pop();
        }
        line.push([along, height]);
    }
    let unscale = |[x, y]: Point| [x * scale.execution, y * scale.checkins];
    line.into_iter().map(|[along, height]| unscale(unfold(along, height - shift))).collect()
}

/// The region between the realizable and the optimistic front, as a polygon.
pub fn band(tradeoff: &Tradeoff, alphas_are_exact: bool) -> Vec<Point> {
    stairs(&front(tradeoff))
        .into_iter()
        .chain(optimistic(tradeoff, alphas_are_exact).into_iter().rev())
        .collect()
}

/// At most `count` of a front's points: the ends, and then again and again the one farthest from those chosen.
pub fn well_spread<'a>(front: &[&'a CostPoint], scale: Costs, count: usize) -> Vec<&'a CostPoint> {
    let along = front.iter().map(|point| point.costs().scaled(scale)).map(|[x, y]| x - y).collect::<Vec<_>>();
    let (mut distances, mut chosen) = (vec![f64::INFINITY; front.len()], Vec::new());
    while chosen.len() < count.min(front.len()) {
        let next = (0..front.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0);
        distances.iter_mut().zip(&along).for_each(|(least, at)| *least = least.min((at - along[next]).abs()));
        distances[next] = -1.0;
        chosen.push(front[next]);
    }
    chosen
}

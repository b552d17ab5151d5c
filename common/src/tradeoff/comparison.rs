//! How far one front falls short of another, and whether the two can be of one problem.

use rustc_hash::FxHashMap;

use super::outline::{self, Point};
use super::points::{CostPoint, Tradeoff};
use crate::{Costs, Weight};

/// Scaled costs this near to each other count as matched.
const TIE: f64 = 1e-9;
/// The relative difference past which two optima are not one. It is far above the rounding of any discount allowed.
const SAME_OPTIMUM: f64 = 1e-5;

/// How far a front lies from a reference, in shares of the reference's scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distances {
    quality: Option<f64>,
    loss: f64,
    loss_with_tosses: f64,
    gain: f64,
}

impl Distances {
    /// None if either front is empty. `alphas_are_exact` says that the problem's two discounts are equal.
    pub fn new(judged: &Tradeoff, reference: &Tradeoff, alphas_are_exact: bool) -> Option<Distances> {
        let (ours, theirs, scale) = (outline::front(judged), outline::front(reference), reference.scale());
        let (first, last) = (ours.first().and(theirs.first())?, theirs.last()?);
        let (loss, gain) = (worst_loss(&ours, &theirs, scale), worst_loss(&theirs, &ours, scale));
        let area = |front: &[Point]| area_under(front, [first[0], last[1]], [last[0], first[1]]);
        let optimistic_area = |tradeoff: &Tradeoff| {
            let corners =
                tradeoff.schedules().iter().flat_map(|each| outline::corners(each, alphas_are_exact));
            area(&outline::non_dominated(corners))
        };
        let [realizable, optimistic] = [area(&theirs), optimistic_area(reference)];
        let error = (area(&ours) - realizable).abs() + (optimistic_area(judged) - optimistic).abs();
        let reaches = outline::reach(judged, scale).zip(outline::reach(reference, scale));
        Some(Distances {
            quality: match theirs.len() {
                1 => (loss <= TIE).then_some(1.0),
                _ => Some(1.0 - error / (realizable + optimistic)),
            },
            loss,
            loss_with_tosses: reaches.map_or(loss, |(ours, theirs)| ours.excess_over(&theirs).max(0.0)),
            gain,
        })
    }

    /// The paper's figure; none if the reference is one point that the front misses, which spans no area.
    pub fn quality(&self) -> Option<f64> {
        self.quality
    }

    /// The least `g` for which each point of the reference, plus `g` times the scale, is matched or beaten.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// The same, where both may toss a coin between two policies of one schedule. A gap bounds this.
    pub fn loss_with_tosses(&self) -> f64 {
        self.loss_with_tosses
    }

    /// The loss of the reference against the front.
    pub fn gain(&self) -> f64 {
        self.gain
    }
}

/// A point of each that cannot both be right for one problem.
///
/// A schedule's least execution cost, and its fewest check-ins, depend on the problem alone: not on the
/// search, the scale or how ties are broken. Every result lists both for its constant schedules.
pub fn contradiction<'a>(one: &'a Tradeoff, other: &'a Tradeoff) -> Option<[&'a CostPoint; 2]> {
    let ends = |tradeoff: &'a Tradeoff| {
        let points = tradeoff.constants().iter().chain(tradeoff.schedules()).flat_map(|each| each.points());
        points.filter(|point| [Weight::EXECUTION, Weight::CHECKINS].contains(&point.weight()))
    };
    let known: FxHashMap<_, _> =
        ends(other).map(|point| ((point.schedule(), point.weight()), point)).collect();
    let differ = |[ours, theirs]: &[&CostPoint; 2]| {
        let [a, b] = [ours.costs(), theirs.costs()].map(|costs| ours.weight().of(costs));
        // Where large costs cancel, rounding goes by their size, which only the scale still shows.
        let scale = ours.weight().of(one.scale()).min(ours.weight().of(other.scale()));
        (a - b).abs() > SAME_OPTIMUM * a.abs().max(b.abs()) + 1e3 * f64::EPSILON * scale
    };
    ends(one).filter_map(|ours| Some([ours, *known.get(&(ours.schedule(), ours.weight()))?])).find(differ)
}

/// The area of the box from `low` to `high` that no point of `front` dominates.
fn area_under(front: &[Point], low: Point, high: Point) -> f64 {
    let (mut area, mut from, mut level) = (0.0, low[0], high[1]);
    for point in front {
        let [x, y] = [0, 1].map(|axis| point[axis].clamp(low[axis], high[axis]));
        area += (x - from) * (level - low[1]);
        (from, level) = (x, y);
    }
    area + (high[0] - from) * (level - low[1])
}

fn worst_loss(front: &[Point], reference: &[Point], scale: Costs) -> f64 {
    let loss_at = |target: &Point| {
        let excess = |point: &Point| {
            Costs { execution: point[0] - target[0], checkins: point[1] - target[1] }.scaled(scale)
        };
        // Along the front one excess rises and the other falls, so the greater is least where they cross.
        let crossing = front.partition_point(|point| excess(point)[0] < excess(point)[1]);
        let near = front.iter().skip(crossing.saturating_sub(1)).take(2);
        near.map(excess).map(|[execution, checkins]| execution.max(checkins)).fold(f64::INFINITY, f64::min)
    };
    reference.iter().map(loss_at).fold(0.0, f64::max)
}

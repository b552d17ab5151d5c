//! The non-dominated ones among points in the scaled plane.

use super::Point;
use super::tolerance::tie;

/// Stands for the far end of the first and last steps; unlike infinity, it can be multiplied by zero.
const FAR: f64 = 1e300;

/// Points by rising execution cost and falling check-ins, each with a label.
pub(super) struct Staircase<T> {
    pub(super) steps: Vec<(Point, T)>,
}

impl<T> Staircase<T> {
    /// Of points that tie, the first stays.
    pub(super) fn new(points: impl Iterator<Item = (Point, T)>) -> Self {
        let mut steps: Vec<(Point, T)> = Vec::new();
        for ([x, y], label) in points {
            let no_dearer = steps.partition_point(|(step, _)| step[0] <= x + tie(x));
            if steps[..no_dearer].last().is_none_or(|(step, _)| step[1] > y + tie(y)) {
                let first = steps.partition_point(|(step, _)| step[0] < x - tie(x));
                let beaten = steps[first..].partition_point(|(step, _)| step[1] >= y - tie(y));
                steps.splice(first..first + beaten, [([x, y], label)]);
            }
        }
        Staircase { steps }
    }

    /// Whether the steps match or beat all of a region that extends upward in both costs.
    ///
    /// They fail to exactly when one of the notches between them lies inside it. No notch of a run does
    /// unless the run's upper corner does, so most runs are dismissed whole.
    pub(super) fn covers(&self, contains: &impl Fn(Point) -> bool) -> bool {
        self.covers_notches(0, self.steps.len(), contains)
    }

    fn covers_notches(&self, first: usize, last: usize, contains: &impl Fn(Point) -> bool) -> bool {
        let x = self.steps.get(last).map_or(FAR, |(step, _)| step[0] - tie(step[0]));
        let y = self.steps[..first].last().map_or(FAR, |(step, _)| step[1] - tie(step[1]));
        let middle = first.midpoint(last);
        !contains([x, y])
            || (first < last
                && self.covers_notches(first, middle, contains)
                && self.covers_notches(middle + 1, last, contains))
    }
}

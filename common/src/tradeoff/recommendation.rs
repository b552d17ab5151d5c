//! The one point to suggest, and the few to list.

use super::points::{CostPoint, Tradeoff};
use crate::Costs;

/// Sums that differ by less than this share of the span differ by rounding.
const TIE: f64 = 1e-9;
/// A row must save this share of the span's check-ins on the row above it, or it would read the same.
const DISTINCT_CHECKINS: f64 = 0.005;
/// And it must differ by this share of the span in execution cost from every other row.
const DISTINCT_EXECUTION: f64 = 1e-5;
/// Where every count of check-ins is whole, each gets a row, up to this many.
const MOST_WHOLE_ROWS: usize = 200;

/// The index of the knee among `points`: the least sum of the two costs, each as a share of its `span`.
/// Of points that tie, it is the one with the shortest schedule.
pub fn knee<'a>(points: impl Iterator<Item = &'a CostPoint> + Clone, span: Costs) -> Option<usize> {
    let origin = points.clone().next()?.costs();
    // Differences keep their digits where the costs dwarf the span.
    let sum = |point: &CostPoint| {
        (point.execution() - origin.execution) / span.execution
            + (point.checkins() - origin.checkins) / span.checkins
    };
    let least = points.clone().map(sum).fold(f64::INFINITY, f64::min);
    let tied = points.enumerate().filter(|(_, point)| sum(point) <= least + TIE);
    tied.min_by_key(|(_, point)| point.schedule()).map(|(index, _)| index)
}

impl Tradeoff {
    /// The spread of each cost over the constant schedules' policies of least execution cost, or else the scale.
    /// It is for results that do not record their span.
    pub fn span_of_constants(&self) -> Costs {
        let spread = |cost: fn(Costs) -> f64| {
            let costs =
                || self.constants().iter().filter_map(|each| Some(cost(each.points().first()?.costs())));
            let spread = costs().fold(f64::MIN, f64::max) - costs().fold(f64::MAX, f64::min);
            if spread > TIE * cost(self.scale()) { spread } else { cost(self.scale()) }
        };
        Costs { execution: spread(|costs| costs.execution), checkins: spread(|costs| costs.checkins) }
    }

    /// The knee of the constant schedules' policies.
    pub fn best_constant(&self, span: Costs) -> Option<&CostPoint> {
        let mut points = self.constants().iter().flat_map(|each| each.points());
        points.nth(knee(points.clone(), span)?)
    }

    /// The rising indices of at most `count` points of the front that show its shape, `recommended` among them.
    /// Where all counts of check-ins are whole numbers, it is every point.
    pub fn rows(&self, span: Costs, recommended: usize, count: usize) -> Vec<usize> {
        let front = self.front();
        let is_whole = |point: &CostPoint| (point.checkins() - point.checkins().round()).abs() <= TIE;
        if front.len() <= MOST_WHOLE_ROWS && front.iter().all(is_whole) {
            return (0..front.len()).collect();
        }
        // One huge check-in cost can set the span, so a tenth of a row's own check-ins is enough too.
        let saves = |above: usize, below: usize| {
            let [above, below] = [above, below].map(|row| front[row].checkins());
            above - below >= (DISTINCT_CHECKINS * span.checkins).min(0.1 * above)
        };
        let differs = |a: usize, b: usize| {
            let [a, b] = [a, b].map(|row| front[row].execution());
            (a - b).abs() >= DISTINCT_EXECUTION * span.execution.min(a.abs().max(b.abs()))
        };
        let mut candidates = vec![0];
        for row in 1..front.len() {
            let is_clear = if row < recommended { saves(row, recommended) } else { true };
            if row == recommended || (is_clear && saves(candidates[candidates.len() - 1], row)) {
                candidates.push(row);
            }
        }
        // Past the span, more execution cost does not count as distance: few would choose a policy there.
        let along = |row: usize| {
            let execution = (front[row].execution() - front[0].execution()) / span.execution;
            execution.min(1.0) - front[row].checkins() / span.checkins
        };
        let mut rows = vec![recommended];
        rows.extend(Some(0).filter(|_| recommended > 0));
        while rows.len() < count {
            candidates.retain(|&row| rows.iter().all(|&other| row != other && differs(row, other)));
            let distance = |row: usize| {
                rows.iter().map(|&other| (along(row) - along(other)).abs()).fold(f64::INFINITY, f64::min)
            };
            let Some(&farthest) = candidates.iter().max_by(|&&a, &&b| distance(a).total_cmp(&distance(b)))
            else {
                break;
            };
            rows.push(farthest);
        }
        rows.sort_unstable();
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Weight;

    const SPAN: Costs = Costs { execution: 100.0, checkins: 10.0 };

    fn tradeoff(costs: impl Iterator<Item = (f64, f64)>) -> Tradeoff {
        let point = |(execution, checkins)| {
            CostPoint::new("(1)".parse().unwrap(), Weight::EXECUTION, Costs { execution, checkins })
        };
        Tradeoff::new(SPAN, None, costs.map(point).collect(), Vec::new(), Vec::new())
    }

    #[test]
    fn the_knee_has_the_least_sum_of_shares() {
        let all = tradeoff([(0.0, 10.5), (10.0, 5.0), (30.0, 3.5), (9000.0, 0.1)].into_iter());
        assert_eq!(knee(all.front().iter(), SPAN), Some(1));
        assert_eq!(knee(all.front().iter(), Costs { execution: 1000.0, ..SPAN }), Some(2));
        assert_eq!(knee([].iter(), SPAN), None);
    }

    #[test]
    fn points_that_read_the_same_share_one_row() {
        let near = (0..5).map(|step| (20.0 * f64::from(step), 12.5 - f64::from(step)));
        let far = (1..=50).map(|step| (1e4 * f64::from(step), 7.4 - 1e-4 * f64::from(step)));
        assert_eq!(tradeoff(near.chain(far)).rows(SPAN, 2, 11), [0, 1, 2, 3, 4, 5]);
    }

    #[test]
    fn every_whole_count_has_a_row() {
        let all = tradeoff((0..24).map(|step| (f64::from(step), f64::from(24 - step))));
        assert_eq!(all.rows(SPAN, 5, 11).len(), 24);
    }
}

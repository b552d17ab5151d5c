//! The best point within a budget, or the best coin toss between two.

use super::points::{CostPoint, ScheduleCosts, Tradeoff};
use crate::Costs;
use crate::hull::lower_hull;

/// A toss must gain this share of the costs that it blends over a single policy; less is rounding.
const WORTH_A_TOSS: f64 = 1e-9;

/// The most that one cost may be, expected and discounted. The other cost is then minimised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// At most this many check-ins.
    Checkins(f64),
    /// At most this execution cost.
    Execution(f64),
}

/// Whether a coin, tossed once before setting out, may choose between two policies to meet a budget on average.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tosses {
    /// One policy only.
    #[default]
    None,
    /// Between two policies of one schedule.
    WithinSchedule,
    /// Between any two policies, so that the toss may decide the schedule too.
    Any,
}

/// What a budget buys.
#[derive(Clone, Debug)]
pub struct Choice<'a> {
    parts: Vec<(f64, &'a CostPoint)>,
    is_within: bool,
}

impl<'a> Choice<'a> {
    /// One point or two, each with its probability.
    pub fn parts(&self) -> &[(f64, &'a CostPoint)] {
        &self.parts
    }

    /// If not, the one point is the nearest to the budget.
    pub fn is_within(&self) -> bool {
        self.is_within
    }
}

impl Budget {
    /// The most that the limited cost may be.
    pub fn limit(self) -> f64 {
        let (Budget::Checkins(limit) | Budget::Execution(limit)) = self;
        limit
    }

    /// How much of the limited cost is spent.
    pub fn spent(self, costs: Costs) -> f64 {
        self.split(costs)[0]
    }

    /// The cost that is limited, and the one that is minimised.
    fn split(self, costs: Costs) -> [f64; 2] {
        match self {
            Budget::Checkins(_) => [costs.checkins, costs.execution],
            Budget::Execution(_) => [costs.execution, costs.checkins],
        }
    }

    fn objective(self, point: &CostPoint) -> f64 {
        self.split(point.costs())[1]
    }

    /// The best that this budget buys; none if the front is empty.
    pub fn choose(self, tradeoff: &Tradeoff, tosses: Tosses) -> Option<Choice<'_>> {
        let spent = |point: &CostPoint| self.spent(point.costs());
        let affordable = tradeoff.front().iter().filter(|point| spent(point) <= self.limit());
        let Some(best) = affordable.min_by(|a, b| self.objective(a).total_cmp(&self.objective(b))) else {
            let nearest = tradeoff.front().iter().min_by(|a, b| spent(a).total_cmp(&spent(b)))?;
            return Some(Choice { parts: vec![(1.0, nearest)], is_within: false });
        };
        let each = tradeoff.schedules().iter().map(ScheduleCosts::points);
        let candidates: Vec<_> = match tosses {
            Tosses::None => Vec::new(),
            Tosses::WithinSchedule => each.filter_map(|points| self.best_toss(points.iter())).collect(),
            Tosses::Any => self.best_toss(each.flatten()).into_iter().collect(),
        };
        let mean =
            |toss: &[(f64, &CostPoint); 2]| toss.iter().map(|(p, at)| p * self.objective(at)).sum::<f64>();
        let rounding = WORTH_A_TOSS * self.split(tradeoff.scale())[1].min(self.objective(best).abs());
        let toss = (candidates.into_iter().filter(|toss| mean(toss) < self.objective(best) - rounding))
            .min_by(|a, b| mean(a).total_cmp(&mean(b)));
        Some(Choice { parts: toss.map_or_else(|| vec![(1.0, best)], Vec::from), is_within: true })
    }

    /// The edge of the points' hull that spans the limit: a point that spends too much, and one that makes up for it.
    fn best_toss<'a>(self, points: impl Iterator<Item = &'a CostPoint>) -> Option<[(f64, &'a CostPoint); 2]> {
        let (limit, hull) = (self.limit(), lower_hull(points, |point| self.split(point.costs())));
        let spent = |point: &CostPoint| self.spent(point.costs());
        let edge = hull.windows(2).find(|edge| spent(edge[0]) <= limit && limit < spent(edge[1]))?;
        let (under, over) = (edge[0], edge[1]);
        let mut probability = (limit - spent(under)) / (spent(over) - spent(under));
        // Rounding must not carry the toss past the limit.
        let mut nudge = f64::EPSILON;
        while probability > 0.0 && probability * spent(over) + (1.0 - probability) * spent(under) > limit {
            (probability, nudge) = (probability - nudge, 2.0 * nudge);
        }
        (probability > 0.0).then_some([(probability, over), (1.0 - probability, under)])
    }
}

//! The best point within a budget, or the best coin toss between two.

use super::points::{CostPoint, ScheduleCosts, Tradeoff};
use crate::hull::lower_hull;
use crate::{Costs, PolicyOutcome};

/// A toss must gain this share of the costs that it blends over a single policy; less is rounding.
const WORTH_A_TOSS: f64 = 1e-9;

/// Outcomes are exact but for rounding, so one within this share of a limit meets it.
const OUTCOME_ROUNDING: f64 = 1e-9;

/// A limit on one figure of a policy, and what is then minimised.
///
/// The first two limit a cost, expected and discounted. The others limit a figure of the outcome. They choose among
/// the policies of the front, so a policy that is off the front might meet them with fewer check-ins.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// At most this many check-ins.
    Checkins(f64),
    /// At most this execution cost.
    Execution(f64),
    /// The least execution cost with at most this many actual check-ins, on average.
    CheckinCount(f64),
    /// The fewest check-ins that reach a goal with at least this probability.
    GoalProbability(f64),
    /// The fewest check-ins that fail with at most this probability.
    FailureProbability(f64),
    /// The fewest check-ins with at most this many steps, on average.
    Steps(f64),
    /// The fewest check-ins with at most this many collisions, on average.
    Collisions(f64),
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

/// A point, with what it spends of a budget and the cost that is minimised.
type Offer<'a> = (&'a CostPoint, [f64; 2]);

impl Budget {
    /// The limit on its figure.
    pub fn limit(self) -> f64 {
        let (Budget::Checkins(limit)
        | Budget::Execution(limit)
        | Budget::CheckinCount(limit)
        | Budget::GoalProbability(limit)
        | Budget::FailureProbability(limit)
        | Budget::Steps(limit)
        | Budget::Collisions(limit)) = self;
        limit
    }

    /// Whether it limits a figure of the outcome, and not a cost.
    pub fn needs_outcomes(self) -> bool {
        !matches!(self, Budget::Checkins(_) | Budget::Execution(_))
    }

    /// Whether it buys the least execution cost, and not the fewest check-ins.
    pub fn minimises_execution(self) -> bool {
        matches!(self, Budget::Checkins(_) | Budget::CheckinCount(_))
    }

    /// The figure that it limits, for a policy with these costs and this outcome. None if it is infinite or unknown.
    pub fn figure(self, costs: Costs, outcome: Option<PolicyOutcome>) -> Option<f64> {
        match self {
            Budget::Checkins(_) => Some(costs.checkins),
            Budget::Execution(_) => Some(costs.execution),
            Budget::CheckinCount(_) => outcome?.checkin_count(),
            Budget::GoalProbability(_) => Some(outcome?.goal_probability()),
            Budget::FailureProbability(_) => Some(outcome?.failure_probability()),
            Budget::Steps(_) => outcome?.steps(),
            Budget::Collisions(_) => outcome?.collisions(),
        }
    }

    /// Whether a policy with these costs and this outcome keeps to it.
    pub fn is_met(self, costs: Costs, outcome: Option<PolicyOutcome>) -> bool {
        let slack = if self.needs_outcomes() { OUTCOME_ROUNDING * self.limit().abs() } else { 0.0 };
        self.spent(costs, outcome) <= self.signed(self.limit()) + slack
    }

    /// Turns a least figure into a most.
    fn signed(self, figure: f64) -> f64 {
        if matches!(self, Budget::GoalProbability(_)) { -figure } else { figure }
    }

    fn spent(self, costs: Costs, outcome: Option<PolicyOutcome>) -> f64 {
        self.figure(costs, outcome).map_or(f64::INFINITY, |figure| self.signed(figure))
    }

    fn objective(self, costs: Costs) -> f64 {
        if self.minimises_execution() { costs.execution } else { costs.checkins }
    }

    /// The best that this budget buys; none if the front is empty.
    /// A budget that [needs outcomes](Budget::needs_outcomes) passes over the points whose outcome is not given.
    pub fn choose<'a>(
        self,
        tradeoff: &'a Tradeoff,
        tosses: Tosses,
        outcome: impl Fn(&CostPoint) -> Option<PolicyOutcome>,
    ) -> Option<Choice<'a>> {
        let offer = |point: &'a CostPoint| -> Offer<'a> {
            (point, [self.spent(point.costs(), outcome(point)), self.objective(point.costs())])
        };
        let front = || tradeoff.front().iter().map(offer);
        let affordable = front().filter(|(point, _)| self.is_met(point.costs(), outcome(point)));
        let Some((best, [_, least])) = affordable.min_by(|a, b| a.1[1].total_cmp(&b.1[1])) else {
            let by_figure =
                |a: &Offer<'_>, b: &Offer<'_>| a.1[0].total_cmp(&b.1[0]).then(a.1[1].total_cmp(&b.1[1]));
            return Some(Choice { parts: vec![(1.0, front().min_by(by_figure)?.0)], is_within: false });
        };
        let each = tradeoff.schedules().iter().map(ScheduleCosts::points);
        let candidates: Vec<_> = match tosses {
            Tosses::None => Vec::new(),
            Tosses::WithinSchedule => {
                each.filter_map(|points| self.best_toss(points.iter().map(offer))).collect()
            }
            Tosses::Any => self.best_toss(each.flatten().map(offer)).into_iter().collect(),
        };
        let mean = |toss: &[(f64, &CostPoint); 2]| {
            toss.iter().map(|(chance, point)| chance * self.objective(point.costs())).sum::<f64>()
        };
        let rounding = WORTH_A_TOSS * self.objective(tradeoff.scale()).min(least.abs());
        let toss = (candidates.into_iter().filter(|toss| mean(toss) < least - rounding))
            .min_by(|a, b| mean(a).total_cmp(&mean(b)));
        Some(Choice { parts: toss.map_or_else(|| vec![(1.0, best)], Vec::from), is_within: true })
    }

    /// The edge of the offers' hull that spans the limit: a point that spends too much, and one that makes up for it.
    fn best_toss<'a>(self, offers: impl Iterator<Item = Offer<'a>>) -> Option<[(f64, &'a CostPoint); 2]> {
        let limit = self.signed(self.limit());
        let hull = lower_hull(offers.filter(|(_, [spent, _])| spent.is_finite()), |offer| offer.1);
        let edge = hull.windows(2).find(|edge| edge[0].1[0] <= limit && limit < edge[1].1[0])?;
        let [(under, [low, _]), (over, [high, _])] = [edge[0], edge[1]];
        let mut probability = (limit - low) / (high - low);
        // Rounding must not carry the toss past the limit.
        let mut nudge = f64::EPSILON;
        while probability > 0.0 && probability * high + (1.0 - probability) * low > limit {
            (probability, nudge) = (probability - nudge, 2.0 * nudge);
        }
        (probability > 0.0).then_some([(probability, over), (1.0 - probability, under)])
    }
}

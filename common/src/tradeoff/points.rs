//! The costs of the policies that a search found.

use crate::{Costs, Evaluated, Schedule, Weight, front_points};

/// What one policy costs. The policy itself can be found again from its schedule and its weight.
#[derive(Clone, Debug, PartialEq)]
pub struct CostPoint {
    schedule: Schedule,
    weight: Weight,
    costs: Costs,
}

/// A schedule, and what its best policy for each weight costs.
#[derive(Clone, Debug, PartialEq)]
pub struct ScheduleCosts {
    schedule: Schedule,
    points: Vec<CostPoint>,
}

/// The trade between execution cost and check-ins, as far as a search has found it.
#[derive(Clone, Debug, PartialEq)]
pub struct Tradeoff {
    scale: Costs,
    gap: Option<f64>,
    front: Vec<CostPoint>,
    schedules: Vec<ScheduleCosts>,
    constants: Vec<ScheduleCosts>,
}

impl CostPoint {
    /// The point of the policy that is best for `weight` under `schedule`.
    pub fn new(schedule: Schedule, weight: Weight, costs: Costs) -> CostPoint {
        CostPoint { schedule, weight, costs }
    }

    /// When the robot checks in.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The blend of the two costs that the policy minimises.
    pub fn weight(&self) -> Weight {
        self.weight
    }

    /// Both costs.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    /// The expected, discounted cost of the task.
    pub fn execution(&self) -> f64 {
        self.costs.execution
    }

    /// The expected, discounted number of check-ins.
    pub fn checkins(&self) -> f64 {
        self.costs.checkins
    }
}

impl ScheduleCosts {
    /// `policies` run from the least execution cost to the fewest check-ins.
    pub fn new(schedule: Schedule, policies: impl Iterator<Item = (Weight, Costs)>) -> ScheduleCosts {
        let points =
            policies.map(|(weight, costs)| CostPoint::new(schedule.clone(), weight, costs)).collect();
        ScheduleCosts { schedule, points }
    }

    /// When the robot checks in.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// From the least execution cost to the fewest check-ins; none if the schedule is infeasible.
    pub fn points(&self) -> &[CostPoint] {
        &self.points
    }
}

impl Tradeoff {
    /// From its parts, as a stored result has them.
    pub fn new(
        scale: Costs,
        gap: Option<f64>,
        mut front: Vec<CostPoint>,
        schedules: Vec<ScheduleCosts>,
        constants: Vec<ScheduleCosts>,
    ) -> Tradeoff {
        front.sort_by(|a, b| a.execution().total_cmp(&b.execution()));
        Tradeoff { scale, gap, front, schedules, constants }
    }

    /// From what a search found, whose alphas are shares of `scale`.
    pub fn of(scale: Costs, gap: Option<f64>, schedules: &[Evaluated], constants: &[Evaluated]) -> Tradeoff {
        let costs = |Evaluated { schedule, policies }: &Evaluated| {
            let policies = policies.iter().map(|each| (Weight::from_alpha(each.alpha, scale), each.costs));
            ScheduleCosts::new(schedule.clone(), policies)
        };
        let listed: Vec<ScheduleCosts> = schedules.iter().map(costs).collect();
        let front = front_points(schedules, scale).into_iter();
        let front = front.map(|(owner, policy)| listed[owner].points[policy].clone()).collect();
        Tradeoff::new(scale, gap, front, listed, constants.iter().map(costs).collect())
    }

    /// The units in which the gap is a share.
    pub fn scale(&self) -> Costs {
        self.scale
    }

    /// The most by which any schedule can beat the listed ones, as a share of the scale, if that is proved.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// The points that no other beats in both costs, by rising execution cost.
    pub fn front(&self) -> &[CostPoint] {
        &self.front
    }

    /// The listed schedules.
    pub fn schedules(&self) -> &[ScheduleCosts] {
        &self.schedules
    }

    /// The schedules of one stride, dominated or not.
    pub fn constants(&self) -> &[ScheduleCosts] {
        &self.constants
    }
}

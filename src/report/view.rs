//! The part of a result that a report shows.

use psmdp_common::outline::{self, Point};
use psmdp_common::{CostPoint, Costs};

use super::chart::extent;
use super::options::ReportOptions;
use crate::planner::Planner;
use crate::problem::Problem;
use crate::result::SearchResult;

pub(super) struct Report<'a> {
    pub(super) problem: &'a Problem,
    pub(super) result: &'a SearchResult,
    pub(super) options: &'a ReportOptions,
    pub(super) planner: &'a Planner<'a>,
}

impl Report<'_> {
    /// The front's points within the crop.
    pub(super) fn shown(&self) -> Vec<&CostPoint> {
        self.result.front().iter().filter(|point| self.options.holds(point.costs())).collect()
    }

    /// The range of each cost over the fronts and the constant schedules, within the crop.
    pub(super) fn ranges(&self) -> [[f64; 2]; 2] {
        let constants = self.result.constants().iter().flat_map(|entry| entry.points()).map(|p| p.costs());
        let overlaid = self.options.overlays.iter().flat_map(|(_, front)| front);
        let overlaid = overlaid.map(|&[execution, checkins]| Costs { execution, checkins });
        let all = self.result.front().iter().map(CostPoint::costs).chain(constants).chain(overlaid);
        let points: Vec<Point> = all.filter(|&costs| self.options.holds(costs)).map(outline::point).collect();
        [0, 1].map(|axis| extent(points.iter().map(|point| point[axis])))
    }

    /// What the two axes are called.
    pub(super) fn axes(&self) -> [&'static str; 2] {
        let mdp = self.problem.model().mdp();
        [
            if mdp.discount() < 1.0 {
                "execution cost (expected, discounted)"
            } else {
                "execution cost (expected)"
            },
            if mdp.checkin_discount() < 1.0 {
                "check-ins (expected, discounted)"
            } else {
                "check-ins (expected)"
            },
        ]
    }

    /// What the legend calls the front.
    pub(super) fn label(&self) -> &str {
        self.options.label.as_deref().unwrap_or("best policies found")
    }

    pub(super) fn band(&self) -> Vec<Point> {
        outline::band(self.result.tradeoff(), self.problem.model().mdp().has_equal_discounts())
    }
}

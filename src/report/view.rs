//! The part of a result that a report shows.

use psmdp_common::CostPoint;
use psmdp_common::outline::{self, Point};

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

    /// The range of each cost over the front and the constant schedules, within the crop.
    pub(super) fn ranges(&self) -> [[f64; 2]; 2] {
        let constants = self.result.constants().iter().flat_map(|entry| entry.points()).map(|p| p.costs());
        let all = self.result.front().iter().map(CostPoint::costs).chain(constants);
        let points: Vec<Point> = all.filter(|&costs| self.options.holds(costs)).map(outline::point).collect();
        [0, 1].map(|axis| extent(points.iter().map(|point| point[axis])))
    }

    pub(super) fn band(&self) -> Vec<Point> {
        outline::band(self.result.tradeoff(), self.problem.model().mdp().has_equal_discounts())
    }
}

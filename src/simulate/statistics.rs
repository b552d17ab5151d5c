//! Means over runs, and their confidence intervals.

use serde::Serialize;

use super::walk::Run;

pub(super) const CONFIDENCE: f64 = 0.99;
/// The standard normal quantile that leaves 0.5% in each tail.
const Z: f64 = 2.575_829_303_548_9;
/// The relative error that the solver allows a prediction. It matters where nothing is left to chance.
const TOLERANCE: f64 = 1e-9;
/// A prediction solves `v = cost + γ·T·v`, which magnifies each rounding in `γ·T` by `1 / (1 - γ)`.
/// A stride's powers of `γ` and its row sums take a few roundings for each step.
const ROUNDING_A_STEP: f64 = 8.0 * f64::EPSILON;

/// A mean over runs, with its 99% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    mean: f64,
    standard_error: f64,
    interval: [f64; 2],
}

impl Estimate {
    /// The mean over the runs.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard error of that mean.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// The low and the high end of the interval. With no discount and no horizon, a cost has no high end
    /// once a run is cut off: it is then infinite, and `null` in JSON.
    pub fn interval(&self) -> [f64; 2] {
        self.interval
    }

    /// Wilson's interval, which stays honest when nearly all runs end alike.
    pub(super) fn of_share(hits: u64, runs: u64) -> Estimate {
        let (n, mean) = (runs as f64, hits as f64 / runs as f64);
        let variance = mean * (1.0 - mean) / n;
        let (centre, reach) = (mean + Z * Z / (2.0 * n), Z * (variance + Z * Z / (4.0 * n * n)).sqrt());
        let [low, high] = [centre - reach, centre + reach].map(|end| end / (1.0 + Z * Z / n));
        Estimate {
            mean,
            standard_error: variance.sqrt(),
            interval: [low.clamp(0.0, mean), high.clamp(mean, 1.0)],
        }
    }

    /// For a mean that leaves out costs which nothing limits.
    pub(super) fn without_ceiling(self) -> Estimate {
        Estimate { interval: [self.interval[0], f64::INFINITY], ..self }
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        (self.interval[0]..=self.interval[1]).contains(&value)
    }
}

/// A mean and the squared deviations from it, kept so that large costs do not cancel.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub(super) count: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.merge(&Moments { count: 1, mean: value, squares: 0.0 });
    }

    fn merge(&mut self, other: &Moments) {
        if other.count > 0 {
            let (shift, share) =
                (other.mean - self.mean, other.count as f64 / (self.count + other.count) as f64);
            self.squares += other.squares + shift * shift * share * self.count as f64;
            self.mean += shift * share;
            self.count += other.count;
        }
    }

    fn standard_error(&self) -> f64 {
        (self.squares / (self.count as f64 - 1.0) / self.count as f64).sqrt()
    }

    /// The estimate of something that is never negative; none from fewer than two runs.
    pub(super) fn of_counts(&self) -> Option<Estimate> {
        let (mean, standard_error) = (self.mean, self.standard_error());
        let interval = [(mean - Z * standard_error).max(0.0), mean + Z * standard_error];
        (self.count > 1).then_some(Estimate { mean, standard_error, interval })
    }
}

#[derive(Default)]
pub(super) struct Tally {
    /// For each cost, the least and the most that a run can have cost. They differ only if it was cut off.
    costs: [[Moments; 2]; 2],
    gross: Moments,
    pub(super) longest: u64,
    pub(super) failed: u64,
    /// Of the runs that reached a goal.
    pub(super) steps: Moments,
    pub(super) checkins: Moments,
    pub(super) collisions: Moments,
    pub(super) collided: u64,
    pub(super) cut_off: u64,
}

impl Tally {
    pub(super) fn add(&mut self, run: &Run) {
        for ((bounds, cost), rest) in self.costs.iter_mut().zip(run.costs).zip(run.rest.unwrap_or_default()) {
            bounds.iter_mut().zip(rest).for_each(|(bound, rest)| bound.add(cost + rest));
        }
        self.gross.add(run.gross);
        self.longest = self.longest.max(run.steps);
        self.failed += u64::from(run.failed);
        if run.reached_goal {
            self.steps.add(run.steps as f64);
            self.checkins.add(run.checkins as f64);
        }
        self.collisions.add(run.collisions as f64);
        self.collided += u64::from(run.collisions > 0);
        self.cut_off += u64::from(run.rest.is_some());
    }

    pub(super) fn merge(&mut self, other: &Tally) {
        let costs = self.costs.as_flattened_mut().iter_mut().zip(other.costs.as_flattened());
        costs.for_each(|(own, other)| own.merge(other));
        self.gross.merge(&other.gross);
        self.longest = self.longest.max(other.longest);
        self.failed += other.failed;
        self.steps.merge(&other.steps);
        self.checkins.merge(&other.checkins);
        self.collisions.merge(&other.collisions);
        self.collided += other.collided;
        self.cut_off += other.cut_off;
    }

    /// The estimate of a cost, and how much of its interval stands for steps that were not simulated.
    /// The true mean lies between those of the two bounds, so cutting runs off widens it and never shifts it away.
    /// `steps` is how many steps count in full.
    pub(super) fn cost(&self, index: usize, steps: f64) -> (Estimate, f64) {
        let [least, most] = self.costs[index];
        let rounding = [self.gross.mean, least.mean][index] * ROUNDING_A_STEP * steps;
        let slack = |bound: Moments| Z * bound.standard_error() + TOLERANCE * bound.mean.abs() + rounding;
        let estimate = Estimate {
            mean: least.mean.midpoint(most.mean),
            standard_error: least.standard_error().max(most.standard_error()),
            interval: [least.mean - slack(least), most.mean + slack(most)],
        };
        (estimate, most.mean - least.mean)
    }
}

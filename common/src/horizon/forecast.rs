//! The distributions on which the filter compares suffixes that start at one step.

use super::backups::Meeting;
use super::whereabouts::{mass, whereabouts};
use crate::composite::power;
use crate::kernel::Kernel;
use crate::{Distribution, Job, Outcome, Stopped, Timetable, Weight};

/// The projection of a suffix that is infeasible wherever the robot may be.
const HOPELESS: f64 = 1e120;

/// Where two good robots are at each step: one that checks in as often as it may, and one as seldom.
pub struct Forecast {
    robots: [Option<Vec<Distribution>>; 2],
    /// What each cost of a suffix that starts at a step counts at step 0.
    discounts: Vec<[f64; 2]>,
}

impl Forecast {
    pub(crate) fn new(kernel: &mut Kernel<'_>, timetable: &Timetable) -> Result<Forecast, Stopped> {
        let mdp = kernel.mdp;
        let mut robot = |stride| whereabouts(kernel, Weight::EXECUTION, &timetable.nearest(stride));
        let robots = [robot(1)?, robot(u8::MAX)?];
        let later = |&[execution, checkins]: &[f64; 2]| {
            Some([power(execution * mdp.discount(), 1), power(checkins * mdp.checkin_discount(), 1)])
        };
        let discounts =
            std::iter::successors(Some([1.0; 2]), later).take(timetable.horizon() as usize).collect();
        Ok(Forecast { robots, discounts })
    }

    /// The two robots, and then each of the job's other distributions as far as the robot can have come.
    /// Each sums to the chance of being still under way, so that a difference counts as it would at the start.
    fn at(&self, job: &Job, step: u32) -> Vec<Distribution> {
        let mdp = job.mdp();
        if step == 0 {
            return vec![mdp.initial().clone(); job.distributions().len() + 1];
        }
        let robots = self.robots.each_ref().map(|by_step| Some(&by_step.as_ref()?[step as usize]));
        let under_way = robots.iter().flatten().map(|robot| mass(robot)).reduce(f64::max).unwrap_or(1.0);
        let reached = mdp.within(step) as u32;
        let possible = |mut entries: Distribution| {
            entries.retain(|&(state, _)| state < reached && !mdp.is_end(state as usize));
            let whole = mass(&entries);
            entries.iter_mut().for_each(|(_, chance)| *chance *= under_way / whole);
            entries
        };
        let anywhere = || possible((0..reached).map(|state| (state, 1.0)).collect());
        let robots = robots.into_iter().map(|robot| robot.cloned().unwrap_or_else(anywhere));
        robots.chain(job.distributions()[1..].iter().cloned().map(possible)).collect()
    }

    /// Prepends each of the job's strides to suffixes that start at `step`, and projects each child.
    /// Those that the timetable rules out get zeros.
    pub(crate) fn project_children(
        &self,
        kernel: &mut Kernel<'_>,
        job: &Job,
        weight: Weight,
        step: u32,
        layers: &[&[f64]],
    ) -> Result<Outcome, Stopped> {
        let (strides, words, width) = (job.strides(), job.infeasible_words(), job.distributions().len() + 1);
        let children = layers.len() * strides.len();
        let mut outcome =
            Outcome { values: vec![0.0; children * width * 2], infeasible: vec![0; children * words] };
        let legs = job.timetable().map(|timetable| timetable.strides_into(step)).unwrap_or_default();
        let judges: Vec<_> = legs.iter().map(|&leg| self.at(job, step - u32::from(leg))).collect();
        let meeting = Meeting { weight, channels: 2, step, layers, legs: &legs };
        meeting.prepend(kernel, &mut |index, leg, layer| {
            let child = index * strides.len() + strides.partition_point(|&stride| stride < leg);
            let (layer, discounts) = (layer.as_chunks().0, self.discounts[(step - u32::from(leg)) as usize]);
            let sums = outcome.values[child * width * 2..].as_chunks_mut().0;
            for (sum, judge) in sums.iter_mut().zip(&judges[legs.partition_point(|&other| other < leg)]) {
                let [execution, checkins] = expectation(judge, layer);
                *sum = [discounts[0] * execution, discounts[1] * checkins];
            }
            for state in (0..layer.len()).filter(|&state| words > 0 && layer[state][0] == f64::INFINITY) {
                outcome.infeasible[child * words + state / 64] |= 1 << (state % 64);
            }
        })?;
        Ok(outcome)
    }
}

/// The feasible states stand for all, lest a suffix look cheap for being infeasible.
fn expectation(entries: &[(u32, f64)], layer: &[[f64; 2]]) -> [f64; 2] {
    let (mut sums, mut feasible, mut lost) = ([0.0; 2], 0.0, 0.0);
    for &(state, chance) in entries {
        let [execution, checkins] = layer[state as usize];
        if execution.is_finite() {
            (sums, feasible) =
                ([sums[0] + chance * execution, sums[1] + chance * checkins], feasible + chance);
        } else {
            lost += chance;
        }
    }
    match (feasible > 0.0, lost > 0.0) {
        (_, false) => sums,
        (true, true) => sums.map(|sum| sum / feasible * (feasible + lost)),
        (false, true) => [HOPELESS; 2],
    }
}

//! The naive solver for discounts too near 1 for value iteration: policy iteration, with dense solves.

use psmdp_common::Schedule;

use crate::naive::{Naive, Sequence, Values, blend, expected};

/// A few roundings. It is less than the product's tie, which therefore has every choice that counts as tied here.
const TIE: f64 = 3e-15;

/// Both costs of a policy by state, and what they would be if no cost were negative: rounding is relative to that.
#[derive(Clone)]
pub(crate) struct Solution {
    pub(crate) costs: Values,
    pub(crate) sizes: Values,
}

/// By phase and state.
type Options = Vec<Vec<Vec<Sequence>>>;
type Choices = Vec<Vec<Option<Sequence>>>;

impl Naive {
    /// The best costs from the start, and their sizes. At an end, ties go by the other cost.
    pub(crate) fn best_at_start(&self, schedule: &Schedule, weight: [f64; 2]) -> ([f64; 2], [f64; 2]) {
        let phases = schedule.cycle().iter().map(|&stride| self.composite(stride)).collect();
        let mut solution = self.best_on_cycle(phases, weight);
        for &stride in schedule.prefix().iter().rev() {
            let best = |options: &Vec<Sequence>| {
                let mut options = options.clone();
                let mut best = self.least(&options, weight, &solution).cloned();
                if weight.contains(&0.0) {
                    self.keep_ties(&mut options, weight, &solution);
                    best = self.least(&options, [weight[1], weight[0]], &solution).cloned();
                }
                best.map_or(([f64::INFINITY; 2], [0.0; 2]), |best| self.outcome(&best, &solution))
            };
            let (costs, sizes) = self.composite(stride).iter().map(best).unzip();
            solution = Solution { costs, sizes };
        }
        (expected(&self.initial, &solution.costs), expected(&self.initial, &solution.sizes))
    }

    /// The best costs from the start of a robot that picks any of `strides` at each check-in, and their sizes.
    pub(crate) fn relaxed_at_start(&self, strides: &[u8], weight: [f64; 2]) -> ([f64; 2], [f64; 2]) {
        let composites: Options = strides.iter().map(|&stride| self.composite(stride)).collect();
        let of = |state: usize| composites.iter().flat_map(|composite| composite[state].clone()).collect();
        let solution = self.best_on_cycle(vec![(0..self.states()).map(of).collect()], weight);
        (expected(&self.initial, &solution.costs), expected(&self.initial, &solution.sizes))
    }

    fn best_on_cycle(&self, mut options: Options, weight: [f64; 2]) -> Solution {
        let mut choices = self.feasible_choices(&mut options);
        let mut solutions = self.improve(&options, &mut choices, weight);
        if weight.contains(&0.0) {
            for (phase, options) in options.iter_mut().enumerate() {
                let then = &solutions[(phase + 1) % solutions.len()];
                options.iter_mut().for_each(|options| self.keep_ties(options, weight, then));
            }
            solutions = self.improve(&options, &mut choices, [weight[1], weight[0]]);
        }
        solutions.swap_remove(0)
    }

    /// Drops the options after which the robot may be stuck, or with no discount may never end.
    /// Gives a policy that is feasible wherever any is.
    fn feasible_choices(&self, options: &mut Options) -> Choices {
        let (phases, states) = (options.len(), self.states());
        loop {
            let mut choices: Choices = vec![vec![None; states]; phases];
            for node in (0..phases * states).cycle().take((phases * states).pow(2)) {
                let (phase, state) = (node / states, node % states);
                let then = &choices[(phase + 1) % phases];
                let will_do = |option: &&Sequence| {
                    self.discounts[0] < 1.0
                        || self.is_goal(state)
                        || option.targets().any(|to| then[to].is_some())
                };
                if choices[phase][state].is_none() {
                    choices[phase][state] = options[phase][state].iter().find(will_do).cloned();
                }
            }
            let before = options.iter().flatten().flatten().count();
            for (phase, options) in options.iter_mut().enumerate() {
                let is_safe = |option: &Sequence| {
                    option.targets().all(|to| choices[(phase + 1) % phases][to].is_some())
                };
                options.iter_mut().for_each(|options| options.retain(is_safe));
            }
            if options.iter().flatten().flatten().count() == before {
                return choices;
            }
        }
    }

    fn improve(&self, options: &Options, choices: &mut Choices, weight: [f64; 2]) -> Vec<Solution> {
        for _ in 0..1000 {
            let (solutions, mut has_changed) = (self.solve(choices), false);
            for (phase, (choices, options)) in choices.iter_mut().zip(options).enumerate() {
                let then = &solutions[(phase + 1) % solutions.len()];
                for (choice, options) in choices.iter_mut().zip(options) {
                    let (Some(choice), Some(best)) = (choice, self.least(options, weight, then)) else {
                        continue;
                    };
                    if !self.ties(choice, best, weight, then) {
                        (*choice, has_changed) = (best.clone(), true);
                    }
                }
            }
            if !has_changed {
                return solutions;
            }
        }
        panic!("the naive policy iteration goes round in circles");
    }

    fn outcome(&self, sequence: &Sequence, then: &Solution) -> ([f64; 2], [f64; 2]) {
        let unsigned = Sequence { costs: sequence.costs.map(f64::abs), ..sequence.clone() };
        (self.run(sequence, &then.costs), self.run(&unsigned, &then.sizes))
    }

    fn least<'a>(&self, options: &'a [Sequence], weight: [f64; 2], then: &Solution) -> Option<&'a Sequence> {
        let value = |option: &Sequence| blend(weight, self.run(option, &then.costs));
        options.iter().filter(|option| value(option).is_finite()).min_by(|a, b| value(a).total_cmp(&value(b)))
    }

    fn ties(&self, option: &Sequence, best: &Sequence, weight: [f64; 2], then: &Solution) -> bool {
        let (least, size) = self.outcome(best, then);
        blend(weight, self.run(option, &then.costs)) <= blend(weight, least) + TIE * blend(weight, size)
    }

    fn keep_ties(&self, options: &mut Vec<Sequence>, weight: [f64; 2], then: &Solution) {
        if let Some(best) = self.least(options, weight, then).cloned() {
            options.retain(|option| self.ties(option, &best, weight, then));
        }
    }

    /// The costs of a policy, by phase.
    fn solve(&self, choices: &Choices) -> Vec<Solution> {
        let channel = |i: usize, of: fn(f64) -> f64| self.solve_channel(choices, i, of);
        let pairs = |of: fn(f64) -> f64| -> Values {
            channel(0, of).into_iter().zip(channel(1, of)).map(<[f64; 2]>::from).collect()
        };
        let (costs, sizes) = (pairs(|cost| cost), pairs(f64::abs));
        let phases = costs.chunks(self.states()).zip(sizes.chunks(self.states()));
        phases.map(|(costs, sizes)| Solution { costs: costs.to_vec(), sizes: sizes.to_vec() }).collect()
    }

    /// Gauss-Jordan elimination that never subtracts, and so loses no digits however near 1 the discount is:
    /// each pivot is the sum of the ways to leave its node (Grassmann, Taksar and Heyman).
    fn solve_channel(&self, choices: &Choices, i: usize, of: fn(f64) -> f64) -> Vec<f64> {
        let (states, nodes) = (self.states(), choices.len() * self.states());
        // A row is the discounted chance of each node, then that of no node, then the cost.
        let mut rows = vec![vec![0.0; nodes + 2]; nodes];
        for (node, (row, choice)) in rows.iter_mut().zip(choices.iter().flatten()).enumerate() {
            match choice {
                Some(_) if self.discounts[i] == 1.0 && self.is_goal(node % states) => row[nodes] = 1.0,
                Some(sequence) => {
                    let discount = self.discounts[i].powi(sequence.actions.len() as i32);
                    let next_phase = &mut row[(node / states + 1) * states % nodes..];
                    next_phase.iter_mut().zip(&sequence.to).for_each(|(entry, p)| *entry = discount * p);
                    (row[nodes], row[nodes + 1]) = (1.0 - discount, of(sequence.costs[i]));
                }
                None => (row[nodes], row[nodes + 1]) = (1.0, f64::INFINITY),
            }
        }
        for pivot in 0..nodes {
            rows[pivot][pivot] = 0.0;
            let leaves: f64 = rows[pivot][..=nodes].iter().sum();
            rows[pivot].iter_mut().for_each(|entry| *entry /= leaves);
            let onward = rows[pivot].clone();
            for row in rows.iter_mut().filter(|row| row[pivot] > 0.0) {
                let share = std::mem::take(&mut row[pivot]);
                row.iter_mut().zip(&onward).for_each(|(entry, onward)| *entry += share * onward);
            }
        }
        rows.iter().map(|row| row[nodes + 1]).collect()
    }
}

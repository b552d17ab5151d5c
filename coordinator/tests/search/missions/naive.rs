//! A mission as it is defined, with dense matrices and no cleverness. It shares no code with the product.

use psmdp_common::{Calendar, CalendarRules, Mission, Model, ModelParts, Transition};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::naive::{Values, blend, expected};

/// Each bit of a seed below this turns one feature on.
pub(super) const MIXES: u64 = 256;

const ACTIONS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ordinary,
    Goal,
    Failure,
}

/// The next state's distribution, and the cost.
type Step = (Vec<f64>, f64);

pub(super) struct Naive {
    kinds: Vec<Kind>,
    /// By state and action; none if the state lacks the action.
    steps: Vec<[Option<Step>; ACTIONS]>,
    initial: Vec<f64>,
    goal_cost: f64,
    failure_cost: f64,
    checkin_costs: Vec<f64>,
    final_costs: Vec<f64>,
    pub(super) discounts: [f64; 2],
    pub(super) horizon: Option<u32>,
    forbidden: Vec<u32>,
    required: Vec<u32>,
}

/// Where one sequence of actions leads, and its two costs.
type Run = (Vec<f64>, [f64; 2]);

impl Naive {
    /// None for a mix that means nothing, such as a calendar without a horizon.
    pub(super) fn random(seed: u64) -> Option<Naive> {
        let [horizon, calendar, finals, undiscounted, unequal, failures, by_state, lacking] =
            std::array::from_fn(|bit| seed >> bit & 1 == 1);
        if !horizon && (calendar || finals || (undiscounted && unequal)) {
            return None;
        }
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (n, must_end) = (random.random_range(4..7), undiscounted && !horizon);
        let mut kinds = vec![Kind::Ordinary; n];
        if must_end || random.random_bool(0.7) {
            kinds[n - 1] = Kind::Goal;
        }
        if failures {
            kinds[n - 2] = Kind::Failure;
        }
        let least = if must_end { 1.0 } else { -1.0 };
        let mut step = |state: usize, action: usize| {
            let goes_on = action == state % ACTIONS;
            let (mut to, share) = (vec![0.0; n], [0.6, 0.85, 1.0][random.random_range(0..3)]);
            to[if goes_on { (state + 1) % n } else { random.random_range(0..n) }] += share;
            to[random.random_range(0..n)] += 1.0 - share;
            (goes_on || !lacking || random.random_bool(0.6)).then(|| (to, random.random_range(least..8.0)))
        };
        let steps = (0..n).map(|state| std::array::from_fn(|action| step(state, action))).collect();
        let mut initial = vec![0.0; n];
        initial[0] += 0.75;
        initial[random.random_range(0..n)] += 0.25;
        let discount = if undiscounted { 1.0 } else { random.random_range(0.6..0.85) };
        let horizon = horizon.then(|| random.random_range(1..12));
        let mut steps_with = |chance: f64| -> Vec<u32> {
            (1..horizon.unwrap_or(0)).filter(|_| calendar && random.random_bool(chance)).collect()
        };
        let (mut forbidden, required) = (steps_with(0.25), steps_with(0.15));
        forbidden.retain(|step| !required.contains(step));
        let charges = [if must_end { 0.25 } else { 0.0 }, 1.0, 4.0];
        Some(Naive {
            goal_cost: if must_end { 0.0 } else { [0.0, -3.0][random.random_range(0..2)] },
            failure_cost: random.random_range(0.0..30.0),
            checkin_costs: (0..n)
                .map(|_| if by_state { charges[random.random_range(0..3)] } else { 1.0 })
                .collect(),
            final_costs: (0..n).map(|_| if finals { random.random_range(-5.0..20.0) } else { 0.0 }).collect(),
            discounts: [discount, if unequal { random.random_range(0.5..0.9) } else { discount }],
            kinds,
            steps,
            initial,
            horizon,
            forbidden,
            required,
        })
    }

    pub(super) fn model(&self) -> Model {
        let of_kind =
            |kind| (0..).zip(&self.kinds).filter(|(_, k)| **k == kind).map(|(state, _)| state).collect();
        let mut parts = ModelParts {
            states: (0..self.kinds.len()).map(|state| state.to_string()).collect(),
            actions: (0..ACTIONS).map(|action| action.to_string()).collect(),
            initial: (0..).zip(self.initial.iter().copied()).collect(),
            goals: of_kind(Kind::Goal),
            goal_cost: self.goal_cost,
            discount: self.discounts[0],
            checkin_discount: self.discounts[1],
            ..ModelParts::default()
        };
        for (state, row) in (0..).zip(&self.steps) {
            for (action, &(ref to, cost)) in (0..).zip(row).filter_map(|(a, step)| Some((a, step.as_ref()?)))
            {
                let outcome = |(next, &probability)| Transition { state, action, next, probability, cost };
                parts.transitions.extend((0..).zip(to).map(outcome));
            }
        }
        let mut mission = Mission::default()
            .with_failures(of_kind(Kind::Failure), self.failure_cost)
            .with_checkin_costs(self.checkin_costs.clone())
            .with_final_costs(self.final_costs.clone());
        if let Some(horizon) = self.horizon {
            let ranges = |steps: &[u32]| steps.iter().map(|&step| step.into()..=step.into()).collect();
            let rules =
                CalendarRules::default().forbidden(ranges(&self.forbidden)).required(ranges(&self.required));
            mission = mission.with_calendar(Calendar::new(horizon.into(), &rules).unwrap());
        }
        Model::with_mission(parts, mission).unwrap()
    }

    /// The check-in times of every schedule that fits, found by trying every set of steps.
    pub(super) fn all_times(&self, strides: &[u8]) -> Vec<Vec<u32>> {
        let horizon = self.horizon.unwrap();
        let times = |set: u32| (0..horizon).filter(|step| (2 * set + 1) >> step & 1 == 1).collect::<Vec<_>>();
        let fits = |times: &Vec<u32>| {
            times.windows(2).all(|pair| strides.contains(&((pair[1] - pair[0]) as u8)))
                && horizon - times[times.len() - 1] <= u32::from(strides[strides.len() - 1])
                && self.forbidden.iter().all(|step| !times.contains(step))
                && self.required.iter().all(|step| times.contains(step))
        };
        (0..1 << (horizon - 1)).map(times).filter(fits).collect()
    }

    /// None if some state on the way lacks its action.
    fn run(&self, from: usize, actions: &[usize]) -> Option<Run> {
        let n = self.kinds.len();
        let mut here: Vec<f64> = (0..n).map(|state| f64::from(state == from)).collect();
        let mut costs =
            [0.0, if self.kinds[from] == Kind::Ordinary { self.checkin_costs[from] } else { 0.0 }];
        for (step, &action) in (0..).zip(actions) {
            let (mut next, worth) = (vec![0.0; n], self.discounts[0].powi(step));
            for state in (0..n).filter(|&state| here[state] > 0.0) {
                if self.kinds[state] != Kind::Ordinary {
                    next[state] += here[state];
                    costs[0] +=
                        worth * here[state] * self.goal_cost * f64::from(self.kinds[state] == Kind::Goal);
                    continue;
                }
                let (to, cost) = self.steps[state][action].as_ref()?;
                for other in 0..n {
                    let penalty = self.failure_cost * f64::from(self.kinds[other] == Kind::Failure);
                    next[other] += here[state] * to[other];
                    costs[0] += worth * here[state] * to[other] * (cost + penalty);
                }
            }
            here = next;
        }
        Some((here, costs))
    }

    fn runs(&self, steps: u32) -> Vec<Vec<Run>> {
        let actions = |number: usize| (0..steps).map(|step| number >> step & 1).collect::<Vec<_>>();
        let from = |state| (0..1 << steps).filter_map(|number| self.run(state, &actions(number))).collect();
        (0..self.kinds.len()).map(from).collect()
    }

    fn then(&self, (to, costs): &Run, steps: u32, onward: &Values) -> [f64; 2] {
        let onward = expected(to, onward);
        [0, 1].map(|i| costs[i] + self.discounts[i].powi(steps as i32) * onward[i])
    }

    fn back_up(&self, runs: &[Vec<Run>], steps: u32, weight: [f64; 2], onward: &Values) -> Values {
        let best = |runs: &Vec<Run>| {
            let feasible = runs.iter().map(|run| self.then(run, steps, onward)).filter(|c| c[0].is_finite());
            feasible
                .min_by(|a, b| blend(weight, *a).total_cmp(&blend(weight, *b)))
                .unwrap_or([f64::INFINITY; 2])
        };
        runs.iter().map(best).collect()
    }

    fn legs(&self, times: &[u32]) -> Vec<u32> {
        times.iter().zip(times[1..].iter().chain(&self.horizon)).map(|(from, to)| to - from).collect()
    }

    fn at_horizon(&self) -> Values {
        let paid = |(kind, cost): (&Kind, &f64)| [if *kind == Kind::Ordinary { *cost } else { 0.0 }, 0.0];
        self.kinds.iter().zip(&self.final_costs).map(paid).collect()
    }

    /// The costs of a best policy that checks in at `times`; infinite if there is none.
    pub(super) fn timed(&self, times: &[u32], weight: [f64; 2]) -> [f64; 2] {
        let back = |onward: Values, &leg: &u32| self.back_up(&self.runs(leg), leg, weight, &onward);
        expected(&self.initial, &self.legs(times).iter().rev().fold(self.at_horizon(), back))
    }

    /// The costs of running `plan(check-in, state)` at each of `times`.
    pub(super) fn follow(
        &self,
        times: &[u32],
        plan: impl Fn(usize, usize) -> Option<Vec<usize>>,
    ) -> [f64; 2] {
        let back = |onward: Values, (checkin, leg): (usize, u32)| {
            let costs = |state| {
                let actions = plan(checkin, state)?;
                assert_eq!(actions.len(), leg as usize);
                Some(self.then(&self.run(state, &actions)?, leg, &onward))
            };
            (0..self.kinds.len()).map(|state| costs(state).unwrap_or([f64::INFINITY; 2])).collect()
        };
        expected(&self.initial, &self.legs(times).into_iter().enumerate().rev().fold(self.at_horizon(), back))
    }

    /// The costs of a best policy for `prefix` and then `stride` for ever, by value iteration.
    pub(super) fn endless(&self, prefix: &[u8], stride: u8, weight: [f64; 2]) -> [f64; 2] {
        let runs = self.runs(stride.into());
        let start = |can_end| if can_end || self.discounts[0] < 1.0 { [0.0; 2] } else { [f64::INFINITY; 2] };
        let mut values: Values = self.can_surely_end(&runs).into_iter().map(start).collect();
        for _ in 0..100_000 {
            let next = self.back_up(&runs, stride.into(), weight, &values);
            let has_settled = |(a, b): (&f64, &f64)| a == b || (a - b).abs() < 1e-14 * b.abs();
            if std::mem::replace(&mut values, next)
                .iter()
                .flatten()
                .zip(values.iter().flatten())
                .all(has_settled)
            {
                break;
            }
        }
        let back =
            |onward: Values, &leg: &u8| self.back_up(&self.runs(leg.into()), leg.into(), weight, &onward);
        expected(&self.initial, &prefix.iter().rev().fold(values, back))
    }

    /// The largest set of states from which an end can be reached without any risk of leaving the set.
    fn can_surely_end(&self, runs: &[Vec<Run>]) -> Vec<bool> {
        let n = self.kinds.len();
        (0..n).fold(vec![true; n], |safe, _| {
            (0..n).fold(vec![false; n], |near, _| {
                let nears = |(to, _): &Run| {
                    (0..n).all(|next| to[next] == 0.0 || safe[next])
                        && (0..n).any(|next| to[next] > 0.0 && near[next])
                };
                (0..n)
                    .map(|state| self.kinds[state] != Kind::Ordinary || runs[state].iter().any(nears))
                    .collect()
            })
        })
    }
}

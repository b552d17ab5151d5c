//! The problem as it is defined, with dense matrices and no cleverness. It shares no code with the product.

use psmdp_common::{Mission, Model, ModelParts, Schedule, Transition};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) states: usize,
    pub(crate) actions: usize,
    pub(crate) has_goal: bool,
    pub(crate) lacks_actions: bool,
    pub(crate) equal_discounts: bool,
}

impl Shape {
    /// Goes through all kinds of model as the seed rises.
    pub(crate) fn varied(seed: u64) -> Shape {
        Shape {
            states: 3 + seed as usize % 5,
            actions: 2 + usize::from(seed % 7 < 3),
            has_goal: !seed.is_multiple_of(3),
            lacks_actions: seed % 4 == 1,
            equal_discounts: true,
        }
    }
}

/// The next state's distribution, and the cost.
type Step = (Vec<f64>, f64);

pub(crate) struct Naive {
    /// By state and action; none if the state lacks the action.
    steps: Vec<Vec<Option<Step>>>,
    goal: Option<usize>,
    /// By state; 1 everywhere if there are none.
    checkin_costs: Option<Vec<f64>>,
    pub(crate) initial: Vec<f64>,
    pub(crate) discounts: [f64; 2],
}

/// Where one sequence of actions leads from one state, and its two costs.
#[derive(Clone)]
pub(crate) struct Sequence {
    pub(crate) actions: Vec<usize>,
    pub(crate) to: Vec<f64>,
    pub(crate) costs: [f64; 2],
}

impl Sequence {
    pub(crate) fn targets(&self) -> impl Iterator<Item = usize> {
        (0..self.to.len()).filter(|&state| self.to[state] > 0.0)
    }
}

/// Both costs for each state; infinite where there is no allowed policy.
pub(crate) type Values = Vec<[f64; 2]>;

impl Naive {
    /// Small whole costs and probabilities in quarters make exact ties common.
    pub(crate) fn random(seed: u64, shape: Shape) -> Naive {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let n = shape.states;
        let goal = shape.has_goal.then_some(n - 1);
        let goal_cost = [0.0, -3.0][random.random_range(0..2)];
        let is_coarse = random.random_bool(0.5);
        let mut step = |state: usize, action: usize| {
            let mut to = vec![0.0; n];
            if Some(state) == goal {
                to[state] = 1.0;
                return Some((to, goal_cost));
            } else if shape.lacks_actions && action != state % shape.actions && random.random_bool(0.65) {
                return None;
            }
            // Every state can move on, so that none absorbs by accident.
            let first =
                if action == state % shape.actions { (state + 1) % n } else { random.random_range(0..n) };
            let share = if is_coarse {
                [0.5, 0.75, 1.0][random.random_range(0..3)]
            } else {
                random.random_range(0.4..1.0)
            };
            to[first] += share;
            to[random.random_range(0..n)] += 1.0 - share;
            Some((
                to,
                if is_coarse { f64::from(random.random_range(0..4)) } else { random.random_range(-1.0..8.0) },
            ))
        };
        let steps =
            (0..n).map(|state| (0..shape.actions).map(|action| step(state, action)).collect()).collect();
        let mut initial = vec![0.0; n];
        initial[0] += 0.75;
        initial[random.random_range(0..2)] += 0.25;
        let discount = random.random_range(0.6..0.85);
        let checkin_discount = if shape.equal_discounts { discount } else { random.random_range(0.5..0.9) };
        Naive { steps, goal, checkin_costs: None, initial, discounts: [discount, checkin_discount] }
    }

    /// A model that is hard on rounding. Two states lead to three closed classes, of which one may be a goal.
    /// Discounts go to 0.99999, the classes' costs differ in size or tie exactly, and some actions carry a huge penalty.
    /// Solve it with [`Naive::best_at_start`].
    pub(crate) fn wide(seed: u64) -> Naive {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut classes = Vec::from_iter(std::iter::once(0..2));
        for class in 0..3 {
            let start = classes[class].end;
            classes.push(start..start + if class == 2 { 1 } else { random.random_range(2..5) });
        }
        let (n, actions) = (classes[3].end, 2 + seed as usize % 2);
        let goal = (seed % 3 == 1).then_some(n - 1);
        let penalty = [0.0, 1e6, 1e12, 1e30][random.random_range(0..4)];
        let mut steps = Vec::new();
        for class in &classes {
            let unit = [1.0, 1.0, 0.1, 1e-6, 1e3][random.random_range(0..5)];
            // Where every step costs the same, execution cost ties between classes as check-ins do.
            let costs = if seed % 5 < 2 { [0.3; 4] } else { [0.0, 1.0, 2.0, 7.0].map(|cost| cost * unit) };
            let reach = if class.start == 0 { 0..n } else { class.clone() };
            for state in class.clone() {
                let mut step = |action: usize| {
                    let (mut to, is_usual) = (vec![0.0; n], action == state % actions);
                    if Some(state) == goal {
                        to[state] = 1.0;
                        return Some((to, [0.0, -3.0][seed as usize / 3 % 2]));
                    } else if seed % 7 == 3 && !is_usual && class.len() > 1 && random.random_bool(0.3) {
                        return None;
                    }
                    let next = reach.start + (state + 1 - reach.start) % reach.len();
                    let first = if is_usual { next } else { random.random_range(reach.clone()) };
                    let share = [0.7, 0.9, 0.55, 0.999, 1.0][random.random_range(0..5)];
                    to[first] += share;
                    to[random.random_range(reach.clone())] += 1.0 - share;
                    let extra = if !is_usual && random.random_bool(0.2) { penalty } else { 0.0 };
                    Some((to, costs[random.random_range(0..4)] + extra))
                };
                steps.push((0..actions).map(&mut step).collect());
            }
        }
        let initial = (0..n).map(|state| f64::from(state == 0)).collect();
        let discount = [0.9, 0.999, 0.9999, 0.99999][random.random_range(0..4)];
        Naive { steps, goal, checkin_costs: None, initial, discounts: [discount; 2] }
    }

    /// A model with no discount and check-in costs by state. The last state is the goal, and the one before is
    /// a trap, which some actions risk. Others wait, or go back. Solve it with [`Naive::best_at_start`].
    pub(crate) fn undiscounted(seed: u64) -> Naive {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (n, actions) =
            (5 + seed as usize % 4 + if seed.is_multiple_of(16) { 12 } else { 0 }, 2 + seed as usize % 2);
        let (trap, goal) = (n - 2, n - 1);
        let mut step = |state: usize, action: usize| {
            let (mut to, is_usual) = (vec![0.0; n], action == state % actions);
            let first = match random.random_range(0..10) {
                _ if state >= trap => state,
                _ if is_usual => {
                    if state + 1 == trap {
                        goal
                    } else {
                        state + 1
                    }
                }
                0 | 1 if seed % 5 == 2 => return None,
                0..3 => trap,
                3..8 if seed % 3 == 1 => trap,
                3..6 => state,
                _ => random.random_range(0..trap),
            };
            let share = if state >= trap { 1.0 } else { [0.5, 0.7, 0.05, 1.0][random.random_range(0..4)] };
            to[first] += share;
            to[random.random_range(0..trap)] += 1.0 - share;
            let cost = [1.0, 1.0, 2.0, 0.01, 40.0, 1e9][random.random_range(0..5 + usize::from(!is_usual))];
            Some((to, if state == goal { 0.0 } else { cost }))
        };
        let steps = (0..n).map(|state| (0..actions).map(|action| step(state, action)).collect()).collect();
        let checkin_costs = (0..n).map(|_| [1.0, 1.0, 5.0, 0.3][random.random_range(0..4)]).collect();
        let initial = (0..n).map(|state| f64::from(state == 0)).collect();
        Naive { steps, goal: Some(goal), checkin_costs: Some(checkin_costs), initial, discounts: [1.0; 2] }
    }

    pub(crate) fn states(&self) -> usize {
        self.steps.len()
    }

    pub(crate) fn is_goal(&self, state: usize) -> bool {
        Some(state) == self.goal
    }

    pub(crate) fn model(&self) -> Model {
        let mut parts = ModelParts {
            states: (0..self.states()).map(|state| state.to_string()).collect(),
            actions: (0..self.steps[0].len()).map(|action| action.to_string()).collect(),
            initial: (0..).zip(self.initial.iter().copied()).collect(),
            goals: self.goal.iter().map(|&goal| goal as u32).collect(),
            goal_cost: self.goal.map_or(0.0, |goal| self.steps[goal][0].as_ref().unwrap().1),
            discount: self.discounts[0],
            checkin_discount: self.discounts[1],
            ..ModelParts::default()
        };
        for (state, row) in (0..).zip(&self.steps) {
            for (action, (to, cost)) in
                (0..).zip(row).filter_map(|(action, step)| Some((action, step.as_ref()?)))
            {
                let outcomes = (0..).zip(to).filter(|(_, p)| **p > 0.0);
                parts.transitions.extend(outcomes.map(|(next, &probability)| Transition {
                    state,
                    action,
                    next,
                    probability,
                    cost: *cost,
                }));
            }
        }
        let with_costs = |costs| Mission::default().with_checkin_costs(costs);
        Model::with_mission(parts, self.checkin_costs.clone().map_or_else(Mission::default, with_costs))
            .unwrap()
    }

    /// For each state, every allowed sequence of `stride` actions.
    pub(crate) fn composite(&self, stride: u8) -> Vec<Vec<Sequence>> {
        let from = |state: usize| {
            let to = (0..self.states()).map(|other| f64::from(other == state)).collect();
            let checkin = self.checkin_costs.as_ref().map_or(1.0, |costs| costs[state]);
            let costs = [0.0, if self.is_goal(state) { 0.0 } else { checkin }];
            let mut all = vec![Sequence { actions: Vec::new(), to, costs }];
            for _ in 0..stride {
                all = all
                    .iter()
                    .flat_map(|start| (0..self.steps[0].len()).filter_map(|a| self.then(start, a)))
                    .collect();
            }
            all
        };
        (0..self.states()).map(from).collect()
    }

    fn then(&self, start: &Sequence, action: usize) -> Option<Sequence> {
        let mut longer = Sequence { to: vec![0.0; self.states()], ..start.clone() };
        for (state, &here) in start.to.iter().enumerate().filter(|(_, p)| **p > 0.0) {
            let (to, cost) = self.steps[state][action].as_ref()?;
            longer.costs[0] += self.discounts[0].powi(start.actions.len() as i32) * here * cost;
            longer.to.iter_mut().zip(to).for_each(|(sum, p)| *sum += here * p);
        }
        longer.actions.push(action);
        Some(longer)
    }

    pub(crate) fn run(&self, sequence: &Sequence, then: &Values) -> [f64; 2] {
        let onward = expected(&sequence.to, then);
        [0, 1].map(|i| sequence.costs[i] + self.discounts[i].powi(sequence.actions.len() as i32) * onward[i])
    }

    /// The best sequence in each state. At an end, a tie goes to the one that is better in the other cost.
    pub(crate) fn back_up(&self, composite: &[Vec<Sequence>], weight: [f64; 2], then: &Values) -> Values {
        let best = |sequences: &Vec<Sequence>| {
            let all: Values =
                sequences.iter().map(|s| self.run(s, then)).filter(|costs| costs[0].is_finite()).collect();
            let least = all.iter().map(|&costs| blend(weight, costs)).fold(f64::INFINITY, f64::min);
            let slack = if weight.contains(&0.0) { 1e-12 * least.abs() } else { 0.0 };
            let tied = all.into_iter().filter(|&costs| blend(weight, costs) <= least + slack);
            let other = usize::from(weight[1] == 0.0);
            tied.min_by(|a, b| a[other].total_cmp(&b[other])).unwrap_or([f64::INFINITY; 2])
        };
        composite.iter().map(best).collect()
    }

    /// By value iteration, until the discount has worn the start away.
    pub(crate) fn values(&self, schedule: &Schedule, weight: [f64; 2]) -> Values {
        let composites: Vec<_> = schedule.strides().iter().map(|&stride| self.composite(stride)).collect();
        let (prefix, cycle) = composites.split_at(schedule.prefix().len());
        let through = |values, composite: &Vec<_>| self.back_up(composite, weight, &values);
        let turns = (0..self.turns(schedule)).flat_map(|_| cycle.iter().rev());
        turns.chain(prefix.iter().rev()).fold(vec![[0.0; 2]; self.states()], through)
    }

    /// Enough turns of a schedule's cycle to discount what follows far below rounding.
    pub(crate) fn turns(&self, schedule: &Schedule) -> usize {
        let steps: f64 = schedule.cycle().iter().map(|&stride| f64::from(stride)).sum();
        (-64.0 / (steps * self.discounts[0].max(self.discounts[1]).ln())) as usize + self.states() * 2
    }

    /// The costs from the start of a policy that gives a sequence for each check-in and state.
    pub(crate) fn follow(&self, schedule: &Schedule, policy: &[Vec<Option<&Sequence>>]) -> [f64; 2] {
        let (prefix, cycle) = policy.split_at(schedule.prefix().len());
        let through = |values: Values, table: &Vec<Option<&Sequence>>| {
            table
                .iter()
                .map(|sequence| sequence.map_or([f64::INFINITY; 2], |s| self.run(s, &values)))
                .collect()
        };
        let turns = (0..self.turns(schedule)).flat_map(|_| cycle.iter().rev());
        expected(
            &self.initial,
            &turns.chain(prefix.iter().rev()).fold(vec![[0.0; 2]; self.states()], through),
        )
    }
}

pub(crate) fn expected(distribution: &[f64], values: &Values) -> [f64; 2] {
    let mut sum = [0.0; 2];
    for (p, value) in distribution.iter().zip(values).filter(|(p, _)| **p > 0.0) {
        sum = [sum[0] + p * value[0], sum[1] + p * value[1]];
    }
    sum
}

pub(crate) fn blend(weight: [f64; 2], costs: [f64; 2]) -> f64 {
    weight[0] * costs[0] + weight[1] * costs[1]
}

/// Every schedule over `strides` with a constant cycle, up to a length.
pub(crate) fn all_schedules(strides: &[u8], length: usize) -> Vec<Schedule> {
    let mut words = vec![Vec::new()];
    for _ in 0..length {
        words = words
            .iter()
            .flat_map(|word| strides.iter().map(move |&stride| [&word[..], &[stride]].concat()))
            .collect();
    }
    words.iter().map(|word| Schedule::new(&word[..length - 1], &word[length - 1..]).unwrap()).collect()
}

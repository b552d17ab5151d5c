//! One run of a policy on the one-step model.

use std::collections::HashMap;

use psmdp_common::{Mdp, Playbook};
use psmdp_formats::stored::PolicyRecord;
use rand::Rng;

use crate::problem::Problem;

/// Without an end or a horizon there is nothing to wait for, so a run ends once the discounts have fallen this far.
const NEGLIGIBLE: f64 = 1e-9;

pub(super) struct World<'a> {
    problem: &'a Problem,
    mdp: &'a Mdp,
    /// On a grid, the state in each cell.
    state_at: HashMap<(usize, usize), usize>,
    /// The least and the greatest expected cost of a step.
    cost_range: [f64; 2],
    /// The same of the final cost, and of a check-in.
    final_range: [f64; 2],
    dearest_checkin: f64,
    pub(super) has_goal: bool,
    pub(super) has_failure: bool,
    pub(super) max_steps: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    /// Discounted execution cost and check-ins.
    pub(super) costs: [f64; 2],
    /// The discounted sum of the execution costs' sizes. Where costs cancel, rounding goes by this.
    pub(super) gross: f64,
    /// For a run that was cut off: the least and the most that the rest can add to each cost.
    /// With no discount and no horizon there is no most, and both are 0.
    pub(super) rest: Option<[[f64; 2]; 2]>,
    pub(super) reached_goal: bool,
    pub(super) failed: bool,
    pub(super) steps: u64,
    pub(super) checkins: u64,
    pub(super) collisions: u64,
}

struct Step {
    next: usize,
    cost: f64,
    collided: bool,
    was_certain: bool,
}

/// A check-in since which nothing has been left to chance. If the run comes back to it, it repeats for ever.
struct Anchor {
    phase: usize,
    state: usize,
    run: Run,
}

impl<'a> World<'a> {
    pub(super) fn new(problem: &'a Problem, max_steps: u64) -> World<'a> {
        let mdp = problem.model().mdp();
        let pairs =
            (0..mdp.reachable()).flat_map(|state| (0..mdp.actions()).map(move |action| (state, action)));
        let costs = pairs.filter(|&(s, a)| mdp.successors(s, a).len() > 0).map(|(s, a)| mdp.cost(s, a));
        let has_goal = (0..mdp.reachable()).any(|state| mdp.is_goal(state));
        let has_failure = (0..mdp.reachable()).any(|state| mdp.is_failure(state));
        let faded = (NEGLIGIBLE.ln() / mdp.discount().max(mdp.checkin_discount()).ln()).ceil() as u64;
        World {
            problem,
            mdp,
            state_at: problem.states_by_cell(),
            cost_range: range(costs),
            final_range: range((0..mdp.reachable()).map(|state| mdp.final_cost(state))),
            dearest_checkin: range((0..mdp.reachable()).map(|state| mdp.checkin_cost(state)))[1],
            has_goal,
            has_failure,
            max_steps: match mdp.horizon() {
                Some(horizon) => max_steps.min(horizon.into()),
                None if has_goal || has_failure => max_steps,
                None => max_steps.min(faded.max(1)),
            },
        }
    }

    /// Fails if the run comes to where the policy does not say what to do, or says what cannot be done.
    pub(super) fn run(&self, record: &PolicyRecord, random: &mut impl Rng) -> Result<Run, String> {
        let (mdp, model) = (self.mdp, self.problem.model());
        let policy =
            draw(record.parts.iter().map(|part| (&part.playbook, part.probability)), random).expect("a part");
        let mut state = draw(mdp.initial().iter().copied(), random).expect("a start") as usize;
        let discounts = [mdp.discount(), mdp.checkin_discount()];
        let (mut run, mut worth, mut phase) = (Run::default(), [1.0; 2], 0);
        let mut anchor: Option<Anchor> = None;
        let mut plan: &[usize] = &[];
        while !mdp.is_end(state) {
            if Some(run.steps) == mdp.horizon().map(u64::from) {
                run.pay(worth[0] * mdp.final_cost(state));
                return Ok(run);
            } else if run.steps == self.max_steps {
                return Ok(self.cut_off(run, worth));
            }
            self.check_time(policy, &run, plan.is_empty())?;
            if plan.is_empty() {
                match &anchor {
                    _ if mdp.horizon().is_some() => {}
                    Some(at) if (at.phase, at.state) == (phase, state) => {
                        return Ok(if mdp.must_end() {
                            self.cut_off(run, worth)
                        } else {
                            run.looped(&at.run, discounts)
                        });
                    }
                    // Moving the anchor on at ever longer intervals finds a loop of any length.
                    Some(at) if run.steps < 2 * at.run.steps => {}
                    _ => anchor = Some(Anchor { phase, state, run }),
                }
                plan = policy.tables()[phase].plan(state).unwrap_or_default();
                if plan.is_empty() {
                    return Err(format!(
                        "plans[{phase}] lacks state {:?}, which a run met",
                        model.states()[state]
                    ));
                }
                phase = policy.after(phase);
                run.costs[1] += worth[1] * mdp.checkin_cost(state);
                run.checkins += 1;
            }
            let step = self.step(state, plan[0], random).ok_or_else(|| {
                let (action, state) = (&model.actions()[plan[0]], &model.states()[state]);
                format!("a run took action {action:?} in state {state:?}, which lacks it")
            })?;
            if step.collided || !step.was_certain {
                anchor = None;
            }
            run.pay(worth[0] * step.cost);
            run.steps += 1;
            run.collisions += u64::from(step.collided);
            // Subnormal numbers are slow, and count for nothing.
            worth = [0, 1].map(|cost| if worth[cost] > 1e-200 { worth[cost] * discounts[cost] } else { 0.0 });
            (state, plan) = (step.next, &plan[1..]);
        }
        if mdp.cost(state, 0) != 0.0 {
            run.pay(self.until_the_end(worth[0] * mdp.cost(state, 0), discounts[0], run.steps));
        }
        Ok(Run { reached_goal: mdp.is_goal(state), failed: mdp.is_failure(state), ..run })
    }

    /// A policy that was made for another mission may end too soon, or break the calendar.
    fn check_time(&self, policy: &Playbook, run: &Run, checks_in: bool) -> Result<(), String> {
        let (step, calendar) = (run.steps, self.mdp.calendar());
        if checks_in && run.checkins == policy.tables().len() as u64 && policy.is_cut() {
            Err(format!("the policy ends at step {step}, and the mission goes on"))
        } else if checks_in && calendar.is_some_and(|calendar| !calendar.allows(step as u32)) {
            Err(format!("the policy checks in at step {step}, which the calendar does not allow"))
        } else if !checks_in && calendar.is_some_and(|calendar| calendar.requires(step as u32)) {
            Err(format!("the policy has no check-in at step {step}, which the calendar requires"))
        } else {
            Ok(())
        }
    }

    /// What `amount` at one step, and as much at each later one, add up to by the horizon or for ever.
    pub(super) fn until_the_end(&self, amount: f64, discount: f64, step: u64) -> f64 {
        match self.steps_left(step) {
            None => amount / (1.0 - discount),
            Some(left) if discount == 1.0 => amount * left,
            Some(left) => amount * (left * discount.ln()).exp_m1() / (discount - 1.0),
        }
    }

    fn steps_left(&self, step: u64) -> Option<f64> {
        self.mdp.horizon().map(|horizon| f64::from(horizon) - step as f64)
    }

    fn cut_off(&self, run: Run, worth: [f64; 2]) -> Run {
        let mdp = self.mdp;
        if mdp.must_end() {
            return Run { rest: Some([[0.0; 2]; 2]), ..run };
        }
        let last = self.steps_left(run.steps).map_or(0.0, |left| worth[0] * mdp.discount().powf(left));
        let execution = [0, 1].map(|end| {
            self.until_the_end(self.cost_range[end] * worth[0], mdp.discount(), run.steps)
                + last * self.final_range[end]
        });
        let checkins = self.until_the_end(self.dearest_checkin * worth[1], mdp.checkin_discount(), run.steps);
        Run { rest: Some([execution, [0.0, checkins]]), ..run }
    }

    /// A grid knows which outcomes are collisions, and what each costs; a model keeps only the mean cost.
    fn step(&self, state: usize, action: usize, random: &mut impl Rng) -> Option<Step> {
        let Some(grid) = self.problem.grid() else {
            let successors = self.mdp.successors(state, action);
            let was_certain = successors.len() == 1;
            let next = draw(successors, random)?;
            return Some(Step { next, cost: self.mdp.cost(state, action), collided: false, was_certain });
        };
        let (x, y) = grid.cell(state);
        let outcome =
            draw(grid.outcomes(x, y, action).map(|outcome| (outcome, outcome.probability)), random)?;
        Some(Step {
            next: self.state_at[&outcome.next],
            cost: outcome.cost,
            collided: outcome.collided,
            was_certain: outcome.probability == 1.0,
        })
    }
}

fn range(costs: impl Iterator<Item = f64>) -> [f64; 2] {
    costs.fold([f64::MAX, f64::MIN], |[least, most], cost| [least.min(cost), most.max(cost)])
}

impl Run {
    fn pay(&mut self, execution: f64) {
        self.costs[0] += execution;
        self.gross += execution.abs();
    }

    /// This run, if all that it did since `earlier` repeats for ever: a geometric series.
    fn looped(self, earlier: &Run, discounts: [f64; 2]) -> Run {
        let period = (self.steps - earlier.steps) as f64;
        let for_ever = |before: f64, now: f64, discount: f64| {
            before - (now - before) / (period * discount.ln()).exp_m1()
        };
        let costs = [0, 1].map(|cost| for_ever(earlier.costs[cost], self.costs[cost], discounts[cost]));
        Run { costs, gross: for_ever(earlier.gross, self.gross, discounts[0]), ..self }
    }
}

/// One of the items, each by its probability. What rounding leaves over goes to the last.
pub(crate) fn draw<T>(items: impl Iterator<Item = (T, f64)>, random: &mut impl Rng) -> Option<T> {
    let (mut left, mut chosen) = (random.random::<f64>(), None);
    for (item, probability) in items {
        chosen = Some(item);
        left -= probability;
        if left < 0.0 {
            break;
        }
    }
    chosen
}

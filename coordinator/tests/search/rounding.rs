//! Backups, cycles and relaxed values where rounding could decide: discounts near 1, and costs and weights of any size.

use std::sync::Arc;

use psmdp_common::{
    Composite, Extension, Model, ModelParts, Schedule, Simd, Solver, Stop, Suffix, Task, Transition, Weight,
    Workspace,
};
use psmdp_worker::Engine;

use crate::harness::{MEMORY, evaluate, pair, search, settings};
use crate::naive::{Naive, Shape, blend};

/// Of a cycle's costs, for discounts up to 0.99999.
const ACCURACY: f64 = 3e-9;

pub(crate) fn engine(model: &Model, strides: &[u8]) -> Engine {
    Engine::new(Arc::new(settings(strides, 1).job(model).unwrap()), MEMORY)
}

pub(crate) fn at_start(engine: &Engine, suffix: Suffix, [execution, checkins]: [f64; 2]) -> Vec<f64> {
    let task = Task::Evaluate { weight: Weight::new(execution, checkins).unwrap(), suffixes: vec![suffix] };
    engine.run(&task, &Stop::default()).unwrap().values
}

fn costs(engine: &Engine, spelling: &str, weight: [f64; 2]) -> [f64; 2] {
    at_start(engine, Suffix::Fixed(spelling.parse().unwrap()), weight).try_into().unwrap()
}

pub(crate) fn relaxed() -> Suffix {
    Suffix::relaxed(1)
}

/// Checks a weight times each of some factors, and returns how many of the schedules are infeasible.
pub(crate) fn assert_optimal(seed: u64, naive: &Naive, weight: [f64; 2], factors: &[f64]) -> usize {
    let (engine, mut infeasible) = (engine(&naive.model(), &[1, 2, 3]), 0);
    for spelling in ["1", "2", "31(2)", "2(13)"] {
        let (best, size) = naive.best_at_start(&spelling.parse().unwrap(), weight);
        infeasible += usize::from(best[0].is_infinite());
        for factor in factors {
            let found = costs(&engine, spelling, weight.map(|weight| weight * factor));
            let context =
                format!("seed {seed}, {spelling} at {factor:e} {weight:?}: {found:?}, not {best:?}");
            let excess =
                |weight| (blend(weight, found) - blend(weight, best), ACCURACY * blend(weight, size));
            assert_eq!(found[0].is_finite(), best[0].is_finite(), "{context}");
            if best[0].is_finite() {
                let ((own, allowed), other) = (excess(weight), excess([weight[1], weight[0]]));
                assert!(own.abs() <= allowed, "{context}");
                // What ties for the product need not for the naive solver, so the other cost may be less.
                assert!(!weight.contains(&0.0) || other.0 <= other.1, "{context}");
            }
        }
    }
    infeasible
}

#[test]
fn the_two_naive_solvers_agree() {
    for seed in 0..12 {
        let (naive, schedule) = (Naive::random(seed, Shape::varied(seed)), "1(21)".parse().unwrap());
        let iterated = crate::naive::expected(&naive.initial, &naive.values(&schedule, [0.0, 1.0]));
        let solved = naive.best_at_start(&schedule, [0.0, 1.0]).0;
        assert!(
            (0..2).all(|i| solved[i] == iterated[i] || (solved[i] - iterated[i]).abs() < 1e-10),
            "{seed}"
        );
    }
}

#[test]
fn ties_in_checkins_go_by_execution_cost_across_recurrent_classes() {
    (0..150).for_each(|seed| _ = assert_optimal(seed, &Naive::wide(seed), [0.0, 1.0], &[1.0]));
}

#[test]
fn ties_in_execution_cost_go_by_checkins_across_recurrent_classes() {
    (0..150).for_each(|seed| _ = assert_optimal(seed, &Naive::wide(seed), [1.0, 0.0], &[1.0]));
}

#[test]
fn blends_are_optimal_with_costs_of_very_different_sizes() {
    for (seed, checkins) in (0..120).zip([1e-6, 1.0, 1e4].into_iter().cycle()) {
        assert_optimal(seed, &Naive::wide(seed), [1.0, checkins], &[1.0]);
    }
}

#[test]
fn only_the_ratio_of_a_weight_matters_however_tiny_or_huge_it_is() {
    let weights = [[1.0, 0.5], [1.0, 0.0], [0.0, 1.0]];
    for (seed, weight) in (0..30).zip(weights.into_iter().cycle()) {
        assert_optimal(seed, &Naive::wide(seed), weight, &[f64::from_bits(2), 1e-308, 1e150]);
    }
    for (seed, weight) in (0..30).zip([[1e-308, 1.0], [1.0, 1e-308], [5e-324, 1e150]].into_iter().cycle()) {
        assert_optimal(seed, &Naive::wide(seed), weight, &[1.0]);
    }
}

#[test]
fn relaxed_values_are_those_of_a_robot_that_picks_its_strides() {
    let weights = [[1.0, 0.5], [1.0, 0.0], [0.0, 1.0], [1e-200, 1e-200]];
    for (seed, weight) in (0..120).filter(|seed| seed % 7 != 3).zip(weights.into_iter().cycle()) {
        let naive = Naive::wide(seed);
        let found = at_start(&engine(&naive.model(), &[1, 3]), relaxed(), weight)[0];
        let (best, size) = naive.relaxed_at_start(&[1, 3], weight);
        let (best, size) = (blend(weight, best), blend(weight, size));
        assert!((best - found).abs() <= ACCURACY * size, "seed {seed}, {weight:?}: {found}, not {best}");
    }
}

/// Each row is a state, an action, the next state, its probability and the cost. The first states are the start.
pub(crate) fn table(rows: &[(u32, u32, u32, f64, f64)], starts: u32, discount: f64) -> Model {
    let names = |last: Option<u32>| (0..=last.unwrap()).map(|number| number.to_string()).collect();
    let transition =
        |&(state, action, next, probability, cost)| Transition { state, action, next, probability, cost };
    let parts = ModelParts {
        states: names(rows.iter().map(|row| row.2.max(row.0)).max()),
        actions: names(rows.iter().map(|row| row.1).max()),
        transitions: rows.iter().map(transition).collect(),
        initial: (0..starts).map(|state| (state, 1.0 / f64::from(starts))).collect(),
        discount,
        checkin_discount: discount,
        ..ModelParts::default()
    };
    Model::new(parts).unwrap()
}

#[test]
fn a_dear_class_that_saves_no_checkins_is_not_entered() {
    let mut rows = vec![(0, 0, 1, 1.0, 0.0), (0, 1, 3, 1.0, 0.0), (3, 0, 3, 1.0, 1000.0)];
    for (action, cost) in [(0, 0.0), (1, 1.0)] {
        rows.extend([(1, action, 1, 0.7, cost), (1, action, 2, 0.3, cost)]);
        rows.extend([(2, action, 2, 0.9, 1.0 - cost), (2, action, 1, 0.1, 1.0 - cost)]);
    }
    let found = evaluate(&table(&rows, 1, 0.999), &settings(&[1, 2, 3, 4], 1), &["2".parse().unwrap()]);
    let least_checkins = found.schedules[0].policies.last().unwrap().costs;
    assert!((least_checkins.execution - 74.95).abs() < 0.005, "{least_checkins:?}");
    assert!((found.scale.execution - 160.17).abs() < 0.005, "{:?}", found.scale);
}

#[test]
fn costs_that_cancel_still_tie() {
    // Both ways cost nothing. In floating point the short one costs 0.1 + 0.2 - 0.3.
    let rows = [(0, 0, 1, 1.0, 0.0), (1, 0, 2, 1.0, 0.0), (2, 0, 4, 1.0, 0.0)];
    let short = [(0, 1, 3, 1.0, 0.1 + 0.2), (3, 0, 4, 1.0, -0.6)];
    let mut parts = table(&[&rows[..], &short].concat(), 1, 0.5).mdp().parts().clone();
    let last = parts.goals.len() - 1;
    parts.goals[last] = true;
    let (initial, mdp) = (parts.initial.clone(), psmdp_common::Mdp::new(parts).unwrap());
    let engine = Engine::new(Arc::new(psmdp_common::Job::new(mdp, vec![1], vec![initial]).unwrap()), MEMORY);
    assert_eq!(costs(&engine, "1", [1.0, 0.0])[1], 1.5);
}

#[test]
fn a_tiny_alpha_gives_an_answer() {
    let (model, mut settings) =
        (table(&[(0, 0, 1, 1.0, 1.0), (1, 0, 0, 1.0, 2.0)], 1, 0.9), settings(&[1, 2], 2));
    settings.alphas = vec![1e-308];
    let policies = &evaluate(&model, &settings, &["1".parse().unwrap()]).schedules[0].policies;
    assert_eq!(policies.len(), 3);
    for [execution, checkins] in policies.iter().map(|policy| pair(policy.costs)) {
        assert!((execution - 2.8 / 0.19).abs() < 1e-12 && (checkins - 10.0).abs() < 1e-12);
    }
    assert!(search(&model, &settings).gap.unwrap() < 1e-9);
}

#[test]
fn a_stride_that_no_feasible_schedule_has_does_not_lower_the_bound() {
    // From state 0, a blind step at an even time may need either action. State 1 could take any stride.
    let rows =
        [(0, 0, 2, 1.0), (2, 0, 3, 0.5), (2, 0, 4, 0.5), (3, 0, 2, 1.0), (4, 1, 2, 1.0), (1, 0, 1, 1.0)];
    let model = table(&rows.map(|(state, action, next, p)| (state, action, next, p, 1.0)), 2, 0.9999);
    let mut settings = settings(&[2, 3], 4);
    settings.alphas.clear();
    let found = search(&model, &settings);
    assert_eq!(Vec::from_iter(found.schedules.iter().map(|e| e.schedule.to_string())), ["(2)"]);
    assert!(found.gap.unwrap() < 1e-8, "{:?}", found.gap);
}

#[test]
fn a_huge_penalty_that_no_policy_pays_does_not_spoil_pruning() {
    let work = |penalty: f64| {
        let step = |state: u32, action: u32| {
            let cost =
                if (state, action) == (17, 2) { penalty } else { f64::from((state * 7 + action * 3) % 5) };
            [(action + 1, 0.8), (2 * action + 5, 0.2)]
                .map(|(on, p)| (state, action, (state + on) % 60, p, cost))
        };
        let rows: Vec<_> = (0..180).flat_map(|row| step(row / 3, row % 3)).collect();
        let job = settings(&[1, 5], 1).job(&table(&rows, 1, 0.9)).unwrap();
        let (stop, mut workspace) = (Stop::default(), Workspace::default());
        let composite = Composite::new(job.mdp(), 5, MEMORY, &stop).unwrap();
        let mut solver = Solver::new(&job, &composite, Simd::fastest(), &mut workspace, &stop);
        let tail = solver.tail(&Suffix::Fixed("1".parse().unwrap()), Weight::EXECUTION).unwrap();
        let request = || Extension { suffix: &tail, strides: [5].into_iter().collect(), steps: u32::MAX };
        solver.extend(Weight::EXECUTION, 2, &Vec::from_iter((0..16).map(|_| request()))).unwrap();
        workspace.multiply_adds()
    };
    assert!(work(1e30) < 2 * work(100.0));
}

#[test]
fn the_longest_prefix_is_evaluated() {
    let (model, prefix) = (table(&[(0, 0, 1, 1.0, 1.0), (1, 0, 0, 1.0, 2.0)], 1, 0.9999), [2; 4095]);
    let suffix = Suffix::Fixed(Schedule::new(&prefix, &[1]).unwrap());
    let checkins = at_start(&engine(&model, &[1, 2]), suffix, [1.0, 1.0])[1];
    let late = 0.9999f64.powi(8190);
    assert!(
        (checkins / ((1.0 - late) / (1.0 - 0.9999 * 0.9999) + late / (1.0 - 0.9999)) - 1.0).abs() < 1e-10
    );
}

//! Cycles and relaxed values with no discount and no horizon, where a policy must surely end.

use psmdp_common::{Mission, Model, ModelParts, Suffix, Transition};

use crate::naive::{Naive, blend};
use crate::rounding::{assert_optimal, at_start, engine, relaxed};

#[test]
fn policies_are_the_best_of_those_that_surely_end() {
    let weights = [[1.0, 0.0], [1.0, 2.0], [0.0, 1.0]];
    let check =
        |seed| weights.map(|weight| assert_optimal(seed, &Naive::undiscounted(seed), weight, &[1.0]))[0];
    let infeasible: Vec<usize> = (0..160).map(check).collect();
    assert!(infeasible.iter().filter(|&&count| count == 0).count() > 30, "{infeasible:?}");
    assert!(infeasible.iter().filter(|&&count| (1..4).contains(&count)).count() >= 5, "{infeasible:?}");
}

#[test]
fn relaxed_values_are_those_of_the_best_robot_that_picks_its_strides_and_surely_ends() {
    for (seed, weight) in (0..160).zip([[1.0, 0.0], [1.0, 2.0], [0.0, 1.0]].into_iter().cycle()) {
        let naive = Naive::undiscounted(seed);
        let (model, best) = (naive.model(), naive.relaxed_at_start(&[2, 3], weight).0);
        let engine = engine(&model, &[2, 3]);
        let found = at_start(&engine, relaxed(), weight)[0];
        for spelling in ["2", "3", "2(3)", "33(2)", "(23)"] {
            let costs = naive.best_at_start(&spelling.parse().unwrap(), weight).0;
            assert!(costs[0].is_infinite() || found <= blend(weight, costs) * (1.0 + 1e-12), "seed {seed}");
        }
        // Where states lack actions, a stride that is of no use may have been left out.
        let is_close = found == best[0] || (found / blend(weight, best) - 1.0).abs() < 1e-10;
        assert!(is_close || (model.mdp().lacks_actions() && found > blend(weight, best)), "seed {seed}");
    }
}

/// A line of states with the goal at its end. Each action moves on with some probability, and otherwise back.
fn line(states: u32, actions: &[(f64, f64)]) -> Model {
    let mut parts = ModelParts {
        states: (0..=states).map(|state| state.to_string()).collect(),
        actions: (0..actions.len()).map(|action| action.to_string()).collect(),
        initial: vec![(0, 1.0)],
        goals: vec![states],
        discount: 1.0,
        checkin_discount: 1.0,
        ..ModelParts::default()
    };
    for (state, (action, &(on, cost))) in (0..states).flat_map(|s| (0..).zip(actions).map(move |a| (s, a))) {
        for (next, probability) in [(state + 1, on), (state.saturating_sub(1), 1.0 - on)] {
            parts.transitions.push(Transition { state, action, next, probability, cost });
        }
    }
    Model::with_mission(parts, Mission::default()).unwrap()
}

#[test]
fn a_fair_walk_along_a_long_line_matches_its_closed_form() {
    for states in [3, 200, 4000] {
        let engine = engine(&line(states, &[(0.5, 2.0)]), &[1]);
        let costs = at_start(&engine, Suffix::Fixed("1".parse().unwrap()), [1.0, 1.0]);
        let steps = f64::from(states) * f64::from(states + 1);
        assert!(
            (costs[0] / steps - 2.0).abs() < 1e-10 && (costs[1] / steps - 1.0).abs() < 1e-10,
            "{costs:?}"
        );
    }
}

#[test]
fn a_cheap_action_that_all_but_never_ends_is_passed_over() {
    for states in [10, 600] {
        let engine = engine(&line(states, &[(0.1, 1e-9), (1.0, 50.0)]), &[1, 2]);
        for weight in [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]] {
            let costs = at_start(&engine, Suffix::Fixed("2".parse().unwrap()), weight);
            let dear = [50.0 * f64::from(states), f64::from(states / 2)];
            let (found, dear) = (blend(weight, [costs[0], costs[1]]), blend(weight, dear));
            // Near the start, a fall costs little, so the cheap action is worth some tries.
            assert!(found <= dear * (1.0 + 1e-12) && (states < 100 || found > 0.95 * dear), "{costs:?}");
        }
    }
}

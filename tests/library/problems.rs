//! Problems built in memory.

use psmdp::{ErrorKind, Problem, ProblemOptions};

use crate::{assert_near, cheapest};

#[test]
fn rows_arrays_and_text_give_the_closed_form() {
    // Sailing arrives with probability 0.8 and costs 1, so it costs 1 / (1 - 0.9 * 0.2). Rowing costs 3.
    let options = ProblemOptions::new().discount(0.9).start(0).goal(1);
    let sparse = [(0, 0, 1, 1.0, 3.0), (0, 1, 1, 0.8, 1.0), (0, 1, 0, 0.2, 1.0)];
    let named = sparse.map(|(s, a, t, p, cost)| (s.to_string(), a.to_string(), t.to_string(), p, cost));
    let dense = [[[0.0, 1.0], [0.0, 0.0]], [[0.2, 0.8], [0.0, 0.0]]];
    let csv = "state,action,next_state,probability,cost\n0,0,1,1,3\n0,1,1,0.8,1\n0,1,0,0.2,1\n";
    for problem in [
        Problem::from_rows(named, &options),
        Problem::from_sparse(2, 2, sparse, &options),
        Problem::from_arrays(2, 2, dense.as_flattened().as_flattened(), &[3.0, 1.0, 0.0, 0.0], &options),
        Problem::from_text("boat.csv", csv, &options),
    ] {
        let policy = cheapest(&problem.unwrap(), "1");
        assert_near(policy.costs().unwrap().execution, 1.0 / (1.0 - 0.9 * 0.2));
        assert_eq!(policy.controller().act(Some("0")).unwrap(), Some("1"));
    }
}

#[test]
fn a_grid_is_read_row_by_row() {
    let walls = [[false, true, false], [false, false, false]];
    let options = ProblemOptions::new().discount(0.5).drift(0.0).start("0,0").goal("2,0");
    let policy = cheapest(&Problem::from_grid(3, walls.as_flattened(), &options).unwrap(), "4");
    assert_near(policy.costs().unwrap().execution, 1.0 + 0.5 + 0.25 + 0.125);
    let plan = policy.branches().next().unwrap().plan(0, "0,0");
    assert_eq!(plan.unwrap(), ["south", "east", "east", "north"]);
}

#[test]
fn what_is_malformed_is_refused_with_its_place() {
    let options = ProblemOptions::new().discount(0.9).start(0);
    for (built, phrase) in [
        (Problem::from_sparse(1, 1, [(0, 0, 0, 1.0, 0.0), (0, 0, 7, 1.0, 0.0)], &options), "row 1"),
        (Problem::from_sparse(usize::MAX, 1, [], &options), "at most"),
        (Problem::from_arrays(2, 1, &[1.0], &[0.0; 2], &options), "need 4 probabilities"),
        (Problem::from_arrays(1, 1, &[0.5], &[0.0], &options), "sum to 0.5"),
        (Problem::from_arrays(1, 1, &[f64::NAN], &[0.0], &options), "NaN"),
        (Problem::from_grid(0, &[false], &options), "rows of 0"),
        (Problem::from_grid(2, &[false; 3], &options), "rows of 2"),
    ] {
        let error = built.unwrap_err();
        assert!(error.kind() == ErrorKind::Problem && error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn an_error_names_the_option_and_no_flag() {
    let error = Problem::load_with(crate::DOORWAY, &ProblemOptions::new().move_cost(f64::NAN)).unwrap_err();
    assert_eq!(error.message().settings().next(), Some("move_cost"));
    assert!(error.is_bad_input() && !error.to_string().contains("--"), "{error}");
}

use serde_json::Value;

use crate::doorway::{self, MIXTURE, POLICY, PROBLEM};
use crate::support::{assert_refused, json, stdout};
use crate::{Scratch, assert_near, costs, number, read_json};

fn simulate(problem: &str, policy: &str, flags: &[&str]) -> Value {
    json(&[&["simulate", problem, policy, "--json"], flags].concat())
}

fn holds(estimate: &Value, value: f64) -> bool {
    (number(&estimate["interval"][0])..=number(&estimate["interval"][1])).contains(&value)
}

#[test]
fn the_plain_figures_match_those_worked_out_exactly() {
    let exact = doorway::evaluate(&read_json(POLICY), 0.9);
    let simulation = simulate(PROBLEM, POLICY, &[]);
    for (name, value) in [
        ("execution", exact.costs[0]),
        ("checkins", exact.costs[1]),
        ("goal_probability", 1.0),
        ("steps_to_goal", exact.steps),
        ("checkins_to_goal", exact.checkins),
        ("collisions", exact.collisions),
    ] {
        assert!(holds(&simulation[name], value), "{name} is {value}: {}", simulation[name]);
        assert!(!holds(&simulation[name], 1.1 * value), "the interval of {name} is too wide to mean much");
    }
    assert!(stdout(&["simulate", PROBLEM, POLICY, "--runs", "500"]).contains("lie within their intervals"));
}

#[test]
fn a_toss_is_simulated_with_its_odds() {
    let scratch = Scratch::new();
    let mut toss = read_json(MIXTURE);
    let fair = simulate(PROBLEM, MIXTURE, &[]);
    assert_eq!([&fair["execution"]["agrees"], &fair["checkins"]["agrees"]], [true, true]);
    (toss["parts"][0]["probability"], toss["parts"][1]["probability"]) = (0.into(), 1.into());
    let rigged = simulate(PROBLEM, &scratch.write("rigged.json", toss.to_string()), &[]);
    assert!(holds(&rigged["execution"], costs(&toss["parts"][1]["policy"])[0]));
    assert_eq!(rigged["execution"]["agrees"], false);
}

#[test]
fn the_seed_decides_the_figures_and_the_threads_do_not() {
    let with =
        |seed, threads| simulate(PROBLEM, POLICY, &["--runs", "1000", "--seed", seed, "--threads", threads]);
    assert_eq!(with("7", "1"), with("7", "3"));
    assert_ne!(with("7", "1")["execution"], with("8", "1")["execution"]);
}

#[test]
fn the_standard_error_and_the_chance_of_the_goal_match_a_coin() {
    let scratch = Scratch::new();
    let problem =
        scratch.model("discount = 0.5", "'won'", "a,go,won,0.3,0\na,go,lost,0.7,0\nlost,go,lost,1,1\n");
    let simulation = simulate(&problem, &scratch.save("policy.json", &["policy", &problem, "1"]), &[]);
    // A run costs 1 if it is lost, and nothing otherwise.
    let won = number(&simulation["goal_probability"]["mean"]);
    assert!(holds(&simulation["goal_probability"], 0.3));
    assert_near(number(&simulation["execution"]["mean"]), 1.0 - won);
    assert_near(number(&simulation["execution"]["standard_error"]), (won * (1.0 - won) / 9999.0).sqrt());
    assert_eq!(
        (&simulation["steps_to_goal"]["mean"], &simulation["collisions"]),
        (&1.0.into(), &Value::Null)
    );
}

#[test]
fn a_patrol_that_leaves_nothing_to_chance_is_summed_exactly_however_near_1_the_discount() {
    let scratch = Scratch::new();
    let problem = scratch.model("discount = 0.99999", "", "a,go,b,1,1\nb,go,c,1,0\nc,go,a,1,0\n");
    let simulation =
        simulate(&problem, &scratch.save("policy.json", &["policy", &problem, "2"]), &["--runs", "100"]);
    assert_near(number(&simulation["execution"]["mean"]), 1.0 / (1.0 - 0.99999f64.powi(3)));
    assert_near(number(&simulation["checkins"]["mean"]), 1.0 / (1.0 - 0.99999f64.powi(2)));
    assert_eq!((&simulation["cut_off"], &simulation["execution"]["agrees"]), (&0.into(), &true.into()));
}

#[test]
fn runs_that_are_cut_off_widen_the_interval_so_that_it_still_holds_the_truth() {
    let scratch = Scratch::new();
    // Nearly all of the cost comes after the runs are cut off.
    let problem = scratch.model("discount = 0.9999", "", "a,go,a,0.999,0\na,go,b,0.001,0\nb,go,b,1,1\n");
    let policy = scratch.save("policy.json", &["policy", &problem, "1"]);
    let flags = ["--runs", "200", "--max-steps", "50"];
    let simulation = simulate(&problem, &policy, &flags);
    assert!(holds(&simulation["execution"], 0.9999 * 0.001 / (1.0 - 0.9999 * 0.999) / (1.0 - 0.9999)));
    assert!(holds(&simulation["checkins"], 1.0 / (1.0 - 0.9999)));
    assert!(number(&simulation["execution"]["unsimulated"]) > 8000.0);
    assert!(stdout(&[&["simulate", &problem, &policy], &flags[..]].concat()).contains("raise --max-steps"));
}

#[test]
fn a_goal_beyond_the_reach_of_the_discount_still_counts_as_reached() {
    let scratch = Scratch::new();
    let problem = scratch.model("discount = 0.1", "'b'", "a,go,a,0.98,1\na,go,b,0.02,1\n");
    let simulation =
        simulate(&problem, &scratch.save("policy.json", &["policy", &problem, "1"]), &["--runs", "1000"]);
    assert_eq!(simulation["goal_probability"]["mean"], 1.0);
    assert!(holds(&simulation["steps_to_goal"], 50.0));
}

#[test]
fn a_policy_on_a_changed_world_is_said_to_miss_its_prediction() {
    assert!(stdout(&["simulate", PROBLEM, POLICY, "--drift", "0.2", "--runs", "500"]).contains("OUTSIDE"));
}

#[test]
fn a_policy_that_does_not_fit_is_refused_with_the_place() {
    let scratch = Scratch::new();
    for (place, value, phrase) in [
        ("/plans/0/0,1", serde_json::json!(["fly"]), "no action \"fly\""),
        ("/plans/1/0,1", serde_json::json!(["east"]), "plans[1], state \"0,1\": it has 1 actions"),
        ("/plans/0", serde_json::json!({}), "lacks state \"0,1\""),
        ("/plans/0", serde_json::json!({ "9,9": ["east"] }), "no state \"9,9\""),
        ("/cycle", serde_json::json!([]), "needs a stride"),
        ("/prefix", serde_json::json!([]), "3 tables for 2 strides"),
    ] {
        let mut policy = read_json(POLICY);
        *policy.pointer_mut(place).unwrap() = value;
        assert_refused(
            &["simulate", PROBLEM, &scratch.write("bad.json", policy.to_string())],
            &["bad.json", phrase],
        );
    }
    let mut toss = read_json(MIXTURE);
    toss["parts"][0]["probability"] = 2.into();
    assert_refused(&["simulate", PROBLEM, &scratch.write("toss.json", toss.to_string())], &["sum to 1"]);
}

#[test]
fn a_certain_run_agrees_however_near_to_1_the_discount_is() {
    let scratch = Scratch::new();
    // In the second, the costs all but cancel.
    for costs in [[1.0, 2.0], [1e6, -1e6]] {
        for discount in [0.99999, 0.99999999, 0.999999999] {
            let rows = format!("a,x,b,1,{}\nb,x,a,1,{}\n", costs[0], costs[1]);
            let problem = scratch.model(&format!("discount = {discount}"), "", &rows);
            let simulation =
                simulate(&problem, &scratch.save("policy.json", &["policy", &problem, "3"]), &[]);
            let agree = [&simulation["execution"]["agrees"], &simulation["checkins"]["agrees"]];
            assert_eq!(agree, [true, true], "{costs:?} at {discount}: {simulation}");
            let checkins = 1.0 / ((1.0 - discount) * (1.0 + discount + discount * discount));
            assert!(
                holds(&simulation["checkins"], checkins)
                    && !holds(&simulation["checkins"], 1.00001 * checkins)
            );
        }
    }
}

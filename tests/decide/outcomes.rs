//! Outcomes against closed forms and against `doorway`'s own arithmetic, and budgets on them.

use serde_json::Value;

use crate::doorway::{self, PROBLEM};
use crate::support::{assert_refused, json, run};
use crate::{Scratch, assert_near, costs, list, number, read_json};

const FIGURES: [&str; 5] =
    ["goal_probability", "failure_probability", "checkin_count", "steps", "collisions"];

/// Each step arrives with probability 0.3, and fails with 0.1.
const FERRY: &str = "a,go,done,0.3,1\na,go,sunk,0.1,1\na,go,a,0.6,1\n";

fn outcome(problem: &str, schedule: &str, flags: &[&str]) -> [Option<f64>; 5] {
    let policy = json(&[&["policy", problem, schedule], flags].concat());
    FIGURES.map(|figure| policy["outcome"].get(figure).expect("every figure is there").as_f64())
}

#[track_caller]
fn assert_figures(found: [Option<f64>; 5], expected: [Option<f64>; 5]) {
    assert_eq!(found.map(|figure| figure.is_some()), expected.map(|figure| figure.is_some()), "{found:?}");
    found.into_iter().flatten().zip(expected.into_iter().flatten()).for_each(|(a, b)| assert_near(a, b));
}

#[test]
fn an_endless_schedule_sums_a_geometric_series_whatever_the_discount() {
    let scratch = Scratch::new();
    let problem = scratch.model("", "'done'", FERRY);
    let stays = |steps: i32| 0.6f64.powi(steps);
    for (schedule, checkins) in [
        ("(1)", 2.5),
        ("(3)", 1.0 / (1.0 - stays(3))),
        ("4(12)", 1.0 + stays(4) * (1.0 + stays(1)) / (1.0 - stays(3))),
    ] {
        for discount in ["0.5", "1"] {
            let found = outcome(&problem, schedule, &["--failure", "sunk", "--discount", discount]);
            assert_figures(found, [Some(0.75), Some(0.25), Some(checkins), Some(2.5), None]);
        }
    }
}

#[test]
fn a_horizon_cuts_the_series_also_in_the_middle_of_a_stride() {
    let scratch = Scratch::new();
    let problem = scratch.model("discount = 0.9\nhorizon = 5\ncheckin_cost = 7", "'done'", FERRY);
    let ended = 1.0 - 0.6f64.powi(5);
    let expected = [0.75 * ended, 0.25 * ended, 1.0 + 0.6f64.powi(3), 2.5 * ended].map(Some);
    let found = outcome(&problem, "(3)", &["--failure", "sunk"]);
    assert_figures(found, [expected[0], expected[1], expected[2], expected[3], None]);
}

#[test]
fn any_chance_of_going_on_for_ever_makes_the_counts_null() {
    let scratch = Scratch::new();
    for lost in [0.25, 1e-30] {
        let rows =
            format!("a,go,done,{},1\na,go,a,0.5,1\na,go,b,{lost},1\nb,go,c,1,1\nc,go,b,1,1\n", 0.5 - lost);
        let found = outcome(&scratch.model("discount = 0.9", "'done'", &rows), "1(23)", &[]);
        assert_figures(found, [Some(1.0 - 2.0 * lost), Some(0.0), None, None, None]);
    }
}

#[test]
fn a_walk_that_takes_very_long_is_still_exact() {
    // A fair walk from one end of 200 states, which bounces there, takes n² steps to leave by the other.
    let name = |state: usize| if state == 0 { "a".to_owned() } else { state.to_string() };
    let step = |from: usize| {
        format!("{0},go,{1},0.5,1\n{0},go,{2},0.5,1\n", name(from), name(from - 1), name(from + 1))
    };
    let rows = "a,go,1,1,1\n".to_owned() + &(1..200).map(step).collect::<String>();
    let scratch = Scratch::new();
    let found = outcome(&scratch.model("discount = 0.5", "'200'", &rows), "(2)", &[]);
    assert_figures(found, [Some(1.0), Some(0.0), Some(20_000.0), Some(40_000.0), None]);
}

#[test]
fn a_robot_that_never_sets_out_has_no_collisions_and_one_that_scrapes_for_ever_has_endless_ones() {
    let idle = outcome(PROBLEM, "(2)", &["--goal-cost", "0.5", "--wait-cost", "0"]);
    assert_figures(idle, [Some(0.0), Some(0.0), None, None, Some(0.0)]);
    let scraping = outcome(PROBLEM, "(2)", &["--goal-cost", "0.5", "--collision-cost=-1"]);
    assert_eq!(scraping[4], None);
}

/// Each point of a fresh result's front, with the policy that its schedule and weight export.
fn front_with_policies(result: &Value) -> Vec<(&Value, Value)> {
    let export = |point: &Value| {
        let weight = format!("{},{}", point["weight"][0], point["weight"][1]);
        json(&["policy", PROBLEM, point["schedule"].as_str().unwrap(), "--weight", &weight])
    };
    list(&result["front"]).iter().map(|point| (point, export(point))).collect()
}

#[test]
fn outcomes_on_a_map_are_right_in_the_result_in_policies_and_under_budgets() {
    let scratch = Scratch::new();
    let path = scratch.save("result.json", &["solve", PROBLEM, "--length", "3", "--alphas", "3", "--json"]);
    let result = read_json(&path);
    let front = front_with_policies(&result);
    let recorded = front.iter().filter(|(point, _)| point.get("outcome").is_some());
    assert!(recorded.inspect(|(point, policy)| assert_eq!(point["outcome"], policy["outcome"])).count() > 3);
    let figure = |policy: &Value, name: &str| number(&policy["outcome"][name]);
    for (_, policy) in &front {
        let exact = doorway::evaluate(policy, 0.9);
        for (name, exact) in
            FIGURES.into_iter().zip([1.0, 0.0, exact.checkins, exact.steps, exact.collisions])
        {
            assert_near(figure(policy, name), exact);
        }
    }

    let middle = &front[front.len() / 2].1;
    for (flag, name, minimised) in [
        ("--max-checkin-count", "checkin_count", 0),
        ("--max-steps", "steps", 1),
        ("--max-collisions", "collisions", 1),
    ] {
        let limit = figure(middle, name) * 1.0001;
        let within = front.iter().filter(|(_, policy)| figure(policy, name) <= limit);
        let best = within.map(|(point, _)| costs(point)[minimised]).fold(f64::INFINITY, f64::min);
        let command = ["policy", "--result", &path, flag, &limit.to_string()];
        assert_eq!(costs(&json(&command))[minimised], best, "{flag}");
        let mixed = json(&[&command[..], &["--mix-schedules"]].concat());
        assert!(costs(&mixed)[minimised] <= best && figure(&mixed, name) <= limit * (1.0 + 1e-9), "{flag}");
    }

    let limit = costs(front[0].0)[1].midpoint(costs(front[1].0)[1]).to_string();
    let toss = json(&["policy", "--result", &path, "--max-checkins", &limit, "--mix-schedules"]);
    let share = |part: &Value| number(&part["probability"]) * doorway::evaluate(&part["policy"], 0.9).steps;
    assert_near(figure(&toss, "steps"), list(&toss["parts"]).iter().map(share).sum());
}

#[test]
fn a_chance_of_arriving_buys_the_fewest_checkins_that_give_it() {
    let scratch = Scratch::new();
    let map = "discount = 1\nfailure_cost = 100\n[grid]\ndrift = 0.1\nmap = '''\nXXXXXXXXXX\n..........\nS........G\n..........\nXXXXXXXXXX\n'''";
    let path =
        scratch.save("result.json", &["solve", &scratch.write("ledge.toml", map), "--length", "3", "--json"]);
    let result = read_json(&path);
    let arrives = |policy: &Value| number(&policy["outcome"]["goal_probability"]);
    let rows: Vec<&Value> =
        list(&result["front"]).iter().filter(|point| point.get("outcome").is_some()).collect();
    assert!(arrives(rows[0]) >= 0.95 && arrives(rows[rows.len() - 1]) < 0.95);
    for budget in [["--min-goal-probability", "0.95"], ["--max-failure-probability", "0.05"]] {
        let chosen = json(&[&["policy", "--result", &path], &budget[..]].concat());
        assert!(arrives(&chosen) >= 0.95 && chosen["within_budget"] == true);
        assert!(rows.iter().all(|row| arrives(row) < 0.95 || costs(row)[1] >= costs(&chosen)[1]));
    }
    let ran = run(&["policy", "--result", &path, "--max-steps", "0.5"]);
    assert!(
        ran.stdout.contains("\"within_budget\": false") && ran.stderr.contains("nearest"),
        "{}",
        ran.stderr
    );
    assert_refused(
        &["policy", "--result", &path, "--min-goal-probability", "95"],
        &["--min-goal-probability", "0 to 1"],
    );
}

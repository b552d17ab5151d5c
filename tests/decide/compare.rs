use serde_json::{Value, json};

use crate::doorway::{PROBLEM, RESULT};
use crate::support::{self, run};
use crate::{Scratch, assert_near, costs, list, number, read_json};

/// Compares two results that are given as the points of each schedule, the reference in a scale of 10 by 2.
fn compare(result: &[&[[f64; 2]]], reference: &[&[[f64; 2]]]) -> Value {
    let scratch = Scratch::new();
    let write = |name: &str, schedules: &[&[[f64; 2]]], scale: f64| {
        let (mut entries, mut front) = (Vec::new(), Vec::new());
        for (points, stride) in schedules.iter().zip(1..) {
            let schedule = format!("({stride})");
            let policy = |&[e, c]: &[f64; 2]| json!({ "schedule": schedule, "weight": [1, 1], "execution": e, "checkins": c });
            let policies: Vec<Value> = points.iter().map(policy).collect();
            entries
                .push(json!({ "schedule": schedule, "prefix": [], "cycle": [stride], "policies": policies }));
            front.extend(policies);
        }
        let scale = json!({ "execution": scale, "checkins": 2 });
        let file = json!({ "format": "psmdp-result/1", "scale": scale, "gap": null, "schedules": entries, "front": front });
        scratch.write(name, file.to_string())
    };
    support::json(&["compare", &write("a.json", result, 999.0), &write("b.json", reference, 10.0), "--json"])
}

#[test]
fn a_missing_point_costs_the_area_and_the_distance_worked_out_on_paper() {
    let comparison =
        compare(&[&[[0.0, 4.0]], &[[10.0, 0.0]]], &[&[[0.0, 4.0]], &[[4.0, 1.0]], &[[10.0, 0.0]]]);
    // Both staircases hold 40 in place of 4·4 + 6·1.
    assert_near(number(&comparison["quality"]), 1.0 - (18.0 + 18.0) / (22.0 + 22.0));
    assert_near(number(&comparison["loss"]), (10.0 - 4.0) / 10.0);
    assert_eq!(comparison["gain"], 0.0);
}

#[test]
fn a_schedule_of_two_policies_has_an_optimistic_corner_and_a_toss() {
    let comparison = compare(&[&[[0.0, 4.0], [10.0, 0.0]]], &[&[[0.0, 4.0]], &[[5.0, 2.0]], &[[10.0, 0.0]]]);
    // The realizable areas are 40 and 30, and the optimistic ones 0 and 30.
    assert_near(number(&comparison["quality"]), 1.0 - (10.0 + 30.0) / 60.0);
    assert_near(number(&comparison["loss"]), 0.5);
    assert_near(number(&comparison["loss_with_tosses"]), 0.0);
}

#[test]
fn a_reference_of_one_point_has_a_quality_only_if_it_is_matched() {
    assert_eq!(compare(&[&[[1.0, 1.0]]], &[&[[1.0, 1.0]]])["quality"], 1.0);
    let missed = compare(&[&[[2.0, 1.0]]], &[&[[1.0, 1.0]]]);
    assert_eq!((&missed["quality"], &missed["loss"]), (&Value::Null, &json!(0.1)));
}

#[test]
fn the_loss_of_a_shorter_search_is_the_worst_over_all_pairs_of_points() {
    let scratch = Scratch::new();
    let short = scratch.save("short.json", &["solve", PROBLEM, "--json", "--length", "1"]);
    let (ours, theirs) = (read_json(&short), read_json(RESULT));
    let scale = costs(&theirs["scale"]);
    let loss_at = |target: [f64; 2]| {
        let excess =
            |point: [f64; 2]| ((point[0] - target[0]) / scale[0]).max((point[1] - target[1]) / scale[1]);
        list(&ours["front"]).iter().map(costs).map(excess).fold(f64::MAX, f64::min)
    };
    let worst = list(&theirs["front"]).iter().map(costs).map(loss_at).fold(0.0, f64::max);
    assert!(worst > 0.01);
    assert_near(number(&support::json(&["compare", &short, RESULT, "--json"])["loss"]), worst);
    assert_near(number(&support::json(&["compare", RESULT, &short, "--json"])["gain"]), worst);
    assert!(support::stdout(&["compare", &short, RESULT]).contains(&format!("{:.3}%", 100.0 * worst)));
}

#[test]
fn results_of_different_problems_have_no_quality() {
    let scratch = Scratch::new();
    for flags in ["--drift 0.2", "--drift 0.2 --strides 1,2", "--checkin-discount 0.5", "--goal 4,0"] {
        let command = [&["solve", PROBLEM, "--json"][..], &Vec::from_iter(flags.split(' '))].concat();
        let ran = run(&["compare", &scratch.save("other.json", &command), RESULT, "--json"]);
        assert!(ran.stderr.contains("different problems"), "{flags}: {}", ran.stderr);
        let comparison: Value = serde_json::from_str(&ran.stdout).unwrap();
        assert!(comparison["quality"].is_null() && comparison["mismatch"].is_string(), "{flags}");
    }
    let same = scratch.save("same.json", &["solve", PROBLEM, "--json", "--strides", "1,2"]);
    let comparison = support::json(&["compare", &same, RESULT, "--json"]);
    assert!(comparison["quality"].is_number() && comparison["mismatch"].is_null());
}

#[test]
fn an_evaluation_with_unequal_discounts_matches_the_search_of_the_same_schedules() {
    let scratch = Scratch::new();
    let save = |name: &str, words: &[&str]| {
        let flags = ["examples/corridor.toml", "--json", "--checkin-discount", "0.9", "--strides", "3"];
        scratch.save(name, &[&words[..1], &flags, &words[1..]].concat())
    };
    let (searched, evaluated) = (save("solve.json", &["solve"]), save("eval.json", &["eval", "3"]));
    assert!(list(&read_json(&evaluated)["front"]).len() > 2, "with two points, the discounts change nothing");
    assert_eq!(support::json(&["compare", &evaluated, &searched, "--json"])["quality"], 1.0);
    assert_eq!(read_json(&evaluated)["problem"]["checkin_discount"], 0.9);
}

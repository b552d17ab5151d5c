use serde_json::json;

use crate::doorway::{self, PROBLEM};
use crate::support::{assert_refused, json, run, stdout};
use crate::{Scratch, assert_near, costs, csv_rows, list, number, read};

#[test]
fn every_point_of_a_front_exports_a_policy_that_costs_what_the_front_said() {
    for (discount, gap) in [("0.9", "0.01"), ("0.7", ""), ("0.93", "")] {
        let problem = [PROBLEM, "--checkin-discount", discount];
        let proof: &[&str] = if gap.is_empty() { &[] } else { &["--gap", gap] };
        let result = json(&[&["solve", "--json", "--cycle", "2"], &problem[..], proof].concat());
        let front = list(&result["front"]);
        assert!(front.len() > 5);
        for point in front.iter().step_by(front.len().div_ceil(12)) {
            let weight = format!("{},{}", point["weight"][0], point["weight"][1]);
            let schedule = [point["schedule"].as_str().unwrap(), "--weight", &weight];
            let policy = json(&[&["policy"], &problem[..], &schedule].concat());
            assert_eq!(costs(&policy), costs(point));
            let exact = doorway::evaluate(&policy, discount.parse().unwrap());
            exact.costs.into_iter().zip(costs(point)).for_each(|(exact, said)| assert_near(said, exact));
        }
    }
}

#[test]
fn the_corridor_has_its_known_end_policies() {
    let end = |weight| json(&["policy", "examples/corridor.toml", "22(3)", "--weight", weight]);
    assert_near(number(&end("1.0,0.0")["execution"]), -1471895.549126);
    assert_near(number(&end("0,1")["checkins"]), 9.470293388);
}

#[test]
fn the_timetable_gives_the_step_of_each_check_in() {
    let ran = run(&["policy", PROBLEM, "12(31)"]);
    let policy: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(policy["timetable"], json!({ "prefix": [0, 1], "cycle": [3, 6], "period": 4 }));
    assert!(ran.stderr.contains("steps 0, 1, 3, 6, 7, 10, ..."), "{}", ran.stderr);
}

#[test]
fn an_alpha_is_the_weight_that_eval_gives_it_under_the_same_strides() {
    let weight = |strides| {
        let listed = json(&["eval", PROBLEM, "23", "--json", "--alphas", "0.25", "--strides", strides]);
        let policy = json(&["policy", PROBLEM, "23", "--alpha", "0.25", "--strides", strides]);
        assert_eq!(policy["weight"], listed["schedules"][0]["policies"][1]["weight"]);
        policy["weight"].clone()
    };
    assert_ne!(weight("1,2"), weight("1,4"));
}

#[test]
fn the_csv_holds_the_same_plans_with_their_times() {
    let (scratch, policy) = (Scratch::new(), json(&["policy", PROBLEM, "1(23)"]));
    stdout(&["policy", PROBLEM, "1(23)", "--out", &scratch.path("plans.csv")]);
    let rows = csv_rows(&read(&scratch.path("plans.csv")));
    assert_eq!(rows[0].join(" "), "part probability checkin step period state action_1 action_2 action_3");
    assert_eq!(rows.len() - 1, 3 * 15);
    for row in &rows[1..] {
        let checkin: usize = row[2].parse().unwrap();
        assert_eq!(row[3..5], [["0", "0"], ["1", "5"], ["3", "5"]][checkin]);
        let actions: Vec<&String> = row[6..].iter().filter(|action| !action.is_empty()).collect();
        assert_eq!(json!(actions), policy["plans"][checkin][&row[5]]);
    }
}

#[test]
fn names_that_look_like_formulas_stay_text_in_a_spreadsheet() {
    let scratch = Scratch::new();
    let problem = scratch.model("discount = 0.9", "", "a,@go,=1+1,1,1\n=1+1,-2+3,'b,1,1\n'b,+x;=y,a,1,1\n");
    let text = stdout(&["policy", &problem, "1", "--csv"]);
    let cells: Vec<String> = csv_rows(&text)[1..].iter().map(|row| row[5..].join(" ")).collect();
    assert_eq!(cells, ["a '@go", "'=1+1 '-2+3", "''b '+x;=y"]);
    assert!(text.contains("\"'+x;=y\""), "a semicolon must not split a cell: {text}");
}

#[test]
fn states_from_which_a_schedule_is_infeasible_have_no_plan() {
    let scratch = Scratch::new();
    // From `fork` the robot must look before its next step.
    let rows =
        "a,go,end,1,5\na,try,fork,1,0\nfork,go,l,0.5,0\nfork,go,r,0.5,0\nl,left,end,1,0\nr,right,end,1,0\n";
    let problem = scratch.model("discount = 0.9", "'end'", rows);
    let policy = json(&["policy", &problem, "2"]);
    assert_eq!(policy["plans"][0]["a"], json!(["try", "go"]));
    assert!(policy["plans"][0].get("fork").is_none());
    assert_refused(&["policy", &problem, "2", "--start", "fork"], &["(2) is infeasible", "\"fork\""]);
}

#[test]
fn a_request_that_makes_no_sense_is_refused() {
    for (words, phrase) in [
        (&[][..], "SCHEDULE"),
        (&["23", "--weight", "0,0"], "not both 0"),
        (&["23", "--weight", "-1,1"], "two numbers"),
        (&["23", "--max-checkins", "3"], "cannot be used with"),
        (&["23", "--mix"], "cannot be used with"),
        (&["23", "--alphas", "0.3"], "cannot be used with"),
        (&["23", "--out", PROBLEM], "this command reads it"),
        (&["--result", doorway::RESULT, "--mix"], "--max-checkins"),
        (&["--result", doorway::RESULT, "--max-checkins", "nan"], "must be a number"),
        (
            &["--result", doorway::RESULT, "--max-checkins", "3", "--max-execution", "0"],
            "cannot be used with",
        ),
        (&["40,"], "stride"),
    ] {
        assert_refused(&[&["policy", PROBLEM], words].concat(), &[phrase]);
    }
}

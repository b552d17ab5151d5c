//! Results and policies remember their problem.

use crate::doorway::{POLICY, PROBLEM, RESULT};
use crate::support::{assert_refused, json, run, stdout};
use crate::{Scratch, costs, read};

const MAP: &str = "type octile\nheight 3\nwidth 6\nmap\n...@..\n......\n...@..\n";
const FLAGS: [&str; 10] = [
    "--start",
    "0,1",
    "--goal",
    "5,0",
    "--drift",
    "0.1",
    "--checkin-cost",
    "*=2,3,1=5",
    "--collision-cost",
    "4",
];

#[test]
fn the_problems_flags_and_even_its_path_may_be_left_out() {
    let scratch = Scratch::new();
    let map = scratch.write("yard.map", MAP);
    let result =
        scratch.save("result.json", &[&["solve", &map, "--length", "2", "--json"], &FLAGS[..]].concat());
    let told = stdout(&[&["policy", &map, "--result", &result], &FLAGS[..]].concat());
    assert_eq!(stdout(&["policy", &map, "--result", &result]), told);
    assert_eq!(stdout(&["policy", "--result", &result]), told);

    let policy = scratch.write("policy.json", told);
    let simulated = stdout(&[&["simulate", &map, &policy], &FLAGS[..]].concat());
    assert_eq!(stdout(&["simulate", &map, &policy]), simulated);
    assert_eq!(stdout(&["simulate", &policy]), simulated);
    let windy = run(&["simulate", &policy, "--drift", "0.2"]);
    assert!(windy.stdout != simulated && windy.stderr.contains("another problem"), "{}", windy.stderr);

    let page = scratch.path("report.html");
    for inputs in [&[&map[..], &result][..], &[&result]] {
        stdout(&[&["report", "--out", &page], inputs].concat());
        assert!(read(&page).contains("--goal 5,0"));
    }
}

#[test]
fn flags_that_make_a_whole_problem_are_not_added_to() {
    let scratch = Scratch::new();
    let policy = scratch.save("policy.json", &["policy", PROBLEM, "2", "--drift", "0.2", "--move-cost", "3"]);
    let mean = |flags: &[&str]| {
        json(&[&["simulate", PROBLEM, &policy, "--json"], flags].concat())["execution"]["mean"].take()
    };
    assert_eq!(mean(&[]), mean(&["--drift", "0.2", "--move-cost", "3"]));
    assert_eq!(mean(&["--drift", "0.2"]), mean(&["--drift", "0.2", "--move-cost", "1"]));
    let unnamed = json(&["simulate", &policy, "--drift", "0.2", "--json"]);
    assert_eq!(unnamed["execution"]["mean"], mean(&[]), "without PROBLEM, flags change only their own keys");
}

#[test]
fn a_result_of_another_problem_is_named() {
    let scratch = Scratch::new();
    let problem = scratch.write("door.toml", read(PROBLEM));
    let result = scratch.save("result.json", &["solve", &problem, "--length", "2", "--json"]);
    let refused = |flags: &[&str], why: &str| {
        assert_refused(
            &[&["policy", "--result", &result], flags].concat(),
            &["result.json", "another problem", why],
        );
    };
    refused(&["examples/splitter.toml"], "made for \"door\", and this is \"splitter\"");
    refused(&["--discount", "0.8"], "its discount was 0.9, and here it is 0.8");
    refused(&["--horizon", "9"], "its horizon was none, and here it is 9");
    let same = json(&["policy", PROBLEM, "--result", &result]);
    assert_eq!(costs(&same), costs(&json(&["policy", "--result", &result])));
    scratch.write("door.toml", read(PROBLEM).replace("40", "41"));
    refused(&[], "before a file changed");
    std::fs::remove_file(&problem).unwrap();
    assert_refused(&["policy", "--result", &result], &["door.toml", "name the problem"]);
}

#[test]
fn files_that_record_no_problem_ask_for_it() {
    assert_refused(&["policy", "--result", RESULT], &["result-1.json", "name the problem"]);
    assert_refused(&["simulate", POLICY], &["policy-1.json", "name the problem"]);
    assert!(json(&["policy", PROBLEM, "--result", RESULT])["outcome"]["steps"].is_number());
}

#[test]
fn a_problem_with_no_stored_file_after_it_asks_for_one() {
    assert_refused(&["simulate", PROBLEM], &["after the problem", "psmdp policy"]);
    assert_refused(
        &["report", PROBLEM, "--out", &Scratch::new().path("a.html")],
        &["after the problem", "--out"],
    );
}

#[test]
fn results_to_different_horizons_are_of_different_problems() {
    let scratch = Scratch::new();
    let [short, long] = ["6", "7"].map(|steps| {
        let problem = scratch.write("door.toml", read(PROBLEM).replace("length = 3", ""));
        scratch.save(&format!("{steps}.json"), &["solve", &problem, "--horizon", steps, "--json"])
    });
    assert_eq!(
        json(&["compare", &short, &long, "--json"])["mismatch"],
        "the horizon is 6 in one, and 7 in the other"
    );
}

//! Small inputs that have tripped other solvers. Those of one format are with that format's tests.

use serde_json::json;

use crate::{Folder, assert_close, assert_says, check, command, json, refused, support, value};

const FLAGS: &str = "--discount 0.9 --start 0";

/// In each format, a model whose state 0 has one action, `go`, with these outcomes. Other states absorb.
fn one_row(folder: &Folder, outcomes: &[(usize, &str)]) -> [String; 4] {
    let lines = |line: &dyn Fn(usize, &str) -> String| {
        outcomes.iter().map(|&(to, p)| line(to, p)).collect::<String>()
    };
    let others: String = (1..10).map(|state| format!("state {state}\n")).collect();
    let (drn, cassandra) =
        (lines(&|to, p| format!("{to} : {p}\n")), lines(&|to, p| format!("T: go : 0 : {to} {p}\n")));
    [
        folder.table(&lines(&|to, p| format!("0,go,{to},{p},1\n"))),
        folder
            .write("a.drn", format!("@type: MDP\n@nr_states\n10\n@model\nstate 0\naction go\n{drn}{others}")),
        folder.write(
            "a.tra",
            format!("10 1 {}\n{}", outcomes.len(), lines(&|to, p| format!("0 0 {to} {p} go\n"))),
        ),
        folder.write(
            "a.mdp",
            format!("values: cost states: 10 actions: go T: go identity T: go : 0 : 0 0 {cassandra}"),
        ),
    ]
}

#[test]
fn rows_that_sum_to_one_but_for_rounding_are_accepted() {
    let folder = Folder::new();
    for (count, probability) in
        [(9, "1/9"), (9, "0.1111111111111111"), (3, "0.3333333333"), (3, "0.33333"), (6, "0.166667")]
    {
        let outcomes: Vec<_> = (1..=count).map(|to| (to, probability)).collect();
        for path in one_row(&folder, &outcomes) {
            assert_eq!(check(&path, FLAGS)["reachable"], count + 1, "{path}");
        }
    }
}

#[test]
fn such_a_row_is_renormalised() {
    assert_close(value(&Folder::new().table("0,go,0,0.999995,1"), "--discount 0.99 --start 0"), 100.0);
}

#[test]
fn any_other_row_is_refused_with_its_state_action_and_sum() {
    let folder = Folder::new();
    for (outcomes, sum) in [
        (&[(1, "0.5"), (2, "0.575")][..], "sum to 1.075"),
        (&[(1, "1.075")], "sum to 1.075"),
        (&[(1, "0.5"), (2, "0.49998")], "sum to 0.99998"),
        (&[(1, "50"), (2, "50")], "sum to 100"),
    ] {
        for path in one_row(&folder, outcomes) {
            refused(&path, FLAGS, &[&format!("{path}:"), r#"state "0", action "go""#, sum]);
        }
    }
}

#[test]
fn a_probability_that_is_negative_or_no_number_is_refused_even_if_the_row_sums_to_one() {
    let folder = Folder::new();
    for (bad, phrase) in [("-0.5", "probability"), ("nan", "nan"), ("inf", "inf"), ("1/0", "1/0")] {
        for path in one_row(&folder, &[(1, "1.5"), (2, bad)]) {
            refused(&path, FLAGS, &[&format!("{path}:"), phrase]);
        }
    }
}

#[test]
fn a_discount_out_of_range_is_refused_wherever_it_is_given() {
    let (folder, range) = (Folder::new(), "above 0 and at most 0.999999999");
    let table = folder.table("0,go,0,1,1");
    for discount in ["0", "1.5", "-0.9", "0.9999999999999"] {
        refused(&table, &format!("--start 0 --discount {discount}"), &["--discount", range]);
        refused(&table, &format!("{FLAGS} --checkin-discount {discount}"), &["--checkin-discount", range]);
        refused(&folder.edited("yard.toml", "0.9", discount), "", &["yard.toml:1:12", range]);
        refused(&folder.edited("ferry.pomdp", "0.9", discount), "", &["ferry.pomdp:2:11", range]);
    }
    refused(&table, "--start 0 --discount nan", &["--discount", range]);
}

#[test]
fn a_goal_that_cannot_be_reached_gives_a_warning_and_the_search_ends() {
    let folder = Folder::new();
    for (path, flags) in [
        (folder.write("wall.toml", "discount = 0.9\n[grid]\nmap = 'S#G'"), ""),
        (folder.table("0,go,0,1,1 1,go,1,1,0"), "--discount 0.9 --start 0 --goal 1"),
    ] {
        let ran = support::run(&command("solve", &path, flags));
        assert_eq!(ran.code, Some(0), "{}", ran.stderr);
        assert!(ran.stderr.contains("no goal can be reached"), "{}", ran.stderr);
        assert_close(value(&path, flags), 10.0);
    }
}

#[test]
fn ties_between_policies_end_with_the_same_result_each_run() {
    let folder = Folder::new();
    for (path, flags) in [
        (folder.write("open.txt", "S..\n...\n..G"), "--discount 0.9"),
        (folder.write("still.txt", "S..\n...\n..G"), "--discount 0.9 --drift 0"),
        (
            folder.table("0,a,0,0.5,1 0,a,1,0.5,1 0,b,0,0.5,1 0,b,1,0.5,1"),
            "--discount 0.9 --start 0 --goal 1",
        ),
    ] {
        let solve =
            |threads| support::without_stats(json("solve", &path, &format!("{flags} --threads {threads}")));
        let first = solve(1);
        assert_eq!([solve(1), solve(2)], [first.clone(), first]);
    }
}

#[test]
fn a_problem_with_nothing_to_trade_has_a_front_of_one_point_and_no_nan() {
    let folder = Folder::new();
    for (rows, flags, execution) in [
        ("0,go,1,1,0 1,go,0,1,0", "", 0.0),
        ("0,go,0,1,1", "", 10.0),
        ("0,go,0,1,0", "--strides 1", 0.0),
        ("0,go,1,1,2", "--strides 3 --goal 1", 2.0),
        ("0,go,0,1,1", "--goal 0", 0.0),
    ] {
        let result = json("solve", &folder.table(rows), &format!("{FLAGS} {flags}"));
        assert_eq!(result["front"].as_array().unwrap().len(), 1, "{rows} {flags}");
        assert_close(result["front"][0]["execution"].as_f64().unwrap(), execution);
        assert!(result["front"][0]["checkins"].is_f64());
        assert!(["execution", "checkins"].iter().all(|cost| result["scale"][cost].as_f64().unwrap() > 0.0));
    }
}

#[test]
fn slow_convergence_does_not_stop_short_of_the_closed_form() {
    let folder = Folder::new();
    for discount in [0.99, 0.999_999] {
        let flags = format!("--discount {discount} --start 0");
        assert_close(value(&folder.table("0,go,0,1,1"), &flags), 1.0 / (1.0 - discount));
    }
    for (stay, leave, discount) in [(0.999, 0.001, 0.9999), (0.999_99, 0.000_01, 0.999_999)] {
        let path = folder.table(&format!("0,go,0,{stay},1 0,go,1,{leave},1"));
        assert_close(
            value(&path, &format!("--discount {discount} --start 0 --goal 1")),
            1.0 / (1.0 - stay * discount),
        );
    }
}

#[test]
fn a_goal_absorbs_whatever_the_file_says_and_a_warning_says_so() {
    let folder = Folder::new();
    let (path, flags) = (folder.table("0,go,1,1,1 1,go,0,1,50"), "--discount 0.9 --start 0 --goal 1");
    assert_close(value(&path, flags), 1.0);
    assert_close(value(&path, &format!("{flags} --goal-cost -2")), 1.0 - 0.9 * 20.0);
    assert_says(&check(&path, flags)["warnings"], "goals absorb");
    for (name, flags) in [("ferry.drn", "--cost fuel"), ("ferry.tra", "--cost fuel"), ("ferry.pomdp", "")] {
        let goal = if flags.is_empty() { "sea" } else { "1" };
        let (path, flags) = (crate::fixture(name), format!("--discount 0.9 --goal {goal} {flags}"));
        assert_close(value(&path, &flags), 3.0 / (1.0 - 0.9 / 4.0));
        assert_says(&check(&path, &flags)["warnings"], "goals absorb");
    }
}

#[test]
fn a_successor_listed_twice_is_added_except_in_cassandra_files_where_it_is_overwritten() {
    let folder = Folder::new();
    let [csv, drn, prism, cassandra] = one_row(&folder, &[(1, "0.5"), (1, "0.5")]);
    for path in [csv, drn, prism] {
        assert_eq!(check(&path, FLAGS)["transitions"], 2);
    }
    refused(&cassandra, FLAGS, &["sum to 0.5"]);
    let [csv, drn, prism, cassandra] = one_row(&folder, &[(1, "0.5"), (1, "1")]);
    for path in [csv, drn, prism] {
        refused(&path, FLAGS, &["sum to 1.5"]);
    }
    assert_eq!(check(&cassandra, FLAGS)["transitions"], 2);
    assert_close(value(&folder.table("0,go,1,0.25,4 0,go,1,0.75,8"), FLAGS), 7.0);
}

#[test]
fn a_probability_of_zero_is_no_transition() {
    let folder = Folder::new();
    for path in one_row(&folder, &[(0, "1"), (1, "0")]) {
        let summary = check(&path, FLAGS);
        assert_eq!(summary["reachable"], 1, "{path}");
        assert!(!summary["warnings"].to_string().contains("no actions"), "{summary}");
    }
    // A dense table writes an action that a state lacks as a row of zeros.
    let summary = check(&folder.table("0,go,1,1,1 0,rest,0,0,0 0,rest,1,0,0 1,go,0,1,1 1,rest,1,1,0"), FLAGS);
    assert_eq!((&summary["states_lacking_actions"], &summary["warnings"]), (&json!(1), &json!([])));
}

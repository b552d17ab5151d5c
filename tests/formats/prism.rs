//! PRISM's explicit files.

use serde_json::json;

use crate::{FERRY_VALUE, Folder, assert_close, assert_says, check, fixture, refused, results, value};

const FUEL: &str = "--discount 0.9 --cost fuel --goal port";
const FERRY: [&str; 5] = ["ferry.tra", "ferry.lab", "ferry1.srew", "ferry2.srew", "ferry2.trew"];

#[test]
fn every_dialect_of_the_ferry_has_its_closed_form_value() {
    for name in ["ferry.tra", "ferry-rows.pexp", "storm.tra"] {
        assert_close(value(&fixture(name), FUEL), FERRY_VALUE);
    }
}

#[test]
fn a_choices_number_is_not_its_action() {
    assert_eq!(results(&fixture("ferry.tra"), FUEL), results(&fixture("ferry.drn"), FUEL));
    assert_says(&check(&fixture("storm.tra"), FUEL)["warnings"], "by position");
}

#[test]
fn reward_structures_go_by_their_names_or_else_their_numbers() {
    refused(&fixture("ferry.tra"), "--discount 0.9", &["--cost NAME", r#""time", "fuel""#]);
    let folder = Folder::new();
    let path = folder.copy(&FERRY[..2]);
    folder.write("ferry7.srew", "3 1\n0 1");
    folder.write("ferry8.srew", "# It belongs to the model beside it.\n1 0");
    folder.write("ferry8.tra", "1 0 0");
    refused(&path, "--discount 0.9", &["reward models are \"7\"\n"]);
    assert_close(value(&path, "--discount 0.9 --reward 7"), -10.0);
}

#[test]
fn unequal_rewards_within_a_choice_are_weighted_by_probability() {
    let folder = Folder::new();
    folder.write("a.trew", "3 1 2\n0 0 1 4\n0 0 2 8");
    assert_close(
        value(&folder.write("a.tra", "3 1 2\n0 0 2 0.75\n0 0 1 0.25"), "--discount 0.9 --cost"),
        7.0,
    );
}

#[test]
fn a_lone_tra_file_starts_in_state_0_costs_nothing_and_may_have_deadlocks() {
    let summary = check(&Folder::new().write("a.tra", "4 1 1\n0 0 2 1 go"), "--discount 0.9");
    assert_eq!((&summary["states"], &summary["reachable"]), (&json!(4), &json!(2)));
    assert_says(&summary["warnings"], "every step costs 0");
    assert_says(&summary["warnings"], "\"2\" has no actions");
}

#[test]
fn chains_and_pomdps_are_read_too() {
    let folder = Folder::new();
    let pomdp =
        check(&folder.write("a.tra", "2 2 2 2\n- - 1 - 1\n0 0 1 1 1 go\n1 0 0 1 0 go"), "--discount 0.9");
    assert_eq!((&pomdp["start"][0]["state"], &pomdp["actions"]), (&json!("1"), &json!(["go"])));
    assert_says(&pomdp["notes"], "observations are dropped");
    folder.write("a.trew", "2 1\n0 1 6");
    assert_close(value(&folder.write("a.tra", "2 3\n0 0 0.5\n0 1 0.5\n1 1 1"), "--discount 0.5 --cost"), 4.0);
}

#[test]
fn a_bad_part_is_refused_in_its_own_file() {
    for (name, from, to, place, cause) in [
        ("ferry.tra", "(MDP)", "(IMDP)", ":1:16", "(interval) are not supported"),
        ("ferry.tra", "(MDP)", "(CTMC)", ":1:16", "(continuous-time) are not supported"),
        ("ferry.tra", "3 5 7", "ctmc", ":2:1", "(continuous-time) are not supported"),
        ("ferry.tra", ".75", "[0.7,0.8]", ":3:7", "interval models are not supported"),
        ("ferry.tra", "2 0 2 1\n", "", ":2:3", "the file has 4"),
        ("ferry.tra", "1/4 sail", "1/4 row", ":4:1", "the same action"),
        ("ferry.tra", "0 1 0 1", "0 2 0 1", ":5:1", "count up from 0"),
        ("ferry.tra", "2 0 2 1", "0 0 2 1", ":9:1", "must ascend"),
        ("ferry.tra", "2 0 2 1", "2 0 3 1", ":9:5", "below 3"),
        ("ferry.tra", "2 0 2 1", "2 0 2", ":9:1", "too short"),
        ("ferry.lab", "2: 2", "2: 5", ":4:4", "not declared"),
        ("ferry2.srew", "3 2", "4 2", ":3:1", "count of states"),
        ("ferry2.srew", "1 1", "0 1", ":5:1", "already has a reward"),
        ("ferry2.trew", "0 1 0 0.5", "0 1 2 0.5", ":6:1", "no such transition"),
        ("ferry2.trew", "0 1 0 0.5", "0 2 0 0.5", ":6:1", "no such choice"),
        ("ferry2.trew", "1 1 2 1\n", "", ":3:5", "the file has 4"),
    ] {
        let folder = Folder::new();
        let path = folder.copy(&FERRY);
        folder.edited(name, from, to);
        refused(&path, FUEL, &[&format!("{name}{place}"), cause]);
    }
}

#[test]
fn a_chain_has_a_reward_for_each_action_that_leads_to_a_successor() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --cost=");
    for (first, rewards, expected, is_unclear) in [
        (0.5, "2 1\n0 1 10", 5.0, false),
        (0.25, "2 2\n0 1 10\n0 1 2", 4.0, false),
        (0.25, "2 1\n0 1 10 b", 7.5, false),
        (0.25, "2 1\n0 1 10", 2.5, true),
    ] {
        let path = folder.write("a.tra", format!("2 3\n0 1 {first} a\n0 1 {} b\n1 1 1", 1.0 - first));
        folder.write("a.trew", rewards);
        assert_close(value(&path, flags), expected);
        assert_eq!(check(&path, flags)["warnings"].to_string().contains("go to the first"), is_unclear);
    }
    folder.write("a.trew", "2 3\n0 1 1\n0 1 1\n0 1 1");
    refused(
        &folder.write("a.tra", "2 3\n0 1 0.5 a\n0 1 0.5 b\n1 1 1"),
        flags,
        &["a.trew:4:1", "already has"],
    );
}

#[test]
fn a_deadlock_earns_its_state_reward_for_ever() {
    let folder = Folder::new();
    folder.write("a.srew", "2 1\n1 5");
    let path = folder.write("a.tra", "2 1 1\n0 0 1 1 go");
    assert_close(value(&path, "--discount 0.9 --cost="), 45.0);
    assert_says(&check(&path, "--discount 0.9 --cost=")["warnings"], "\"1\" has no actions");
    assert_close(value(&path, "--discount 0.9 --cost= --goal 1"), 0.0);
}

#[test]
fn neither_another_models_files_nor_packed_copies_are_more_rewards() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --cost time");
    let time = |reward: u32| format!("# Reward structure \"time\"\n1 1\n0 {reward}");
    let [path, sibling, _] =
        ["m.tra", "m.v2.tra", "m3.tra.gz"].map(|name| folder.write(name, "1 1 1\n0 0 0 1 a"));
    folder.write("m1.srew", time(1));
    folder.write("m1.srew.gz", std::fs::read(fixture("time.srew.gz")).unwrap());
    folder.write("m.v21.srew", time(2));
    folder.write("m31.srew", time(3));
    assert_close(value(&path, flags), 10.0);
    assert_close(value(&sibling, flags), 20.0);
}

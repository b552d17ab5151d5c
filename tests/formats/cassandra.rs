//! Cassandra's `.mdp` and `.pomdp` files.

use serde_json::json;

use crate::{FERRY_VALUE, Folder, assert_close, assert_says, check, fixture, refused, value};

/// A file of three states and one action, in which each state stays put until `rest` says otherwise.
fn small(folder: &Folder, preamble: &str, rest: &str) -> String {
    folder.write(
        "a.POMDP",
        format!("discount: 0.5 values: reward states: a b c actions: go\n{preamble}\nT:go identity\n{rest}"),
    )
}

#[test]
fn the_ferry_has_its_closed_form_value_and_a_note_on_its_observations() {
    assert_close(value(&fixture("ferry.pomdp"), ""), FERRY_VALUE);
    assert_says(&check(&fixture("ferry.pomdp"), "")["notes"], "observations are dropped");
}

#[test]
fn line_ends_mean_nothing() {
    let text = crate::fixture_text("ferry.pomdp");
    let words: Vec<&str> = text.lines().skip(1).flat_map(str::split_whitespace).collect();
    for separator in [" ", "\n", " # a comment: 1\n"] {
        assert_close(value(&Folder::new().write("a.pomdp", words.join(separator)), ""), FERRY_VALUE);
    }
}

#[test]
fn the_later_entry_wins_however_general_it_is() {
    let folder = Folder::new();
    for (entries, reward) in [
        ("R: go : a : a 5  R: * : * : * 1", 1.0),
        ("R: * : * : * 1  R: go : a : a 5", 5.0),
        ("R: go : a 4 0 0  R: go : * : a 0", 0.0),
        ("R: go 3 0 0  7 0 0  7 0 0", 3.0),
        ("R: 0 : 0 : * : * -2.5e0", -2.5),
        ("T: go : a : b 1  T: * identity  R: go : a : a 2", 2.0),
        ("T: go : * : b 1  T: * : a : b 0  T: go : c : c 0  R: go : a : a 2", 2.0),
    ] {
        assert_close(value(&small(&folder, "start: a", entries), ""), -2.0 * reward);
    }
}

#[test]
fn a_reward_for_an_observation_is_weighted_by_its_chance_in_the_end_state() {
    let entries = "T: go : a 0 1 0  O: go  1 0  0.25 0.75  1 0  R: go : a : * : loud 8";
    assert_close(value(&small(&Folder::new(), "observations: quiet loud start: a", entries), ""), -6.0);
}

#[test]
fn every_form_of_start_gives_its_distribution() {
    let folder = Folder::new();
    for (preamble, mean_reward) in [
        ("observations: 1", 111.0 / 3.0),
        ("start: uniform", 111.0 / 3.0),
        ("start: 0.5 0 0.5", 50.5),
        ("start: b", 10.0),
        ("start: 2", 100.0),
        ("start: a b", 5.5),
        ("start include: a 2", 50.5),
        ("start exclude: a", 55.0),
    ] {
        let path = small(&folder, preamble, "R:*:a:*:* 1  R:*:b:*:* 10  R:*:c:*:* 100");
        assert_close(value(&path, ""), -2.0 * mean_reward);
        assert_close(value(&path, "--start c"), -200.0);
    }
    refused(&small(&folder, "", ""), "", &["no start", "--start"]);
}

#[test]
fn reset_replaces_the_row_in_a_pomdp_but_sets_one_cell_in_an_mdp() {
    let folder = Folder::new();
    assert_eq!(
        check(&small(&folder, "observations: 1 start: b", "T: go : a reset"), "--start a")["transitions"],
        2
    );
    refused(&small(&folder, "start: b", "T: go : a reset"), "", &["sum to 2"]);
}

#[test]
fn flags_supply_what_the_preamble_lacks_or_has_wrong() {
    let folder = Folder::new();
    let undiscounted = folder.edited("ferry.pomdp", "0.9", "1.0");
    assert_close(value(&undiscounted, "--discount 0.9"), FERRY_VALUE);
    refused(&undiscounted, "--discount 0.9 --reward", &["--reward", "says the opposite"]);
    refused(&folder.edited("ferry.pomdp", "discount: 0.9", ""), "", &["--discount"]);
    let aimless = folder.edited("ferry.pomdp", "values: cost", "");
    refused(&aimless, "", &["values: reward"]);
    assert_close(value(&aimless, "--cost"), FERRY_VALUE);
    assert_eq!(check(&folder.edited("ferry.pomdp", "cost", "rewards"), "")["costs"]["negated"], json!(true));
}

#[test]
fn a_bad_file_is_refused_at_the_token() {
    let folder = Folder::new();
    for (preamble, entries, place, cause) in [
        ("", "T: og : a : a 1", ":4:4", "no action \"og\""),
        ("", "T: go : 3 : a 1", ":4:9", "below 3"),
        ("", "T: go : a 1 0 R: go : a : a 1", ":4:15", "too short"),
        ("", "T: go : a 1 0 0 0", ":4:17", "too many numbers"),
        ("", "T: go : b : b 0", ":4:1", "state \"b\", action \"go\" sum to 0"),
        ("", "O: go uniform", ":4:1", "needs observations"),
        ("", "R: go : a : a", ":4:14", "the end of the file"),
        ("observations: 2", "O: go : * 0.5 0.6", ":4:11", "sum to 1.1"),
        ("observations: 2", "R: go : a : a : 1 5", ":4:20", "observations of state \"a\""),
        ("start: 0.5 0.5", "", ":2:1", "2 numbers"),
        ("start: 0.5 0.4 0", "", ":2:1", "sum to 0.9"),
        ("states: 2", "", ":2:1", "twice"),
        ("observation: 2", "", ":2:1", "observations:"),
    ] {
        let flags = if preamble.starts_with("start") { "" } else { "--start a" };
        refused(&small(&folder, preamble, entries), flags, &[&format!("a.POMDP{place}"), cause]);
    }
}

#[test]
fn what_pomdpfiles_jl_writes_is_read() {
    let text = "discount: 0.9 values: reward states: lo hi actions: push quit observations: seen also
        T: * : * : * 0.0  T: * : lo : hi : 1.0  T: * : hi : hi : 1//1  O: * : * : seen : 1.0
        R: push : hi : * : * : 1.0  R: quit : * : * : * -Inf";
    let folder = Folder::new();
    // Its names are Julia's values, with _ for all but letters and digits. A name wins over an index.
    for (lo, hi) in [("lo", "hi"), ("_1_1_", "_2_1_"), ("1", "2")] {
        let path = folder.write("a.pomdp", text.replace("lo", lo).replace("hi", hi));
        assert_close(value(&path, ""), -9.5);
    }
    assert_close(value(&small(&folder, "start: a", "R: go : a : a : 3"), ""), -6.0);
}

#[test]
fn a_name_for_the_values_is_not_ignored_in_silence() {
    assert_says(&check(&fixture("ferry.pomdp"), "--cost fuel")["warnings"], "\"fuel\" chooses nothing");
}

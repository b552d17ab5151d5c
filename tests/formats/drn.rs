//! Storm's DRN files.

use serde_json::json;

use crate::{
    FERRY_VALUE, Folder, assert_close, assert_says, check, fixture, least_cost, refused, support, value,
};

const FUEL: &str = "--discount 0.9 --cost fuel";

/// A file with the given line of reward names.
fn small(folder: &Folder, names: &str, model: &str) -> String {
    let states = model.matches("state ").count();
    folder.write(
        "a.drn",
        format!("@type: MDP\n@parameters\n\n@reward_models\n{names}\n@nr_states\n{states}\n@model\n{model}"),
    )
}

#[test]
fn a_step_pays_the_reward_of_its_state_and_of_its_action() {
    assert_close(value(&fixture("ferry.drn"), FUEL), FERRY_VALUE);
    assert_close(value(&fixture("ferry.drn"), "--discount 0.9 --reward time"), -10.0);
}

#[test]
fn neither_direction_nor_discount_is_guessed() {
    refused(&fixture("ferry.drn"), "--discount 0.9", &["--cost NAME", "--reward NAME", r#""time", "fuel""#]);
    refused(&fixture("ferry.drn"), "--discount 0.9 --cost", &[r#""time", "fuel""#]);
    refused(&fixture("ferry.drn"), "--discount 0.9 --cost oil", &["\"oil\"", r#""time", "fuel""#]);
    refused(&fixture("ferry.drn"), "--cost fuel", &["--discount"]);
}

#[test]
fn a_reward_model_without_a_name_can_be_chosen() {
    let folder = Folder::new();
    // An editor may have trimmed the space that stands for the name.
    for names in [" ", ""] {
        let path = small(&folder, names, "state 0 [2] init\naction a [1]\n0 : 1");
        refused(&path, "--discount 0.5", &["\"rew0\""]);
        assert_close(value(&path, "--discount 0.5 --cost"), 6.0);
        assert_close(value(&path, "--discount 0.5 --reward rew0"), -6.0);
    }
    let path = small(&folder, " fuel ", "state 0 [1, 2] init\naction a\n0 : 1");
    assert_close(value(&path, "--discount 0.5 --cost fuel"), 4.0);
}

#[test]
fn a_quoted_label_is_one_label_whatever_it_holds() {
    let folder = Folder::new();
    for label in ["(x = 2)", "a[1] : {b}", "not init"] {
        let path = small(&folder, "", &format!("state 0 init\naction a\n1 : 1\nstate 1 \"{label}\" far\n"));
        let summary = support::json(&["check", &path, "--discount=0.9", "--json", "--goal", label]);
        assert_eq!((&summary["goals"], summary["start"].as_array().unwrap().len()), (&json!(["1"]), 1));
    }
    let path = small(&folder, "", "state 0 init \"(x = 2)\"\naction a\n0 : 1");
    refused(&path, "--discount 0.9 --goal (x", &[r#"the labels are "init", "(x = 2)";"#]);
}

#[test]
fn an_observation_is_not_taken_for_a_reward() {
    let folder = Folder::new();
    for state in ["state 0 {1} [100] init", "state 0 [100] {1} init"] {
        let text =
            format!("@type: POMDP\n@reward_models\nr\n@nr_states\n1\n@model\n{state}\naction 0\n0 : 1");
        let path = folder.write("a.drn", text);
        assert_close(value(&path, "--discount 0.5 --cost r"), 200.0);
        assert_says(&check(&path, "--discount 0.5 --cost r")["notes"], "observations are dropped");
    }
}

#[test]
fn several_initial_states_are_equally_likely_and_none_needs_a_flag() {
    let (folder, flags) = (Folder::new(), "--discount 0.5 --cost r");
    let model = "state 0 [1] init\naction a\n0 : 1\nstate 1 [3] init\naction a\n1 : 1";
    assert_close(value(&small(&folder, "r", model), flags), 4.0);
    refused(&small(&folder, "r", &model.replace("init", "")), flags, &["no start", "--start"]);
}

/// State 0 leads to 1 or 2. In both, one choice reaches the end for nothing and the other for 8.
fn fork(folder: &Folder, [a, b, c, d]: [&str; 4]) -> String {
    let side = |state, cheap, dear| format!("state {state}\naction {cheap}\n3 : 1\naction {dear}\n3 : 1\n");
    let (left, right) =
        (side(1, format!("{a} [0]"), format!("{b} [8]")), side(2, format!("{c} [8]"), format!("{d} [0]")));
    small(
        folder,
        "r",
        &format!("state 0 init\naction __NOLABEL__\n1 : 0.5\n2 : 0.5\n{left}{right}state 3 end"),
    )
}

#[test]
fn actions_are_matched_by_label_or_else_all_by_position() {
    let (folder, flags) = (Folder::new(), "--discount 0.5 --cost r --goal end");
    for (names, actions, blind_cost) in [
        (["x", "y", "y", "x"], json!(["x", "y"]), 0.0),
        (["__NOLABEL__", "y", "y", "__NOLABEL__"], json!(["(unlabelled)", "y"]), 0.0),
        (["x", "x", "y", "x"], json!(["0", "1"]), 2.0),
        (["0", "1", "0", "1"], json!(["0", "1"]), 2.0),
    ] {
        let path = fork(&folder, names);
        let summary = check(&path, flags);
        assert_eq!(summary["actions"], actions);
        assert_eq!(summary["warnings"].to_string().contains("by position"), blind_cost > 0.0);
        assert_close(least_cost(&path, "2", flags).unwrap(), blind_cost);
    }
}

#[test]
fn other_dialects_are_refused_by_name() {
    let folder = Folder::new();
    for (from, to, name) in [
        ("rational", "double-interval", "interval"),
        ("rational", "parametric", "parametric"),
        ("@parameters\n", "@parameters\np q", "parametric"),
        ("3/4", "[0.7, 0.8]", "interval"),
        ("[0, 2]", "[[0, 1], [2, 3]]", "interval"),
        ("MDP", "CTMC", "CTMC"),
        ("MDP", "Markov Automaton", "Markov Automaton"),
    ] {
        refused(&folder.edited("ferry.drn", from, to), FUEL, &["ferry.drn:", name, "not supported"]);
    }
}

#[test]
fn a_bad_file_is_refused_at_the_place() {
    let folder = Folder::new();
    for (from, to, place, cause) in [
        ("state 1", "state 2", ":22:7", "expected state 1"),
        ("1 : 3/4", "3 : 3/4", ":18:3", "below 3"),
        ("[0, 2]", "[2]", ":17:15", "expected 2 rewards"),
        ("[0, 2]", "[0, 2", ":17:14", "never closed"),
        ("\t\t0 : 1\n", "", ":20:2", "sum to 0"),
        ("\taction sail [0, 1]\n", "", ":23:3", "must follow an `action`"),
        ("choices\n5", "choices\n6", ":13:1", "the file has 5"),
        ("states\n3", "states\n4", ":11:1", "the file has 3"),
        ("@type: MDP\n", "", ":13:1", "@type"),
    ] {
        refused(&folder.edited("ferry.drn", from, to), FUEL, &[&format!("ferry.drn{place}"), cause]);
    }
}

#[test]
fn names_are_split_at_every_space_so_that_empty_ones_count() {
    let (folder, model) = (Folder::new(), "state 0 [300, 20, 1] init\naction go\n1 : 1\nstate 1");
    for (names, time) in [
        (" time ", 20.0),
        (" time  ", 20.0),
        (" time", 20.0),
        ("a  time ", 1.0),
        ("time", 300.0),
        ("\t\ttime", 1.0),
    ] {
        assert_close(value(&small(&folder, names, model), "--discount 0.9 --cost time"), time);
    }
    refused(&small(&folder, "   time", model), "", &["a.drn:5:1", "do not fit the 3 reward models"]);
}

#[test]
fn a_label_may_be_a_negated_expression() {
    let folder = Folder::new();
    let path = small(&folder, "time ", "state 0 [1] !(done) init\naction 0 [0]\n1 : 1\nstate 1 [0] done");
    assert_close(value(&path, "--discount 0.9 --cost time --start !(done)"), 1.0);
}

#[test]
fn storms_packed_files_hold_a_tar_of_one_file() {
    for name in ["storm.drn.gz", "storm.drn.xz"] {
        assert_close(value(&fixture(name), FUEL), FERRY_VALUE);
    }
}

#[test]
fn a_state_without_actions_earns_its_reward_for_ever() {
    let folder = Folder::new();
    let path = small(&folder, "r", "state 0 [1] init\naction a\n1 : 1\nstate 1 [5]");
    assert_close(value(&path, "--discount 0.9 --cost r"), 46.0);
}

#[test]
fn the_labels_of_a_chains_choices_are_no_actions() {
    let model = "state 0 init\naction a\n1 : 0.5\n2 : 0.5\nstate 1 [2]\naction b\n0 : 1\nstate 2 [2]\naction c\n0 : 1";
    let folder = Folder::new();
    let path =
        folder.write("a.drn", format!("@type: DTMC\n@reward_models\nr\n@nr_states\n3\n@model\n{model}"));
    assert_close(least_cost(&path, "2", "--discount 0.5 --cost r").unwrap(), 1.0 / 0.75);
}

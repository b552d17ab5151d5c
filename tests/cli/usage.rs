//! Flags, the table, and ending early.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::support::{assert_refused, json, psmdp, run, stdout, write};
use crate::{CORRIDOR, SPLITTER, args};

const SMALL: &str = "discount = 0.9\ngoal_cost = -10\n[grid]\nmap = \"\"\"\nS...\n.#..\n...G\n\"\"\"\n";

#[test]
fn a_bad_flag_is_named_with_its_cure() {
    for (flags, phrases) in [
        ("--strides 0,1", &["--strides", "from 1"][..]),
        ("--strides 1,x", &["--strides"]),
        ("--strides 1,14", &["stride 14", "6.1e9", "up to 9"]),
        ("--length 0", &["--length", "from 1"]),
        ("--length -3", &["--length", "from 1"]),
        ("--alphas 0.5,1.5", &["--alphas", "0 to 1"]),
        ("--filter unifrom", &["unifrom", "\"uniform\""]),
        ("--filter none,initial", &["--filter", "alone"]),
        ("--filter none", &["4.3e9", "--length"]),
        ("--margin NaN", &["--margin"]),
        ("--resolution -1", &["--resolution", "0 or more"]),
        ("--keep 0", &["--keep", "all"]),
        ("--cycle 12", &["--cycle 12", "limit"]),
        ("--gap 1%", &["--gap", "0.01 for 1%"]),
        ("--scale 100", &["--scale", "100,0.5"]),
        ("--refine maybe", &["--refine", "true or false"]),
        ("--time-limit 0", &["--time-limit"]),
        ("--out no/such/folder.json", &["no/such/folder.json", "folder that exists"]),
        ("--out examples/corridor.toml", &["reads it"]),
        ("--out both --report ./examples/../both", &["the same file"]),
        ("--out front.csv", &["writes JSON", "--report"]),
        ("--report front.png", &["front.png", ".svg"]),
    ] {
        assert_refused(&args("solve", CORRIDOR, flags), phrases);
    }
    assert_refused(&args("eval", CORRIDOR, "20(3)"), &["20(3)", "commas"]);
    assert_refused(&args("eval", CORRIDOR, "2(14,)"), &["stride 14"]);
}

#[test]
fn no_output_overwrites_a_map_that_the_problem_names() {
    let folder = tempfile::tempdir().unwrap();
    let map = write(folder.path(), "yard.txt", "S.G\n");
    let problem = write(folder.path(), "p.toml", "discount = 0.9\n[grid]\nfile = \"yard.txt\"\n");
    assert_refused(&["solve", &problem, "--out", &map], &["yard.txt", "reads it"]);
    assert_refused(&["policy", &problem, "2", "--weight", "1,0", "--out", &map], &["yard.txt", "reads it"]);
}

#[test]
fn the_search_table_sets_flags_and_the_command_line_wins() {
    let folder = tempfile::tempdir().unwrap();
    let table =
        "[search]\nstrides = [1, 2]\nlength = 3\nfilter = \"none\"\nalphas = [0.25]\nout = \"saved.json\"\n";
    let problem = write(folder.path(), "p.toml", [SMALL, table].concat());
    let result = json(&args("solve", &problem, "--json"));
    assert_eq!(result["stats"]["evaluated"], 8);
    assert_eq!(result["schedules"][0]["policies"].as_array().unwrap().len(), 3);
    let saved = std::fs::read(folder.path().join("saved.json")).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&saved).unwrap(), result);
    assert_eq!(json(&args("solve", &problem, "--length 4 --json"))["stats"]["evaluated"], 16);
}

#[test]
fn a_bad_entry_of_the_search_table_is_pointed_at() {
    let folder = tempfile::tempdir().unwrap();
    for (entry, phrase) in [
        ("lenght = 3", "length"),
        ("strides = [0]", "from 1"),
        ("filter = \"x\"", "uniform"),
        ("threads = 0", "from 1"),
    ] {
        let problem = write(folder.path(), "p.toml", format!("{SMALL}[search]\n{entry}\n"));
        assert_refused(&["solve", &problem], &["p.toml:10:", phrase]);
    }
}

#[test]
fn the_table_fits_a_screen_and_suggests_a_command_that_works() {
    let ran = run(&args("solve", CORRIDOR, "--length 6"));
    assert!(ran.stdout.lines().count() <= 24, "{}", ran.stdout);
    assert!(ran.stdout.contains("proved") && ran.stdout.contains("--gap"), "{}", ran.stdout);
    assert_eq!(ran.stderr.lines().filter(|line| line.contains("stage done")).count(), 6);
    assert!(!ran.stderr.contains(['\x1b', '\r']));
    let command =
        ran.stdout.lines().find_map(|line| line.split_once("psmdp policy ")).unwrap().1.replace('\'', "");
    let (problem, flags) = command.split_once(' ').unwrap();
    assert_eq!(json(&args("policy", problem, flags))["format"], "psmdp-policy/1");
}

#[test]
fn a_stage_that_is_cut_and_a_search_that_runs_dry_say_so() {
    assert!(stdout(&args("solve", CORRIDOR, "--length 4 --keep 3")).contains("had more than 3 candidates"));
    assert!(
        stdout(&args("solve", CORRIDOR, "--length 16 --resolution 0.2")).contains("Nothing survived stage")
    );
}

#[test]
fn unequal_discounts_give_the_reason_in_place_of_a_gap() {
    let flags = "--length 2 --checkin-discount 0.9 --gap 0.01";
    assert!(stdout(&args("solve", CORRIDOR, flags)).contains("unequal discounts"));
    assert_eq!(json(&args("solve", CORRIDOR, &format!("{flags} --json")))["gap"], Value::Null);
}

#[test]
fn a_gap_that_rounding_has_widened_says_so_in_place_of_the_advice_to_tighten_it() {
    let table =
        stdout(&args("solve", CORRIDOR, "--length 2 --discount 0.99999999 --checkin-discount 0.99999999"));
    assert!(table.contains("Rounding may widen") && !table.contains("To tighten"), "{table}");
}

#[test]
fn the_time_limit_and_the_memory_budget_end_a_proof_with_a_front_and_a_gap() {
    for (limit, note) in [("--time-limit 0.5", "time limit"), ("--memory 1M", "--memory")] {
        let result =
            json(&args("solve", SPLITTER, &format!("--strides 1,2,3 --length 3 --gap 0 --json {limit}")));
        assert!(result["partial"] == true && result["gap"].as_f64().unwrap() > 0.0);
        assert!(result["stats"]["notes"].to_string().contains(note) && result["front"][0].is_object());
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_front_so_far_marked_as_partial() {
    use rustix::process::{Pid, Signal, kill_process};
    let mut command = psmdp();
    command.args(args("solve", SPLITTER, "--gap 0")).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("stage=2")));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(table.starts_with("PARTIAL front") && table.contains("(4)"), "{table}");
}

#[cfg(unix)]
#[test]
fn a_signal_after_the_search_gives_up_the_report_and_keeps_the_result() {
    use rustix::process::{Pid, Signal, kill_process};
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.html");
    let mut command = psmdp();
    command.args(args("solve", CORRIDOR, "--json --quiet --report")).arg(&report);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The result overfills the pipe, so the report cannot begin until it has been read.
    let mut printed = BufReader::new(child.stdout.take().unwrap());
    printed.fill_buf().unwrap();
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert_eq!(serde_json::from_reader::<_, Value>(printed).unwrap()["partial"], false);
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted before"), "{output:?}");
    assert!(output.status.code() == Some(1) && !report.exists());
}

#[test]
fn a_reader_that_goes_away_is_no_error() {
    let mut child = psmdp()
        .args(args("solve", CORRIDOR, "--length 3 --json --quiet"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = stdout(&["completions", shell]);
        assert!(script.contains("solve") && script.contains("resolution"), "{shell}");
    }
}

#[test]
fn a_bare_cost_or_reward_leaves_the_next_positional_alone() {
    let folder = tempfile::tempdir().unwrap();
    let write_model = |name, columns, values| {
        write(
            folder.path(),
            name,
            format!("state,action,next_state,probability,{columns}\na,x,a,1,{values}\n"),
        )
    };
    let (only, two) = (write_model("only.csv", "cost", "3"), write_model("two.csv", "fuel,2", "3,7"));
    let run =
        |words: &[&str]| json(&[&words[..1], &["--start", "a", "--discount", "0.5"], &words[1..]].concat());
    let evaluated = |words: &[&str]| {
        let result = run(&[&["eval", "--json"], words].concat());
        (
            result["schedules"].as_array().unwrap().len(),
            result["front"][0]["execution"].as_f64().unwrap().round(),
        )
    };
    assert_eq!(evaluated(&["--cost", &only, "1"]), (1, 6.0));
    assert_eq!(evaluated(&["--reward", &write_model("gain.csv", "reward", "3"), "1", "2"]), (2, -6.0));
    assert_eq!(evaluated(&[&only, "--cost", "1"]), (1, 6.0));
    assert_eq!(evaluated(&[&only, "--cost", "2", "1"]), (2, 6.0));
    // A name stays a name, even one that could be a schedule.
    assert_eq!(evaluated(&[&two, "--cost", "2", "1"]), (1, 14.0));
    assert_eq!(evaluated(&["--cost", "fuel", &two, "1"]), (1, 6.0));
    assert_eq!(run(&["solve", "--json", "--cost", &only])["format"], "psmdp-result/1");
    let policy = write(folder.path(), "policy.json", run(&["policy", &only, "--cost", "2"]).to_string());
    assert_eq!(run(&["simulate", "--json", &only, "--cost", &policy])["execution"]["agrees"], true);
    assert_refused(&["solve", "--cost", "fuel"], &["<PROBLEM>"]);
}

#[test]
fn the_problem_variable_is_offered_only_where_it_can_stand_for_the_problem() {
    let lists_it = |command: &str| stdout(&[command, "--help"]).contains("PSMDP_PROBLEM");
    assert_eq!(["solve", "check", "coordinator"].map(lists_it), [true; 3]);
    assert_eq!(["eval", "policy", "simulate", "report"].map(lists_it), [false; 4]);
    assert!(psmdp().env("PSMDP_PROBLEM", CORRIDOR).arg("check").output().unwrap().status.success());
}

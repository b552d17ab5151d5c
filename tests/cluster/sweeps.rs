//! A sweep gives what `solve` gives, here and on workers, however it is interrupted.

use std::collections::BTreeMap;
use std::path::Path;

use rustix::process::Signal;
use serde_json::Value;

use crate::process::{Process, solved, worker};
use crate::support;
use crate::valve::{Valve, join};

const CORRIDOR: &str = "examples/corridor.toml";
const CASES: [&str; 4] = [CORRIDOR, "--vary=drift=0.05,0.1,0.2", "--vary=length=2..3", "--alphas=1"];

fn rows(folder: &Path) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(folder.join("cases.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

fn result(path: &Path) -> Value {
    support::without_stats(serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
}

fn assert_equals_solve(folder: &Path) {
    let rows = rows(folder);
    assert_eq!(rows.len(), 6);
    for row in rows {
        let search = [CORRIDOR, "--alphas=1", "--drift", &row["drift"], "--length", &row["length"]];
        assert_eq!(row["status"], "done");
        assert!(result(&folder.join(&row["result"])) == solved(&search), "{row:?}");
    }
}

fn start(folder: &Path, flags: &[&str]) -> Process {
    Process::start(support::psmdp().arg("sweep").args(flags).arg("--out").arg(folder))
}

/// Runs a sweep to its end, and says how many cases it had to solve.
fn solves(folder: &Path, flags: &[&str], code: i32) -> usize {
    let mut sweep = start(folder, flags);
    sweep.assert_exits(code);
    sweep.lines_with("case done").len()
}

#[test]
fn a_sweep_equals_solve_and_then_does_only_what_is_missing_or_changed() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert_eq!(solves(folder, &CASES, 0), 6);
    assert!(
        std::fs::read_to_string(folder.join("report.html")).unwrap().contains("corridor drift=0.2 length=3")
    );
    std::fs::remove_file(folder.join("corridor_drift=0.1_length=2.json")).unwrap();
    std::fs::write(folder.join("corridor_drift=0.2_length=3.json"), "{\"format\"").unwrap();
    assert_eq!(solves(folder, &CASES, 0), 2);
    assert_equals_solve(folder);
    assert!(!folder.join("checkpoints").exists());

    let one = [CORRIDOR, "--vary=drift=0.1", "--vary=length=2", "--alphas=1"];
    assert_eq!(solves(folder, &one, 0), 0);
    assert_eq!(solves(folder, &[&one[..], &["--move-cost=3"]].concat(), 0), 1);
    assert_eq!(solves(folder, &[&one[..], &["--move-cost=3", "--strides=1,2"]].concat(), 0), 1);
}

#[test]
fn a_bad_case_does_not_stop_the_others() {
    let folder = tempfile::tempdir().unwrap();
    let flags = [CORRIDOR, "--vary=drift=7,=x,0.1", "--vary=strides=1,2;", "--length=2", "--alphas=0"];
    assert_eq!(solves(folder.path(), &flags, 1), 1);
    let rows = rows(folder.path());
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["status"])), ["failed", "failed", "done"]);
    assert!(rows[0]["error"].contains("drift") && rows[0]["result"].is_empty(), "{rows:?}");
    assert_eq!((&*rows[1]["drift"], &*rows[2]["strides"]), ("'=x", "1,2"));
}

#[test]
fn a_sweep_that_cannot_be_meant_is_refused_before_it_writes_anything() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("study");
    for (vary, phrase) in [
        ("horizon=1..5000000", "5000000 cases"),
        ("drfit=1", "cannot vary"),
        ("entry=5..1", "1..5"),
        ("drift=0.1..0.3", "whole numbers"),
        ("start=1,1", "semicolon"),
        ("drift=", "empty"),
    ] {
        support::assert_refused(
            &["sweep", CORRIDOR, "--vary", vary, "--out", out.to_str().unwrap()],
            &[phrase],
        );
    }
    assert!(!out.exists());
}

#[test]
fn on_workers_a_sweep_outlasts_a_killed_worker_and_a_restart_of_the_coordinator() {
    for signal in [Signal::KILL, Signal::TERM] {
        let (folder, valve) = (tempfile::tempdir().unwrap(), Valve::new());
        let flags = [&CASES[..], &["--listen=127.0.0.1:0"]].concat();
        let first = start(folder.path(), &flags);
        let mut workers = join(&valve, &first, 3);
        valve.trickle_until(|| !first.lines_with("case done").is_empty());
        drop(workers.pop());
        valve.lead_to(None);
        first.signal(signal);
        workers.iter().for_each(|worker| drop(worker.wait_for("lost the coordinator")));
        drop(first);

        let mut second = start(folder.path(), &flags);
        valve.lead_to(Some(&second));
        second.wait_for_nth(2, "worker joined");
        valve.open();
        second.assert_exits(0);
        assert!((1..6).contains(&second.lines_with("case done").len()), "{}", second.log());
        assert_equals_solve(folder.path());
        workers.into_iter().for_each(|mut worker| worker.assert_exits(0));
    }
}

#[test]
fn a_worker_takes_several_cases_at_once() {
    let (folder, valve) = (tempfile::tempdir().unwrap(), Valve::new());
    let sweep = start(folder.path(), &[&CASES[..], &["--listen=127.0.0.1:0"]].concat());
    valve.lead_to(Some(&sweep));
    worker(&valve.url, &["--memory=1Gi"]).wait_for_nth(2, "joined a search");
    assert!(sweep.lines_with("case done").is_empty());
}

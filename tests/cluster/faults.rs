//! Whatever befalls the processes, the result is that of `solve`.

use rustix::process::Signal;

use crate::SEARCH;
use crate::process::{coordinator, solved, worker};
use crate::valve::{Valve, join, mid_run};

#[test]
fn the_survivor_finishes_what_a_killed_worker_had() {
    let (mut coordinator, mut workers, valve) = mid_run(SEARCH, &[], 2);
    drop(workers.pop());
    valve.open();
    assert_eq!(coordinator.result(), solved(SEARCH));
    coordinator.wait_for("its connection closed");
    workers[0].assert_exits(0);
}

#[test]
fn a_frozen_worker_holds_up_neither_the_search_nor_its_end() {
    let (mut coordinator, mut workers, valve) = mid_run(SEARCH, &[], 2);
    workers[1].signal(Signal::STOP);
    valve.open();
    assert_eq!(coordinator.result(), solved(SEARCH));
    workers[0].assert_exits(0);
}

#[test]
fn a_frozen_worker_is_given_up_and_joins_afresh_when_it_thaws() {
    let (mut coordinator, mut workers, valve) = mid_run(SEARCH, &[], 1);
    workers[0].signal(Signal::STOP);
    assert_eq!(coordinator.wait_for("worker lost")["reason"], "it was silent for 10 s");
    valve.open();
    workers[0].signal(Signal::CONT);
    assert_eq!(coordinator.result(), solved(SEARCH));
    workers[0].assert_exits(0);
}

#[test]
fn a_worker_finds_out_a_frozen_coordinator_and_comes_back_when_it_thaws() {
    let (mut coordinator, mut workers, valve) = mid_run(SEARCH, &[], 1);
    coordinator.signal(Signal::STOP);
    valve.open();
    workers[0].wait_for("lost the coordinator");
    coordinator.signal(Signal::CONT);
    assert_eq!(coordinator.result(), solved(SEARCH));
    workers[0].assert_exits(0);
}

#[test]
fn when_all_workers_are_killed_the_coordinator_waits_and_new_ones_finish() {
    let (mut coordinator, workers, valve) = mid_run(SEARCH, &[], 2);
    let waits = coordinator.lines_with("waiting for workers").len();
    drop(workers);
    valve.open();
    coordinator.wait_for_nth(waits + 1, "waiting for workers");
    let _new = [worker(&valve.url, &[]), worker(&valve.url, &[])];
    assert_eq!(coordinator.result(), solved(SEARCH));
}

#[test]
fn workers_outlive_a_coordinator_that_is_killed_or_stopped_and_resumes() {
    for signal in [Signal::KILL, Signal::TERM] {
        let folder = tempfile::tempdir().unwrap();
        let flags = ["--checkpoint", folder.path().to_str().unwrap()];
        let (mut first, workers, valve) = mid_run(SEARCH, &flags, 2);
        valve.lead_to(None);
        first.signal(signal);
        if signal == Signal::TERM {
            first.assert_exits(1);
        }
        drop(first);
        workers.iter().for_each(|worker| drop(worker.wait_for("waiting for a coordinator")));

        let mut second = coordinator(SEARCH, &flags);
        valve.lead_to(Some(&second));
        second.wait_for_nth(2, "worker joined");
        valve.open();
        assert_eq!(second.result(), solved(SEARCH));
        assert!(second.wait_for("resumed")["stage"].as_u64() >= Some(3));
        workers.into_iter().for_each(|mut worker| worker.assert_exits(0));
    }
}

#[test]
fn sigterm_makes_a_worker_give_back_its_tasks_and_exit_well() {
    let coordinator = coordinator(&["examples/corridor.toml", "--length=200", "--resolution=0"], &[]);
    let mut worker = worker(&coordinator.url(), &[]);
    coordinator.wait_for_nth(2, "stage done");
    worker.signal(Signal::TERM);
    worker.assert_exits(0);
    coordinator.wait_for("worker left");
    assert_eq!(coordinator.metric("psmdp_workers_lost_total{reason=\"left\"}"), 1.0);
}

#[test]
fn the_time_limit_ends_a_search_that_no_worker_comes_to() {
    let mut coordinator = coordinator(SEARCH, &["--time-limit=0.1"]);
    coordinator.assert_exits(1);
    coordinator.wait_for("no worker ever joined");
}

#[test]
fn a_proof_on_two_workers_of_which_one_is_killed_equals_that_of_solve() {
    let folder = tempfile::tempdir().unwrap();
    let lacking = crate::results::model_that_lacks_actions(folder.path());
    for (problem, gap) in [("examples/splitter.toml", 0.03), (&lacking, 0.001)] {
        let search = [problem, "--length=2", "--alphas=3", &format!("--gap={gap}")];
        let (valve, mut coordinator) = (Valve::new(), coordinator(&search, &[]));
        let mut workers = join(&valve, &coordinator, 2);
        valve.trickle_until(|| !coordinator.lines_with("proving").is_empty());
        drop(workers.pop());
        valve.open();
        let result = coordinator.result();
        assert_eq!(result, solved(&search));
        assert!(result["gap"].as_f64().unwrap() <= gap);
        coordinator.wait_for("worker lost");
    }
}

#[test]
fn a_mission_with_a_calendar_on_two_workers_of_which_one_is_killed_equals_that_of_solve() {
    let folder = tempfile::tempdir().unwrap();
    let calendar = "\n[checkins]\nperiod = 5\nforbidden = [2, 3]\n";
    let strait = include_str!("../../examples/strait.toml").to_owned() + calendar;
    let strait = crate::support::write(folder.path(), "strait.toml", strait);
    for (moment, lines, refine) in [("stage done", 4, "--refine=true"), ("proving", 1, "--refine=false")] {
        let search =
            [&strait[..], "--horizon=22", "--final-cost=30", "--alphas=1", "--keep=4", "--gap=0.02", refine];
        let (valve, mut coordinator) = (Valve::new(), coordinator(&search, &[]));
        let mut workers = join(&valve, &coordinator, 2);
        valve.trickle_until(|| coordinator.lines_with(moment).len() >= lines);
        drop(workers.pop());
        valve.open();
        let result = coordinator.result();
        assert_eq!(result, solved(&search));
        assert!(result["front"][0]["times"].is_array() && result["gap"].as_f64().unwrap() <= 0.02);
        coordinator.wait_for("worker lost");
    }
}

//! A cluster gives what `solve` gives, to the last bit.

use std::fmt::Write;

use crate::process::{coordinator, solved, worker};
use crate::valve::{Valve, join};
use crate::{SEARCH, support};

fn assert_equals_solve(search: &[&str], workers: usize) {
    let (valve, mut coordinator) = (Valve::new(), coordinator(search, &[]));
    let workers = join(&valve, &coordinator, workers);
    valve.open();
    assert_eq!(coordinator.result(), solved(search));
    workers.into_iter().for_each(|mut worker| worker.assert_exits(0));
}

#[test]
fn one_two_and_four_workers_give_the_result_of_solve_and_then_exit() {
    for workers in [1, 2, 4] {
        assert_equals_solve(SEARCH, workers);
    }
}

#[test]
fn unequal_discounts_and_longer_cycles_give_the_result_of_solve() {
    assert_equals_solve(&["examples/splitter.toml", "--length=4", "--cycle=2", "--checkin-discount=0.9"], 2);
}

/// A row of halls. From some a fork opens, whose two sides each have their own way on.
/// At most forks a blind robot can climb over instead, at a price.
pub(crate) fn model_that_lacks_actions(folder: &std::path::Path) -> String {
    let mut rows = "state,action,next_state,probability,cost\n".to_owned();
    for (hall, next) in (0..16).zip(1..) {
        if hall % 3 == 2 || hall % 7 == 0 {
            writeln!(rows, "h{hall},go,l{hall},0.5,1\nh{hall},go,r{hall},0.5,1").unwrap();
            writeln!(rows, "l{hall},left,h{next},1,1\nr{hall},right,h{next},1,2").unwrap();
            if hall % 5 > 0 {
                let price = hall + 3;
                writeln!(rows, "l{hall},climb,h{next},1,{price}\nr{hall},climb,h{next},1,{price}").unwrap();
            }
        } else {
            writeln!(rows, "h{hall},go,h{next},1,1").unwrap();
        }
    }
    support::write(folder, "model.csv", rows);
    let problem = "discount = 0.95\n[model]\nfile = 'model.csv'\nstart = 'h0'\ngoals = ['h16']\n";
    support::write(folder, "problem.toml", problem)
}

#[test]
fn a_model_whose_states_lack_actions_gives_the_result_of_solve() {
    let folder = tempfile::tempdir().unwrap();
    let problem = model_that_lacks_actions(folder.path());
    assert!(support::json(&["check", &problem, "--json"])["states_lacking_actions"].as_u64() > Some(0));
    assert_equals_solve(&[&problem, "--length=5"], 2);
}

/// A square with no walls, and the goal near the start.
pub(crate) fn open_field(folder: &std::path::Path, side: usize, drift: f64) -> String {
    let map = format!("S....G{}\n", ".".repeat(side - 6)) + &(".".repeat(side) + "\n").repeat(side - 1);
    let grid = format!("[grid]\ndrift = {drift}\nwait_cost = 1\nmap = \"\"\"\n{map}\"\"\"\n");
    support::write(folder, "field.toml", format!("discount = 0.5\n{grid}"))
}

#[test]
fn a_model_and_layers_of_more_than_4_mib_travel_in_pieces() {
    // 513 × 513 states at 16 bytes are just over 4 MiB.
    let folder = tempfile::tempdir().unwrap();
    let problem = open_field(folder.path(), 513, 0.0);
    let search = [&problem, "--strides=1", "--length=2", "--alphas=0"];

    let mut coordinator = coordinator(&search, &[]);
    let mut worker = worker(&coordinator.url(), &[]);
    assert_eq!(coordinator.result(), solved(&search));
    worker.assert_exits(0);
    let bytes: u64 =
        coordinator.lines_with("stage done").iter().map(|line| line["bytes"].as_u64().unwrap()).sum();
    assert!(bytes > 4 << 20, "no layer came back: {}", coordinator.log());
}

#[test]
fn a_worker_with_no_room_for_layers_and_many_threads_gives_the_same_result() {
    let search = ["examples/corridor.toml", "--strides=1,2", "--length=5", "--alphas=1"];
    let mut coordinator = coordinator(&search, &["--memory=1k"]);
    support::stdout(&["worker", "--threads=3", "--memory=1k", "--coordinator", &coordinator.url()]);
    assert_eq!(coordinator.result(), solved(&search));
}

#[test]
fn tasks_that_are_cut_finer_for_many_threads_give_the_result_of_solve() {
    let folder = tempfile::tempdir().unwrap();
    let problem = open_field(folder.path(), 52, 0.1);
    let search = [&problem, "--strides=1,2,3", "--cycle=2", "--length=4", "--alphas=0", "--log-level=debug"];
    let mut coordinator = coordinator(&search, &[]);
    support::stdout(&["worker", "--threads=12", "--coordinator", &coordinator.url()]);
    assert_eq!(coordinator.result(), solved(&search));
    assert!(coordinator.lines_with("round begins").iter().any(|round| round["pieces"] != round["tasks"]));
}

#[test]
fn a_worker_that_stays_starts_first_and_serves_one_search_after_another() {
    let valve = Valve::new();
    valve.open();
    let mut worker = worker(&valve.url, &["--stay"]);
    worker.wait_for("waiting for a coordinator");
    for search in [SEARCH, &["examples/splitter.toml", "--length=3"]] {
        let mut coordinator = coordinator(search, &[]);
        valve.lead_to(Some(&coordinator));
        assert_eq!(coordinator.result(), solved(search));
        valve.lead_to(None);
    }
    worker.signal(rustix::process::Signal::TERM);
    worker.assert_exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn workers_leave_after_a_search_whose_result_cannot_be_saved() {
    let mut coordinator = coordinator(SEARCH, &["--out=/dev/full"]);
    worker(&coordinator.url(), &[]).assert_exits(0);
    coordinator.assert_exits(1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_worker_counts_its_tasks_in_progress_against_its_memory() {
    let folder = tempfile::tempdir().unwrap();
    let problem = open_field(folder.path(), 100, 0.1);
    let search = [&problem, "--strides=1,2", "--length=7", "--alphas=3", "--resolution=0", "--margin=1"];
    let peak = |memory: &str| {
        let mut coordinator = coordinator(&search, &[]);
        let flags = ["worker", "--threads=8", "--stay", memory, "--coordinator", &coordinator.url()];
        let worker = crate::process::Process::start(support::psmdp().args(flags));
        (coordinator.result(), worker.peak_memory() >> 10)
    };
    let ((tight, least), (ample, most)) = (peak("--memory=96Mi"), peak("--memory=2Gi"));
    assert!(tight == ample, "the result differs");
    assert!(least <= 96 && most > 96, "{least} MiB and {most} MiB");
}

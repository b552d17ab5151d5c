//! How processes find each other, and how they end.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use psmdp_coordinator::cluster::{Cluster, Door};
use rustix::process::Signal;

use crate::impostors::Impostor;
use crate::process::{Process, coordinator, eventually, solved, worker};
use crate::results::open_field;
use crate::{SEARCH, block_on, support};

#[test]
fn a_worker_follows_an_address_file_that_is_missing_and_then_stale() {
    let folder = tempfile::tempdir().unwrap();
    let flag = format!("--address-file={}", folder.path().join("address").display());
    let mut worker = Process::start(support::psmdp().args(["worker", "--threads=1", &flag]));
    worker.wait_for("waiting for a coordinator");
    let first = coordinator(&["examples/corridor.toml", "--length=200", "--resolution=0"], &[&flag]);
    first.wait_for("worker joined");
    drop(first);
    assert_eq!(coordinator(SEARCH, &[&flag]).result(), solved(SEARCH));
    worker.assert_exits(0);
}

#[test]
fn a_worker_gives_up_on_a_coordinator_that_does_not_come() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("address");
    let ran = support::run(&["worker", "--address-file", file.to_str().unwrap(), "--give-up=0.2"]);
    assert!(ran.code == Some(1) && ran.stderr.contains("Gave up"), "{}", ran.stderr);
}

/// A relay that holds back what the coordinator sends for a while, as a slow line does with a large model.
fn slow_line(url: &str, delay: Duration) -> String {
    let (listener, address) = (TcpListener::bind("127.0.0.1:0").unwrap(), url.replace("http://", ""));
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || -> std::io::Result<()> {
        let (mut worker, mut coordinator) = (listener.accept()?.0, TcpStream::connect(address)?);
        let (mut from, mut to) = (worker.try_clone()?, coordinator.try_clone()?);
        thread::spawn(move || std::io::copy(&mut from, &mut to));
        std::io::copy(&mut Read::by_ref(&mut coordinator).take(100_000), &mut worker)?;
        thread::sleep(delay);
        std::io::copy(&mut coordinator, &mut worker)?;
        worker.flush()
    });
    url
}

#[test]
fn a_worker_that_is_still_receiving_the_model_hears_of_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let problem = open_field(folder.path(), 300, 0.1);
    let model = psmdp::Problem::load(&problem).unwrap();
    let job = psmdp_coordinator::Settings::default().job(model.model()).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = slow_line(&listener.local_addr().unwrap().to_string(), Duration::from_secs(5));
    let cluster =
        Cluster::serve(job.into(), Door { listener, metrics: None, token: None, tls: None }, 1, 0).unwrap();
    let mut worker = worker(&url, &["--give-up=1"]);
    eventually(|| cluster.has_had_workers().then_some(()), || worker.log());
    cluster.finish();
    worker.assert_exits(0);
}

#[test]
fn sigterm_is_heeded_while_the_problem_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("problem.toml");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let mut coordinator =
        Process::start(support::psmdp().args(["coordinator", "--listen=127.0.0.1:0"]).arg(&pipe));
    let _is_being_read = std::fs::File::create(&pipe).unwrap();
    coordinator.signal(Signal::TERM);
    // Without a handler it would die by the signal, and as process 1 not at all.
    coordinator.assert_exits(1);
}

#[test]
fn another_build_of_the_same_release_is_refused_and_losses_are_counted_from_zero() {
    let coordinator = coordinator(SEARCH, &[]);
    let status =
        block_on(Impostor::join(&coordinator.url(), env!("CARGO_PKG_VERSION"), "other")).err().unwrap();
    assert!(status.message().contains("same sources"), "{status}");
    assert_eq!(coordinator.metric("psmdp_workers_lost_total{reason=\"silent\"}"), 0.0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_coordinator_raises_its_soft_limit_on_open_files() {
    let script = "ulimit -Sn 64; exec \"$0\" coordinator --listen=127.0.0.1:0 examples/corridor.toml";
    let coordinator =
        Process::start(std::process::Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_psmdp")]));
    let url = coordinator.url();
    let _idle = Vec::from_iter((0..100).map(|_| TcpStream::connect(url.replace("http://", "")).unwrap()));
    support::stdout(&["status", "--coordinator", &url]);
}

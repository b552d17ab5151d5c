//! A running `psmdp`, whose log can be waited on.
#![allow(dead_code, reason = "each test binary uses its own part")]

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::support;

/// Only a hang takes this long, however loaded the machine.
const PATIENCE: Duration = Duration::from_secs(120);

/// Polls until `probe` gives something; `context` says what never came.
pub(crate) fn eventually<T>(mut probe: impl FnMut() -> Option<T>, context: impl Fn() -> String) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting: {}", context());
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// It is killed when it is dropped.
pub(crate) struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

/// A coordinator on a free port, which has begun to listen.
pub(crate) fn coordinator(search: &[&str], flags: &[&str]) -> Process {
    let fixed = ["coordinator", "--json", "--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0"];
    let coordinator = Process::start(support::psmdp().args(fixed).args(search).args(flags));
    coordinator.wait_for("listening");
    coordinator
}

pub(crate) fn worker(url: &str, flags: &[&str]) -> Process {
    Process::start(support::psmdp().args(["worker", "--threads=1", "--coordinator", url]).args(flags))
}

/// What every cluster must arrive at.
pub(crate) fn solved(search: &[&str]) -> Value {
    let result = support::without_stats(support::json(&[&["solve", "--json"], search].concat()));
    assert!(!result["front"].as_array().unwrap().is_empty());
    result
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Process {
        let (stdout, stderr) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        command
            .env("PSMDP_LOG_FORMAT", "json")
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap());
        Process { child: command.spawn().unwrap(), stdout, stderr }
    }

    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.stderr).unwrap()).into_owned()
    }

    /// The whole lines of the log that hold `phrase`.
    pub(crate) fn lines_with(&self, phrase: &str) -> Vec<Value> {
        let log = self.log();
        let lines = log.split_inclusive('\n').filter(|line| line.ends_with('\n') && line.contains(phrase));
        lines.map(|line| serde_json::from_str(line).expect(line)).collect()
    }

    pub(crate) fn wait_for(&self, phrase: &str) -> Value {
        self.wait_for_nth(1, phrase)
    }

    pub(crate) fn wait_for_nth(&self, nth: usize, phrase: &str) -> Value {
        eventually(
            || self.lines_with(phrase).get(nth - 1).cloned(),
            || format!("{phrase:?} in {}", self.log()),
        )
    }

    pub(crate) fn url(&self) -> String {
        self.wait_for("listening")["url"].as_str().unwrap().to_owned()
    }

    /// The whole HTTP response from a coordinator's metrics port.
    pub(crate) fn get(&self, path: &str) -> String {
        let url: tonic::transport::Uri =
            self.wait_for("listening")["metrics"].as_str().unwrap().parse().unwrap();
        let mut stream = TcpStream::connect(url.authority().unwrap().as_str()).unwrap();
        write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    pub(crate) fn metric(&self, name: &str) -> f64 {
        let page = self.get("/metrics");
        let value = page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {name} in {page}")).parse().unwrap()
    }

    /// The most memory that it has had so far, in KiB, less its code, which is large unoptimised. Only Linux tells.
    pub(crate) fn peak_memory(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let size = |name: &str| {
            let line = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
            line.split_whitespace().next().unwrap().parse::<u64>().unwrap()
        };
        size("VmHWM:") - size("RssFile:")
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub(crate) fn assert_exits(&mut self, code: i32) {
        let Process { child, stderr, .. } = self;
        let log = || std::fs::read_to_string(&*stderr).unwrap();
        assert_eq!(eventually(|| child.try_wait().unwrap(), log).code(), Some(code), "{}", log());
    }

    /// Waits for a coordinator to end well, and returns its result outside `stats`.
    pub(crate) fn result(&mut self) -> Value {
        self.assert_exits(0);
        support::without_stats(serde_json::from_slice(&std::fs::read(&self.stdout).unwrap()).unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

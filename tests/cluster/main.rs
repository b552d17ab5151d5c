//! Clusters of real processes on loopback.
#![cfg(unix)]

mod access;
mod endings;
mod faults;
mod impostors;
mod monitoring;
#[path = "../support/process.rs"]
mod process;
mod results;
#[path = "../support/mod.rs"]
mod support;
mod sweeps;
mod valve;

/// A search of the corridor that takes some hundreds of tasks.
const SEARCH: &[&str] = &["examples/corridor.toml", "--length=8"];

fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

async fn connect(url: &str) -> tonic::transport::Channel {
    tonic::transport::Endpoint::new(url.to_owned()).unwrap().connect().await.unwrap()
}

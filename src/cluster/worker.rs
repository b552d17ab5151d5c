//! A process that runs a coordinator's tasks.

use std::time::Duration;

use psmdp_common::Stop;
use psmdp_worker::client::{self, serve_health};

use super::address::Address;
use super::remote::{Remote, block_on, client_error};
use crate::error::{Error, Result};
use crate::resources::Resources;

const POLL: Duration = Duration::from_millis(20);

/// Runs a coordinator's tasks on this machine. It dials until it gets through, and again if the line drops.
#[must_use]
pub struct Worker {
    coordinator: Remote,
    resources: Resources,
    stay: bool,
    health: Option<Address>,
}

impl Worker {
    /// A worker for one search of `coordinator`, on all cores.
    pub fn new(coordinator: Remote) -> Worker {
        Worker { coordinator, resources: Resources::new(), stay: false, health: None }
    }

    /// The threads and the memory that it may use.
    pub fn resources(self, resources: Resources) -> Worker {
        Worker { resources, ..self }
    }

    /// Whether it waits for the next search when one ends.
    pub fn stay(self, stay: bool) -> Worker {
        Worker { stay, ..self }
    }

    /// Answers gRPC health checks at `HOST:PORT`.
    pub fn health_listen(self, address: &str) -> Result<Worker> {
        Ok(Worker { health: Some(Address::resolve("health_listen", address)?), ..self })
    }

    /// Works until the search ends or `stop` is requested. This blocks, so call it outside an async runtime.
    pub fn run(self, stop: &Stop) -> Result<()> {
        let failed = |error| Error::system(format!("cannot start the worker: {error}"));
        let asked_to_stop = async {
            while stop.check().is_ok() {
                tokio::time::sleep(POLL).await;
            }
            tracing::info!("asked to stop; any tasks in hand go back to the coordinator");
        };
        block_on(async {
            if let Some((listener, address)) = self.health.as_ref().map(Address::bind).transpose()? {
                listener.set_nonblocking(true).map_err(failed)?;
                tokio::spawn(serve_health(listener.try_into().map_err(failed)?));
                tracing::info!(url = format!("http://{address}"), "answering health checks");
            }
            let (url, resources) = (self.coordinator.target.url(), self.resources);
            let worker = client::Worker::new(
                self.coordinator.target,
                name(),
                resources.thread_count(),
                resources.memory_budget(),
            );
            worker
                .map_err(failed)?
                .run(self.stay, asked_to_stop)
                .await
                .map_err(|error| client_error(&url, error))
        })
    }
}

/// The host, which in Kubernetes is the pod, and the process.
fn name() -> String {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").ok();
    let host = host.or_else(|| ["HOSTNAME", "COMPUTERNAME"].iter().find_map(|name| std::env::var(name).ok()));
    format!("{}/{}", host.as_deref().map_or("worker", str::trim), std::process::id())
}

//! A process that runs a coordinator's tasks.

use std::time::Duration;

use psmdp_common::Stop;
use psmdp_formats::usable_memory;
use psmdp_worker::client::{self, ClientError, serve_health};

use super::address::{Address, host_name};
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
    give_up: Option<Duration>,
    health: Option<Address>,
}

impl Worker {
    /// A worker for one search of `coordinator`, on all cores.
    pub fn new(coordinator: Remote) -> Worker {
        Worker { coordinator, resources: Resources::new(), stay: false, give_up: None, health: None }
    }

    /// The threads and the memory that it may use.
    pub fn resources(self, resources: Resources) -> Worker {
        Worker { resources, ..self }
    }

    /// Whether it waits for the next search when one ends.
    pub fn stay(self, stay: bool) -> Worker {
        Worker { stay, ..self }
    }

    /// Fails once it has been without a coordinator for this long. By default it waits for ever.
    pub fn give_up(self, after: impl Into<Option<Duration>>) -> Worker {
        Worker { give_up: after.into(), ..self }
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
            let (Remote { locate, place }, resources) = (self.coordinator, self.resources);
            let name = format!("{}/{}", host_name().as_deref().unwrap_or("worker"), std::process::id());
            let limit = usable_memory().and_then(|bytes| usize::try_from(bytes).ok());
            // A budget past the limit would only get the process killed.
            let memory = resources.memory_budget().min(limit.map_or(usize::MAX, |limit| limit / 10 * 9));
            let worker = client::Worker::seeking(locate, name, resources.thread_count(), memory, limit);
            let worker = worker.map_err(failed)?.give_up_after(self.give_up);
            worker.run(self.stay, asked_to_stop).await.map_err(|error| match (error, self.give_up) {
                (ClientError::Unreachable(why), Some(after)) => {
                    client_error(&place, ClientError::Unreachable(format!("{why}. Gave up after {after:?}")))
                }
                (error, _) => client_error(&place, error),
            })
        })
    }
}

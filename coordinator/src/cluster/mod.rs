//! The executor whose tasks run on remote workers.
//!
//! [`scheduler`] makes every decision. The rest carries its orders to streams and their reports back.

mod hub;
mod metrics;
#[doc(hidden)]
pub mod scheduler;
mod scrape;
mod service;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{Executor, Halt, Job, Outcome, Stop, Task};
use psmdp_proto::live::wire::coordinator_service_server::{CoordinatorServiceServer, SERVICE_NAME};
use psmdp_proto::{DESCRIPTORS, HEARTBEAT, SILENCE_LIMIT, Token};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic_health::ServingStatus;

use self::hub::Hub;
use self::scheduler::{Cut, TICK};
use self::service::Service;
use crate::Status;

/// How long workers have to take their leave. A frozen one would hold a graceful shutdown for ever.
const FAREWELL: Duration = Duration::from_secs(2);
/// Waiting workers dial twice a second. However short the search, each of them gets to hear that it has ended.
const LEAST_UPTIME: Duration = Duration::from_millis(750);
/// The threads that serve streams. They only copy bytes, and a few of them fill a fast network.
const MOST_IO_THREADS: usize = 8;

/// Where a coordinator listens, and whom it admits.
pub struct Door {
    pub listener: TcpListener,
    pub metrics: Option<TcpListener>,
    pub token: Option<Token>,
    pub tls: Option<ServerTlsConfig>,
}

#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    #[error("the TLS certificate, key or client CA cannot be used")]
    Tls(#[source] tonic::transport::Error),
    #[error("cannot start the server")]
    Io(#[from] std::io::Error),
    #[error("cannot describe the protocol for reflection")]
    Reflection(#[from] tonic_reflection::server::Error),
}

/// Dropping it without [`Cluster::finish`] leaves the workers waiting for the coordinator's return.
pub struct Cluster {
    hub: Arc<Hub>,
    runtime: Runtime,
    shutdown: oneshot::Sender<()>,
    server: JoinHandle<Result<(), tonic::transport::Error>>,
}

impl Cluster {
    /// Serves on up to `threads` threads of its own, and keeps copies of layers within `memory` bytes.
    pub fn serve(job: Arc<Job>, door: Door, threads: usize, memory: usize) -> Result<Cluster, ServeError> {
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(threads.clamp(1, MOST_IO_THREADS)).enable_all().build()?;
        let _inside = runtime.enter();
        let hub = Arc::new(Hub::new(job, memory));

        let mut server = Server::builder()
            .http2_keepalive_interval(Some(SILENCE_LIMIT))
            .http2_keepalive_timeout(Some(SILENCE_LIMIT))
            .initial_stream_window_size(4 << 20)
            .initial_connection_window_size(4 << 20)
            .max_frame_size(1 << 20);
        if let Some(tls) = door.tls {
            server = server.tls_config(tls.timeout(SILENCE_LIMIT)).map_err(ServeError::Tls)?;
        }
        let (health, health_service) = tonic_health::server::health_reporter();
        runtime.block_on(health.set_service_status(SERVICE_NAME, ServingStatus::Serving));
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let admit = move |request| service::admit(door.token.as_ref(), request);
        let router = server
            .add_service(health_service)
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?)
            .add_service(CoordinatorServiceServer::with_interceptor(Service::new(hub.clone()), admit));

        let (shutdown, asked) = oneshot::channel();
        let serving =
            router.serve_with_incoming_shutdown(incoming(door.listener)?, async { drop(asked.await) });
        let server = runtime.spawn(serving);
        if let Some(listener) = door.metrics {
            runtime.spawn(scrape::serve(hub.clone(), incoming(listener)?));
        }
        runtime.spawn(watch_between_rounds(hub.clone()));
        Ok(Cluster { hub, runtime, shutdown, server })
    }

    /// Passes the search's progress on to `psmdp status` and the metrics.
    pub fn observer(&self) -> impl FnMut(&Status) + use<> {
        let hub = self.hub.clone();
        move |status| hub.update(|state, _| state.search = status.clone())
    }

    /// Tells the workers, and any that come later, that the search has ended. Status and health are still served.
    pub fn release_workers(&self) {
        self.hub.update(|state, _| state.finish());
    }

    /// Releases the workers, and stops serving.
    pub fn finish(self) {
        self.release_workers();
        std::thread::sleep(LEAST_UPTIME.saturating_sub(self.hub.update(|_, now| now)));
        drop(self.shutdown);
        let _ = self.runtime.block_on(async { tokio::time::timeout(FAREWELL, self.server).await });
    }
}

fn incoming(listener: TcpListener) -> std::io::Result<TcpIncoming> {
    listener.set_nonblocking(true)?;
    Ok(TcpIncoming::from(tokio::net::TcpListener::from_std(listener)?).with_nodelay(Some(true)))
}

async fn watch_between_rounds(hub: Arc<Hub>) {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        hub.update(|state, now| state.tick(now));
    }
}

impl Executor for Cluster {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        let cut = Cut::new(&self.hub.job, tasks, self.threads());
        tracing::debug!(tasks = tasks.len(), pieces = cut.pieces().len(), "round begins");
        self.hub.update(|state, now| {
            state.round_span = tracing::Span::current();
            state.scheduler.begin(now, cut.pieces());
        });
        let mut reported = 0;
        let ending = loop {
            self.hub.wait_for_round(TICK);
            let (finished, ending) = self.hub.update(|state, now| {
                state.tick(now);
                (state.scheduler.progress().0, state.scheduler.take_outcomes())
            });
            let finished = finished * tasks.len() / cut.pieces().len().max(1);
            (reported..finished).for_each(|_| on_done());
            reported = finished;
            match (ending, stop.check()) {
                (Some(ending), _) => break ending.map_err(|deadly| Halt::Failed(deadly.into())),
                (None, Err(stopped)) => break Err(stopped.into()),
                (None, Ok(())) => {}
            }
        };
        self.hub.update(|state, _| {
            state.scheduler.abandon();
            state.round_span = tracing::Span::none();
        });
        ending.map(|outcomes| cut.join(outcomes))
    }

    fn threads(&self) -> usize {
        self.hub.update(|state, _| state.scheduler.threads().max(1))
    }

    fn bytes_moved(&self) -> u64 {
        self.hub.metrics.sent.get() + self.hub.metrics.received.get()
    }
}

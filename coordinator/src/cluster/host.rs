//! The server to which workers connect, for any number of searches.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use psmdp_common::Job;
use psmdp_proto::live::wire::coordinator_service_server::{CoordinatorServiceServer, SERVICE_NAME};
use psmdp_proto::{DESCRIPTORS, HEARTBEAT, SILENCE_LIMIT, Token};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic_health::ServingStatus;

use super::hosted::Hosted;
use super::hub::Hub;
use super::scheduler::SearchId;
use super::scrape;
use super::service::{self, Service};

/// How long callers have to hang up. A frozen one would hold a graceful shutdown for ever.
const FAREWELL: Duration = Duration::from_secs(2);
/// How long a worker that shows life has. It hears of the end only once it has received all of the model.
const LONGEST_FAREWELL: Duration = Duration::from_secs(300);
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

/// Dropping it without [`Host::finish`] leaves the workers waiting for the coordinator's return.
pub struct Host {
    hub: Arc<Hub>,
    opened: AtomicU64,
    runtime: Runtime,
    shutdown: oneshot::Sender<()>,
    server: JoinHandle<Result<(), tonic::transport::Error>>,
}

impl Host {
    /// Serves on up to `threads` threads of its own.
    pub fn serve(door: Door, threads: usize) -> Result<Host, ServeError> {
        Host::serve_hub(Arc::new(Hub::new()), door, threads)
    }

    pub(super) fn serve_hub(hub: Arc<Hub>, door: Door, threads: usize) -> Result<Host, ServeError> {
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(threads.clamp(1, MOST_IO_THREADS)).enable_all().build()?;
        let _inside = runtime.enter();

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
            .add_service(CoordinatorServiceServer::with_interceptor(Service { hub: hub.clone() }, admit));

        let (shutdown, asked) = oneshot::channel();
        let serving =
            router.serve_with_incoming_shutdown(incoming(door.listener)?, async { drop(asked.await) });
        let server = runtime.spawn(serving);
        if let Some(listener) = door.metrics {
            runtime.spawn(scrape::serve(hub.clone(), incoming(listener)?));
        }
        runtime.spawn(watch_between_rounds(hub.clone()));
        Ok(Host { hub, opened: AtomicU64::new(0), runtime, shutdown, server })
    }

    /// Adds a search, which waits for a worker to have room for it. It keeps copies of layers within `memory` bytes.
    pub fn open(&self, job: Arc<Job>, memory: usize) -> Hosted {
        let search = SearchId(self.opened.fetch_add(1, Ordering::Relaxed) + 1);
        Hosted::open(self.hub.clone(), search, job, memory)
    }

    /// Says that the last search has been opened, so that idle workers may join those that others have begun.
    pub fn expect_no_more(&self) {
        self.hub.update(|state, now| state.fleet.expect_no_more(now));
    }

    pub fn has_had_workers(&self) -> bool {
        self.hub.update(|state, _| state.fleet.has_had_workers())
    }

    /// Tells the workers, and any that come later, that all searches have ended. Status and health are still served.
    pub fn release_workers(&self) {
        self.hub.update(|state, _| state.finish());
    }

    /// Releases the workers, and stops serving once they have gone.
    pub fn finish(self) {
        self.release_workers();
        let Host { hub, runtime, shutdown, mut server, .. } = self;
        std::thread::sleep(LEAST_UPTIME.saturating_sub(hub.update(|_, now| now)));
        drop(shutdown);
        let began = hub.update(|_, now| now);
        // The fleet keeps a worker until it hangs up or falls silent.
        let shows_life =
            || hub.update(|state, now| state.fleet.has_workers() && now - began < LONGEST_FAREWELL);
        runtime.block_on(async {
            while tokio::time::timeout(FAREWELL, &mut server).await.is_err() && shows_life() {}
        });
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

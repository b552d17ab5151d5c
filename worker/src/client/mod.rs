//! A worker's side of the cluster: it dials the coordinator until it gets through, and runs what it is given.

mod connection;
mod memory;
mod session;

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

pub use self::connection::{ClientError, Target};
use self::memory::Budget;
use self::session::{Ending, Means, Session};

/// The pause between attempts doubles from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// How often a worker that waits says so again.
const REMINDER: Duration = Duration::from_secs(60);

/// Says where the coordinator is. It is asked at each attempt, since one that restarts may have moved.
pub type Locate = Box<dyn Fn() -> Result<Arc<Target>, ClientError> + Send + Sync>;

pub struct Worker {
    locate: Locate,
    means: Arc<Means>,
    patience: Option<Duration>,
}

impl Worker {
    /// Its caches and its tasks in progress stay within `memory` bytes, if one task at a time does.
    pub fn new(target: Target, name: String, threads: usize, memory: usize) -> std::io::Result<Worker> {
        let target = Arc::new(target);
        Worker::seeking(Box::new(move || Ok(target.clone())), name, threads, memory, None)
    }

    /// The same for a coordinator that has to be located. It refuses a task that needs more than `limit` bytes.
    pub fn seeking(
        locate: Locate,
        name: String,
        threads: usize,
        memory: usize,
        limit: Option<usize>,
    ) -> std::io::Result<Worker> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(std::io::Error::other)?;
        let budget = Budget::new(memory, pool.current_num_threads(), limit);
        Ok(Worker { locate, means: Arc::new(Means { name, pool, budget }), patience: None })
    }

    /// Fails with [`ClientError::Unreachable`] once it has been without a coordinator for this long.
    #[must_use]
    pub fn give_up_after(self, patience: Option<Duration>) -> Worker {
        Worker { patience, ..self }
    }

    /// Works until a search ends, or with `stay` on one search after another, or until `asked_to_stop`.
    pub async fn run(&self, stay: bool, asked_to_stop: impl Future) -> Result<(), ClientError> {
        let mut asked_to_stop = pin!(asked_to_stop);
        let (mut pause, mut next_reminder, mut last_contact) = (FIRST_PAUSE, Instant::now(), Instant::now());
        loop {
            let target = (self.locate)();
            let coordinator = target.as_ref().ok().map(|target| target.url());
            let opened = tokio::select! {
                opened = async { Session::open(self.means.clone(), &*target?).await } => opened,
                _ = &mut asked_to_stop => return Ok(()),
            };
            match opened {
                Ok(session) => {
                    let ending = session.run(&mut asked_to_stop).await;
                    last_contact = Instant::now();
                    if !matches!(ending, Ok(Ending::TooLate)) {
                        (pause, next_reminder) = (FIRST_PAUSE, Instant::now());
                    }
                    match ending {
                        Ok(Ending::AskedToStop) => return Ok(()),
                        Ok(Ending::SearchDone) if stay => {
                            tracing::info!("the search has ended; staying for the next")
                        }
                        Ok(Ending::TooLate) if stay => {}
                        Ok(Ending::SearchDone | Ending::TooLate) => {
                            tracing::info!("the search has ended");
                            return Ok(());
                        }
                        Err(ClientError::Unreachable(reason)) => {
                            tracing::warn!(coordinator, reason, "lost the coordinator");
                        }
                        Err(error) => return Err(error),
                    }
                }
                Err(error @ ClientError::Unreachable(_))
                    if self.patience.is_some_and(|patience| last_contact.elapsed() >= patience) =>
                {
                    return Err(error);
                }
                Err(ClientError::Unreachable(reason)) if Instant::now() >= next_reminder => {
                    next_reminder = Instant::now() + REMINDER;
                    tracing::info!(
                        coordinator,
                        reason,
                        "waiting for a coordinator to start, or to come back"
                    );
                }
                Err(ClientError::Unreachable(_)) => {}
                Err(error) => return Err(error),
            }
            if tokio::time::timeout(pause, &mut asked_to_stop).await.is_ok() {
                return Ok(());
            }
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }
}

/// Answers gRPC health checks for as long as the runtime that also sends the heartbeats is alive.
pub async fn serve_health(listener: tokio::net::TcpListener) {
    let (_reporter, service) = tonic_health::server::health_reporter();
    if let Err(error) = Server::builder().serve_with_incoming(service, TcpIncoming::from(listener)).await {
        tracing::warn!("health checks are no longer answered: {error}");
    }
}

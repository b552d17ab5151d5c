//! The same search on a cluster: a [`Coordinator`] hands its tasks to [`Worker`]s over gRPC.
//!
//! ```
//! use psmdp::cluster::{Access, Coordinator, Remote, Worker};
//! use psmdp::{Problem, Search, Settings, Stop};
//!
//! let search = Search::new(&Problem::load("examples/corridor.toml")?, &Settings::new().length(2))?;
//! let access = Access::new().token("a-shared-secret");
//! let serving = Coordinator::new("127.0.0.1:0", &access)?.serve(search)?;
//! let worker = Worker::new(Remote::new(serving.url(), &access)?);
//! let working = std::thread::spawn(move || worker.run(&Stop::default()));
//! assert!(serving.run()?.front().len() > 1);
//! working.join().unwrap()?;
//! # Ok::<(), psmdp::Error>(())
//! ```

mod access;
mod address;
mod coordinator;
mod remote;
mod sweep;
mod worker;

pub use psmdp_proto::{ClusterStatus, WorkerStatus};

pub use self::access::Access;
pub use self::coordinator::{Coordinator, Serving};
pub use self::remote::Remote;
pub use self::worker::Worker;

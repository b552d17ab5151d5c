//! The wire protocol of psmdp's cluster: `psmdp/v1/cluster.proto`, and the checked messages that it carries.
//!
//! Whatever this crate hands on has been checked against the job, except outcomes, which need their task.

mod chunks;
mod error;
#[doc(hidden)]
pub mod live;
mod released;
mod token;
pub mod trace;

/// The code generated from the first release's `.proto` file, which is kept in `released/`.
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/released/psmdp.v1.rs"));
}

use std::time::Duration;

pub use chunks::{Assembler, Frames, frames};
pub use error::WireError;
pub use released::{Instruction, Report};
pub use token::{InvalidToken, Token};
/// Plain figures with nothing to check, so the wire types serve as they are.
pub use v1::{GetStatusResponse as ClusterStatus, WorkerStatus};

/// The release, a plus sign, and a digest of the sources that decide a task's outcome.
/// A coordinator takes only workers whose version is its own.
pub const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), env!("PSMDP_BUILD"));
/// For gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/live/descriptors.bin"));
/// How often a worker says that it is alive.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// How long either side waits for a sign of life before it gives the other up.
pub const SILENCE_LIMIT: Duration = Duration::from_secs(10);

/// How many searches of a sweep a worker offers to take at once, memory allowing.
/// One search keeps about four threads busy, and two more fill the pauses between its rounds.
#[doc(hidden)]
pub fn most_searches(threads: usize) -> usize {
    (threads.div_ceil(4) + 2).min(8)
}

//! Runs psmdp's tasks, in process or as a gRPC client.
//!
//! This crate knows nothing of the search that its tasks come from, and reads no files.

mod batch;
mod cache;
#[cfg(feature = "cluster")]
pub mod client;
mod cycles;
mod engine;
mod plan;
mod pool;

pub use engine::Engine;
pub use pool::Pool;

//! The executors whose tasks run on remote workers: a [`Cluster`] for one search, and a [`Host`] for several.
//!
//! [`scheduler`] makes every decision. The rest carries its orders to streams and their reports back.

mod host;
mod hosted;
mod hub;
mod metrics;
#[doc(hidden)]
pub mod scheduler;
mod scrape;
mod service;
mod single;

pub use self::host::{Door, Host, ServeError};
pub use self::hosted::Hosted;
pub use self::single::Cluster;

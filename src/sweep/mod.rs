//! Sweeps: every combination of some problems and settings, several at a time, with the results in one folder.

mod case;
mod driver;
mod folder;
mod plan;
mod run;
mod variation;
mod venue;

pub use self::case::{Case, CaseStatus};
pub use self::run::Sweep;
#[cfg(feature = "cluster")]
pub(crate) use self::venue::{Gate, Venue};

//! The search of psmdp, its task scheduler, checkpoints and gRPC server.
//!
//! The search hands rounds of tasks to an executor and never learns where they ran.

mod checkpoint;
#[cfg(feature = "cluster")]
pub mod cluster;
mod estimate;
mod search;
mod settings;

pub use checkpoint::{Checkpoint, CheckpointError};
pub use estimate::Estimate;
pub use search::{Ending, Findings, Limit, Phase, Runner, Search, StageReport, Status, evaluate};
pub use settings::{OffCalendar, Scale, Settings, SettingsError};

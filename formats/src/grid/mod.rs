//! Maps, and how a robot moves on them.

mod build;
mod frame;
mod map;
mod motion;
pub(crate) mod moving_ai;
pub(crate) mod ros;
pub(crate) mod text;

pub(crate) use build::build;
pub(crate) use map::Map;
pub use motion::{Grid, MoveOutcome};

//! Maps, and how a robot moves on them.

mod build;
mod frame;
mod loaded;
mod map;
mod motion;
pub(crate) mod moving_ai;
mod regions;
pub(crate) mod ros;
pub(crate) mod text;

pub(crate) use build::build;
pub use loaded::Grid;
pub(crate) use map::Map;
pub use motion::MoveOutcome;

//! Monte Carlo runs of a policy, a step at a time. They share no code with the backups.

mod runs;
mod statistics;
mod summary;
mod walk;

pub use self::runs::SimulationOptions;
pub(crate) use self::runs::run;
pub use self::statistics::Estimate;
pub use self::summary::{SimulatedCost, Simulation};
pub(crate) use self::walk::draw;

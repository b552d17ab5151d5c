//! From a finished search to a decision: its points, their outlines, budgets and comparisons.

mod budget;
mod comparison;
pub mod outline;
mod points;
mod recommendation;

pub use self::budget::{Budget, Choice, Tosses};
pub use self::comparison::{Distances, contradiction};
pub use self::points::{CostPoint, ScheduleCosts, Tradeoff};
pub use self::recommendation::knee;

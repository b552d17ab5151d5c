//! What a policy does on the ground: computed, not sampled, and with no discount.

mod course;
mod endless;
mod figures;
mod flow;
mod legs;

pub use self::course::{Course, SolvedCycle};
pub use self::figures::PolicyOutcome;
pub use self::flow::Ground;
pub use self::legs::Conduct;

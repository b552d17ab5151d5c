//! Searches and evaluations, on this machine's cores or on whichever executor the cluster gives them.

mod advice;
mod deadline;
mod evaluation;
mod findings;
mod notes;
mod progress;
mod run;

pub use self::evaluation::evaluate;
pub use self::progress::{Phase, Progress};
pub use self::run::{Search, solve};

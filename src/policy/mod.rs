//! Policies: what the robot does between check-ins.

mod branch;
mod controller;
mod whole;

pub use self::branch::Branch;
pub use self::controller::Controller;
pub use self::whole::{Policy, Preference};

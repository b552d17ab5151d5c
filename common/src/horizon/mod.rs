//! Missions that end at a horizon. `docs/missions.md` has the method.
//!
//! A suffix that starts at step `t` matters only in the states within `t` steps of the start.

mod backups;
mod bound;
mod forecast;
mod suggest;
mod whereabouts;

pub(crate) use self::backups::{choose, final_layer, last_leg, policy};
pub(crate) use self::bound::{bounds, relaxed_tail};
pub use self::forecast::Forecast;

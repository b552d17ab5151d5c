//! What can be wrong with a message.

use psmdp_common::{InvalidMdp, Malformed, ScheduleError};

/// Why something that came over the wire cannot be used.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum WireError {
    #[error("{0}")]
    Shape(&'static str),
    #[error(transparent)]
    Encoding(#[from] prost::DecodeError),
    #[error(transparent)]
    Mdp(#[from] InvalidMdp),
    #[error(transparent)]
    Schedule(#[from] ScheduleError),
    #[error(transparent)]
    Malformed(#[from] Malformed),
}

impl From<&'static str> for WireError {
    fn from(fault: &'static str) -> Self {
        WireError::Shape(fault)
    }
}

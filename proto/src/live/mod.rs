//! The protocol as coordinator and worker speak it today. It grows with each release, so nothing else may rely on it.

mod convert;
mod messages;
mod sizes;

/// The code generated from `psmdp/v1/cluster.proto`.
#[allow(clippy::large_enum_variant, reason = "generated")]
pub mod wire {
    include!(concat!(env!("OUT_DIR"), "/live/psmdp.v1.rs"));
}

pub use self::messages::{Instruction, Report};
pub use self::sizes::most_layer_bytes;

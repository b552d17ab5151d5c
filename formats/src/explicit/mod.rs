//! Models that list their transitions.

pub(crate) mod cassandra;
mod choices;
pub(crate) mod csv;
pub(crate) mod drn;
mod episodes;
mod model;
mod names;
pub(crate) mod npz;
pub(crate) mod prism;
mod wording;

pub(crate) use model::Explicit;

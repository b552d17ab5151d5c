//! The flags that several commands share, each turned once into the library's options.

#[cfg(feature = "cluster")]
mod access;
mod problem;
mod resources;
mod search;
mod state_costs;

#[cfg(feature = "cluster")]
pub(crate) use self::access::{DoorArgs, TargetArgs};
pub(crate) use self::problem::{ProblemArgs, ProblemFlags, log_warnings};
pub(crate) use self::resources::ResourceArgs;
pub(crate) use self::search::{SearchArgs, SearchFlags, WeightFlags, checked};

pub(crate) fn finite(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "it must be a number, such as 10 or -1.4e6".into())
}

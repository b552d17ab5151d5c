//! Reads psmdp's problem files, maps and models: files in, a checked model out.
//!
//! A problem file and the command line together make a `Description`. The reader of a map gives a
//! `grid::Map`, and the reader of a model an `explicit::Explicit`; either becomes a [`Problem`].

mod choice;
mod description;
mod detect;
mod draft;
mod error;
mod explicit;
mod format;
mod grid;
mod limits;
mod load;
mod memory;
mod number;
mod objective;
mod packing;
mod problem;
mod problem_file;
mod remarks;
mod source;
pub mod stored;

pub use description::{Overrides, SearchEntry};
pub use error::{Error, printable};
pub use format::Format;
pub use grid::{Grid, MoveOutcome};
pub use memory::usable_memory;
pub use objective::Objective;
pub use problem::Problem;

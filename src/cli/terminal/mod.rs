//! What a person at a terminal sees and presses: tables, progress and Ctrl-C.

mod figures;
mod interrupt;
pub(crate) mod outcomes;
mod progress;
mod stdout;
pub(crate) mod table;

pub(crate) use self::figures::columns;
pub(crate) use self::interrupt::stop_on_signal;
pub(crate) use self::progress::with_progress;
pub(crate) use self::stdout::{print, print_json};

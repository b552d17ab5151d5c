//! What a person at a terminal sees and presses: tables, progress and Ctrl-C.

pub(crate) mod cases;
mod figures;
mod interrupt;
pub(crate) mod outcomes;
mod progress;
mod stdout;
pub(crate) mod table;

pub(crate) use self::figures::columns;
pub(crate) use self::interrupt::{exit_on_signal, stop_on_signal, stop_soon_after_sigterm};
pub(crate) use self::progress::with_progress;
pub(crate) use self::stdout::{print, print_json};

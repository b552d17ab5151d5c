//! The `psmdp` command: it parses, calls the library and prints.
//!
//! It is a module, and not only a binary, so that another program can carry the command, as a Python package does.

mod args;
mod commands;
mod delivery;
mod destinations;
mod failure;
mod parse;
mod telemetry;
mod terminal;

use std::ffi::OsString;

use self::commands::Cli;
use self::failure::Failure;

/// Runs a command line, whose first word is the program's name, and returns its exit status.
///
/// It takes over the process's log and its handling of Ctrl-C, so call it once, as the process's whole work.
pub fn run(words: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    match parse::command_line(words.into_iter().map(Into::into).collect()) {
        Ok(cli) => execute(cli).map_or_else(|failure| report(&failure), |()| 0),
        Err(usage) => {
            // If not even the help can be printed, there is nobody to tell.
            let _ = usage.print();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}

fn execute(cli: Cli) -> Result<(), Failure> {
    let _flush_on_exit = telemetry::init(&cli.log, cli.command.role())?;
    cli.command.run()
}

fn report(failure: &Failure) -> u8 {
    telemetry::report_failure(failure.report());
    failure.exit_status()
}

//! The one place where errors become messages and exit codes, and settings become flags.

use std::fmt::Display;

use miette::Report;

use crate::Error;

pub(crate) const TOKEN_VARIABLE: &str = "PSMDP_TOKEN";

#[derive(Debug)]
pub(crate) enum Failure {
    /// The user can cure it by changing a flag or a file.
    Input(Report),
    Other(Report),
}

/// How the command line spells a setting of the library.
pub(crate) fn flag(setting: &str) -> String {
    // A token has no flag, since other users of a machine can read a command line.
    if setting == "token" { TOKEN_VARIABLE.into() } else { format!("--{}", setting.replace('_', "-")) }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        let report =
            error.diagnostic().cloned().map_or_else(|| Report::msg(error.message().spelt(flag)), Report::new);
        if error.is_bad_input() { Failure::Input(report) } else { Failure::Other(report) }
    }
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Failure {
        Failure::Input(Report::msg(message.to_string()))
    }

    pub(crate) fn other(message: impl Display) -> Failure {
        Failure::Other(Report::msg(message.to_string()))
    }

    pub(crate) fn report(&self) -> &Report {
        let (Failure::Input(report) | Failure::Other(report)) = self;
        report
    }

    pub(crate) fn exit_status(&self) -> u8 {
        if matches!(self, Failure::Input(_)) { 2 } else { 1 }
    }
}

//! What can go wrong.

use std::fmt::{self, Display};

use psmdp_formats::printable;
use psmdp_formats::stored::Refusal;

use crate::message::{Message, Setting};

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. The message names the file, the place and the cure, as far as they are known.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
    in_problem: Option<psmdp_formats::Error>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The problem cannot be read, or makes no sense.
    Problem,
    /// A setting or an argument is out of range, or asks for too much work.
    Setting,
    /// No policy can follow the schedules in question, because states lack actions.
    Infeasible,
    /// A stored result or policy cannot be read.
    Stored,
    /// A result, a policy or a state belongs to another problem.
    Mismatch,
    /// The checkpoint is damaged, cannot be reached, or is that of another search.
    Checkpoint,
    /// A token or a certificate is missing, unusable or refused.
    Access,
    /// The work was stopped, on request or by the time limit, before it had anything to give.
    Stopped,
    /// The machine or the network failed: a full disk, a port in use, a coordinator that does not answer.
    System,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, text: impl Display) -> Error {
        Error::of(kind, Message::new(text))
    }

    pub(crate) fn of(kind: ErrorKind, message: Message) -> Error {
        Error { kind, message, in_problem: None }
    }

    /// An error of the crates below.
    pub(crate) fn adopt(kind: ErrorKind, error: impl Display) -> Error {
        Error::of(kind, Message::adopt(error))
    }

    pub(crate) fn system(error: impl Display) -> Error {
        Error::adopt(ErrorKind::System, error)
    }

    pub(crate) fn setting(name: &str, why: impl Display) -> Error {
        Error::new(ErrorKind::Setting, format!("{}: {why}", Setting(name)))
    }

    pub(crate) fn problem(error: psmdp_formats::Error) -> Error {
        Error { message: Message::adopt(&error), kind: ErrorKind::Problem, in_problem: Some(error) }
    }

    pub(crate) fn stored(refusal: Refusal) -> Error {
        let kind =
            if matches!(refusal, Refusal::Foreign(_)) { ErrorKind::Mismatch } else { ErrorKind::Stored };
        Error::new(kind, printable(&refusal.to_string()))
    }

    /// This error, as being about a file, if there is one.
    pub(crate) fn in_file(self, path: Option<&std::path::Path>) -> Error {
        let Some(path) = path else { return self };
        Error { message: self.message.after(format!("{}: ", printable(&path.to_string_lossy()))), ..self }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the caller can cure it by changing a setting or a file.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self.kind, ErrorKind::Stopped | ErrorKind::System)
    }

    /// The message, which knows the settings that it names.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// For a fault in a problem's files: the reader's own error, which `miette` can draw with the line at fault.
    pub fn diagnostic(&self) -> Option<&psmdp_formats::Error> {
        self.in_problem.as_ref()
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(formatter)
    }
}

impl std::error::Error for Error {}

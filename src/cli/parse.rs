//! From words to a command, where a bare `--cost` or `--reward` leaves the next word alone.

use std::ffi::OsString;

use clap::Parser;

use super::commands::Cli;

/// The word after `--cost` is its name wherever that makes a sound command. Otherwise, and only if that does make
/// one, the flag is bare and the word is the next positional argument.
pub(super) fn command_line(words: Vec<OsString>) -> Result<Cli, clap::Error> {
    let named = Cli::try_parse_from(&words);
    let Some(bare) = with_bare_objective(words) else { return named };
    let loads = |cli: &Cli| cli.command.problem().is_some_and(|problem| problem.read().is_ok());
    // A pipe can be read only once, so it is never read on trial.
    let is_pipe = |cli: &Cli| cli.command.problem().is_some_and(|it| it.path.exists() && !it.path.is_file());
    match named {
        Err(usage) if usage.use_stderr() => Ok(bare),
        Ok(named) if !is_pipe(&named) && !is_pipe(&bare) && !loads(&named) && loads(&bare) => Ok(bare),
        named => named,
    }
}

/// The command with no name after `--cost` or `--reward`, if that is one, and its problem exists.
fn with_bare_objective(mut words: Vec<OsString>) -> Option<Cli> {
    let flag = words.iter().position(|word| word == "--cost" || word == "--reward")?;
    if words.get(flag + 1)?.as_encoded_bytes().starts_with(b"-") {
        return None;
    }
    words[flag].push("=");
    Cli::try_parse_from(words).ok().filter(|cli| cli.command.problem().is_some_and(|it| it.path.exists()))
}

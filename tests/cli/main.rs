//! `solve` and `eval` in the real binary.

mod checkpoints;
mod known_answers;
mod missions;
#[path = "../support/mod.rs"]
mod support;
mod table;
mod usage;

const CORRIDOR: &str = "examples/corridor.toml";
const SPLITTER: &str = "examples/splitter.toml";

/// The arguments of `psmdp COMMAND PROBLEM FLAGS`, with the flags given as one string.
fn args<'a>(command: &'a str, problem: &'a str, flags: &'a str) -> Vec<&'a str> {
    [command, problem].into_iter().chain(flags.split_whitespace()).collect()
}

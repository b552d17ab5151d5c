//! Standard error, shared by log lines and the progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, WeakProgressBar};
use psmdp_formats::printable;

static BAR: Mutex<Option<WeakProgressBar>> = Mutex::new(None);

pub(super) fn new_bar() -> ProgressBar {
    let bar = ProgressBar::no_length();
    *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.downgrade());
    bar
}

pub(super) fn takes_colour() -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_capable = std::env::var_os("TERM").is_some_and(|name| name != "dumb");
    io::stderr().is_terminal() && is_capable && !is_declined
}

/// Writes whole lines above the bar. A log that cannot be written is no reason to stop a search.
pub(super) fn write(lines: &str) {
    let write = || drop(io::stderr().write_all(lines.as_bytes()));
    let bar = BAR.lock().unwrap_or_else(PoisonError::into_inner).as_ref().and_then(WeakProgressBar::upgrade);
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Takes one formatted event in each call, as `tracing_subscriber` gives them.
pub(super) struct Log(pub(super) fn(&str) -> String);

impl Write for Log {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        write(&self.0(&String::from_utf8_lossy(event)));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// JSON lets a string hold DEL, C1 controls and bidirectional overrides as they are; a terminal obeys them.
pub(super) fn printable_json(line: &str) -> String {
    let mut safe = String::with_capacity(line.len());
    for c in line.chars() {
        if c >= '\u{7f}' && printable(c.encode_utf8(&mut [0; 4])).is_ascii() {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_keeps_its_meaning_and_loses_its_control_characters() {
        let name = "é😀\u{1b}[2J\u{7f}\u{9b}\u{202e}\\";
        let line = printable_json(&(serde_json::to_string(name).unwrap() + "\n"));
        assert_eq!(line, concat!(r#""é😀\u001b[2J\u007f\u009b\u202e\\""#, "\n"));
        assert_eq!(serde_json::from_str::<String>(&line).unwrap(), name);
    }
}

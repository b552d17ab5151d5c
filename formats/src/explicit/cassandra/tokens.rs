//! The token stream of a Cassandra file, in which line ends mean nothing.

use crate::error::{Error, Result, quoted};
use crate::memory::Growth;
use crate::source::Source;

#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    pub(super) source: &'a Source,
    /// The text from the next token on.
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Source) -> Tokens<'a> {
        Tokens { source, rest: after_comments(&source.text) }
    }

    /// The next token; empty at the end of the file.
    pub(super) fn peek(&self) -> &'a str {
        match self.rest.find(|c: char| c.is_whitespace() || matches!(c, ':' | '*' | '#')) {
            Some(0) => &self.rest[..1],
            Some(end) => &self.rest[..end],
            None if self.rest.is_empty() => self.source.end(),
            None => self.rest,
        }
    }

    pub(super) fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = after_comments(&self.rest[token.len()..]);
        token
    }

    pub(super) fn take_if(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.take();
        }
        is_next
    }

    pub(super) fn colon(&mut self) -> Result<()> {
        if self.take_if(":") { Ok(()) } else { Err(self.expected("a colon")) }
    }

    /// The words up to the next statement, which a colon after its first word or two gives away.
    /// Each will take `word_bytes`.
    pub(super) fn list(&mut self, word_bytes: u64) -> Result<Vec<&'a str>> {
        let (mut words, mut growth) = (Vec::new(), Growth::default());
        loop {
            growth.add(word_bytes).map_err(|why| self.source.file_error(why))?;
            let mut ahead = *self;
            match (ahead.take(), ahead.peek()) {
                ("" | ":", _) | (_, ":") | ("start", "include" | "exclude") => return Ok(words),
                _ => words.push(self.take()),
            }
        }
    }

    /// A number, whose sign may be a token of its own.
    pub(super) fn number(&mut self, what: &str) -> Result<f64> {
        let sign = if self.take_if("-") { -1.0 } else { 1.0 };
        self.take_if("+");
        let word = self.peek();
        // Julia writes a fraction as 1//3.
        let value = crate::number::plain(word).or_else(|| crate::number::plain(&word.replacen("//", "/", 1)));
        let value = value.ok_or_else(|| self.expected(what))?;
        self.take();
        Ok(sign * value)
    }

    pub(super) fn reward(&mut self) -> Result<f64> {
        match crate::number::infinite(self.peek()) {
            Some(infinity) => {
                self.take();
                Ok(infinity)
            }
            None => self.number("a reward (is a row or matrix too short?)"),
        }
    }

    pub(super) fn probability(&mut self) -> Result<f64> {
        let token = self.peek();
        match self.number("a probability (is a row or matrix too short?)")? {
            negative if negative < 0.0 => Err(self.source.error(token, "a probability cannot be negative")),
            probability => Ok(probability),
        }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = if self.rest.is_empty() { "the end of the file".to_owned() } else { quoted(self.peek()) };
        self.source.error(self.peek(), format!("expected {what}, but found {found}"))
    }
}

fn after_comments(mut text: &str) -> &str {
    text = text.trim_start();
    while text.starts_with('#') {
        text = text[text.find('\n').unwrap_or(text.len())..].trim_start();
    }
    text
}

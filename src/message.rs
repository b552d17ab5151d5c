//! Sentences that name settings, which each program spells in its own way.

use std::fmt::{self, Display};

/// They enclose a setting's name. Users' text cannot hold them, since its control characters are spelt out.
const OPEN: char = '\u{1}';
const CLOSE: char = '\u{2}';

/// A sentence for a user, which may name settings.
///
/// It displays them as the library's methods are named, as in `` `time_limit` ``. A program that calls them
/// something else uses [`Message::spelt`].
#[derive(Clone, PartialEq, Eq)]
pub struct Message(String);

/// A setting's name inside the text of a [`Message`].
pub(crate) struct Setting<'a>(pub(crate) &'a str);

impl Display for Setting<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{OPEN}{}{CLOSE}", self.0)
    }
}

impl Message {
    pub(crate) fn new(text: impl Display) -> Message {
        Message(text.to_string())
    }

    /// A message of the crates below, which write a setting as `--time-limit`. What is in quotes is a user's.
    pub(crate) fn adopt(text: impl Display) -> Message {
        let (mut marked, mut is_quoted) = (String::new(), false);
        for word in text.to_string().split_inclusive([' ', '\n']) {
            let flag = word.trim_end_matches([' ', '\n', ',', ';', ':', '.']);
            let is_name = |name: &&str| {
                name.starts_with(char::is_lowercase)
                    && name.chars().all(|c| c.is_ascii_lowercase() || c == '-')
            };
            match flag.strip_prefix("--").filter(is_name).filter(|_| !is_quoted) {
                Some(name) => {
                    marked += &format!("{}{}", Setting(&name.replace('-', "_")), &word[flag.len()..])
                }
                None => marked += word,
            }
            is_quoted ^= word.replace(r"\\", "").replace("\\\"", "").matches('"').count() % 2 == 1;
        }
        Message(marked)
    }

    /// This message after `opening`.
    pub(crate) fn after(&self, opening: impl Display) -> Message {
        Message(format!("{opening}{}", self.0))
    }

    /// The settings that it names, in order.
    pub fn settings(&self) -> impl Iterator<Item = &str> {
        self.0.split(OPEN).skip(1).filter_map(|part| Some(part.split_once(CLOSE)?.0))
    }

    /// The sentence, with the name of each setting passed through `spell`.
    pub fn spelt(&self, spell: impl Fn(&str) -> String) -> String {
        let part =
            |part: &str| part.split_once(CLOSE).map_or(part.to_owned(), |(name, rest)| spell(name) + rest);
        self.0.split(OPEN).map(part).collect()
    }
}

/// How the library spells a setting.
pub(crate) fn in_backticks(setting: &str) -> String {
    format!("`{setting}`")
}

impl Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spelt(in_backticks))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.to_string(), formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_settings_are_respelt() {
        let text = r#"--cell-size: no state "a \" --goal b" in --odd.csv; add --start, or -- --x1"#;
        let message = Message::adopt(text);
        assert_eq!(message.settings().collect::<Vec<_>>(), ["cell_size", "start"]);
        assert!(message.to_string().starts_with("`cell_size`: no state"));
        assert_eq!(message.spelt(|name| format!("--{}", name.replace('_', "-"))), text);
    }
}

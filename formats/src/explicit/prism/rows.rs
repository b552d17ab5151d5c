//! The lines of `.tra` and `.trew` files, which have one grammar.

use crate::error::{Result, quoted};
use crate::explicit::choices::{self, state_number};
use crate::memory;
use crate::source::Source;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ModelType {
    /// Lines have no choice.
    Chain,
    Mdp,
    /// Lines have an observation after the probability.
    Pomdp,
}

/// A line, but for its successors and their values.
pub(super) struct Row<'a> {
    pub(super) state: u32,
    pub(super) choice: u64,
    pub(super) label: Option<&'a str>,
}

/// Parses lines `s k s' value [action]`, and lines in row form, `s value:s' value:s' [action]`.
pub(super) struct Rows<'a> {
    source: &'a Source,
    pub(super) states: usize,
    model_type: ModelType,
    /// The successors and values of the last line.
    pub(super) values: Vec<(u32, f64)>,
    /// The state and choice of the last line in row form, where choices are not written but counted.
    counted: Option<(u32, u64)>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(source: &'a Source, states: usize, model_type: ModelType) -> Rows<'a> {
        Rows { source, states, model_type, values: Vec::new(), counted: None }
    }

    pub(super) fn parse(&mut self, line: &'a str) -> Result<Row<'a>> {
        let Rows { source, states, .. } = *self;
        let too_short = || source.error(line, "this line is too short for `state choice successor value`");
        let mut words = line.split_whitespace().peekable();
        let state = state_number(source, words.next().ok_or_else(too_short)?, states)?;
        let mut choice = 0;
        self.values.clear();
        if words.peek().is_none_or(|word| word.contains(':')) {
            memory::require(line.len() as u64 * size_of::<(u32, f64)>() as u64)
                .map_err(|why| source.file_error(why))?;
            choice = self.counted.filter(|&(last, _)| last == state).map_or(0, |(_, last)| last + 1);
            self.counted = Some((state, choice));
            while let Some((value, next)) = words.peek().and_then(|word| word.split_once(':')) {
                self.values.push((state_number(source, next, states)?, choices::value(source, value)?));
                words.next();
            }
        } else {
            let mut word = || words.next().ok_or_else(too_short);
            if self.model_type != ModelType::Chain {
                let word = word()?;
                let no_choice =
                    |_| source.error(word, format!("expected a choice's number, not {}", quoted(word)));
                choice = word.parse::<u32>().map_err(no_choice)?.into();
            }
            self.values.push((state_number(source, word()?, states)?, choices::value(source, word()?)?));
            if self.model_type == ModelType::Pomdp {
                words.next_if(|observation| observation.parse::<u32>().is_ok());
            }
        }
        let label = words.next();
        match words.next() {
            Some(extra) => Err(source.error(extra, "nothing may follow the action")),
            None => Ok(Row { state, choice, label }),
        }
    }
}

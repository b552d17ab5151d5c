//! The grammar of Cassandra files.

use rustc_hash::FxHashMap;

use super::rules::{CELL_BYTES, Cells, Fill, Index, Probabilities, RULE_BYTES, Rewards};
use super::tokens::Tokens;
use crate::choice::uniform;
use crate::error::{Result, nearest, quoted};
use crate::explicit::choices;
use crate::limits::{self, Limit};
use crate::memory::{Growth, NAME_BYTES};
use crate::source::Source;

const STATEMENTS: &str =
    "discount:, horizon:, values:, states:, actions:, observations:, start:, T:, O: or R:";

/// The states, the actions or the observations.
#[derive(Default)]
pub(super) struct Set<'a> {
    kind: &'static str,
    /// 0 until they are declared.
    pub(super) count: usize,
    /// Empty where only a count was given.
    names: Vec<&'a str>,
    numbers: FxHashMap<&'a str, u32>,
}

impl<'a> Set<'a> {
    fn read(tokens: &mut Tokens<'a>, kind: &'static str, limit: Limit) -> Result<Set<'a>> {
        let (source, mut set) = (tokens.source, Set { kind, ..Set::default() });
        let before = *tokens;
        match tokens.list(NAME_BYTES)?[..] {
            [count] if crate::number::plain(count).is_some() => {
                set.count = choices::count(source, count, limit)?;
            }
            ref names => {
                for (number, &name) in names.iter().enumerate() {
                    // POMDPFiles.jl makes names such as `_1_2_` and `3` from Julia's values.
                    if !name.starts_with(|c: char| c.is_alphanumeric() || c == '_') {
                        return Err(source.error(name, "a name begins with a letter, a digit or _"));
                    } else if set.numbers.insert(name, number as u32).is_some() {
                        return Err(source.error(name, format!("this {kind} is declared twice")));
                    }
                }
                set.count = limit.check(names.len() as u64).map_err(|why| source.file_error(why))?;
                set.names = names.to_vec();
            }
        }
        if set.count == 0 { Err(before.expected("a count from 1, or names")) } else { Ok(set) }
    }

    pub(super) fn name(&self, number: u32) -> String {
        self.names.get(number as usize).map_or_else(|| number.to_string(), |&name| name.to_owned())
    }

    fn find(&self, source: &Source, word: &str) -> Result<u32> {
        let by_number = word.parse().ok().filter(|&number: &u32| (number as usize) < self.count);
        self.numbers.get(word).copied().or(by_number).ok_or_else(|| {
            let cure = match nearest(word, self.names.iter().copied()) {
                Some(meant) => format!("did you mean {}?", quoted(meant)),
                None => format!("use a declared name, or a number below {}", self.count),
            };
            source.error(word, format!("there is no {} {}; {cure}", self.kind, quoted(word)))
        })
    }

    fn index(&self, tokens: &mut Tokens) -> Result<Index> {
        if tokens.take_if("*") { Ok(None) } else { self.find(tokens.source, tokens.take()).map(Some) }
    }
}

/// All that a file says. Values that may be faulted later come with the token to point at.
#[derive(Default)]
pub(super) struct File<'a> {
    pub(super) discount: Option<(f64, &'a str)>,
    pub(super) horizon: Option<(u64, &'a str)>,
    pub(super) has_rewards: Option<bool>,
    pub(super) states: Set<'a>,
    pub(super) actions: Set<'a>,
    pub(super) observations: Set<'a>,
    pub(super) start: Option<(Cells, &'a str)>,
    pub(super) transitions: Probabilities,
    pub(super) observing: Probabilities,
    pub(super) rewards: Rewards,
    growth: Growth,
}

impl<'a> File<'a> {
    pub(super) fn parse(source: &'a Source) -> Result<File<'a>> {
        let (mut file, mut tokens) = (File::default(), Tokens::new(source));
        let mut declared = Vec::new();
        while let keyword @ ("discount" | "horizon" | "values" | "states" | "actions" | "observations"
        | "start") = tokens.peek()
        {
            if declared.contains(&keyword) {
                return Err(source.error(keyword, format!("{keyword} is given twice")));
            }
            declared.push(tokens.take());
            file.read_declaration(keyword, &mut tokens)?;
        }
        if file.states.count == 0 || file.actions.count == 0 {
            return Err(tokens.expected("states: and actions: in the preamble"));
        }
        let pairs = file.states.count as u64 * file.actions.count as u64;
        limits::PAIRS.check(pairs).map_err(|why| source.file_error(why))?;
        loop {
            match tokens.peek() {
                "" => return Ok(file),
                "O" if !file.is_pomdp() => {
                    return Err(source.error(tokens.peek(), "O: needs observations: in the preamble"));
                }
                "T" | "O" => file.read_probabilities(&mut tokens)?,
                "R" => file.read_rewards(&mut tokens)?,
                word if crate::number::plain(word).is_some() => {
                    return Err(source.error(word, "the entry before this has too many numbers"));
                }
                _ => return Err(tokens.expected(&format!("{STATEMENTS} in that order"))),
            }
        }
    }

    pub(super) fn is_pomdp(&self) -> bool {
        self.observations.count > 0
    }

    fn read_declaration(&mut self, keyword: &'a str, tokens: &mut Tokens<'a>) -> Result<()> {
        if keyword == "start" {
            self.start = Some((self.read_start(keyword, tokens)?.into(), keyword));
            return Ok(());
        }
        tokens.colon()?;
        let first = tokens.peek();
        match keyword {
            "discount" => self.discount = Some((tokens.number("a number")?, first)),
            "horizon" if crate::number::infinite(first) == Some(f64::INFINITY) => {
                tokens.take();
            }
            "horizon" => {
                let steps = first.parse().map_err(|_| tokens.expected("a whole number of steps"))?;
                self.horizon = Some((steps, tokens.take()));
            }
            "values" if ["reward", "rewards", "cost", "costs"].contains(&first) => {
                self.has_rewards = Some(tokens.take().starts_with("reward"));
            }
            "values" => return Err(tokens.expected("reward or cost")),
            "states" => self.states = Set::read(tokens, "state", limits::STATES)?,
            "actions" => self.actions = Set::read(tokens, "action", limits::ACTIONS)?,
            _ => self.observations = Set::read(tokens, "observation", limits::OBSERVATIONS)?,
        }
        Ok(())
    }

    fn read_start(&self, keyword: &str, tokens: &mut Tokens) -> Result<Vec<(u32, f64)>> {
        let (source, states) = (tokens.source, self.states.count);
        if states == 0 {
            return Err(source.error(keyword, "states: must come before start:"));
        }
        let excludes = tokens.take_if("exclude");
        let lists_states = excludes || tokens.take_if("include");
        tokens.colon()?;
        let mut vector = *tokens;
        let words = tokens.list(size_of::<&str>() as u64)?;
        let is_vector = !lists_states && words.iter().all(|word| crate::number::plain(word).is_some());
        let is_one_index = matches!(words[..], [word] if self.states.find(source, word).is_ok());
        if is_vector && !is_one_index {
            if words.len() != states {
                let message = format!("start: has {} numbers, but there are {states} states", words.len());
                return Err(source.error(keyword, message));
            }
            return read_cells(&mut vector, states, &mut Growth::default());
        }
        let is_uniform = words == ["uniform"];
        let mut is_listed = vec![is_uniform; states];
        for word in words.iter().filter(|_| !is_uniform) {
            is_listed[self.states.find(source, word)? as usize] = true;
        }
        Ok(uniform(
            &(0..states as u32).filter(|&state| is_listed[state as usize] != excludes).collect::<Vec<_>>(),
        ))
    }

    /// A T or O entry: a cell, a row or a matrix.
    fn read_probabilities(&mut self, tokens: &mut Tokens<'a>) -> Result<()> {
        let (source, keyword) = (tokens.source, tokens.take());
        let offset = source.offset(keyword);
        let (table, columns) = match keyword {
            "T" => (&mut self.transitions, &self.states),
            _ => (&mut self.observing, &self.observations),
        };
        let even = Fill::Constant(1.0 / columns.count as f64);
        tokens.colon()?;
        let action = self.actions.index(tokens)?;
        let row = tokens.take_if(":").then(|| self.states.index(tokens)).transpose()?;
        let word = tokens.peek();
        match (row, word) {
            (Some(state), ":") => {
                tokens.take();
                let column = columns.index(tokens)?;
                // POMDPFiles.jl writes a colon before the number.
                tokens.take_if(":");
                let bytes = if table.has_rules_for(action, state) { CELL_BYTES } else { RULE_BYTES };
                self.growth.add(bytes).map_err(|why| source.file_error(why))?;
                table.set(action, state, column, tokens.probability()?, offset);
            }
            (_, "uniform") => table.fill(action, row.flatten(), even, offset),
            (None, "identity") if columns.count == self.states.count => {
                table.fill(action, None, Fill::Identity, offset)
            }
            (Some(state), "reset") if keyword == "T" => match (&self.start, self.observations.count > 0) {
                // In an MDP, reset writes one cell and leaves the rest of the row.
                (Some((start, _)), false) if start.len() == 1 => {
                    table.set(action, state, Some(start[0].0), 1.0, offset)
                }
                (Some((start, _)), _) => table.fill(action, state, Fill::cells(start.clone()), offset),
                (None, true) => table.fill(action, state, even, offset),
                (None, false) => return Err(source.error(word, "reset needs start: in the preamble")),
            },
            _ => {
                let rows = if row.is_some() { 1 } else { self.states.count as u32 };
                for state in (0..rows).map(|index| row.unwrap_or(Some(index))) {
                    let offset = source.offset(tokens.peek());
                    let cells = read_cells(tokens, columns.count, &mut self.growth)?;
                    table.fill(action, state, Fill::cells(cells.into()), offset);
                }
            }
        }
        if matches!(word, "uniform" | "identity" | "reset") {
            self.growth.add(RULE_BYTES).map_err(|why| source.file_error(why))?;
            tokens.take();
        }
        Ok(())
    }

    /// An R entry. The indices that it leaves out run over the numbers that follow, the last fastest.
    fn read_rewards(&mut self, tokens: &mut Tokens<'a>) -> Result<()> {
        let (source, keyword) = (tokens.source, tokens.take());
        let sets = [&self.actions, &self.states, &self.states, &self.observations];
        let (mut key, mut given) = ([None; 4], 0);
        while given < 4 && tokens.take_if(":") {
            // An MDP has no observations, but some files give it a fourth field of `*` all the same.
            if given == 3 && !self.is_pomdp() && tokens.peek() != "*" {
                break;
            }
            key[given] = sets[given].index(tokens)?;
            given += 1;
        }
        tokens.take_if(":");
        let fields = if self.is_pomdp() { 4 } else { 3 };
        if given + 2 < fields {
            return Err(tokens.expected("a colon"));
        }
        let count: u64 = (given..fields).map(|field| sets[field].count as u64).product();
        for mut place in 0..count {
            for field in (given..fields).rev() {
                key[field] = Some((place % sets[field].count as u64) as u32);
                place /= sets[field].count as u64;
            }
            let value = tokens.reward()?;
            self.growth.add(CELL_BYTES).map_err(|why| source.file_error(why))?;
            self.rewards.set(key, value, source.offset(keyword));
        }
        Ok(())
    }
}

/// A row of `count` probabilities, without its zeros.
fn read_cells(tokens: &mut Tokens, count: usize, growth: &mut Growth) -> Result<Vec<(u32, f64)>> {
    let (mut cells, source) = (Vec::new(), tokens.source);
    growth.add(RULE_BYTES).map_err(|why| source.file_error(why))?;
    for column in 0..count as u32 {
        let probability = tokens.probability()?;
        if probability != 0.0 {
            growth.add(size_of::<(u32, f64)>() as u64).map_err(|why| source.file_error(why))?;
            cells.push((column, probability));
        }
    }
    Ok(cells)
}

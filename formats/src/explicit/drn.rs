//! Storm's DRN files.

use std::str::Lines;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Explicit;
use super::choices::{
    self, CHOICE_BYTES, Choices, OUTCOME_BYTES, Outcome, check_count, first_word, state_number,
};
use super::names::Labels;
use super::wording::{OBSERVATIONS_DROPPED, unsupported_type};
use crate::error::{Result, quoted};
use crate::limits;
use crate::memory::{self, Growth, NAME_BYTES};
use crate::objective::Wanted;
use crate::remarks::Remarks;
use crate::source::{Given, Source};

pub(crate) fn read(
    source: &Arc<Source>,
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Explicit> {
    let mut lines = source.text.lines();
    let header = Header::read(source, &mut lines, remarks)?;
    let lines = lines.map(str::trim).filter(|line| is_content(line));
    let first_rewards =
        lines.clone().find_map(|line| Line::parse(source, line).map(Line::rewards).transpose());
    let first_rewards = first_rewards.transpose()?;
    let names =
        reward_names(source, header.reward_names, first_rewards.map_or(0, |list| list.split(',').count()))?;
    let (column, objective) = choices::choose_rewards(source, &names, wanted, remarks)?;

    let value =
        |word: &str| header.placeholders.get(word).copied().map_or_else(|| choices::value(source, word), Ok);
    let reward = |list: Option<&str>| match (list, column) {
        (Some(list), Some(column)) if list.split(',').count() == names.len() => {
            value(list.split(',').nth(column).unwrap_or(list).trim())
        }
        (Some(list), _) => {
            Err(source.error(list, format!("expected {} rewards, one for each model", names.len())))
        }
        (None, _) => Ok(0.0),
    };
    let declared = choices::count(source, header.states, limits::STATES)?;
    let (mut choices, mut labels) = (Choices::default(), Labels::default());
    let (mut states, mut state_reward, mut step_reward) = (0, 0.0, None);
    let (mut growth, too_large) = (Growth::default(), |why| source.file_error(why));
    for line in lines {
        let parsed = Line::parse(source, line)?;
        let is_outcome = matches!(parsed, Line::Outcome { .. });
        growth.add(if is_outcome { OUTCOME_BYTES } else { CHOICE_BYTES }).map_err(too_large)?;
        match parsed {
            Line::State { id, rewards, labels: list } => {
                if state_number(source, id, declared)? != states {
                    return Err(
                        source.error(id, format!("expected state {states}; states are listed in order"))
                    );
                }
                add_labels(source, list, states, &mut labels)?;
                (state_reward, step_reward) = (reward(rewards)?, None);
                // It is a deadlock until an action follows.
                choices.deadlocks.extend((state_reward != 0.0).then_some((states, state_reward)));
                states += 1;
            }
            Line::Action { name, rewards } if states > 0 => {
                choices.deadlocks.pop_if(|(state, _)| *state == states - 1);
                // In a chain, a name only says which command made the transitions.
                let label = Some(name).filter(|&name| name != "__NOLABEL__" && !header.is_chain);
                choices.begin(states - 1, label, source.offset(line));
                step_reward = Some(state_reward + reward(rewards)?);
            }
            Line::Action { .. } => return Err(source.error(line, "an action must follow a `state` line")),
            Line::Outcome { target, probability } => choices.outcomes.push(Outcome {
                reward: step_reward
                    .ok_or_else(|| source.error(line, "a transition must follow an `action` line"))?,
                next: state_number(source, target, declared)?,
                probability: value(probability)?,
            }),
        }
    }
    check_count(source, header.states, states as usize, "states")?;
    header.choices.map_or(Ok(()), |count| check_count(source, count, choices.list.len(), "choices"))?;
    forget_positions(&mut choices);
    let mut model = choices.into_model(source, declared, objective, remarks)?;
    model.set_labels(labels);
    Ok(model)
}

fn is_content(line: &str) -> bool {
    !line.is_empty() && !line.starts_with("//")
}

/// A model exported without choice labels has each choice's position for its name, which is no label.
fn forget_positions(choices: &mut Choices) {
    let by_state = choices.list.chunk_by(|a, b| a.state == b.state);
    let mut positions = by_state.flat_map(|choices| choices.iter().enumerate());
    if positions.all(|(position, choice)| choice.label.is_none_or(|name| name.parse() == Ok(position))) {
        choices.list.iter_mut().for_each(|choice| choice.label = None);
    }
}

/// A name for each column of rewards, empty where it has none.
fn reward_names<'a>(source: &Source, line: &'a str, columns: usize) -> Result<Vec<&'a str>> {
    memory::require((line.len() + columns) as u64 * NAME_BYTES).map_err(|why| source.file_error(why))?;
    let mut names: Vec<&str> = line.split_whitespace().collect();
    if names.len() < columns {
        // Storm splits the line at every space or tab, so a name may be empty.
        names = line.trim_end().split([' ', '\t']).collect();
        if names.len() > columns {
            let cure = "part the names by one space each, and give an unnamed model an empty name";
            return Err(
                source.error(line, format!("these names do not fit the {columns} reward models; {cure}"))
            );
        }
    }
    names.resize(columns.max(names.len()).max(usize::from(line == " ")), "");
    Ok(names)
}

/// A label is any word, such as `!(done)`, or any text in quotes.
fn add_labels(source: &Source, mut rest: &str, state: u32, labels: &mut Labels) -> Result<()> {
    while !rest.is_empty() {
        let (label, after) = match rest.strip_prefix('"') {
            Some(inner) => {
                inner.split_once('"').ok_or_else(|| source.error(rest, "this quote is never closed"))?
            }
            None if rest.starts_with(['[', '{']) => {
                return Err(
                    source.error(rest, "a state is written `state ID {observation} [rewards] labels`")
                );
            }
            None => first_word(rest),
        };
        labels.add(label, state).map_err(|why| source.file_error(why))?;
        rest = after.trim_start();
    }
    Ok(())
}

struct Header<'a> {
    is_chain: bool,
    /// The line of names, untrimmed.
    reward_names: &'a str,
    placeholders: FxHashMap<&'a str, f64>,
    states: &'a str,
    choices: Option<&'a str>,
}

impl<'a> Header<'a> {
    /// Reads up to and including `@model`.
    fn read(source: &'a Source, lines: &mut Lines<'a>, remarks: &mut Remarks) -> Result<Header<'a>> {
        let (mut reward_names, mut placeholders) = ("", FxHashMap::default());
        let (mut model_type, mut states, mut choices) = (None, None, None);
        let mut growth = Growth::default();
        while let Some(line) = lines.by_ref().map(str::trim).find(|line| is_content(line)) {
            let (key, value) =
                line.split_once(':').map_or_else(|| first_word(line), |(k, v)| (k.trim(), v.trim()));
            // The value is the next line as it is, even if blank. An editor may have removed a blank one.
            let mut next_line = || match lines.clone().next() {
                _ if !value.is_empty() => value,
                Some(next) if !next.trim_start().starts_with('@') => lines.next().unwrap_or(next),
                _ => value,
            };
            match key {
                "@type" => {
                    check_type(source, value, remarks)?;
                    model_type = Some(value);
                }
                "@value_type" if matches!(value.to_lowercase().as_str(), "double" | "rational") => {}
                "@value_type" => {
                    let message =
                        format!("{value} models are not supported; values must be double or rational");
                    return Err(source.error(value, message));
                }
                "@parameters" => match next_line().trim() {
                    "" => {}
                    names => {
                        let message =
                            "parametric models are not supported; export one with its parameters set";
                        return Err(source.error(names, message));
                    }
                },
                "@placeholders" => {}
                _ if key.starts_with('$') => {
                    growth.add(NAME_BYTES).map_err(|why| source.file_error(why))?;
                    placeholders.insert(key, choices::value(source, value)?);
                }
                "@reward_models" => reward_names = next_line(),
                "@nr_states" => {
                    let count = next_line().trim();
                    choices::count(source, count, limits::STATES)?;
                    states = Some(count);
                }
                "@nr_choices" => choices = Some(next_line().trim()),
                "@model" => {
                    let states = states.filter(|_| model_type.is_some());
                    let states =
                        states.ok_or_else(|| source.error(line, "@type and @nr_states must come first"))?;
                    let is_chain = model_type.is_some_and(|name| name.eq_ignore_ascii_case("DTMC"));
                    return Ok(Header { is_chain, reward_names, placeholders, states, choices });
                }
                _ => return Err(source.error(key, format!("{} is no part of a DRN header", quoted(key)))),
            }
        }
        Err(source.error(source.end(), "the file ends before its @model line"))
    }
}

fn check_type(source: &Source, name: &str, remarks: &mut Remarks) -> Result<()> {
    match name.to_uppercase().as_str() {
        "MDP" | "DTMC" => Ok(()),
        "POMDP" => {
            remarks.note(OBSERVATIONS_DROPPED);
            Ok(())
        }
        _ => Err(source.error(name, unsupported_type(name))),
    }
}

/// A line of the model, in its parts. Rewards are without their brackets.
enum Line<'a> {
    State { id: &'a str, rewards: Option<&'a str>, labels: &'a str },
    Action { name: &'a str, rewards: Option<&'a str> },
    Outcome { target: &'a str, probability: &'a str },
}

impl<'a> Line<'a> {
    fn parse(source: &Source, line: &'a str) -> Result<Line<'a>> {
        let enclosed = |text: &'a str, open: char, close: char| match text.strip_prefix(open) {
            None => Ok((None, text)),
            Some(inner) => match inner.split_once(close) {
                Some((inner, _)) if inner.contains('[') => Err(source.error(text, choices::NO_INTERVALS)),
                Some((inner, rest)) => {
                    Ok((Some(inner.trim()).filter(|list| !list.is_empty()), rest.trim_start()))
                }
                None => Err(source.error(text, format!("this {open} is never closed"))),
            },
        };
        let (keyword, rest) = first_word(line);
        let (name, rest) = first_word(rest);
        match keyword {
            "state" => {
                // Older files have the observation after the rewards.
                let (rewards, rest) = enclosed(enclosed(rest, '{', '}')?.1, '[', ']')?;
                Ok(Line::State { id: name, rewards, labels: enclosed(rest, '{', '}')?.1 })
            }
            "action" => match enclosed(rest, '[', ']')? {
                (rewards, "") if !name.is_empty() && !name.starts_with('[') => {
                    Ok(Line::Action { name, rewards })
                }
                _ => Err(source.error(line, "an action is written `action NAME [rewards]`")),
            },
            _ => match line.split_once(':') {
                Some((target, value)) => {
                    Ok(Line::Outcome { target: target.trim(), probability: value.trim() })
                }
                None => Err(source.error(line, "expected `state`, `action` or `TARGET : PROBABILITY`")),
            },
        }
    }

    fn rewards(self) -> Option<&'a str> {
        match self {
            Line::State { rewards, .. } | Line::Action { rewards, .. } => rewards,
            Line::Outcome { .. } => None,
        }
    }
}

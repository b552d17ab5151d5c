//! The transitions of a PRISM model, and their rewards.

use std::ops::Range;

use super::rows::{ModelType, Row, Rows};
use super::sections::Section;
use crate::error::Result;
use crate::explicit::choices::{
    self, CHOICE_BYTES, Choices, OUTCOME_BYTES, Outcome, check_count, first_word, state_number,
};
use crate::explicit::wording::{OBSERVATIONS_DROPPED, unsupported_type};
use crate::limits;
use crate::memory::{self, Growth};
use crate::remarks::Remarks;

/// How many states a file may have beyond one for each of its bytes. Those are in no transition at all.
const SPARE_STATES: usize = 100_000;

/// One more than any header has.
const MOST_COUNTS: usize = 5;

pub(super) struct Transitions<'a> {
    pub(super) choices: Choices<'a>,
    pub(super) states: usize,
    /// The states of the lines that begin `- -`.
    pub(super) initial: Vec<u32>,
    model_type: ModelType,
    /// In a chain, the action of each outcome. It only says which command made the transition.
    commands: Vec<Option<&'a str>>,
}

impl<'a> Transitions<'a> {
    pub(super) fn read(section: &'a Section, remarks: &mut Remarks) -> Result<Transitions<'a>> {
        let source = &*section.source;
        let mut lines = section.lines();
        let header = lines.next().unwrap_or(source.end());
        let (model_type, counts) = read_header(section, header)?;
        if model_type == ModelType::Pomdp {
            remarks.note(OBSERVATIONS_DROPPED);
        }
        let declared = counts.first().map(|word| choices::count(source, word, limits::STATES)).transpose()?;
        let most_states = (section.text().len() + SPARE_STATES).min(limits::STATES.most as usize);
        if let Some(states) = declared.filter(|&states| states > most_states) {
            let message = format!("the header claims {states} states, far more than the file can mention");
            return Err(source.error(header, message));
        }

        let mut rows = Rows::new(source, declared.unwrap_or(most_states), model_type);
        let (mut choices, mut initial, mut last) = (Choices::default(), Vec::new(), None);
        let (mut commands, mut growth) = (Vec::new(), Growth::default());
        let too_large = |why| source.file_error(why);
        for line in lines {
            growth.add(OUTCOME_BYTES).map_err(too_large)?;
            if let Some(rest) = line.strip_prefix("- -") {
                initial.push(state_number(source, first_word(rest.trim()).0, rows.states)?);
                continue;
            }
            let Row { state, choice, mut label } = rows.parse(line)?;
            growth.add(rows.values.len().saturating_sub(1) as u64 * OUTCOME_BYTES).map_err(too_large)?;
            if model_type == ModelType::Chain {
                growth.add(size_of_val(&rows.values[..]) as u64).map_err(too_large)?;
                commands.extend(std::iter::repeat_n(label.take(), rows.values.len()));
            }
            let is_next = match last {
                Some((last_state, last_choice)) if last_state == state => choice == last_choice + 1,
                _ => choice == 0 && last < Some((state, 0)),
            };
            if is_next {
                growth.add(CHOICE_BYTES).map_err(too_large)?;
                choices.begin(state, label, source.offset(line));
            } else if last != Some((state, choice)) {
                return Err(
                    source.error(line, "states must ascend, and each state's choices count up from 0")
                );
            } else if choices.list.last().is_some_and(|begun| begun.label != label) {
                return Err(source.error(line, "the lines of one choice must all have the same action"));
            }
            last = Some((state, choice));
            let outcomes =
                rows.values.iter().map(|&(next, probability)| Outcome { next, probability, reward: 0.0 });
            choices.outcomes.extend(outcomes);
        }

        match counts[..] {
            [_, transitions] => check_count(source, transitions, choices.outcomes.len(), "transitions")?,
            [_, choice_count, transitions, ..] => {
                check_count(source, choice_count, choices.list.len(), "choices")?;
                // Whether the lines for initial states count varies.
                if transitions.parse() != Ok(choices.outcomes.len() + initial.len()) {
                    check_count(source, transitions, choices.outcomes.len(), "transitions")?;
                }
            }
            _ => {}
        }
        let mentioned =
            choices.outcomes.iter().map(|outcome| outcome.next).chain(last.map(|(state, _)| state));
        let mentioned = mentioned.chain(initial.iter().copied()).max();
        let states = declared.unwrap_or(mentioned.map_or(0, |highest| highest as usize + 1));
        Ok(Transitions { choices, states, initial, model_type, commands })
    }

    /// Adds transition rewards. Each belongs to its successor, so that the model weights it by probability.
    pub(super) fn add_rewards(&mut self, section: &Section, remarks: &mut Remarks) -> Result<()> {
        let source = &*section.source;
        let mut lines = section.lines();
        let header = if section.has_counts { lines.next() } else { None };
        let counts: Vec<&str> =
            header.into_iter().flat_map(str::split_whitespace).take(MOST_COUNTS).collect();
        counts.first().map_or(Ok(()), |states| check_count(source, states, self.states, "states"))?;

        // PRISM lists a chain's successor once for each action that leads there, each with its own reward.
        let is_chain = self.model_type == ModelType::Chain;
        let one_each = is_chain && section.has_counts;
        let mut rows =
            Rows::new(source, self.states, if is_chain { ModelType::Chain } else { ModelType::Mdp });
        let mut listings = Listings::new(&self.choices).map_err(|why| source.file_error(why))?;
        let (mut count, mut repeated) = (0, Vec::new());
        for line in lines {
            let Row { state, choice, label } = rows.parse(line)?;
            for &(next, reward) in &rows.values {
                let choice = self.choices.of_state(state).nth(choice as usize);
                let choice = choice.ok_or_else(|| source.error(line, "the model has no such choice"))?;
                let listed = listings.find(&self.choices, choice, next);
                if listed.is_empty() {
                    return Err(source.error(line, "the model has no such transition"));
                }
                let is_unclear = one_each && listed.len() > 1 && label.is_none();
                let fits = |outcome: usize| {
                    !one_each || listed.len() == 1 || label.is_none() || self.commands[outcome] == label
                };
                let taken = listings.take(listed.clone(), fits, if one_each { 1 } else { usize::MAX });
                if taken.is_empty() {
                    return Err(source.error(line, "this transition already has a reward"));
                }
                taken.into_iter().for_each(|outcome| self.choices.outcomes[outcome].reward += reward);
                if is_unclear && repeated.last().is_none_or(|(_, last)| *last != listed) {
                    repeated.push((state, listed));
                }
                count += 1;
            }
        }
        if let Some((state, _)) =
            repeated.into_iter().find(|(_, listed)| listings.is_unclear(&self.choices, listed.clone()))
        {
            remarks.warn(format!(
                "state {state} lists a successor more often than it has rewards for it, and the file does not say \
                 which actions earn them; they go to the first, as in PRISM"
            ));
        }
        counts.last().map_or(Ok(()), |word| check_count(source, word, count, "rewards"))
    }
}

/// The outcomes of each choice by successor, and which have had their reward.
struct Listings {
    order: Vec<usize>,
    is_rewarded: Vec<bool>,
}

impl Listings {
    fn new(choices: &Choices) -> Result<Listings, String> {
        let outcomes = &choices.outcomes;
        memory::require(outcomes.len() as u64 * OUTCOME_BYTES)?;
        let mut order: Vec<usize> = (0..outcomes.len()).collect();
        for choice in 0..choices.list.len() {
            order[choices.span(choice)].sort_by_key(|&outcome| outcomes[outcome].next);
        }
        Ok(Listings { order, is_rewarded: vec![false; outcomes.len()] })
    }

    /// Where in `order` a choice's listings of one successor are.
    fn find(&self, choices: &Choices, choice: usize, next: u32) -> Range<usize> {
        let span = choices.span(choice);
        let below =
            |next| self.order[span.clone()].partition_point(|&outcome| choices.outcomes[outcome].next < next);
        span.start + below(next)..span.start + below(next + 1)
    }

    /// The first `most` outcomes that fit and have had no reward.
    fn take(&mut self, listed: Range<usize>, fits: impl Fn(usize) -> bool, most: usize) -> Vec<usize> {
        let open =
            self.order[listed].iter().copied().filter(|&outcome| !self.is_rewarded[outcome] && fits(outcome));
        let taken: Vec<usize> = open.take(most).collect();
        taken.iter().for_each(|&outcome| self.is_rewarded[outcome] = true);
        taken
    }

    /// Whether it matters which of them went without a reward, since rewards of 0 are not listed.
    fn is_unclear(&self, choices: &Choices, listed: Range<usize>) -> bool {
        let outcomes = &self.order[listed];
        let chance = |outcome: usize| choices.outcomes[outcome].probability;
        outcomes.iter().any(|&outcome| !self.is_rewarded[outcome])
            && outcomes.windows(2).any(|pair| chance(pair[0]) != chance(pair[1]))
    }
}

/// The type of the model and, in PRISM's own dialect, the header's counts.
fn read_header<'a>(section: &'a Section, header: &'a str) -> Result<(ModelType, Vec<&'a str>)> {
    let source = &*section.source;
    let named = section.text().strip_prefix("# Transitions (").and_then(|rest| rest.split_once(')'));
    if let Some((name, _)) = named.filter(|(name, _)| !["MDP", "DTMC", "POMDP"].contains(name)) {
        return Err(source.error(name, unsupported_type(name)));
    }
    let counts: Vec<&str> = header.split_whitespace().take(MOST_COUNTS).collect();
    let is_numeric = counts.iter().all(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    match counts[..] {
        [name] if name.eq_ignore_ascii_case("mdp") => Ok((ModelType::Mdp, Vec::new())),
        [name] if name.eq_ignore_ascii_case("dtmc") => Ok((ModelType::Chain, Vec::new())),
        [name] if !is_numeric => Err(source.error(name, unsupported_type(name))),
        [_, _] if is_numeric => Ok((ModelType::Chain, counts)),
        [_, _, _] if is_numeric => Ok((ModelType::Mdp, counts)),
        [_, _, _, _] if is_numeric => Ok((ModelType::Pomdp, counts)),
        _ => Err(source.error(header, "expected the counts of states, choices and transitions, or `mdp`")),
    }
}

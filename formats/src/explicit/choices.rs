//! What DRN and PRISM files share: numbered states that each have their own choices, and reward models.

use std::sync::Arc;

use psmdp_common::Transition;

use super::Explicit;
use super::names::Names;
use super::wording::bad_row;
use crate::error::{Result, listed, quoted};
use crate::objective::{Objective, Wanted};
use crate::remarks::Remarks;
use crate::source::{Given, Source};
use crate::{limits, memory};

/// The action of a choice that has no label, where the state's other choices have theirs.
const UNLABELLED: &str = "(unlabelled)";
pub(super) const NO_INTERVALS: &str = "interval models are not supported; psmdp needs one number here";

/// What is kept of a choice and of an outcome, in bytes.
pub(super) const CHOICE_BYTES: u64 = size_of::<Choice>() as u64;
pub(super) const OUTCOME_BYTES: u64 = size_of::<Outcome>() as u64;

pub(super) struct Choice<'a> {
    pub(super) state: u32,
    pub(super) label: Option<&'a str>,
    /// Where it begins in the text.
    pub(super) offset: usize,
    /// Where its outcomes begin in [`Choices::outcomes`].
    first: usize,
}

pub(super) struct Outcome {
    pub(super) next: u32,
    pub(super) probability: f64,
    /// In the file's own sign.
    pub(super) reward: f64,
}

/// Every choice, by rising state.
#[derive(Default)]
pub(super) struct Choices<'a> {
    pub(super) list: Vec<Choice<'a>>,
    pub(super) outcomes: Vec<Outcome>,
    /// The states that have a reward but no choice, each with its reward.
    pub(super) deadlocks: Vec<(u32, f64)>,
}

impl<'a> Choices<'a> {
    /// Begins a choice, to which the outcomes pushed from now on belong.
    pub(super) fn begin(&mut self, state: u32, label: Option<&'a str>, offset: usize) {
        self.list.push(Choice { state, label, offset, first: self.outcomes.len() });
    }

    /// The indices of a choice's outcomes.
    pub(super) fn span(&self, choice: usize) -> std::ops::Range<usize> {
        self.list[choice].first..self.list.get(choice + 1).map_or(self.outcomes.len(), |next| next.first)
    }

    /// The indices of a state's choices.
    pub(super) fn of_state(&self, state: u32) -> std::ops::Range<usize> {
        let below = |state| self.list.partition_point(|choice| choice.state < state);
        below(state)..below(state + 1)
    }

    fn by_state(&self) -> impl Iterator<Item = &[Choice<'a>]> {
        self.list.chunk_by(|a, b| a.state == b.state)
    }

    /// The names of the one set of actions, and each choice's action; `None` stands for all of them.
    fn actions(&self, remarks: &mut Remarks) -> Result<(Vec<String>, Vec<Option<u32>>), String> {
        let has_repeats = |choices: &&[Choice]| {
            let mut labels: Vec<_> = choices.iter().map(|choice| choice.label).collect();
            labels.sort_unstable();
            labels.windows(2).any(|pair| pair[0] == pair[1])
        };
        let unclear = self.by_state().find(has_repeats).map(|choices| choices[0].state);
        if let Some(state) = unclear {
            remarks.warn(format!(
                "labels do not tell the choices of state {state} apart, so actions are matched by position; \
                 a position need not mean the same in two states"
            ));
        }
        let (mut names, mut numbers) = (Names::default(), Vec::with_capacity(self.list.len()));
        for choices in self.by_state() {
            for (position, choice) in choices.iter().enumerate() {
                numbers.push(match choice.label {
                    None if choices.len() == 1 => None,
                    _ if unclear.is_some() => Some(names.number(&position.to_string())),
                    label => Some(names.number(label.unwrap_or(UNLABELLED))),
                });
                limits::ACTIONS.check(names.len() as u64)?;
            }
        }
        if numbers.iter().all(Option::is_none) {
            names.number("0");
        }
        Ok((names.into_list(), numbers))
    }

    pub(super) fn into_model(
        self,
        source: &Arc<Source>,
        states: usize,
        objective: Objective,
        remarks: &mut Remarks,
    ) -> Result<Explicit> {
        let mut model = Explicit::new(source, objective);
        let too_large = |why| source.file_error(why);
        memory::require(self.list.len() as u64 * CHOICE_BYTES).map_err(too_large)?;
        let (names, numbers) = self.actions(remarks).map_err(too_large)?;
        let actions = |choice: usize| numbers[choice].map_or(0..names.len() as u32, |one| one..one + 1);
        let count = (0..numbers.len()).map(|choice| (actions(choice).len() * self.span(choice).len()) as u64);
        model
            .reserve(states, names.len(), count.sum::<u64>() + self.deadlocks.len() as u64)
            .map_err(too_large)?;
        for (index, choice) in self.list.iter().enumerate() {
            let outcomes = &self.outcomes[self.span(index)];
            // The model would take such a choice for one that the state lacks.
            if outcomes.iter().all(|outcome| outcome.probability == 0.0) {
                let action = &names[actions(index).start as usize];
                return Err(bad_row(source, choice.offset, &choice.state.to_string(), action, 0.0));
            }
            for action in actions(index) {
                for &Outcome { next, probability, reward } in outcomes {
                    let cost = model.objective.cost(reward);
                    model.push(
                        Transition { state: choice.state, action, next, probability, cost },
                        choice.offset,
                    );
                }
            }
        }
        // PRISM gives such a state a loop. The model lets every action take it.
        for &(state, reward) in &self.deadlocks {
            let cost = model.objective.cost(reward);
            let end = source.offset(source.end());
            model.push(Transition { state, action: 0, next: state, probability: 1.0, cost }, end);
        }
        if let Some((first, _)) = self.deadlocks.first() {
            remarks.warn(format!(
                "state \"{first}\" has no actions, so unless it is a goal, its state reward counts at every step \
                 for ever (states like it: {})",
                self.deadlocks.len()
            ));
        }
        model.draft.parts.states = (0..states).map(|state| state.to_string()).collect();
        model.draft.parts.actions = names;
        Ok(model)
    }
}

/// Which of a file's reward models the user wants, if it has any. A model without a name is `rew<i>`.
pub(super) fn choose_rewards(
    source: &Source,
    names: &[&str],
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<(Option<usize>, Objective)> {
    let shown = |(index, name): (usize, &&str)| {
        if name.is_empty() { format!("rew{index}") } else { (*name).to_owned() }
    };
    let shown: Vec<String> = names.iter().enumerate().map(shown).collect();
    match wanted {
        None if names.is_empty() => {
            remarks.warn("the model has no rewards, so every step costs 0");
            Ok((None, Objective::default()))
        }
        None => Err(source.file_error(format!(
            "the file does not say what to optimise; add --cost NAME to minimise or --reward NAME to maximise \
             (in [model]: cost or reward). Its reward models are {}",
            listed(&shown)
        ))),
        Some(wanted) if names.is_empty() => Err(wanted.error("the model has no reward models to choose from")),
        Some(given @ Given { value: Wanted { name, is_reward }, .. }) => {
            let is_the_only_one = name.is_empty() && names.len() == 1;
            let mut matches = (0..names.len()).filter(|&i| is_the_only_one || names[i] == name || shown[i] == *name);
            match (matches.next(), matches.next()) {
                (Some(index), None) => {
                    Ok((Some(index), Objective { name: Some(shown[index].clone()), is_reward: *is_reward }))
                }
                (None, _) if name.is_empty() => Err(given.error(format!("name a reward model: {}", listed(&shown)))),
                (_, second) => {
                    let count = if second.is_some() { "more than one" } else { "no" };
                    let (name, known) = (quoted(name), listed(&shown));
                    Err(given.error(format!("there is {count} reward model {name}; the model has {known}")))
                }
            }
        }
    }
}

/// The number of a state, which must be below `states`.
pub(super) fn state_number(source: &Source, word: &str, states: usize) -> Result<u32> {
    match word.parse::<u32>() {
        Ok(state) if (state as usize) < states => Ok(state),
        _ => {
            Err(source
                .error(word, format!("expected a state's number, below {states}, not {}", quoted(word))))
        }
    }
}

/// A probability or a reward.
pub(super) fn value(source: &Source, word: &str) -> Result<f64> {
    crate::number::plain(word).or_else(|| crate::number::infinite(word)).ok_or_else(|| {
        let message = if word.starts_with('[') {
            NO_INTERVALS.to_owned()
        } else {
            format!(
                "expected a number such as 0.25 or 1/4, not {}; parametric models are not supported",
                quoted(word)
            )
        };
        source.error(word, message)
    })
}

/// A count that a header gives.
pub(super) fn count(source: &Source, word: &str, limit: limits::Limit) -> Result<usize> {
    let count =
        word.parse().map_err(|_| source.error(word, format!("expected a count, not {}", quoted(word))))?;
    limit.check(count).map_err(|why| source.error(word, why))
}

/// Checks a header's count, in `word`, against what the file holds.
pub(super) fn check_count(source: &Source, word: &str, found: usize, what: &str) -> Result<()> {
    if word.parse() == Ok(found) {
        Ok(())
    } else {
        Err(source.error(word, format!("the header's count of {what} is {word}, but the file has {found}")))
    }
}

/// The first word of trimmed text, and the rest.
pub(super) fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    (word, rest.trim_start())
}

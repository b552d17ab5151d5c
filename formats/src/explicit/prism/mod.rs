//! PRISM's explicit files, and Storm's dialect of them.

mod companions;
mod rows;
mod sections;
mod transitions;

use std::sync::Arc;

use self::sections::{Kind, Section};
use self::transitions::Transitions;
use super::Explicit;
use super::choices::{self, check_count, first_word, state_number};
use super::names::Labels;
use crate::error::{Result, quoted};
use crate::memory::{self, Growth, NAME_BYTES};
use crate::objective::Wanted;
use crate::remarks::Remarks;
use crate::source::{Given, Source};

/// Reads a `.tra` file with the files beside it, or a `.pexp` file.
pub(crate) fn read(
    source: &Arc<Source>,
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Explicit> {
    let sections = companions::gather(source, remarks)?;
    let of_kind = |kind| sections.iter().filter(move |section| section.kind == kind);
    let mut listings = of_kind(Kind::Transitions);
    let listing = listings.next().ok_or_else(|| source.file_error("the file has no transitions"))?;
    if let Some(second) = listings.next() {
        return Err(second.source.error(second.text(), "this is a second list of transitions"));
    }
    let mut transitions = Transitions::read(listing, remarks)?;

    let structures = sections::reward_structures(&sections);
    let names: Vec<&str> = structures.iter().map(|(name, _)| *name).collect();
    let (chosen, objective) = choices::choose_rewards(source, &names, wanted, remarks)?;
    for section in chosen.iter().flat_map(|&index| &structures[index].1) {
        remarks.note(format!("{} are from {}", section.kind.describe(), section.source.path.display()));
        match section.kind {
            Kind::StateRewards => add_state_rewards(section, &mut transitions)?,
            _ => transitions.add_rewards(section, remarks)?,
        }
    }

    let mut labels = Labels::default();
    for section in of_kind(Kind::Labels) {
        read_labels(section, transitions.states, &mut labels)?;
    }
    if of_kind(Kind::Labels).next().is_none() {
        if transitions.initial.is_empty() {
            remarks.note("there is no .lab file, so the model's own start is state 0");
            transitions.initial.push(0);
        }
        let mut starts = transitions.initial.iter();
        starts.try_for_each(|&state| labels.add("init", state)).map_err(|why| source.file_error(why))?;
    }
    let mut model =
        transitions.choices.into_model(&listing.source, transitions.states, objective, remarks)?;
    model.set_labels(labels);
    Ok(model)
}

fn add_state_rewards(section: &Section, transitions: &mut Transitions) -> Result<()> {
    let source = &*section.source;
    let mut lines = section.lines();
    let header = if section.has_counts { lines.next().map(first_word) } else { None };
    header.map_or(Ok(()), |(states, _)| check_count(source, states, transitions.states, "states"))?;
    let (mut is_given, mut growth) = (vec![false; transitions.states], Growth::default());
    for line in lines.clone() {
        let (word, reward) = first_word(line);
        let (state, reward) =
            (state_number(source, word, transitions.states)?, choices::value(source, reward)?);
        if std::mem::replace(&mut is_given[state as usize], true) {
            return Err(source.error(line, format!("state {state} already has a reward")));
        }
        if reward != 0.0 && transitions.choices.of_state(state).is_empty() {
            growth.add(size_of::<(u32, f64)>() as u64).map_err(|why| source.file_error(why))?;
            transitions.choices.deadlocks.push((state, reward));
        }
        for choice in transitions.choices.of_state(state) {
            let span = transitions.choices.span(choice);
            transitions.choices.outcomes[span].iter_mut().for_each(|outcome| outcome.reward += reward);
        }
    }
    header.map_or(Ok(()), |(_, rewards)| check_count(source, rewards, lines.count(), "rewards"))
}

/// PRISM declares `0="init" 1="goal"` and then writes `5: 1`. Storm declares `init goal` and writes `5 goal`.
fn read_labels(section: &Section, states: usize, labels: &mut Labels) -> Result<()> {
    let source = &*section.source;
    let mut declared = rustc_hash::FxHashMap::default();
    let make_room = |names: &str| {
        memory::require(names.len() as u64 / 2 * NAME_BYTES).map_err(|why| source.file_error(why))
    };
    let lines = match section.text().split_once("#END") {
        Some((names, body)) => {
            make_room(names)?;
            declared
                .extend(sections::content(names).flat_map(str::split_whitespace).map(|name| (name, name)));
            sections::content(body)
        }
        None => {
            let mut lines = sections::content(section.text());
            let mut rest = lines.next().unwrap_or("");
            make_room(rest)?;
            while !rest.is_empty() {
                let parts =
                    rest.split_once("=\"").and_then(|(key, after)| Some((key, after.split_once('"')?)));
                let (key, (name, after)) = parts
                    .ok_or_else(|| source.error(rest, r#"expected labels such as 0="init" 1="goal""#))?;
                declared.insert(key.trim(), name);
                rest = after;
            }
            lines
        }
    };
    for line in lines {
        let (state, keys) = line.split_once(':').unwrap_or_else(|| first_word(line));
        let state = state_number(source, state.trim(), states)?;
        for key in keys.split_whitespace() {
            let undeclared = || source.error(key, format!("the label {} is not declared above", quoted(key)));
            labels
                .add(declared.get(key).ok_or_else(undeclared)?, state)
                .map_err(|why| source.file_error(why))?;
        }
    }
    Ok(())
}

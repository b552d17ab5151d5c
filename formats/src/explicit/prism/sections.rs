//! The parts of a PRISM model, of which a file holds one or several.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::memory::Growth;
use crate::source::Source;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Transitions,
    Labels,
    StateRewards,
    TransitionRewards,
    /// The values of variables or observables, which do not bear on the model.
    Valuations,
}

impl Kind {
    pub(super) fn describe(self) -> &'static str {
        if self == Kind::StateRewards { "state rewards" } else { "transition rewards" }
    }

    fn of_heading(heading: &str) -> Option<Kind> {
        match heading.split(" (").next()? {
            "Transitions" => Some(Kind::Transitions),
            "Labels" => Some(Kind::Labels),
            "State rewards" => Some(Kind::StateRewards),
            "Transition rewards" => Some(Kind::TransitionRewards),
            "States" | "Observations" => Some(Kind::Valuations),
            _ => None,
        }
    }
}

pub(super) struct Section {
    pub(super) source: Arc<Source>,
    pub(super) kind: Kind,
    span: Range<usize>,
    /// Whether its first line holds counts, which Storm's reward files lack.
    pub(super) has_counts: bool,
    /// The name in a reward structure's heading, or nothing.
    name: String,
    /// What the name of a reward file has after the model's: `2` in `robot2.srew`.
    suffix: Option<String>,
}

impl Section {
    pub(super) fn text(&self) -> &str {
        &self.source.text[self.span.clone()]
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &str> + Clone {
        content(self.text())
    }
}

/// The lines that are neither blank nor comments, trimmed.
pub(super) fn content(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// Splits a file at its headings. What comes before any is of the kind `first`.
pub(super) fn split(
    source: &Arc<Source>,
    first: Kind,
    has_counts: bool,
    suffix: Option<&str>,
) -> Result<Vec<Section>> {
    let begin = |kind, start, name: &str| Section {
        source: source.clone(),
        kind,
        span: start..source.text.len(),
        has_counts,
        name: name.to_owned(),
        suffix: suffix.map(str::to_owned),
    };
    let (mut sections, mut current, mut name) = (Vec::new(), begin(first, 0, ""), "");
    let (mut is_filled, mut growth) = (false, Growth::default());
    for line in source.filled_lines() {
        let Some(heading) = line.strip_prefix('#').map(str::trim) else {
            is_filled = true;
            continue;
        };
        if let Some(rest) = heading.strip_prefix("Reward structure") {
            name = rest.split('"').nth(1).unwrap_or("");
            if !is_filled {
                name.clone_into(&mut current.name);
            }
        } else if let Some(kind) = Kind::of_heading(heading) {
            growth
                .add(2 * (size_of::<Section>() + name.len()) as u64)
                .map_err(|why| source.file_error(why))?;
            current.span.end = source.offset(line);
            let ended = std::mem::replace(&mut current, begin(kind, source.offset(line), name));
            sections.extend(std::mem::take(&mut is_filled).then_some(ended));
        }
    }
    sections.push(current);
    Ok(sections)
}

/// Each reward structure's name, with its state rewards, its transition rewards or both.
pub(super) fn reward_structures(sections: &[Section]) -> Vec<(&str, Vec<&Section>)> {
    let mut groups: Vec<Vec<&Section>> = Vec::new();
    let mut unpaired = rustc_hash::FxHashMap::default();
    for section in sections.iter().filter(|s| matches!(s.kind, Kind::StateRewards | Kind::TransitionRewards))
    {
        let key = section.suffix.as_deref().unwrap_or(&section.name);
        match unpaired.remove(key).map(|index: usize| &mut groups[index]) {
            Some(group) if group[0].kind != section.kind => group.push(section),
            _ => {
                unpaired.insert(key, groups.len());
                groups.push(vec![section]);
            }
        }
    }
    fn name<'a>(group: &[&'a Section]) -> &'a str {
        let heading = group.iter().map(|section| section.name.as_str()).find(|name| !name.is_empty());
        heading.or(group[0].suffix.as_deref()).unwrap_or("")
    }
    groups.into_iter().map(|group| (name(&group), group)).collect()
}

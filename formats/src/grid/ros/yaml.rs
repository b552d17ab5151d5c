//! YAML as yaml-cpp reads it, which is what ROS uses.

use std::sync::Arc;

use saphyr::{MarkedYaml, YamlData, YamlLoader};
use saphyr_parser::{Event, Marker, Parser, ScanError, SpannedEventReceiver};

use crate::error::{Error, Result, quoted};
use crate::memory;
use crate::remarks::Remarks;
use crate::source::{Origin, Source};

/// Nodes are copied and dropped by recursion, so their depth is bounded, and so is what aliases may copy.
const MOST_DEPTH: usize = 24;
const MOST_ALIASED_NODES: usize = 4096;
/// The most that one byte of YAML takes as nodes, at one level of anchors.
const NODE_BYTES: usize = 256;

/// A known key at the top level, with the scalars of its value.
pub(super) struct Entry {
    pub(super) key: &'static str,
    pub(super) words: Vec<String>,
    pub(super) origin: Origin,
}

impl Entry {
    pub(super) fn word(&self) -> Option<&str> {
        self.words.first().filter(|_| self.words.len() == 1).map(String::as_str)
    }

    pub(super) fn number(&self, what: &str, is_valid: impl Fn(f64) -> bool) -> Result<f64> {
        self.word()
            .and_then(crate::number::plain)
            .filter(|&value| is_valid(value))
            .ok_or_else(|| self.expected(what))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        self.origin.error(format!("{} must be {what}, not {}", self.key, quoted(&self.words.join(", "))))
    }
}

/// The top-level entries of the first document that have one of `keys`.
pub(super) fn entries(
    source: &Arc<Source>,
    keys: &[&'static str],
    remarks: &mut Remarks,
) -> Result<Vec<Entry>> {
    let place = |marker: &Marker| {
        let line = source.text.lines().nth(marker.line().saturating_sub(1)).unwrap_or(source.end());
        source.origin(&line[line.char_indices().nth(marker.col()).map_or(line.len(), |(at, _)| at)..])
    };
    let (anchors, aliases) = (source.text.matches('&').count(), source.text.contains('*'));
    let copies = NODE_BYTES * (1 + anchors.min(MOST_DEPTH)) + usize::from(aliases) * MOST_ALIASED_NODES;
    memory::require(source.text.len() as u64 * copies as u64).map_err(|why| source.file_error(why))?;
    let (strict, lenient) = (without_directives(&source.text), indented(&without_directives(&source.text)));
    let nodes = top_level(&strict).or_else(|error| top_level(&lenient).map_err(|_| error));
    let nodes =
        nodes.map_err(|error| place(error.marker()).error(format!("not valid YAML: {}", error.info())))?;

    let (mut entries, mut repeated) = (Vec::<Entry>::new(), None);
    for pair in nodes.chunks_exact(2) {
        let Some(&key) = keys.iter().find(|&&key| words(&pair[0]) == [key]) else { continue };
        match entries.iter().find(|entry| entry.key == key) {
            Some(first) => repeated = repeated.or((first.words != words(&pair[1])).then_some(key)),
            None => entries.push(Entry { key, words: words(&pair[1]), origin: place(&pair[0].span.start) }),
        }
    }
    repeated
        .iter()
        .for_each(|key| remarks.warn(format!("{key} is given twice; the first counts, as in ROS")));
    Ok(entries)
}

/// The keys and values of the first document, in turn, with aliases resolved and scalars as they are spelt.
fn top_level(text: &str) -> Result<Vec<MarkedYaml<'_>>, ScanError> {
    let mut loader = YamlLoader::<MarkedYaml>::default();
    loader.early_parse(false);
    loader.allow_duplicate_keys(true);
    loader.alias_limit(MOST_ALIASED_NODES);
    let (mut depth, mut is_mapping) = (0, false);
    for event in Parser::new_from_str(text) {
        let (event, span) = event?;
        depth += usize::from(matches!(event, Event::MappingStart(..) | Event::SequenceStart(..)));
        depth -= usize::from(matches!(event, Event::MappingEnd | Event::SequenceEnd));
        if depth > MOST_DEPTH {
            return Err(ScanError::new_str(span.start, "this is nested too deeply for a map"));
        }
        let is_last = event == Event::DocumentEnd;
        // The top level is loaded as a list, since a mapping would keep the last of a repeated key.
        let event = match event {
            Event::MappingStart(anchor, _) if depth == 1 => {
                is_mapping = true;
                Event::SequenceStart(anchor, None)
            }
            Event::MappingEnd if depth == 0 => Event::SequenceEnd,
            event => event,
        };
        loader.on_event(event, span);
        if let Some(error) = loader.error() {
            return Err(error.clone());
        } else if is_last {
            break;
        }
    }
    Ok(match loader.into_documents().pop().map(|document| document.data) {
        Some(YamlData::Sequence(nodes)) if is_mapping => nodes,
        _ => Vec::new(),
    })
}

/// A scalar, or the scalars of a list.
fn words(node: &MarkedYaml) -> Vec<String> {
    match &node.data {
        YamlData::Representation(word, ..) => vec![word.to_string()],
        YamlData::Sequence(items) => items.iter().flat_map(words).collect(),
        YamlData::Mapping(entries) => {
            entries.iter().flat_map(|(key, value)| [key, value]).flat_map(words).collect()
        }
        YamlData::Tagged(_, node) => words(node),
        _ => Vec::new(),
    }
}

/// Makes a comment of OpenCV's `%YAML:1.0`, which is no valid directive.
fn without_directives(text: &str) -> String {
    if text.trim_start().starts_with("%YAML") { text.replacen('%', "#", 1) } else { text.to_owned() }
}

/// yaml-cpp takes a tab for a space, and lets a list in brackets go on in the first column.
fn indented(text: &str) -> String {
    let (mut mended, mut open) = (String::new(), 0_usize);
    for line in text.lines() {
        mended += if open > 0 { " " } else { "" };
        let line = line.replace('\t', " ");
        let content = line.split(" #").next().filter(|content| !content.starts_with('#')).unwrap_or("");
        open =
            (open + content.matches(['[', '{']).count()).saturating_sub(content.matches([']', '}']).count());
        mended += &line;
        mended.push('\n');
    }
    mended
}

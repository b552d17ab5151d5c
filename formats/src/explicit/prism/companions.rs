//! Finds the files of labels and rewards that belong to a file of transitions.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::sections::{Kind, Section, split};
use crate::error::Result;
use crate::packing::bare_name;
use crate::remarks::Remarks;
use crate::source::{Origin, Source};

/// The sections of `main`, and if it holds transitions alone, of the files beside it that share its name.
pub(super) fn gather(main: &Arc<Source>, remarks: &mut Remarks) -> Result<Vec<Section>> {
    let mut sections = split(main, Kind::Transitions, true, None)?;
    let Some(own_name) = main.path.file_name().and_then(|name| name.to_str()).filter(|_| sections.len() == 1)
    else {
        return Ok(sections);
    };
    let (bare, packing) = own_name.split_at(bare_name(own_name).len());
    let stem = Path::new(bare).file_stem().and_then(|stem| stem.to_str()).unwrap_or(bare);
    let folder = main.path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let listing = std::fs::read_dir(folder).map_err(|error| {
        main.file_error(format!("cannot list its folder, to find the labels and rewards: {error}"))
    })?;
    let mut names: Vec<String> =
        listing.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    names.retain(|name| name.starts_with(stem));
    // Of a file and its packed copies, the one that is packed like `main` counts, or else the plainest.
    names.sort_by_cached_key(|name| (name[bare_name(name).len()..] != *packing, name.len(), name.clone()));
    let mut files = BTreeMap::new();
    for name in &names {
        files.entry((bare_name(name).len(), bare_name(name))).or_insert(name);
    }

    // A file belongs to the model with the longest name that it fits: `m.v21.srew` to `m.v2.tra`, not `m.tra`.
    let others: Vec<&str> = files.keys().filter_map(|(_, bare)| bare.strip_suffix(".tra")).collect();
    for ((_, bare), name) in &files {
        let fits = |stem: &str| bare.strip_prefix(stem).and_then(companion);
        let Some((suffix, kind, has_counts)) = fits(stem) else { continue };
        if !others.iter().any(|other| other.len() > stem.len() && fits(other).is_some()) {
            let path = main.neighbour(name);
            let source = Source::read(&Origin::File(path.clone()).gives(path), remarks)?;
            sections.extend(split(&source, kind, has_counts, Some(suffix.trim_start_matches('.')))?);
        }
    }
    Ok(sections)
}

/// What a file holds whose name is the model's and then `ending`: its suffix, kind and whether it has counts.
fn companion(ending: &str) -> Option<(&str, Kind, bool)> {
    let endings = [
        (".lab", Kind::Labels, false),
        (".srew", Kind::StateRewards, true),
        (".trew", Kind::TransitionRewards, true),
        (".state.rew", Kind::StateRewards, false),
        (".trans.rew", Kind::TransitionRewards, false),
    ];
    endings.into_iter().find_map(|(extension, kind, has_counts)| {
        let suffix = ending.strip_suffix(extension)?;
        let names_rewards = suffix.starts_with('.') || suffix.bytes().all(|byte| byte.is_ascii_digit());
        (suffix.is_empty() || (kind != Kind::Labels && names_rewards)).then_some((suffix, kind, has_counts))
    })
}

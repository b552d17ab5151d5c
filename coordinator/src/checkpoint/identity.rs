//! Which search a checkpoint belongs to. Every version stores this in the same form.

use std::io;

use psmdp_common::Job;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::encoding::encode;
use super::v1;
use crate::Settings;

#[derive(Serialize, Deserialize)]
pub(super) struct Identity {
    problem: [u8; 32],
    /// Each setting with its value, as text, so that a difference can be named.
    settings: Vec<(String, String)>,
}

impl Identity {
    pub(super) fn new(job: &Job, settings: &Settings) -> io::Result<Identity> {
        let mut problem = Sha256::new();
        encode(&v1::Problem::of(job), &mut problem)?;
        job.mdp().mission().map_or(Ok(()), |mission| encode(mission, &mut problem))?;
        let alphas = list(settings.alphas.iter().rev(), "0");
        let settings = [
            ("strides", list(&settings.strides, "")),
            ("length", settings.length.to_string()),
            ("alphas", alphas),
            ("filter", list(settings.filter.iter().map(|name| name.escape_debug()), "none")),
            ("margin", settings.margin.to_string()),
            ("resolution", settings.resolution.to_string()),
            ("keep", list(settings.keep, "all")),
            ("cycle", settings.cycle.to_string()),
            ("gap", list(settings.gap, "unset")),
            ("scale", settings.scale.to_string()),
            ("refine", settings.refine.to_string()),
        ];
        let settings = settings.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Ok(Identity { problem: problem.finalize().into(), settings })
    }

    /// Why this search cannot go on from the state of a `stored` one; none if it can.
    pub(super) fn objection(&self, stored: &Identity) -> Option<String> {
        for (name, ours) in &self.settings {
            let theirs = stored.settings.iter().find(|(other, _)| other == name);
            let theirs = theirs.map_or(value_before_it_existed(name), |(_, value)| value);
            if ours != theirs && !goes_further(name, ours, theirs) {
                return Some(format!("belongs to other settings: it has --{name} {theirs}, not {ours}"));
            }
        }
        (self.problem != stored.problem)
            .then(|| "belongs to another problem, or to this one before it was changed".to_owned())
    }
}

fn value_before_it_existed(setting: &str) -> &'static str {
    match setting {
        "scale" => "ends",
        "refine" => "false",
        _ => "unset",
    }
}

/// Whether our value only asks for more of the same search than theirs did.
fn goes_further(setting: &str, ours: &str, theirs: &str) -> bool {
    match (setting, ours.parse::<f64>(), theirs.parse::<f64>()) {
        ("gap", Ok(ours), Ok(theirs)) => ours < theirs,
        ("gap", Ok(_), Err(_)) => true,
        ("refine", ..) => ours == "true",
        _ => false,
    }
}

fn list<T: ToString>(items: impl IntoIterator<Item = T>, if_empty: &str) -> String {
    items.into_iter().map(|item| item.to_string()).reduce(|a, b| a + "," + &b).unwrap_or(if_empty.into())
}

//! How a search went, in words.

use psmdp_common::{Mdp, Model};
use psmdp_coordinator::{Ending, Findings, Limit, Settings};

use crate::message::{Message, Setting};
use crate::text::{counted, percent};

/// A gap of this share of the span leaves much of the choice open.
const WIDE_IN_SPAN: f64 = 0.25;

/// What a reader of the front should know of how the search went.
pub(super) fn on_search(
    mdp: &Mdp,
    settings: &Settings,
    findings: &Findings,
    was_interrupted: bool,
) -> Vec<Message> {
    let stages = &findings.stages;
    let wide_gap = findings.gap.filter(|&gap| gap > 1e-3);
    let scale_in_spans = findings.scale.scaled(findings.span).into_iter().fold(0.0, f64::max);
    let mut notes: Vec<String> = Vec::new();
    if !mdp.has_equal_discounts() {
        notes.push(
            "No gap is proved: the proof does not work with unequal discounts for the two costs.".into(),
        );
    } else if wide_gap.is_some_and(|gap| gap < 2.0 * findings.rounding) {
        notes.push(
            "Rounding may widen this gap: the discount is too near 1, or some cost dwarfs the others.".into(),
        );
    } else if settings.gap.is_none()
        && findings.gap.is_some_and(|gap| gap * scale_in_spans > WIDE_IN_SPAN)
        && scale_in_spans > 2.0
    {
        notes.push(format!(
            "This gap says little, since the scale is far larger than the span. For one that does, add {} span {} 0.05 {} 60",
            Setting("scale"),
            Setting("gap"),
            Setting("time_limit")
        ));
    } else if let (None, Some(gap)) = (settings.gap, wide_gap) {
        let tighter = if gap > 0.01 { 0.005 } else { 0.0005 };
        notes.push(format!(
            "To tighten the gap, add {} {tighter} {} 60",
            Setting("gap"),
            Setting("time_limit")
        ));
    }
    let cut = stages.iter().filter(|stage| stage.cut > 0).count();
    if let (1.., Some(keep)) = (cut, settings.keep) {
        notes.push(format!(
            "{} had more than {keep} candidates. A larger {} may find better schedules.",
            counted(cut as u64, "stage"),
            Setting("keep"),
        ));
    }
    // Only then does it explain why no schedule is as long as was asked for.
    if let Some(last) = stages.last().filter(|last| {
        !settings.refine
            && mdp.horizon().is_none()
            && last.kept == 0
            && last.stage + settings.cycle <= settings.length
    }) {
        notes.push(format!(
            "Nothing survived stage {}: no schedule was worth extending, so the stages ended there.",
            last.stage
        ));
    }
    notes.extend(match findings.ending {
        Ending::Finished => None,
        Ending::OutOfMemory | Ending::OutOfPrecision => {
            findings.limit.map(|limit| on_limit(limit, findings.gap))
        }
        Ending::Stopped if was_interrupted => Some("Interrupted: this is the front so far.".into()),
        Ending::Stopped => Some("The time limit ended the search: this is the front so far.".into()),
    });
    notes.into_iter().map(Message::new).collect()
}

fn on_limit(limit: Limit, reached: Option<f64>) -> String {
    let [gap, memory, time_limit] = ["gap", "memory", "time_limit"].map(Setting);
    let at = reached.map_or(String::new(), |reached| format!(" at {}", percent(reached)));
    match limit {
        Limit::Memory => {
            format!("The proof filled its {memory} budget before it reached {gap}. Raise {memory}.")
        }
        Limit::Work => format!(
            "The proof stopped{at}, since it had stalled or done its usual amount of work. Give {time_limit} to let it go on, or a wider {gap}."
        ),
        Limit::Length => format!(
            "The proof stopped{at}: it looks at most {} strides ahead, and the discount is too near 1 for that.",
            Limit::LONGEST_PREFIX
        ),
        Limit::Precision => "Rounding allows no smaller gap to be proved.".into(),
        _ => format!("The proof met a limit{at}, before it reached {gap}."),
    }
}

pub(super) fn why_infeasible(model: &Model, settings: &Settings) -> String {
    let stride = settings.strides[0];
    let blame = model.mdp().dead_end(stride).map_or(String::new(), |state| {
        let name = &model.states()[state];
        format!(
            ": from state {name:?}, no sequence of stride {stride} is available in every state that it may pass"
        )
    });
    if model.mdp().horizon().is_some() {
        let strides = Setting("strides");
        return format!(
            "no schedule is feasible from the start, of all that were searched{blame}. Allow shorter {strides}, or more check-ins in the calendar"
        );
    }
    let cure = match settings.refine {
        true => format!("a longer {}", Setting("cycle")),
        false => format!(
            "{} true or a longer {}, which both try longer cycles",
            Setting("refine"),
            Setting("cycle")
        ),
    };
    format!(
        "no schedule is feasible from the start, of all that were searched{blame}. Try {cure}, or allow shorter {}; stride 1 always works",
        Setting("strides")
    )
}

//! Transitions that end an episode, as Gymnasium's tables mark them.

use std::collections::BTreeMap;

use crate::description::Description;
use crate::draft::Draft;
use crate::error::listed;
use crate::remarks::Remarks;

/// Makes each transition of `ending` lead to an end. Returns, by state, whether its own rows are now unused.
///
/// A state that only such transitions enter is the end itself. Any other gets a twin for them to enter.
pub(super) fn end(
    draft: &mut Draft,
    ending: &[u32],
    description: &Description,
    remarks: &mut Remarks,
) -> Vec<bool> {
    let (is_end, parts) = (draft.ends(), &mut draft.parts);
    let states = parts.states.len();
    let mut goes_on = vec![false; states];
    parts.initial.iter().for_each(|&(state, _)| goes_on[state as usize] = true);
    for (t, index) in parts.transitions.iter().zip(0..) {
        goes_on[t.next as usize] |=
            t.probability > 0.0 && t.next != t.state && ending.binary_search(&index).is_err();
    }

    // By the state that it stands for, each new end and the least cost of a step into it.
    let (mut ends, mut unused, mut best) = (BTreeMap::new(), vec![false; states], f64::INFINITY);
    for &index in ending {
        let t = &mut parts.transitions[index as usize];
        let next = t.next as usize;
        let is_taken = t.next != t.state || (goes_on[next] && !is_end[next]);
        if t.probability > 0.0 && is_taken {
            best = best.min(t.cost);
        }
        if t.probability > 0.0 && !is_end[next] {
            unused[next] = !goes_on[next];
            let (end, least) = ends.entry(next).or_insert_with(|| {
                parts.states.extend(goes_on[next].then(|| format!("{} (done)", parts.states[next])));
                (if goes_on[next] { parts.states.len() - 1 } else { next } as u32, f64::INFINITY)
            });
            *least = if is_taken { t.cost.min(*least) } else { *least };
            t.next = *end;
        }
    }

    let is_goal = |&(_, least): &(u32, f64)| match (&description.goals, &description.failures) {
        (Some(_), None) => false,
        (None, Some(_)) => true,
        _ => least == best,
    };
    let (goals, failures): (Vec<_>, Vec<_>) = ends.into_values().partition(is_goal);
    for (kind, ends, list) in
        [("goals", goals, &mut parts.goals), ("failures", failures, &mut draft.failures)]
    {
        if !ends.is_empty() {
            let names = listed(ends.iter().map(|&(end, _)| &parts.states[end as usize]));
            remarks.note(format!("episodes end in these states, which count as {kind}: {names}"));
        }
        list.extend(ends.into_iter().map(|(end, _)| end));
    }
    unused
}

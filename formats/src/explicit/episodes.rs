//! Transitions that end an episode, as Gymnasium's tables mark them.

use psmdp_common::ModelParts;

use crate::error::listed;
use crate::remarks::Remarks;

/// Makes each transition of `ending` lead to an end. Returns, by state, whether its own rows are now unused.
///
/// A state that only such transitions enter is the end itself. Any other gets a twin for them to enter.
pub(super) fn end(parts: &mut ModelParts, ending: &[u32], remarks: &mut Remarks) -> Vec<bool> {
    let states = parts.states.len();
    let mut is_end = vec![false; states];
    parts.goals.iter().for_each(|&goal| is_end[goal as usize] = true);
    let mut goes_on = vec![false; states];
    parts.initial.iter().for_each(|&(state, _)| goes_on[state as usize] = true);
    for (t, index) in parts.transitions.iter().zip(0..) {
        goes_on[t.next as usize] |=
            t.probability > 0.0 && t.next != t.state && ending.binary_search(&index).is_err();
    }

    let (mut end_of, mut unused, mut ends) = (vec![None; states], vec![false; states], Vec::new());
    for &index in ending {
        let t = &mut parts.transitions[index as usize];
        let next = t.next as usize;
        if t.probability > 0.0 && !is_end[next] {
            // A state whose own loop ends the episode is still a state to be in.
            t.next = *end_of[next].get_or_insert_with(|| {
                unused[next] = !goes_on[next];
                if goes_on[next] {
                    parts.states.push(format!("{} (done)", parts.states[next]));
                }
                let end = if goes_on[next] { parts.states.len() - 1 } else { next } as u32;
                ends.push(end);
                end
            });
        }
    }
    if !ends.is_empty() {
        let names = listed(ends.iter().map(|&end| &parts.states[end as usize]));
        remarks.note(format!("episodes end in these states, so they are goals: {names}"));
    }
    parts.goals.extend(ends);
    unused
}

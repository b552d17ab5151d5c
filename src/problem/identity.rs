//! What a stored file says of its problem, to tell it from another.

use psmdp_common::Mdp;
use psmdp_formats::printable;
use psmdp_formats::stored::ProblemRecord;
use sha2::{Digest, Sha256};

/// The SHA-256 of all the numbers that decide a result. Names and file formats play no part.
pub(super) fn digest(mdp: &Mdp) -> String {
    let (mut hasher, mut words) = (Sha256::new(), Vec::new());
    let mut flush = |words: &mut Vec<u64>| {
        hasher.update(words.drain(..).flat_map(u64::to_le_bytes).collect::<Vec<u8>>());
    };
    words.extend([mdp.states(), mdp.actions(), mdp.initial().len()].map(|count| count as u64));
    words.extend([
        mdp.discount().to_bits(),
        mdp.checkin_discount().to_bits(),
        mdp.horizon().unwrap_or(0).into(),
    ]);
    words.extend(mdp.initial().iter().flat_map(|&(state, chance)| [state.into(), chance.to_bits()]));
    if let Some(calendar) = mdp.calendar() {
        let rule = |step| u64::from(calendar.allows(step)) + 2 * u64::from(calendar.requires(step));
        words.extend((0..calendar.horizon()).map(rule));
    }
    for state in 0..mdp.states() {
        words.push(u64::from(mdp.is_goal(state)) + 2 * u64::from(mdp.is_failure(state)));
        words.extend([mdp.checkin_cost(state), mdp.final_cost(state)].map(bits));
        for action in 0..mdp.actions() {
            let successors = mdp.successors(state, action);
            words.extend([successors.len() as u64, bits(mdp.cost(state, action))]);
            words.extend(successors.flat_map(|(next, chance)| [next as u64, chance.to_bits()]));
        }
        flush(&mut words);
    }
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The same for both zeros.
fn bits(cost: f64) -> u64 {
    (cost + 0.0).to_bits()
}

/// How the problem that a file `recorded` differs from the one `given`; none if nothing shows that it does.
pub(crate) fn difference(recorded: &ProblemRecord, given: &ProblemRecord) -> Option<String> {
    let horizon = |problem: &ProblemRecord| problem.horizon.map_or("none".into(), |steps| steps.to_string());
    let facts = [
        ("discount", recorded.discount.to_string(), given.discount.to_string()),
        ("check-in discount", recorded.checkin_discount.to_string(), given.checkin_discount.to_string()),
        ("horizon", horizon(recorded), horizon(given)),
    ];
    let fact = facts.into_iter().find(|(_, then, now)| then != now);
    if fact.is_none() && (recorded.digest.is_none() || recorded.digest == given.digest) {
        return None;
    }
    let name = |problem: &ProblemRecord| format!("{:?}", printable(problem.name.as_deref().unwrap_or("")));
    Some(match fact {
        _ if recorded.name.is_some() && recorded.name != given.name => {
            format!("it was made for {}, and this is {}", name(recorded), name(given))
        }
        Some((key, then, now)) => format!("its {key} was {then}, and here it is {now}"),
        None => format!("it was made for {} with other options, or before a file changed", name(recorded)),
    })
}

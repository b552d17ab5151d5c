//! Values that lie below those of every schedule that fits the calendar, step by step.
//!
//! The relaxed robot picks its own legs from the timetable, but announces each `commitment - 1` check-ins ahead.
//! For a word `u` of so many legs from step `t`, `U[t, u]` bounds every suffix that begins with it:
//! `U[t - k, the start of k u]` is the least, state by state, of the backups of `U[t, u]` through `k`.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::backups::Meeting;
use super::suggest::suggest;
use super::whereabouts::arrival;
use crate::composite::power;
use crate::kernel::Kernel;
use crate::schedule::steps_in;
use crate::shelf::Shelf;
use crate::{Announced, Schedule, Stopped, Stride, Strides, Timetable, Weight};

/// The most values that the words of one step may have together.
const MOST_NUMBERS: f64 = (1 << 21) as f64;
/// A schedule is read off the bounds of at most this many words. Larger ones hardly give better.
const MOST_WORDS_TO_SUGGEST: f64 = 64.0;

/// The least value of any suffix from each of the first steps, laid out as the [`Shelf`] says.
/// Where the robot announces its legs, the form of an [`Announced`] follows.
pub(crate) fn relaxed_tail(
    kernel: &mut Kernel<'_>,
    (timetable, strides): (&Timetable, &[Stride]),
    weight: Weight,
    commitment: u8,
) -> Result<Vec<f64>, Stopped> {
    let (shelf, ahead) = (Shelf::new(kernel.mdp, timetable), ahead(kernel, strides, commitment));
    let suggests = commitment > 1 && (ahead <= 1 || words(strides, ahead) <= MOST_WORDS_TO_SUGGEST);
    let (mut tail, mut by_step) = (vec![0.0; shelf.len()], BTreeMap::new());
    let work = relax(kernel, timetable, weight, ahead, &mut |step, least| {
        if let Some(place) = shelf.place(step) {
            tail[place.start..][..least.len()].copy_from_slice(&least);
        }
        by_step.extend(suggests.then_some((step, least)));
    })?;
    if commitment > 1 {
        let found = if suggests { suggest(kernel, timetable, weight, &by_step)? } else { Vec::new() };
        let suggestions = found.iter().filter_map(|legs| Schedule::from_legs(legs, strides).ok()).collect();
        Announced { ahead, work, suggestions }.write(&mut tail);
    }
    Ok(tail)
}

fn words(strides: &[Stride], length: u8) -> f64 {
    power(strides.len() as f64, length.into())
}

/// How many legs ahead the robot announces: fewer than asked if their words would take too much memory.
fn ahead(kernel: &Kernel<'_>, strides: &[Stride], commitment: u8) -> u8 {
    let fits = |&ahead: &u8| words(strides, ahead) * kernel.mdp.reachable() as f64 <= MOST_NUMBERS;
    (1..commitment).rfind(fits).unwrap_or(0)
}

/// Hands `take` the least over all words at each step, from the horizon back. It gives the backups of one state.
fn relax(
    kernel: &mut Kernel<'_>,
    timetable: &Timetable,
    weight: Weight,
    ahead: u8,
    take: &mut dyn FnMut(u32, Vec<f64>),
) -> Result<f64, Stopped> {
    let (mdp, horizon, mut work) = (kernel.mdp, timetable.horizon(), 0.0);
    // Any length of word is sound, and announcing gains nothing once the robot has arrived.
    let arrival = if ahead > 0 { arrival(kernel, timetable)? } else { 0 };
    let at_horizon =
        (0..mdp.within(horizon)).map(|state| weight.execution() * mdp.final_cost(state)).collect();
    let mut waiting = BTreeMap::from([(horizon, BTreeMap::from([(Strides::new(), at_horizon)]))]);
    while let Some((step, by_word)) = waiting.pop_last() {
        let (words, layers): (Vec<Strides>, Vec<Vec<f64>>) = by_word.into_iter().unzip();
        let (lent, legs) = (Vec::from_iter(layers.iter().map(Vec::as_slice)), timetable.strides_into(step));
        let meeting = Meeting { weight, channels: 1, step, layers: &lent, legs: &legs };
        meeting.prepend(kernel, &mut |index, leg, layer| {
            let (start, word) =
                (step - u32::from(leg), [leg].into_iter().chain(words[index].iter().copied()));
            let word = word.take(if start < arrival { ahead.into() } else { 0 }).collect();
            match waiting.entry(start).or_default().entry(word) {
                Entry::Vacant(slot) => _ = slot.insert(layer),
                Entry::Occupied(mut slot) => lower(slot.get_mut(), &layer),
            }
        })?;
        work += (layers.len() * mdp.within(step)) as f64;
        let least = layers.into_iter().reduce(|mut least, layer| {
            lower(&mut least, &layer);
            least
        });
        take(step, least.unwrap_or_default());
    }
    Ok(work)
}

fn lower(least: &mut [f64], other: &[f64]) {
    least
        .iter_mut()
        .zip(other)
        .for_each(|(least, &other)| *least = if other < *least { other } else { *least });
}

/// Prefixes whose remaining legs end at one step, and whose values from there on are the same.
struct Party<'a> {
    layer: Vec<f64>,
    /// The index of each, and the legs that are still to be prepended.
    members: Vec<(usize, &'a [Stride])>,
}

/// For each prefix, run from step 0 and followed by the relaxed robot, the values of the starting states.
pub(crate) fn bounds(
    kernel: &mut Kernel<'_>,
    (timetable, strides): (&Timetable, &[Stride]),
    (weight, commitment): (Weight, u8),
    tail: &[f64],
    prefixes: &[&[Stride]],
) -> Result<Vec<Vec<f64>>, Stopped> {
    let shelf = Shelf::new(kernel.mdp, timetable);
    let mut waiting: BTreeMap<u32, Vec<Party<'_>>> = BTreeMap::new();
    for (index, &prefix) in prefixes.iter().enumerate() {
        let end = steps_in(prefix);
        let kept = || shelf.place(end).map(|place| tail[place].to_vec()).unwrap_or_default();
        let parties =
            waiting.entry(end).or_insert_with(|| vec![Party { layer: kept(), members: Vec::new() }]);
        parties[0].members.push((index, prefix));
    }
    if waiting.keys().any(|&end| shelf.place(end).is_none()) {
        let ahead = ahead(kernel, strides, commitment);
        relax(kernel, timetable, weight, ahead, &mut |step, least| {
            waiting.get_mut(&step).into_iter().for_each(|parties| parties[0].layer.clone_from(&least));
        })?;
    }

    let mut found = vec![Vec::new(); prefixes.len()];
    while let Some((step, mut parties)) = waiting.pop_last() {
        if step == 0 {
            for Party { layer, members } in &parties {
                members.iter().for_each(|&(index, _)| found[index].clone_from(layer));
            }
            break;
        }
        let last_legs = |party: &Party<'_>| -> Strides {
            party.members.iter().filter_map(|(_, legs)| legs.last().copied()).collect()
        };
        // A block costs what its longest leg does, so like goes with like.
        parties.sort_by_cached_key(|party| last_legs(party).into_iter().max());
        for parties in crate::kernel::blocks(&parties) {
            let mut legs: Vec<Stride> = parties.iter().flat_map(last_legs).collect();
            legs.sort_unstable();
            legs.dedup();
            let layers: Vec<&[f64]> = parties.iter().map(|party| &party.layer[..]).collect();
            let meeting = Meeting { weight, channels: 1, step, layers: &layers, legs: &legs };
            meeting.prepend(kernel, &mut |index, leg, layer| {
                let members = parties[index].members.iter();
                let members: Vec<_> =
                    members.filter_map(|&(index, legs)| Some((index, legs.strip_suffix(&[leg])?))).collect();
                if !members.is_empty() {
                    waiting.entry(step - u32::from(leg)).or_default().push(Party { layer, members });
                }
            })?;
        }
    }
    Ok(found)
}

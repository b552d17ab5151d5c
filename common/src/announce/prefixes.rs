//! Bounds for prefixes: the layer of a prefix's last strides is in the table, and is backed up through the others.

use rustc_hash::FxHashMap;

use super::layout::Announcements;
use crate::{Layer, Mdp, Stopped, Stride};

/// A layer, the stride to prepend to it, and how many steps from the start the result must reach.
pub(super) type Request<'a> = (&'a Layer, Stride, u32);

/// For each prefix, values near the start that lie below those of every schedule that begins with it.
pub(super) fn bounds(
    mdp: &Mdp,
    tail: &Announcements<'_>,
    prefixes: &[&[Stride]],
    mut prepend: impl FnMut(&[Request<'_>]) -> Result<Vec<Layer>, Stopped>,
) -> Result<Vec<Layer>, Stopped> {
    let mut found = vec![Layer(Vec::new()); prefixes.len()];
    let mut shorter: FxHashMap<&[Stride], Layer> = FxHashMap::default();
    for length in 0..=prefixes.iter().map(|prefix| prefix.len()).max().unwrap_or(0) {
        // The ends of this length, each with the latest time at which it starts.
        let mut ends: FxHashMap<&[Stride], u32> = FxHashMap::default();
        for prefix in prefixes.iter().filter(|p| (tail.ahead().min(p.len())..=p.len()).contains(&length)) {
            let (before, end) = prefix.split_at(prefix.len() - length);
            let latest = ends.entry(end).or_default();
            *latest = before.iter().map(|&stride| u32::from(stride)).sum::<u32>().max(*latest);
        }
        let layers = if length <= tail.ahead() {
            ends.iter().map(|(end, &steps)| Layer(tail.values(end, mdp.within(steps)))).collect()
        } else {
            prepend(&Vec::from_iter(ends.iter().map(|(end, &steps)| (&shorter[&end[1..]], end[0], steps))))?
        };
        shorter = ends.keys().copied().zip(layers).collect();
        for (slot, prefix) in found.iter_mut().zip(prefixes).filter(|(_, prefix)| prefix.len() == length) {
            slot.0 = shorter[prefix].0[..mdp.within(0)].to_vec();
        }
    }
    Ok(found)
}

//! Sweeps backwards through time. At each step it keeps the suffixes that are cheapest from where the beam's
//! best robots then are. This is the staged search's filter, with distributions that know the time.

use super::band::Band;
use super::beam::Node;
use super::endings::Endings;
use crate::composite::Dynamics;
use crate::kernel::{Kernel, LANES, Sheet};
use crate::{Stopped, Stride};

/// The prefixes of one time that take turns to pick a suffix.
const JUDGES: usize = 6;
/// A place matters at a time if a judge is there with this probability, or can be one step later.
const LIKELY: f64 = 1e-4;
/// The sweep is left out if more places than this matter, over all times.
const MOST_PLACES: usize = 1 << 18;

/// A suffix that starts at some time.
struct Suffix {
    /// Backwards: the stride that repeats for ever, then the prefix from its end.
    strides: Vec<Stride>,
    /// At the places that matter then.
    values: Vec<f64>,
}

/// One step of time.
#[derive(Default)]
struct Moment<'a> {
    judges: Vec<&'a Node>,
    /// Rising.
    places: Vec<u32>,
    suffixes: Vec<Suffix>,
}

/// The best schedule found, as its prefix and the stride that repeats, and what it costs. Each stride is charged
/// `length_cost` more, so that of schedules that are as good the shorter wins.
pub(super) fn retrace(
    kernel: &Kernel<'_>,
    band: &Band<'_>,
    endings: &Endings,
    (nodes, strides): (&[Node], &[Stride]),
    length_cost: f64,
) -> Result<Option<(Vec<Stride>, f64)>, Stopped> {
    let mut moments = moments(band, nodes);
    if moments.iter().map(|moment| moment.places.len()).sum::<usize>() > MOST_PLACES {
        return Ok(None);
    }
    let (mut walker, mut sheet) = (band.walker(), [Sheet::new(&band.floors)]);
    let mut wanted = vec![0; band.core];
    while let Some(mut moment) = moments.pop() {
        let kept = moment.pick(band, endings, length_cost);
        let Some((best, _)) = kept.first() else { continue };
        if moments.is_empty() {
            let cost = moment.cost(band, moment.judges[0], best, 0.0).0;
            return Ok(cost.is_finite().then(|| (best.strides.iter().rev().copied().collect(), cost)));
        }

        // Elsewhere a suffix is taken to fall twice as far short of the bound, so no policy goes there to gain.
        let lanes: [_; LANES] = std::array::from_fn(|lane| &kept[lane.min(kept.len() - 1)]);
        for (values, relaxed) in sheet[0].plane_mut(0).iter_mut().zip(band.relaxed()).take(band.core) {
            *values = lanes.map(|(_, regret)| relaxed + 2.0 * regret);
        }
        for (index, &place) in moment.places.iter().enumerate() {
            sheet[0].plane_mut(0)[place as usize] = lanes.map(|(suffix, _)| suffix.values[index]);
        }
        // A place needs its backups up to the longest stride that starts there, which prune the longer ones.
        let earlier = moments.iter().rev().take(band.longest()).zip(1..);
        earlier.for_each(|(moment, steps)| {
            moment.places.iter().for_each(|&place| wanted[place as usize] = steps)
        });
        let active: Vec<usize> = (0..band.core).filter(|&place| wanted[place] > 0).collect();
        for steps in 1..=band.longest() {
            for &place in active.iter().filter(|&&place| wanted[place] >= steps) {
                walker.back_up(kernel, place, steps..=steps, &mut sheet, None)?;
            }
        }
        for &stride in strides {
            let Some(start) = moments.len().checked_sub(stride.into()).map(|time| &mut moments[time]) else {
                break;
            };
            let backups = sheet[0].plane(stride.into());
            for (lane, (suffix, _)) in kept.iter().enumerate() {
                let value = |&place: &u32| band.charge(place as usize) + backups[place as usize][lane];
                let (strides, values) =
                    ([&suffix.strides[..], &[stride]].concat(), start.places.iter().map(value));
                start.suffixes.push(Suffix { strides, values: values.collect() });
            }
        }
        for place in active {
            for steps in 1..=std::mem::take(&mut wanted[place]) {
                sheet[0].plane_mut(steps)[place] = [band.floors[steps][place]; LANES];
            }
        }
    }
    Ok(None)
}

fn moments<'a>(band: &Band<'_>, nodes: &'a [Node]) -> Vec<Moment<'a>> {
    let mut moments = Vec::new();
    for node in nodes {
        moments.resize_with(moments.len().max(node.time + 1), Moment::default);
        moments[node.time].judges.push(node);
    }
    for moment in &mut moments {
        moment.judges.sort_by(|a, b| a.promise.total_cmp(&b.promise));
        moment.judges.truncate(JUDGES);
        let likely =
            moment.judges.iter().flat_map(|judge| &judge.whereabouts).filter(|entry| entry.1 >= LIKELY);
        let mut places = tidy(likely.map(|&(place, _)| place).collect());
        for index in 0..places.len() {
            let from = places[index] as usize;
            let next = (0..band.part.actions()).flat_map(|action| band.part.successors(from, action));
            places.extend(next.filter(|&(next, _)| next < band.core).map(|(next, _)| next as u32));
        }
        moment.places = tidy(places);
    }
    moments
}

fn tidy(mut places: Vec<u32>) -> Vec<u32> {
    places.sort_unstable();
    places.dedup();
    places
}

impl Moment<'_> {
    /// The suffixes that go on, the best first, each with how far it lies above the relaxed values on average.
    fn pick(&mut self, band: &Band<'_>, endings: &Endings, length_cost: f64) -> Vec<(Suffix, f64)> {
        let mut suffixes = std::mem::take(&mut self.suffixes);
        let mut constants = endings.strides.clone();
        constants.dedup();
        suffixes.extend(constants.into_iter().map(|stride| Suffix {
            strides: vec![stride],
            values: self.places.iter().map(|&place| endings.value(stride, place as usize)).collect(),
        }));
        let ranking = |judge: &&Node| {
            let costs = suffixes.iter().map(|suffix| self.cost(band, judge, suffix, length_cost));
            let mut ranked: Vec<_> = costs.enumerate().filter(|(_, (cost, _))| cost.is_finite()).collect();
            ranked.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
            ranked.into_iter()
        };
        let mut rankings: Vec<_> = self.judges.iter().map(ranking).collect();
        let mut suffixes: Vec<Option<Suffix>> = suffixes.into_iter().map(Some).collect();
        let turns = (0..rankings.len()).cycle().take(LANES);
        turns
            .filter_map(|judge| {
                rankings[judge].find_map(|(index, (_, regret))| Some((suffixes[index].take()?, regret)))
            })
            .collect()
    }

    /// What a judge's prefix and then a suffix cost, and how far the suffix lies above the relaxed values.
    fn cost(&self, band: &Band<'_>, judge: &Node, suffix: &Suffix, length_cost: f64) -> (f64, f64) {
        let (mut relaxed, mut regret, mut known) = (0.0, 0.0, f64::MIN_POSITIVE);
        for &(place, mass) in &judge.whereabouts {
            relaxed += mass * band.relaxed()[place as usize];
            if mass >= LIKELY
                && let Ok(index) = self.places.binary_search(&place)
            {
                regret += mass * (suffix.values[index] - band.relaxed()[place as usize]);
                known += mass;
            }
        }
        let cost =
            judge.cost + judge.discount * (relaxed + regret) + length_cost * suffix.strides.len() as f64;
        (cost, (regret / known).max(0.0))
    }
}

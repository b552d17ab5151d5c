//! Reads schedules off the bound. The start's distribution is pushed forward under the announcing robot's policy,
//! and at each step of time the beam keeps the prefixes that are cheapest for it.

use std::collections::BTreeMap;

use super::endings::Endings;
use super::table::Table;
use crate::composite::{Replay, Sequence, power};
use crate::kernel::{Kernel, LANES};
use crate::{Stopped, Stride};

/// The prefixes kept for each step of time.
const WIDTH: usize = 12;
/// The most of those with about as many check-ins, so that the others reach along the front.
const MOST_ALIKE: usize = 4;
/// Prefixes whose check-ins differ by less than this are alike.
const ALIKE: f64 = 0.5;
/// A place with less probability than this is charged its bound, and followed no further.
const NEGLIGIBLE_MASS: f64 = 1e-6;
/// A robot that never ends its trip is followed for at most so many strides, and places at check-ins in all.
const LONGEST_PREFIX: usize = 1500;
const MOST_PLACES: usize = 1 << 22;

/// A prefix, and the word that its robot has announced.
pub(super) struct Node {
    /// The node before, and the stride from it.
    before: Option<(usize, Stride)>,
    pub(super) length: usize,
    pub(super) time: usize,
    /// Of all that follows.
    pub(super) discount: f64,
    word: usize,
    /// Places of the core, with the probability of being there.
    pub(super) whereabouts: Vec<(u32, f64)>,
    /// Weighted, so far, and with the bounds of robots that have left the core.
    pub(super) cost: f64,
    pub(super) checkins: f64,
    /// The least that its schedules may cost.
    pub(super) promise: f64,
    /// The best stride to repeat for ever after it, and what the schedule then costs.
    pub(super) ending: (Stride, f64),
}

/// A node to be made, if it is among the best of its time.
struct Offspring {
    promise: f64,
    checkins: f64,
    /// Its parent, and the index of the stride that it announces; or its word, at the start.
    origin: Result<(usize, usize), usize>,
}

pub(super) struct Beam<'a> {
    table: &'a Table<'a>,
    endings: &'a Endings,
    /// By place of the core, then sheet, then steps less one.
    sequences: Vec<[Sequence; LANES]>,
    pub(super) nodes: Vec<Node>,
    /// By the time at which their words end, so that rivals have given up as much freedom.
    waiting: BTreeMap<usize, Vec<Offspring>>,
    mass: Vec<f64>,
    replay: Replay,
}

impl<'a> Beam<'a> {
    /// The best sequence for every place, word and stride. It also brings the table's backups up to date.
    pub(super) fn policy(
        kernel: &Kernel<'_>,
        table: &mut Table<'_>,
    ) -> Result<Vec<[Sequence; LANES]>, Stopped> {
        let (band, mut sequences) = (table.band, Vec::new());
        let mut walker = band.walker();
        for place in 0..band.core {
            walker.back_up(kernel, place, 1..=band.longest(), &mut table.sheets, Some(&mut sequences))?;
        }
        Ok(sequences)
    }

    pub(super) fn new(table: &'a Table<'a>, endings: &'a Endings, sequences: Vec<[Sequence; LANES]>) -> Self {
        let (nodes, waiting, replay) = Default::default();
        Beam {
            table,
            endings,
            sequences,
            nodes,
            waiting,
            mass: vec![0.0; table.band.part.states.len()],
            replay,
        }
    }

    /// Goes on until every prefix has an ending within `grain` of its promise, or promises `slack` worse than the best.
    pub(super) fn run(&mut self, kernel: &Kernel<'_>, grain: f64, slack: f64) -> Result<(), Stopped> {
        let start = self.table.band.start();
        for word in 0..self.table.words.count() {
            let promise =
                start.iter().map(|&(place, mass)| mass * self.table.value(word, place as usize)).sum();
            self.wait(0, word, Offspring { promise, checkins: 0.0, origin: Err(word) });
        }
        let (mut best, mut places) = (f64::INFINITY, 0);
        while let Some((_, mut rivals)) = self.waiting.pop_first().filter(|_| places < MOST_PLACES) {
            kernel.stop.check()?;
            rivals.sort_by(|a, b| a.promise.total_cmp(&b.promise));
            let mut taken: Vec<f64> = Vec::new();
            for offspring in rivals {
                let alike = taken.iter().filter(|other| (*other - offspring.checkins).abs() < ALIKE).count();
                if taken.len() == WIDTH || offspring.promise > best + slack {
                    break;
                } else if alike < MOST_ALIKE {
                    taken.push(offspring.checkins);
                    let node = match offspring.origin {
                        Ok((parent, announced)) => self.follow(kernel, parent, announced),
                        Err(word) => self.node(None, word, start.clone(), [0.0; 2]),
                    };
                    (best, places) = (best.min(node.ending.1), places + node.whereabouts.len());
                    let is_open = node.ending.1 > node.promise + grain && node.length < LONGEST_PREFIX;
                    self.nodes.push(node);
                    if is_open {
                        self.announce(self.nodes.len() - 1);
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn prefix(&self, node: &Node) -> Vec<Stride> {
        let steps = std::iter::successors(node.before, |&(before, _)| self.nodes[before].before);
        let mut strides: Vec<Stride> = steps.map(|(_, stride)| stride).collect();
        strides.reverse();
        strides
    }

    fn first_stride(&self, word: usize) -> Stride {
        self.table.words.strides()[self.table.words.digits(word).next().unwrap_or(0)]
    }

    fn wait(&mut self, time: usize, word: usize, offspring: Offspring) {
        let words = self.table.words;
        let steps: usize = words.digits(word).map(|digit| usize::from(words.strides()[digit])).sum();
        if offspring.promise.is_finite() {
            self.waiting.entry(time + steps).or_default().push(offspring);
        }
    }

    /// Queues a node's offspring, one for each stride that it may announce next.
    fn announce(&mut self, parent: usize) {
        let (table, words) = (self.table, self.table.words);
        for announced in 0..words.strides().len() {
            let node = &self.nodes[parent];
            let (stride, word) =
                (usize::from(self.first_stride(node.word)), words.shifted(node.word, announced));
            let (backups, mut onward, mut checkins) = (table.sheets[word / LANES].plane(stride), 0.0, 0.0);
            for &(place, mass) in &node.whereabouts {
                onward += mass * (table.band.charge(place as usize) + backups[place as usize][word % LANES]);
                checkins += mass;
            }
            let (promise, checkins) =
                (node.cost + node.discount * onward, node.checkins + node.discount * checkins);
            self.wait(
                node.time + stride,
                word,
                Offspring { promise, checkins, origin: Ok((parent, announced)) },
            );
        }
    }

    /// Runs the first stride of a node's word.
    fn follow(&mut self, kernel: &Kernel<'_>, parent: usize, announced: usize) -> Node {
        let (table, band, node) = (self.table, self.table.band, &self.nodes[parent]);
        let (stride, word) = (self.first_stride(node.word), table.words.shifted(node.word, announced));
        let (steps, mut cost, mut checkins, mut whereabouts) = (usize::from(stride), 0.0, 0.0, Vec::new());
        for &(place, mass) in &node.whereabouts {
            let listed = (place as usize * table.sheets.len() + word / LANES) * band.longest() + steps - 1;
            let (tree, near) = kernel.composite.of(kernel.mdp, band.part.states[place as usize] as usize);
            let sequence = self.sequences[listed][word % LANES];
            let (execution, row) =
                self.replay.row((kernel.mdp, kernel.composite), (&tree, &near), sequence, steps);
            cost += mass * (band.charge(place as usize) + band.weight.execution() * execution);
            checkins += mass;
            for (next, probability) in row.entries() {
                let next = band.part.places[next];
                if self.mass[next as usize] == 0.0 {
                    whereabouts.push((next, 0.0));
                }
                self.mass[next as usize] += mass * probability;
            }
        }
        whereabouts
            .iter_mut()
            .for_each(|(place, mass)| *mass = std::mem::take(&mut self.mass[*place as usize]));
        whereabouts.retain(|&(_, mass)| mass > 0.0);
        let so_far = [node.cost + node.discount * cost, node.checkins + node.discount * checkins];
        self.node(Some((parent, stride)), word, whereabouts, so_far)
    }

    fn node(
        &self,
        before: Option<(usize, Stride)>,
        word: usize,
        mut whereabouts: Vec<(u32, f64)>,
        [mut cost, checkins]: [f64; 2],
    ) -> Node {
        let band = self.table.band;
        let (length, time, discount) = before.map_or((0, 0, 1.0), |(parent, stride)| {
            let (parent, steps) = (&self.nodes[parent], usize::from(stride));
            (parent.length + 1, parent.time + steps, parent.discount * power(band.discount(), steps))
        });
        let mut onward = 0.0;
        whereabouts.retain(|&(place, mass)| {
            let is_followed = (place as usize) < band.core && mass >= NEGLIGIBLE_MASS;
            let bound = discount * mass * self.table.value(word, place as usize);
            *(if is_followed { &mut onward } else { &mut cost }) += bound;
            is_followed
        });
        let (stride, ending) = self.endings.best(&whereabouts);
        let (promise, ending) = (cost + onward, (stride, cost + discount * ending));
        Node { before, length, time, discount, word, whereabouts, cost, checkins, promise, ending }
    }
}

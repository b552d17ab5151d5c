//! Composite MDPs: for each state, where every blind sequence of actions leads and what it costs.
//!
//! One tree per state serves all strides, since the sequences of stride `k` are its nodes at depth `k`.
//! States with like surroundings share a tree, so a map needs far fewer trees than it has cells.

mod row;
mod surroundings;
mod tree;

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use self::row::{Dynamics, Row, Rows, Span};
use self::surroundings::{Recalled, Surroundings};
pub(crate) use self::tree::Tree;
use crate::graph::Graph;
use crate::{Mdp, Stop, Stopped, Stride};

/// The entries that all trees together may hold if none were shared. It decides how deep a tree is
/// stored, and with that the order of sums, so it must not depend on the machine.
const MOST_ENTRIES: usize = 1 << 28;
/// Trees grown between two looks at the memory budget and the stop flag.
const BATCH: usize = 64;

/// The trees of one model, for all strides up to a longest.
pub struct Composite {
    longest: Stride,
    trees: Vec<Tree>,
    /// For each of the first states: its tree, and the states that the tree's places stand for.
    /// The others did not fit the budget, and grow their tree at each use.
    stored: Vec<(usize, Range<usize>)>,
    near: Vec<u32>,
    /// Place `i` stands for state `i`: the reading of rows that are made on demand.
    identity: Vec<u32>,
    graph: Graph,
    greatest_reward: f64,
    bytes: usize,
}

impl Composite {
    /// Stores trees until they take about `budget` bytes. The budget changes speed, never a result.
    pub fn new(mdp: &Mdp, longest: Stride, budget: usize, stop: &Stop) -> Result<Composite, Stopped> {
        let identity: Vec<u32> = (0..mdp.states() as u32).collect();
        let (mut trees, mut stored, mut bytes) = (Vec::new(), Vec::new(), 0);
        let (mut shapes, mut all_near, mut recalled) =
            (FxHashMap::default(), Vec::new(), Recalled::default());
        for states in identity.chunks(BATCH) {
            stop.check()?;
            if bytes >= budget {
                break;
            }
            let seen: Vec<_> =
                states.par_iter().map(|&s| Surroundings::new(mdp, s as usize, longest)).collect();
            let mut novel = Vec::new();
            for (index, (shape, near)) in seen.iter().enumerate() {
                let next = trees.len() + novel.len();
                let tree = match shapes.entry(FxBuildHasher.hash_one(shape)) {
                    Entry::Vacant(slot) => slot.insert((next, states[index] as usize)).0,
                    Entry::Occupied(slot) => {
                        let (tree, owner) = *slot.get();
                        if recalled.shape(mdp, owner, longest) == shape { tree } else { next }
                    }
                };
                novel.extend((tree == next).then_some(shape));
                bytes += size_of_val(&near[..]);
                stored.push((tree, all_near.len()..all_near.len() + near.len()));
                all_near.extend(near);
            }
            let grown: Result<Vec<_>, _> =
                novel.par_iter().map(|shape| stop.check().map(|()| Tree::grow(mdp, shape))).collect();
            trees.extend(grown?.into_iter().inspect(|tree| bytes += tree.bytes()));
        }
        let greatest_reward = mdp.parts().costs.iter().fold(0.0, |most: f64, cost| most.max(-cost));
        let graph = Graph::new(mdp);
        Ok(Composite { longest, trees, stored, near: all_near, identity, graph, greatest_reward, bytes })
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether every state's tree is stored.
    pub fn is_whole(&self) -> bool {
        self.stored.len() == self.identity.len()
    }

    /// A state's tree, and the state that each of its places stands for.
    #[inline(always)]
    pub(crate) fn of(&self, mdp: &Mdp, state: usize) -> (Cow<'_, Tree>, Cow<'_, [u32]>) {
        match self.stored.get(state) {
            Some((tree, near)) => {
                (Cow::Borrowed(&self.trees[*tree]), Cow::Borrowed(&self.near[near.clone()]))
            }
            None => {
                let (shape, near) = Surroundings::new(mdp, state, self.longest);
                (Cow::Owned(Tree::grow(mdp, &shape)), Cow::Owned(near))
            }
        }
    }

    #[inline(always)]
    pub(crate) fn stored_tree(&self, state: usize) -> Option<&Tree> {
        self.stored.get(state).map(|(tree, _)| &self.trees[*tree])
    }

    pub(crate) fn identity(&self) -> &[u32] {
        &self.identity
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// How far below 0 a step's cost can be.
    pub(crate) fn greatest_reward(&self) -> f64 {
        self.greatest_reward
    }
}

fn most_entries(mdp: &Mdp) -> usize {
    (MOST_ENTRIES / mdp.states()).min(1 << 20)
}

/// One action sequence from one state: the number of its node in the state's tree, followed, where it is
/// longer than the tree is deep, by its remaining actions as digits. Of equally good sequences, the least wins.
pub(crate) type Sequence = u64;

/// Finds a sequence's row again from its number.
#[derive(Default)]
pub(crate) struct Replay {
    rows: Rows,
}

impl Replay {
    /// The execution cost of a sequence of `stride` actions, and where it leads.
    #[inline(always)]
    pub(crate) fn row<'a>(
        &'a mut self,
        (mdp, composite): (&Mdp, &'a Composite),
        (tree, near): (&'a Tree, &'a [u32]),
        sequence: Sequence,
        stride: usize,
    ) -> (f64, Row<'a>) {
        if stride <= tree.depth() {
            let node = tree.node(sequence as usize, near);
            return (node.cost, node.row);
        }
        let (node, rest) = split(mdp, tree, sequence, stride);
        self.rows.truncate(0);
        let node = tree.node(node, near);
        let mut cost = node.cost;
        let mut last = self.rows.copy(node.row);
        for (step, action) in (tree.depth()..).zip(rest) {
            let (row, step_cost) = self.rows.extend(mdp, last, action).expect("a chosen sequence is allowed");
            (last, cost) = (row, cost + power(mdp.discount(), step) * step_cost);
        }
        (cost, self.rows.row(last, composite.identity()))
    }
}

/// Calls `visit` with every allowed sequence of `stride` actions from a state, and where it leads.
pub(crate) fn for_each_sequence(
    mdp: &Mdp,
    composite: &Composite,
    state: usize,
    stride: usize,
    visit: &mut dyn FnMut(Sequence, Row<'_>),
) {
    let ((tree, near), mut rows) = (composite.of(mdp, state), Rows::default());
    let mut stored = vec![(0, 0)];
    while let Some((number, length)) = stored.pop() {
        let node = tree.node(number, &near);
        if length < stride.min(tree.depth()) {
            stored.extend(tree.children(number).map(|child| (child, length + 1)));
            continue;
        }
        rows.truncate(0);
        let mut made = vec![(number as Sequence, length, rows.copy(node.row), rows.len())];
        while let Some((sequence, length, row, rows_in_use)) = made.pop() {
            rows.truncate(rows_in_use);
            if length == stride {
                visit(sequence, rows.row(row, composite.identity()));
                continue;
            }
            for action in 0..mdp.actions() {
                if let Some((row, _)) = rows.extend(mdp, row, action) {
                    made.push((sequence * mdp.actions() as u64 + action as u64, length + 1, row, rows.len()));
                }
            }
        }
    }
}

/// The actions of a sequence of `stride` actions.
pub(crate) fn actions(mdp: &Mdp, tree: &Tree, sequence: Sequence, stride: usize) -> Vec<usize> {
    let (node, rest) = split(mdp, tree, sequence, stride);
    tree.actions(node).into_iter().chain(rest).collect()
}

fn split(
    mdp: &Mdp,
    tree: &Tree,
    sequence: Sequence,
    stride: usize,
) -> (usize, impl Iterator<Item = usize> + use<>) {
    let (radix, digits) = (mdp.actions() as u64, stride.saturating_sub(tree.depth()) as u32);
    let rest = (0..digits).rev().map(move |digit| (sequence / radix.pow(digit) % radix) as usize);
    ((sequence / radix.pow(digits)) as usize, rest)
}

/// `base` to a power, with the same rounding on every platform, and never 0, lest 0·∞ arise.
pub(crate) fn power(base: f64, exponent: usize) -> f64 {
    (0..exponent).fold(1.0, |product: f64, _| product * base).max(f64::MIN_POSITIVE)
}

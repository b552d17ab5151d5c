//! The tree of action sequences from one state.

use std::collections::hash_map;

use rustc_hash::FxHashMap;

use super::row::{Entry, Row, Rows, Span};
use super::surroundings::Surroundings;
use crate::Mdp;

/// A level with more nodes than this is not stored: pruning visits so little of it
/// that making rows on demand is quicker than making them all.
const WIDEST_LEVEL: usize = 2048;
/// The entries before a node's row: its cost and the row's length, then its action and its first child.
const HEADER: usize = 2;
/// Set in the row's length of a parent's last child.
const LAST: u32 = 1 << 31;

/// The nodes lie one after another, each with its row, so that a parent's children are one run of memory.
/// A node's number is where it starts. Node 0 is the empty sequence; the others follow by length,
/// and then in the order of their actions.
///
/// Of sequences of one length that lead to the same distribution, as reordered waits and moves
/// often do, only the cheapest is here. No weight prefers another, whatever comes after.
#[derive(Clone)]
pub(crate) struct Tree {
    entries: Vec<Entry>,
    depth: usize,
}

/// One sequence of a [`Tree`].
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub(crate) number: usize,
    /// The discounted execution cost of its actions.
    pub(crate) cost: f64,
    pub(crate) row: Row<'a>,
    /// 0 if there is none.
    pub(crate) first_child: usize,
    /// 0 if there is none.
    pub(crate) next_sibling: usize,
}

/// A node of the level being grown.
#[derive(Clone, Copy)]
struct Bud {
    cost: f64,
    row: Span,
    parent: usize,
    action: usize,
}

impl Tree {
    pub(super) fn grow(mdp: &Mdp, surroundings: &Surroundings) -> Tree {
        let (mut tree, mut rows) = (Tree { entries: Vec::new(), depth: 0 }, Rows::default());
        let row = rows.copy(Row { entries: &[Entry { number: 1.0, place: 0 }], near: &[0] });
        let mut level = tree.store(vec![Bud { cost: 0.0, row, parent: 0, action: 0 }], &rows);
        while tree.depth < surroundings.steps
            && let Some(buds) = tree.sprout(mdp, surroundings, &level, &mut rows)
        {
            level = tree.store(buds, &rows);
            tree.depth += 1;
        }
        tree.entries.shrink_to_fit();
        tree
    }

    /// The children of a level, unless they are too many to store.
    fn sprout(
        &self,
        mdp: &Mdp,
        surroundings: &Surroundings,
        level: &[(usize, Bud)],
        rows: &mut Rows,
    ) -> Option<Vec<Bud>> {
        let discount = super::power(mdp.discount(), self.depth);
        let mut buds: Vec<Option<Bud>> = Vec::with_capacity(level.len() * mdp.actions());
        let mut by_row =
            FxHashMap::<u64, usize>::with_capacity_and_hasher(buds.capacity(), Default::default());
        for &(parent, Bud { cost, row, .. }) in level {
            for action in 0..mdp.actions() {
                let top = rows.len();
                let Some((row, step_cost)) = rows.extend(surroundings, row, action) else { continue };
                let cost = cost + discount * step_cost;
                match by_row.entry(rows.rough_hash(row)) {
                    hash_map::Entry::Vacant(slot) => _ = slot.insert(buds.len()),
                    hash_map::Entry::Occupied(mut slot) => match buds[*slot.get()] {
                        Some(rival) if rows.are_equal(rival.row, row) => {
                            if cost >= rival.cost - 8.0 * f64::EPSILON * rival.cost.abs() {
                                rows.truncate(top);
                                continue;
                            }
                            let rival = slot.insert(buds.len());
                            buds[rival] = None;
                        }
                        _ => {}
                    },
                }
                buds.push(Some(Bud { cost, row, parent, action }));
                if by_row.len() > WIDEST_LEVEL || rows.len() > super::most_entries(mdp) {
                    return None;
                }
            }
        }
        Some(buds.into_iter().flatten().collect())
    }

    /// Appends a level, and gives each node's number.
    fn store(&mut self, buds: Vec<Bud>, rows: &Rows) -> Vec<(usize, Bud)> {
        let mut level = Vec::with_capacity(buds.len());
        for siblings in buds.chunk_by(|a, b| a.parent == b.parent) {
            let first_child = self.entries.len() as u32;
            self.entries
                .get_mut(siblings[0].parent + 1)
                .into_iter()
                .for_each(|link| link.place = first_child);
            for (index, &bud) in siblings.iter().enumerate() {
                let row = rows.row(bud.row, &[]).entries;
                let last = if index + 1 == siblings.len() { LAST } else { 0 };
                level.push((self.entries.len(), bud));
                self.entries.push(Entry { number: bud.cost, place: row.len() as u32 | last });
                self.entries.push(Entry { number: bud.action as f64, place: 0 });
                self.entries.extend(row);
            }
        }
        level
    }

    /// The length of the longest sequences that are stored.
    #[inline(always)]
    pub(crate) fn depth(&self) -> usize {
        self.depth
    }

    #[inline(always)]
    pub(crate) fn node<'a>(&'a self, number: usize, near: &'a [u32]) -> Node<'a> {
        let (header, rest) = self.entries[number..].split_at(HEADER);
        let length = (header[0].place & !LAST) as usize;
        Node {
            number,
            cost: header[0].number,
            row: Row { entries: &rest[..length], near },
            first_child: header[1].place as usize,
            next_sibling: if header[0].place & LAST == 0 { number + HEADER + length } else { 0 },
        }
    }

    /// The numbers of a node's children.
    pub(super) fn children(&self, number: usize) -> impl Iterator<Item = usize> {
        let next = |&child: &usize| Some(self.node(child, &[]).next_sibling);
        std::iter::successors(Some(self.node(number, &[]).first_child), next).take_while(|&child| child != 0)
    }

    /// The memory from a node on, for the kernel to fetch ahead of need.
    #[inline(always)]
    pub(crate) fn memory_from(&self, number: usize) -> &[Entry] {
        &self.entries[number..]
    }

    pub(super) fn actions(&self, number: usize) -> Vec<usize> {
        let mut actions = Vec::new();
        self.find(0, number, &mut actions);
        actions
    }

    /// Whether `number` is `from` or below it; if so, the actions between go to the front of `actions`.
    fn find(&self, from: usize, number: usize, actions: &mut Vec<usize>) -> bool {
        let mut child = self.node(from, &[]).first_child;
        while (1..=number).contains(&child) {
            if self.find(child, number, actions) {
                actions.insert(0, self.entries[child + 1].number as usize);
                return true;
            }
            child = self.node(child, &[]).next_sibling;
        }
        from == number
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }
}

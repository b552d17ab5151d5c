//! The minimum over one state's action sequences, by branch and bound.
//!
//! A robot that is told its state in mid-stride can only do better. So the cost of a sequence's first steps,
//! plus the expectation of the best that the remaining steps can do from each state, bounds all that begin so.
//! Those bests are the minima for the shorter strides, which are wanted anyway.

use super::lanes::{Lanes, any_at_most, backed_up, lanes, magnitude, prefetch, splat};
use super::tolerance::PRUNING_MARGIN;
use super::vector::Vector;
use crate::composite::{Dynamics, Rows, Sequence, Span, Tree};

/// What is the same for every state of one backup.
pub(super) struct Terms<'a, D, const L: usize> {
    /// The model, or a part of it. The states of `near` and of the planes are numbered as it numbers them.
    pub(super) mdp: &'a D,
    pub(super) identity: &'a [u32],
    pub(super) execution_weight: f64,
    /// By the length of a sequence less one: the discount after it, and the best values of the steps left.
    pub(super) onward: Vec<(f64, &'a [Lanes<L>])>,
    /// The discount of each step's execution cost.
    pub(super) step_discounts: &'a [f64],
    /// The part of the pruning margin that is owed to negative terms. The walk adds a share of the value itself.
    pub(super) margin: f64,
}

/// The start of some sequences, not yet explored.
#[derive(Clone, Copy, Default)]
struct Branch {
    sequence: Sequence,
    length: u32,
    /// Past the stored tree: the rows that must outlive it, its own, and its cost.
    rows_in_use: u32,
    row: Span,
    cost: f64,
}

#[derive(Default)]
pub(super) struct Walk<const L: usize> {
    branches: Vec<(Lanes<L>, Branch)>,
    rows: Rows,
    /// Every whole sequence that came within the margin of the best in some lane, and perhaps others.
    pub(super) finalists: Vec<(Lanes<L>, Sequence)>,
    pub(super) entries_read: usize,
}

impl<const L: usize> Walk<L> {
    /// The least weighted cost in each lane; infinite where no allowed sequence stays feasible.
    #[inline(always)]
    pub(super) fn minimum<V: Vector>(
        &mut self,
        terms: &Terms<'_, impl Dynamics, L>,
        tree: &Tree,
        near: &[u32],
        lists: bool,
    ) -> Lanes<L> {
        self.finalists.clear();
        let mut best = splat::<V, L>(f64::INFINITY);
        let mut limit = splat::<V, L>(f64::MAX);
        let mut parent = Branch::default();
        loop {
            let (done, siblings) = (parent.length as usize, self.branches.len());
            let (discount, onward) = terms.onward[done];
            let is_whole = done + 1 == terms.onward.len();
            let mut offer = {
                #[inline(always)]
                |value: Lanes<L>, branch: Branch| {
                    let is_alive = any_at_most::<V, L>(&value, &limit);
                    if is_alive && is_whole {
                        best = lanes!(|value, best| value.min(best));
                        limit = lanes!(|value, limit| {
                            let margin =
                                V::splat(PRUNING_MARGIN).mul(magnitude(value)).add(V::splat(terms.margin));
                            value.add(margin).min(limit)
                        });
                        if lists {
                            self.finalists.push((value, branch.sequence));
                        }
                    } else if is_alive {
                        self.branches.push((value, Branch { length: parent.length + 1, ..branch }));
                    }
                    is_alive && !is_whole
                }
            };
            if done < tree.depth() {
                let mut next = tree.node(parent.sequence as usize, near).first_child;
                while next != 0 {
                    let node = tree.node(next, near);
                    self.entries_read += node.row.entries().len();
                    let value =
                        backed_up::<V, L>(terms.execution_weight * node.cost, discount, node.row, onward);
                    if offer(value, Branch { sequence: node.number as u64, ..Branch::default() }) {
                        prefetch(tree.memory_from(node.first_child), 6);
                    }
                    next = node.next_sibling;
                }
            } else {
                self.rows.truncate(parent.rows_in_use as usize);
                let (mut cost, mut from) = (parent.cost, parent.row);
                if done == tree.depth() {
                    let node = tree.node(parent.sequence as usize, near);
                    (cost, from) = (node.cost, self.rows.copy(node.row));
                }
                let actions = terms.mdp.actions();
                for action in 0..actions {
                    let Some((row, step_cost)) = self.rows.extend(terms.mdp, from, action) else { continue };
                    let cost = cost + terms.step_discounts[done] * step_cost;
                    let entries = self.rows.row(row, terms.identity);
                    self.entries_read += entries.entries().len();
                    let value = backed_up::<V, L>(terms.execution_weight * cost, discount, entries, onward);
                    let sequence = parent.sequence * actions as u64 + action as u64;
                    offer(value, Branch { sequence, row, cost, ..Branch::default() });
                }
                let rows_in_use = self.rows.len() as u32;
                self.branches[siblings..].iter_mut().for_each(|(_, branch)| branch.rows_in_use = rows_in_use);
            }

            // The most promising child goes first, since a good incumbent prunes the others.
            if siblings < self.branches.len() {
                let first = (siblings + 1..self.branches.len()).fold(siblings, |first, other| {
                    if self.branches[other].0[0] < self.branches[first].0[0] { other } else { first }
                });
                parent = self.branches.swap_remove(first).1;
                continue;
            }
            parent = loop {
                let Some((bound, branch)) = self.branches.last() else { return best };
                let (is_alive, branch) = (any_at_most::<V, L>(bound, &limit), *branch);
                self.branches.pop();
                if is_alive {
                    break branch;
                }
            };
        }
    }
}

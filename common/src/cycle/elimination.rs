//! Solves `x = b + γ·P·x` directly. Each pivot is the sum of the ways to leave its node, so nothing is subtracted,
//! and any order of pivots keeps all digits (Grassmann, Taksar and Heyman).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::system::{Pair, System, both, departure};
use crate::{Stop, Stopped};

/// A sparse elimination that grows past this many entries in all is given up, for its memory.
const MOST_ENTRIES: usize = 1 << 23;

/// Gaussian elimination on the whole matrix. It turns `costs` into their solution.
pub(super) fn dense(system: &System, costs: &mut [Pair], stop: &Stop) -> Result<(), Stopped> {
    // Each row ends with its leak and its cost.
    let (nodes, width) = (system.nodes(), system.nodes() + 2);
    let mut matrix = vec![[0.0; 2]; nodes * width];
    for (node, row) in matrix.chunks_mut(width).enumerate() {
        system.row(node).iter().for_each(|&(target, p)| row[target as usize] = p);
        (row[nodes], row[nodes + 1]) = (system.leaks[node], costs[node]);
    }
    for pivot in 0..nodes {
        stop.check()?;
        let (above, below) = matrix.split_at_mut((pivot + 1) * width);
        let onward = &mut above[pivot * width + pivot + 1..];
        let departure = departure([0.0; 2], onward[..nodes - pivot].iter().copied());
        onward.iter_mut().for_each(|entry| *entry = both(|i| entry[i] / departure[i]));
        for row in below.chunks_mut(width).filter(|row| row[pivot] != [0.0; 2]) {
            let share = row[pivot];
            for (entry, onward) in row[pivot + 1..].iter_mut().zip(&*onward) {
                *entry = both(|i| entry[i] + share[i] * onward[i]);
            }
        }
    }
    let x = costs;
    for (node, row) in matrix.chunks(width).enumerate().rev() {
        let known = |i| (node + 1..nodes).map(|later| row[later][i] * x[later][i]).sum::<f64>();
        x[node] = both(|i| row[nodes + 1][i] + known(i));
    }
    Ok(())
}

/// Discounted probabilities, by rising target.
type Row = Vec<(u32, Pair)>;

/// Takes nodes out of the chain one by one, and leads their sources on to their targets.
///
/// The node that makes the fewest new entries goes first (Markowitz's rule). A chain that mixes slowly,
/// such as a queue, is narrow, and then the rows stay short.
pub(super) struct Sparse {
    rows: Vec<Row>,
    leaks: Vec<Pair>,
    /// The nodes whose rows lead to each node, and how many of those are still in.
    sources: Vec<(Vec<u32>, usize)>,
    /// By [`Sparse::fill`] as it was when the node was queued.
    queue: BinaryHeap<Reverse<(usize, u32)>>,
    is_out: Vec<bool>,
    pivots: Vec<Pivot>,
    entries: usize,
    work_done: usize,
}

/// What taking a node out does to the costs.
struct Pivot {
    node: usize,
    /// The discounted chance of a step that does not come straight back.
    departure: Pair,
    /// The nodes that led to it, and how much of its cost each takes on.
    heirs: Row,
}

impl Sparse {
    pub(super) fn new(system: &System) -> Sparse {
        let nodes = system.nodes();
        let mut sources = vec![(Vec::new(), 0); nodes];
        let mut row_of = |node: usize| {
            let mut row = system.row(node).to_vec();
            row.sort_unstable_by_key(|&(target, _)| target);
            row.iter().for_each(|&(target, _)| add_source(&mut sources[target as usize], node as u32));
            row
        };
        let rows: Vec<Row> = (0..nodes).map(&mut row_of).collect();
        let mut sparse = Sparse {
            entries: rows.iter().map(Vec::len).sum(),
            rows,
            leaks: system.leaks.clone(),
            sources,
            queue: BinaryHeap::new(),
            is_out: vec![false; nodes],
            pivots: Vec::new(),
            work_done: 0,
        };
        sparse.queue = (0..nodes as u32).map(|node| Reverse((sparse.fill(node), node))).collect();
        sparse
    }

    /// Goes on until it is done, or has written `work` entries since it began.
    pub(super) fn advance_to(&mut self, work: usize) {
        while self.work_done <= work
            && self.entries <= MOST_ENTRIES
            && let Some(Reverse((fill, node))) = self.queue.pop()
        {
            if !self.is_out[node as usize] && fill == self.fill(node) {
                self.take_out(node);
            }
        }
    }

    /// The solution for these costs, once every node is out.
    pub(super) fn solve(&self, costs: &[Pair]) -> Option<Vec<Pair>> {
        let mut x = (self.pivots.len() == costs.len()).then(|| costs.to_vec())?;
        for &Pivot { node, departure, ref heirs } in &self.pivots {
            x[node] = both(|i| x[node][i] / departure[i]);
            for &(heir, share) in heirs {
                x[heir as usize] = both(|i| x[heir as usize][i] + share[i] * x[node][i]);
            }
        }
        for &Pivot { node, .. } in self.pivots.iter().rev() {
            let add = |sum: Pair, &(target, p): &(u32, Pair)| both(|i| sum[i] + p[i] * x[target as usize][i]);
            x[node] = self.rows[node].iter().fold(x[node], add);
        }
        Some(x)
    }

    /// The most entries that taking the node out can make.
    fn fill(&self, node: u32) -> usize {
        self.rows[node as usize].len() * self.sources[node as usize].1
    }

    /// Leaves the node's row in terms of the nodes that are still in.
    fn take_out(&mut self, pivot: u32) {
        let node = pivot as usize;
        let mut row = std::mem::take(&mut self.rows[node]);
        remove(&mut row, pivot);
        let departure = departure(self.leaks[node], row.iter().map(|entry| entry.1));
        let leak = both(|i| self.leaks[node][i] / departure[i]);
        for (target, p) in &mut row {
            *p = both(|i| p[i] / departure[i]);
            self.sources[*target as usize].1 -= 1;
        }
        self.is_out[node] = true;
        let mut heirs = Row::new();
        for source in std::mem::take(&mut self.sources[node].0) {
            if !self.is_out[source as usize] {
                let share = remove(&mut self.rows[source as usize], pivot);
                self.add_to_row(source, share, &row);
                self.leaks[source as usize] = both(|i| self.leaks[source as usize][i] + share[i] * leak[i]);
                heirs.push((source, share));
            }
        }
        for &(neighbour, _) in heirs.iter().chain(&row) {
            self.queue.push(Reverse((self.fill(neighbour), neighbour)));
        }
        self.rows[node] = row;
        self.pivots.push(Pivot { node, departure, heirs });
    }

    fn add_to_row(&mut self, node: u32, share: Pair, added: &Row) {
        let old = std::mem::take(&mut self.rows[node as usize]);
        let (mut new, mut rest) = (Row::with_capacity(old.len() + added.len()), old.iter().peekable());
        for &(target, p) in added {
            new.extend(std::iter::from_fn(|| rest.next_if(|entry| entry.0 < target)));
            let before = rest.next_if(|entry| entry.0 == target).map(|entry| entry.1);
            if before.is_none() {
                add_source(&mut self.sources[target as usize], node);
            }
            new.push((target, both(|i| before.unwrap_or_default()[i] + share[i] * p[i])));
        }
        new.extend(rest);
        self.entries += new.len() - old.len();
        self.work_done += new.len();
        self.rows[node as usize] = new;
    }
}

fn add_source((sources, still_in): &mut (Vec<u32>, usize), source: u32) {
    sources.push(source);
    *still_in += 1;
}

/// Takes out the entry for a target. One that is not there is 0.
fn remove(row: &mut Row, target: u32) -> Pair {
    row.binary_search_by_key(&target, |entry| entry.0).map_or([0.0; 2], |at| row.remove(at).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_eliminations_give_a_fixed_point_of_the_backup() {
        for (nodes, jumps) in [(2, [0, 1, 1]), (40, [39, 0, 1]), (61, [1, 7, 30])] {
            let (mut system, discount) = (System::default(), [0.99, 0.5]);
            let targets = |node: usize| {
                let mut targets = Vec::from_iter(jumps.map(|jump| (node * (1 + jump % 2) + jump) % nodes));
                targets.sort_unstable();
                targets.dedup();
                targets
            };
            for targets in (0..nodes).map(targets) {
                let row =
                    targets.iter().rev().map(|&target| (Some(target as u32), 1.0 / targets.len() as f64));
                system.push(discount, row);
            }
            let costs: Vec<Pair> = (0..nodes).map(|node| [(node % 5) as f64 - 1.0, 1.0]).collect();
            let mut sparse = Sparse::new(&system);
            let in_steps = (0..).find_map(|work| {
                sparse.advance_to(work);
                sparse.solve(&costs)
            });
            let mut at_once = costs.clone();
            dense(&system, &mut at_once, &Stop::default()).unwrap();
            for x in [in_steps.unwrap(), at_once] {
                for (node, i) in (0..nodes).flat_map(|node| [(node, 0), (node, 1)]) {
                    let onward: f64 = targets(node).iter().map(|&target| x[target][i]).sum();
                    let again = costs[node][i] + discount[i] * onward / targets(node).len() as f64;
                    assert!((again - x[node][i]).abs() <= 1e-12, "{nodes}, {node}");
                }
            }
        }
    }
}

//! Which states lead to which in one step, under any action.

use std::collections::VecDeque;
use std::sync::OnceLock;

use crate::Mdp;

/// The distance of a state that is out of reach.
pub(crate) const FAR: u32 = u32::MAX;

/// Each state's neighbours in one direction, each once.
pub(crate) struct Edges {
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Edges {
    pub(crate) fn of(&self, state: usize) -> &[u32] {
        &self.neighbours[self.starts[state] as usize..self.starts[state + 1] as usize]
    }

    pub(crate) fn distances(&self, sources: impl Iterator<Item = u32>, most_steps: u32) -> Vec<u32> {
        breadth_first(self.starts.len() - 1, sources, most_steps, |state| self.of(state))
    }

    fn reversed(&self) -> Edges {
        let mut starts = vec![0; self.starts.len()];
        self.neighbours.iter().for_each(|&to| starts[to as usize] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut neighbours = vec![0; self.neighbours.len()];
        for from in 0..self.starts.len() - 1 {
            for &to in self.of(from) {
                starts[to as usize] -= 1;
                neighbours[starts[to as usize] as usize] = from as u32;
            }
        }
        Edges { starts, neighbours }
    }
}

pub(crate) struct Graph {
    pub(crate) successors: Edges,
    pub(crate) predecessors: Edges,
    /// The states by rising execution cost, and by rising check-ins, once a cycle's first guess has ranked them.
    pub(crate) cheapest_first: [OnceLock<Vec<u32>>; 2],
}

impl Graph {
    pub(crate) fn new(mdp: &Mdp) -> Graph {
        let mut successors = Edges { starts: vec![0], neighbours: Vec::new() };
        let mut last_source = vec![usize::MAX; mdp.states()];
        for state in 0..mdp.states() {
            for (next, _) in (0..mdp.actions()).flat_map(|action| mdp.successors(state, action)) {
                if std::mem::replace(&mut last_source[next], state) != state {
                    successors.neighbours.push(next as u32);
                }
            }
            successors.starts.push(successors.neighbours.len() as u32);
        }
        Graph { predecessors: successors.reversed(), successors, cheapest_first: Default::default() }
    }
}

/// The fewest steps from any of `sources` to each node, or [`FAR`] if that is more than `most_steps`.
pub(crate) fn breadth_first<'a>(
    nodes: usize,
    sources: impl Iterator<Item = u32>,
    most_steps: u32,
    neighbours: impl Fn(usize) -> &'a [u32],
) -> Vec<u32> {
    let mut distance = vec![FAR; nodes];
    let mut queue: VecDeque<u32> = sources.inspect(|&source| distance[source as usize] = 0).collect();
    while let Some(node) = queue.pop_front().filter(|&node| distance[node as usize] < most_steps) {
        for &next in neighbours(node as usize) {
            if distance[next as usize] == FAR {
                distance[next as usize] = distance[node as usize] + 1;
                queue.push_back(next);
            }
        }
    }
    distance
}

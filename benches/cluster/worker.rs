//! A model worker: its queue, what it has cached for each search, and what a task therefore costs it.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use psmdp_common::{LayerKey, Task};
use psmdp_coordinator::cluster::scheduler::SearchId;

use crate::trace::{Miss, Piece, own_layers};

/// A task with its id, or else the building of the search's composite MDP.
pub(crate) type Work = (SearchId, Option<(u64, Arc<Task>)>);

#[derive(Default)]
pub(crate) struct Worker {
    pub(crate) queue: VecDeque<Work>,
    /// Each with the time at which it began.
    pub(crate) running: Vec<(Work, f64)>,
    pub(crate) searches: HashMap<SearchId, Cache>,
    /// Time that copying has taken from its threads, which the next task pays.
    pub(crate) debt: f64,
}

impl Worker {
    /// The next work for an idle thread. A task waits until its composite MDP is built.
    pub(crate) fn next(&mut self, threads: usize) -> Option<Work> {
        let can_start = |(search, task): &mut Work| task.is_none() || self.searches[search].is_built;
        if self.running.len() < threads && self.queue.front_mut().is_some_and(can_start) {
            self.queue.pop_front()
        } else {
            None
        }
    }

    /// Calls off one task of a search, or all its work.
    pub(crate) fn cancel(&mut self, search: SearchId, id: Option<u64>) {
        let stays = |work: &Work| work.0 != search || (id.is_some() && id_of(work) != id);
        self.queue.retain(stays);
        self.running.retain(|(work, _)| stays(work));
    }
}

pub(crate) fn id_of((_, task): &Work) -> Option<u64> {
    task.as_ref().map(|&(id, _)| id)
}

#[derive(Default)]
pub(crate) struct Cache {
    pub(crate) is_built: bool,
    /// Each layer, with the stage in which it was cached.
    layers: HashMap<LayerKey, u32>,
    stage: u32,
    /// The layers whose children it has projected, and so may have kept.
    extended: HashSet<LayerKey>,
}

impl Cache {
    pub(crate) fn has(&self, key: &LayerKey) -> bool {
        self.layers.contains_key(key)
    }

    pub(crate) fn insert(&mut self, key: LayerKey) {
        self.layers.insert(key, self.stage);
    }

    /// Begins a task, and gives the time that it takes to make again what the recording had cached.
    pub(crate) fn begin(&mut self, task: &Task, piece: &Piece, tail_seconds: &HashMap<LayerKey, f64>) -> f64 {
        if let Task::Prepend { stage, .. } = *task
            && stage > self.stage
        {
            self.layers.retain(|key, cached| key.suffix.prefix().is_empty() || *cached == self.stage);
            self.stage = stage;
        }
        let lacking: Vec<LayerKey> = task.inputs().into_iter().filter(|key| !self.has(key)).collect();
        let is_needed = |tail: &LayerKey| lacking.iter().any(|key| key.suffix.tail() == tail.suffix);
        let tails = task.tails().into_iter().filter(|tail| is_needed(tail) && !self.has(tail));
        let tails: f64 = tails.filter_map(|tail| tail_seconds.get(&tail)).sum();
        if let Task::Tail { .. } = task {
            // The search asks for some tails twice, and the recording had them cached the second time.
            let tail = &task.products()[0];
            return if self.has(tail) { 0.0 } else { tails + (tail_seconds[tail] - piece.seconds).max(0.0) };
        }
        let parents = own_layers(task)
            .into_iter()
            .filter_map(|key| Some(LayerKey { suffix: key.suffix.parent()?, ..key }));
        let unkept = parents.filter(|parent| !self.extended.contains(parent)).count();
        tails
            + Miss::of(&lacking, |key| self.has(key)).seconds(piece.miss)
            + unkept as f64 * piece.kept * piece.miss.per_suffix
    }

    pub(crate) fn finish(&mut self, task: &Task) {
        task.products().into_iter().chain(task.tails()).for_each(|key| self.insert(key));
        if let Task::Prepend { .. } = task {
            self.extended.extend(task.products());
        }
    }
}

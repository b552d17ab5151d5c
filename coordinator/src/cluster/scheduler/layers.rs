//! Where value layers are, and those on their way from one worker to another.
//!
//! All of this is advice. A worker that turns out to lack a layer computes it again.

use std::sync::Arc;
use std::time::Duration;

use psmdp_common::{Job, Layer, LayerKey};
use psmdp_proto::live::most_layer_bytes;
use rustc_hash::FxHashMap;

use super::pace::Rate;
use super::{Order, Orders, WorkerId};

/// Taken for the network until it has been measured: a gigabit a second.
const GUESSED_BYTES_PER_SECOND: f64 = 125e6;

#[derive(Default)]
struct Whereabouts {
    holders: Vec<WorkerId>,
    /// The coordinator's own copy.
    copy: Option<Arc<Layer>>,
    /// The worker that has been asked for it.
    source: Option<WorkerId>,
    /// The workers to send it to when it comes.
    wanted_by: Vec<WorkerId>,
    /// The last stage that made or read it.
    stage: u32,
}

pub(super) struct Layers {
    known: FxHashMap<LayerKey, Whereabouts>,
    stage: u32,
    job: Arc<Job>,
    budget: usize,
    stored_bytes: usize,
    /// Asked for, and not yet here.
    backlog: usize,
    /// Since when the network has been working on the next layer to arrive.
    busy_since: Duration,
    network: Rate,
}

fn is_tail(key: &LayerKey) -> bool {
    key.suffix.prefix().is_empty()
}

impl Layers {
    pub(super) fn new(job: Arc<Job>, budget: usize) -> Layers {
        let (known, stage, stored_bytes, backlog, busy_since, network) = Default::default();
        Layers { known, stage, job, budget, stored_bytes, backlog, busy_since, network }
    }

    pub(super) fn stored_bytes(&self) -> usize {
        self.stored_bytes
    }

    /// Forgets what workers' caches drop at this stage.
    pub(super) fn begin_stage(&mut self, stage: u32) {
        if stage > std::mem::replace(&mut self.stage, stage) {
            self.known.retain(|key, at| is_tail(key) || at.source.is_some() || at.stage + 1 >= stage);
        }
    }

    pub(super) fn holders(&self, key: &LayerKey) -> &[WorkerId] {
        self.known.get(key).map_or(&[], |at| &at.holders)
    }

    pub(super) fn is_coming(&self, key: &LayerKey, worker: WorkerId) -> bool {
        self.known.get(key).is_some_and(|at| at.wanted_by.contains(&worker))
    }

    /// Notes what a worker has in its cache, and asks it for the tails of which there is no copy yet.
    pub(super) fn note(&mut self, now: Duration, worker: WorkerId, keys: Vec<LayerKey>, orders: &mut Orders) {
        let mut wanted = Vec::new();
        let mut room = self.budget.saturating_sub(self.stored_bytes + self.backlog);
        for key in keys {
            let bytes = most_layer_bytes(&self.job, &key.suffix);
            let tail = (is_tail(&key) && bytes <= room).then(|| key.clone());
            let at = self.known.entry(key).or_default();
            at.stage = self.stage;
            if !at.holders.contains(&worker) {
                at.holders.push(worker);
                if let Some(tail) = tail.filter(|_| at.copy.is_none() && at.source.is_none()) {
                    at.source = Some(worker);
                    room -= bytes;
                    wanted.push(tail);
                }
            }
        }
        self.fetch(now, worker, wanted, orders);
    }

    /// Those of `keys` that `worker` lacks, and that could be brought to it.
    pub(super) fn obtainable<'a>(&self, keys: &'a [LayerKey], worker: WorkerId) -> Vec<&'a LayerKey> {
        let is_elsewhere =
            |at: &Whereabouts| !at.holders.contains(&worker) && (at.copy.is_some() || !at.holders.is_empty());
        keys.iter().filter(|key| self.known.get(key).is_some_and(is_elsewhere)).collect()
    }

    /// How long it would be before these had come, behind all that is on its way.
    pub(super) fn time_to_move(&self, keys: &[&LayerKey]) -> Duration {
        let bytes =
            self.backlog + keys.iter().map(|key| most_layer_bytes(&self.job, &key.suffix)).sum::<usize>();
        let guess = || Duration::from_secs_f64(bytes as f64 / GUESSED_BYTES_PER_SECOND);
        self.network.time_for(bytes).unwrap_or_else(guess)
    }

    /// Sends `worker` the layers that are here, and asks for the others on its behalf.
    pub(super) fn bring(&mut self, now: Duration, worker: WorkerId, keys: &[&LayerKey], orders: &mut Orders) {
        let mut requests = Vec::new();
        for &key in keys {
            let Some(at) = self.known.get_mut(key) else { continue };
            if let Some(copy) = &at.copy {
                orders.push((worker, Order::Install(key.clone(), copy.clone())));
                at.holders.push(worker);
            } else if let Some(&holder) = at.holders.last().filter(|_| !at.wanted_by.contains(&worker)) {
                at.wanted_by.push(worker);
                if at.source.is_none() {
                    at.source = Some(holder);
                    requests.push((holder, key.clone()));
                }
            }
        }
        for request in requests.chunk_by(|a, b| a.0 == b.0) {
            self.fetch(now, request[0].0, request.iter().map(|(_, key)| key.clone()).collect(), orders);
        }
    }

    fn fetch(&mut self, now: Duration, source: WorkerId, keys: Vec<LayerKey>, orders: &mut Orders) {
        if self.backlog == 0 {
            self.busy_since = now;
        }
        self.backlog += keys.iter().map(|key| most_layer_bytes(&self.job, &key.suffix)).sum::<usize>();
        orders.extend((!keys.is_empty()).then_some((source, Order::Fetch(keys))));
    }

    /// Takes the answer to a fetch, and returns the workers that need wait for it no longer.
    pub(super) fn arrive(
        &mut self,
        now: Duration,
        source: WorkerId,
        key: &LayerKey,
        layer: Option<Arc<Layer>>,
        orders: &mut Orders,
    ) -> Vec<WorkerId> {
        let Some(at) = self.known.get_mut(key).filter(|at| at.source == Some(source)) else {
            return Vec::new();
        };
        let bytes = most_layer_bytes(&self.job, &key.suffix);
        at.source = None;
        self.backlog -= bytes;
        let waiting = std::mem::take(&mut at.wanted_by);
        let Some(layer) = layer else {
            at.holders.retain(|&holder| holder != source);
            return waiting;
        };
        let bytes = if is_tail(key) { size_of_val(layer.values()) } else { bytes };
        self.network.record(now.saturating_sub(std::mem::replace(&mut self.busy_since, now)), bytes);
        for &worker in waiting.iter().filter(|worker| !at.holders.contains(worker)) {
            orders.push((worker, Order::Install(key.clone(), layer.clone())));
        }
        at.holders.extend(&waiting);
        // Any other layer is read by one task, so a copy would serve nobody.
        if is_tail(key) && self.stored_bytes + bytes <= self.budget {
            self.stored_bytes += bytes;
            at.copy = Some(layer);
        }
        waiting
    }

    pub(super) fn forget(&mut self, now: Duration, worker: WorkerId) {
        for (key, at) in &mut self.known {
            at.holders.retain(|&holder| holder != worker);
            at.wanted_by.retain(|&waiting| waiting != worker);
            if at.source.take_if(|source| *source == worker).is_some() {
                at.wanted_by.clear();
                self.backlog -= most_layer_bytes(&self.job, &key.suffix);
                self.busy_since = now;
            }
        }
    }
}

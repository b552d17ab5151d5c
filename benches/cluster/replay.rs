//! Plays a trace through the scheduler, with model workers and a model network. Times are in seconds.
//!
//! The scheduler's own time is measured as it runs, and delays its orders. A worker pays for building the
//! composite MDP, for each layer that it lacks, and for copying those that it sends and receives.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use cpu_time::ThreadTime;
use prost::Message;
use psmdp_common::{Job, Layer, LayerKey, Outcome, Suffix, Task};
use psmdp_coordinator::cluster::scheduler::{Cut, Order, Scheduler, TICK, WorkerId};
use psmdp_proto::live::{Instruction, Report};

use crate::network::Link;
use crate::trace::{Miss, Piece, Round, Timed, Trace, own_layers, time_pieces};

/// A worker's time to encode or decode a byte of a layer, and to pass it through gRPC and TCP.
const COPYING: f64 = 1e-9;
/// The headers of gRPC, HTTP/2, TCP and Ethernet.
const ENVELOPE: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub(crate) workers: usize,
    pub(crate) threads: usize,
    pub(crate) bytes_per_second: f64,
    pub(crate) latency: f64,
    pub(crate) uncut: bool,
}

#[derive(Default)]
pub(crate) struct Figures {
    pub(crate) seconds: f64,
    /// With the search's serial time before each.
    pub(crate) rounds: Vec<f64>,
    pub(crate) recomputing: f64,
    pub(crate) scheduling: f64,
    pub(crate) tasks: usize,
    /// In both directions.
    pub(crate) layer_bytes: usize,
    pub(crate) task_bytes: usize,
}

enum Event {
    Tick,
    DownlinkFree,
    UplinkFree,
    /// None is the job.
    AtWorker(usize, Option<Order>),
    AtCoordinator(usize, Report),
    Built(usize),
    Computed {
        worker: usize,
        id: u64,
        seconds: f64,
    },
}

#[derive(Default)]
struct Worker {
    is_built: bool,
    queue: VecDeque<(u64, Arc<Task>)>,
    running: Vec<(u64, Arc<Task>)>,
    /// Each layer, with the stage in which it was cached.
    cache: HashMap<LayerKey, u32>,
    stage: u32,
    /// The layers whose children it has projected, and so may have kept.
    extended: HashSet<LayerKey>,
    /// Time that copying has taken from its threads, which the next task pays.
    debt: f64,
}

struct Replay<'a> {
    setup: Setup,
    job: &'a Job,
    trace: &'a Trace,
    /// By task id.
    pieces: Vec<Piece>,
    tail_seconds: HashMap<LayerKey, f64>,
    /// A tail with a table is larger than other layers.
    tail_numbers: HashMap<LayerKey, usize>,
    /// Stands in for every layer, since only sizes matter.
    layer: Arc<Layer>,
    now: f64,
    /// By time, and then in the order of posting.
    events: BTreeMap<(Duration, u64), Event>,
    posted: u64,
    scheduler: Scheduler,
    scheduler_free: f64,
    ids: Vec<WorkerId>,
    workers: Vec<Worker>,
    downlink: Link<Option<Order>>,
    uplink: Link<Report>,
    figures: Figures,
}

pub(crate) fn replay(job: &Arc<Job>, trace: &Trace, setup: Setup) -> Figures {
    let (mut tail_seconds, mut tail_numbers) = (HashMap::new(), HashMap::new());
    for timed in trace.rounds.iter().flat_map(|round| &round.tasks) {
        if let Task::Tail { weight, tail } = timed.task() {
            let key = LayerKey { suffix: tail, weight };
            tail_numbers.insert(key.clone(), timed.tail_numbers);
            tail_seconds.entry(key).or_insert(timed.seconds);
        }
    }
    let bound = Suffix::Open { prefix: Default::default(), commitment: 1 };
    let mut scheduler = Scheduler::new(job.clone(), usize::MAX / 2);
    let mut replay = Replay {
        setup,
        job,
        trace,
        pieces: Vec::new(),
        tail_seconds,
        tail_numbers,
        layer: Arc::new(Layer::new(job, &bound, vec![0.0; trace.states]).expect("it has every state")),
        now: 0.0,
        events: BTreeMap::new(),
        posted: 0,
        ids: (0..setup.workers).map(|_| scheduler.join(Duration::ZERO, setup.threads)).collect(),
        scheduler,
        scheduler_free: 0.0,
        workers: (0..setup.workers).map(|_| Worker::default()).collect(),
        downlink: Link::new(setup.workers),
        uplink: Link::new(setup.workers),
        figures: Figures::default(),
    };
    let job_bytes = Instruction::Job(job.clone()).write().encoded_len();
    for worker in 0..setup.workers {
        replay.downlink.send(worker, None, job_bytes);
    }
    replay.post(0.0, Event::DownlinkFree);
    replay.post(0.0, Event::Tick);
    trace.rounds.iter().for_each(|round| replay.play(round));
    Figures { seconds: replay.now + trace.serial_after, tasks: replay.pieces.len(), ..replay.figures }
}

impl Replay<'_> {
    fn post(&mut self, at: f64, event: Event) {
        self.posted += 1;
        self.events.insert((Duration::from_secs_f64(at), self.posted), event);
    }

    fn step(&mut self) {
        let ((at, _), event) = self.events.pop_first().expect("ticks never end");
        self.now = self.now.max(at.as_secs_f64());
        self.handle(event);
    }

    fn play(&mut self, round: &Round) {
        let started = self.now;
        let begins = started + round.serial_before;
        while self.events.first_key_value().is_some_and(|((at, _), _)| at.as_secs_f64() < begins) {
            self.step();
        }
        self.now = begins;
        let tasks: Vec<Task> = round.tasks.iter().map(Timed::task).collect();
        let threads = if self.setup.uncut { 1 } else { self.scheduler.threads() };
        let cut = Cut::new(self.job, &tasks, threads);
        self.pieces.extend(time_pieces(round, cut.pieces()));
        self.schedule(|scheduler, now| scheduler.begin(now, cut.pieces()));
        while self.scheduler.progress().0 < cut.pieces().len() {
            self.step();
        }
        self.schedule(|scheduler, _| drop(scheduler.take_outcomes()));
        self.now = self.scheduler_free;
        self.figures.rounds.push(self.now - started);
    }

    fn schedule(&mut self, call: impl FnOnce(&mut Scheduler, Duration)) {
        let started = ThreadTime::now();
        call(&mut self.scheduler, Duration::from_secs_f64(self.now));
        let seconds = started.elapsed().as_secs_f64();
        self.figures.scheduling += seconds;
        self.scheduler_free = self.scheduler_free.max(self.now) + seconds;
        for (id, order) in self.scheduler.take_orders() {
            let size = |instruction: Instruction| instruction.write().encoded_len();
            let bytes = match &order {
                Order::Install(key, _) => self.count_layer(key),
                Order::Run { id, task } => self.count(size(Instruction::Run {
                    id: *id,
                    task: task.clone(),
                    traceparent: String::new(),
                })),
                Order::Fetch(keys) => self.count(size(Instruction::Fetch(keys.clone()))),
                Order::Cancel { id } => self.count(size(Instruction::Cancel { id: *id })),
                Order::Dismiss(loss) => unreachable!("no worker fails here, yet {loss}"),
            };
            if self.downlink.send(
                self.ids.partition_point(|&other| other < id),
                Some(order),
                bytes + ENVELOPE,
            ) {
                self.post(self.scheduler_free, Event::DownlinkFree);
            }
        }
    }

    fn layer_bytes(&self, key: &LayerKey) -> usize {
        self.tail_numbers.get(key).copied().unwrap_or(self.trace.states * key.suffix.channels())
            * size_of::<f64>()
    }

    fn count_layer(&mut self, key: &LayerKey) -> usize {
        self.figures.layer_bytes += self.layer_bytes(key);
        self.layer_bytes(key)
    }

    fn count(&mut self, bytes: usize) -> usize {
        self.figures.task_bytes += bytes;
        bytes
    }

    fn report(&mut self, worker: usize, report: Report) {
        let bytes = match &report {
            Report::Layer(key, Some(_)) => self.count_layer(key),
            other => self.count(other.clone().write().encoded_len()),
        };
        if self.uplink.send(worker, report, bytes + ENVELOPE) {
            self.post(self.now, Event::UplinkFree);
        }
    }

    fn handle(&mut self, event: Event) {
        let (now, Setup { bytes_per_second, latency, .. }) = (self.now, self.setup);
        match event {
            Event::Tick => {
                self.ids.iter().for_each(|&id| self.scheduler.hear(Duration::from_secs_f64(now), id));
                self.schedule(Scheduler::tick);
                self.post(now + TICK.as_secs_f64(), Event::Tick);
            }
            Event::DownlinkFree => {
                let Some(turn) = self.downlink.take_turn() else { return };
                let free = now + turn.bytes as f64 / bytes_per_second;
                self.post(free, Event::DownlinkFree);
                if let Some((worker, order)) = turn.completes {
                    self.post(free.max(self.scheduler_free) + latency, Event::AtWorker(worker, order));
                }
            }
            Event::UplinkFree => {
                let Some(turn) = self.uplink.take_turn() else { return };
                let free = now + turn.bytes as f64 / bytes_per_second;
                self.post(free, Event::UplinkFree);
                if let Some((worker, report)) = turn.completes {
                    self.post(free + latency, Event::AtCoordinator(worker, report));
                }
            }
            Event::AtCoordinator(worker, report) => {
                let id = self.ids[worker];
                self.schedule(|scheduler, now| scheduler.receive(now, id, report));
            }
            Event::AtWorker(worker, None) => {
                self.post(now + self.trace.composite / self.setup.threads as f64, Event::Built(worker));
            }
            Event::AtWorker(worker, Some(order)) => self.obey(worker, order),
            Event::Built(worker) => {
                self.workers[worker].is_built = true;
                self.compute(worker);
            }
            Event::Computed { worker, id, seconds } => {
                let own = &mut self.workers[worker];
                let Some((_, task)) = own.running.extract_if(.., |(running, _)| *running == id).next() else {
                    return;
                };
                own.cache.extend(task.products().into_iter().chain(task.tails()).map(|key| (key, own.stage)));
                if let Task::Prepend { .. } = *task {
                    own.extended.extend(task.products());
                }
                let (values, infeasible) = self.pieces[id as usize].outcome;
                let outcome = Outcome { values: vec![0.0; values], infeasible: vec![0; infeasible] };
                self.report(worker, Report::Finished { id, outcome, busy: Duration::from_secs_f64(seconds) });
                self.compute(worker);
            }
        }
    }

    fn obey(&mut self, worker: usize, order: Order) {
        match order {
            Order::Run { id, task } => self.workers[worker].queue.push_back((id, task)),
            Order::Cancel { id } => {
                self.workers[worker].queue.retain(|(queued, _)| *queued != id);
                self.workers[worker].running.retain(|(running, _)| *running != id);
            }
            Order::Fetch(keys) => {
                for key in keys {
                    let layer = self.workers[worker].cache.contains_key(&key).then(|| self.layer.clone());
                    self.workers[worker].debt += self.layer_bytes(&key) as f64 * COPYING;
                    self.report(worker, Report::Layer(key, layer));
                }
            }
            Order::Install(key, _) => {
                let (seconds, own) = (self.layer_bytes(&key) as f64 * COPYING, &mut self.workers[worker]);
                own.debt += seconds;
                own.cache.insert(key, own.stage);
            }
            Order::Dismiss(_) => {}
        }
        self.compute(worker);
    }

    /// Starts queued tasks on the worker's idle threads.
    fn compute(&mut self, worker: usize) {
        loop {
            let own = &mut self.workers[worker];
            let can_start = own.is_built && own.running.len() < self.setup.threads;
            let Some((id, task)) = can_start.then(|| own.queue.pop_front()).flatten() else { return };
            if let Task::Prepend { stage, .. } = *task
                && stage > own.stage
            {
                own.cache.retain(|key, cached| key.suffix.prefix().is_empty() || *cached == own.stage);
                own.stage = stage;
            }
            let piece = &self.pieces[id as usize];
            let is_cached = |key: &LayerKey| own.cache.contains_key(key);
            let (mut first, mut again) = (piece.seconds, 0.0);
            if let Task::Tail { .. } = *task {
                // The search asks for some tails twice, and the recording had them cached the second time.
                let tail = &task.products()[0];
                again = if is_cached(tail) { 0.0 } else { (self.tail_seconds[tail] - first).max(0.0) };
            } else {
                let lacking: Vec<LayerKey> =
                    task.inputs().into_iter().filter(|key| !is_cached(key)).collect();
                let needs = |tail: &&LayerKey| lacking.iter().any(|key| key.suffix.tail() == tail.suffix);
                let tails = task.tails();
                again += tails
                    .iter()
                    .filter(needs)
                    .filter(|t| !is_cached(t))
                    .map(|t| self.tail_seconds[t])
                    .sum::<f64>();
                again += Miss::of(&lacking, is_cached).seconds(piece.miss);
                let parents = own_layers(&task)
                    .into_iter()
                    .filter_map(|key| Some(LayerKey { suffix: key.suffix.parent()?, ..key }));
                let unkept = parents.filter(|parent| !own.extended.contains(parent)).count();
                again += unkept as f64 * piece.kept * piece.miss.per_suffix;
            }
            first += std::mem::take(&mut own.debt);
            own.running.push((id, task));
            self.figures.recomputing += again;
            self.post(self.now + first + again, Event::Computed { worker, id, seconds: first + again });
        }
    }
}

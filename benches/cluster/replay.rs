//! Plays a trace through the scheduler, with model workers and a model network. Times are in seconds.
//!
//! The scheduler's own time is measured as it runs, and delays its orders. A worker pays for building the
//! composite MDP, for each layer that it lacks, and for copying those that it sends and receives.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use cpu_time::ThreadTime;
use prost::Message;
use psmdp_common::{Job, Layer, LayerKey, Outcome, Suffix, Task};
use psmdp_coordinator::cluster::scheduler::{
    Command, Cut, Fleet, Order, Scheduler, SearchId, TICK, WorkerId,
};
use psmdp_proto::live::{Instruction, Report};

use crate::network::Link;
use crate::trace::{Piece, Timed, Trace, time_pieces};
use crate::worker::{Cache, Worker, id_of};

/// A worker's time to encode or decode a byte of a layer, and to pass it through gRPC and TCP.
const COPYING: f64 = 1e-9;
/// The headers of gRPC, HTTP/2, TCP and Ethernet.
const ENVELOPE: usize = 100;
/// The cases of a sweep take from this share less than the recording to this share more.
const SPREAD: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub(crate) workers: usize,
    pub(crate) threads: usize,
    pub(crate) cases: usize,
    pub(crate) bytes_per_second: f64,
    pub(crate) latency: f64,
    pub(crate) uncut: bool,
}

#[derive(Default)]
pub(crate) struct Figures {
    pub(crate) seconds: f64,
    /// Of the first case, with the search's serial time before each.
    pub(crate) rounds: Vec<f64>,
    /// The threads' time on composite MDPs, and on tasks whose results were sent.
    pub(crate) busy: f64,
    pub(crate) recomputing: f64,
    pub(crate) scheduling: f64,
    pub(crate) tasks: usize,
    /// In both directions.
    pub(crate) layer_bytes: usize,
    pub(crate) task_bytes: usize,
}

enum Event {
    Tick,
    /// The search has done its own part, and begins its next round or ends.
    Resumes(SearchId),
    DownlinkFree,
    UplinkFree,
    AtWorker(usize, Command),
    AtCoordinator(usize, (SearchId, Report)),
    Computed(usize, SearchId, Option<u64>),
}

/// One playing of the trace.
#[derive(Default)]
struct Case {
    /// How many times as long as in the recording its work takes.
    slowness: f64,
    rounds_begun: usize,
    last_ended: f64,
    /// By task id.
    pieces: Vec<Piece>,
}

struct Replay<'a> {
    setup: Setup,
    job: &'a Job,
    job_bytes: usize,
    trace: &'a Trace,
    cases: BTreeMap<SearchId, Case>,
    tail_seconds: HashMap<LayerKey, f64>,
    /// A tail with a table is larger than other layers.
    tail_numbers: HashMap<LayerKey, usize>,
    /// Stands in for every layer, since only sizes matter.
    layer: Arc<Layer>,
    now: f64,
    /// By time, and then in the order of posting.
    events: BTreeMap<(Duration, u64), Event>,
    posted: u64,
    fleet: Fleet,
    fleet_free: f64,
    ids: Vec<WorkerId>,
    workers: Vec<Worker>,
    downlink: Link<Command>,
    uplink: Link<(SearchId, Report)>,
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
    let (mut fleet, seats) = (Fleet::default(), psmdp_proto::most_searches(setup.threads));
    let mut replay = Replay {
        setup,
        job,
        job_bytes: Instruction::Job(job.clone()).write().encoded_len(),
        trace,
        cases: cases(setup.cases),
        tail_seconds,
        tail_numbers,
        layer: Arc::new(
            Layer::new(job, &Suffix::relaxed(1), vec![0.0; trace.states]).expect("it has every state"),
        ),
        now: 0.0,
        events: BTreeMap::new(),
        posted: 0,
        ids: (0..setup.workers).map(|_| fleet.join(Duration::ZERO, setup.threads, seats)).collect(),
        fleet,
        fleet_free: 0.0,
        workers: (0..setup.workers).map(|_| Worker::default()).collect(),
        downlink: Link::new(setup.workers),
        uplink: Link::new(setup.workers),
        figures: Figures::default(),
    };
    for search in Vec::from_iter(replay.cases.keys().copied()) {
        replay.schedule(|fleet, now| fleet.open(now, search, job.clone(), usize::MAX / 2));
        replay.pause(search);
    }
    replay.schedule(Fleet::expect_no_more);
    replay.post(0.0, Event::Tick);
    while !replay.cases.is_empty() {
        let ((at, _), event) = replay.events.pop_first().expect("ticks never end");
        replay.now = replay.now.max(at.as_secs_f64());
        replay.handle(event);
    }
    Figures { seconds: replay.now, ..replay.figures }
}

/// Their slowness is evenly spread around 1, in an order that the scheduler can learn nothing from.
fn cases(count: usize) -> BTreeMap<SearchId, Case> {
    if count == 1 {
        return BTreeMap::from([(SearchId::ONLY, Case { slowness: 1.0, ..Case::default() })]);
    }
    let mut ranks = Vec::from_iter(0..count);
    ranks.sort_by_key(|&rank| (rank as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let slowness = |rank: usize| 1.0 + SPREAD * (2.0 * rank as f64 / (count - 1) as f64 - 1.0);
    (1..)
        .zip(ranks)
        .map(|(id, rank)| (SearchId(id), Case { slowness: slowness(rank), ..Case::default() }))
        .collect()
}

impl Replay<'_> {
    fn post(&mut self, at: f64, event: Event) {
        self.posted += 1;
        self.events.insert((Duration::from_secs_f64(at), self.posted), event);
    }

    /// Lets a search do its own part between two rounds, on a thread of its own.
    fn pause(&mut self, search: SearchId) {
        let (is_first, Some(case)) = (search.0 <= 1, self.cases.get_mut(&search)) else { return };
        let ended = self.now.max(self.fleet_free);
        let took = ended - std::mem::replace(&mut case.last_ended, ended);
        self.figures.rounds.extend((is_first && case.rounds_begun > 0).then_some(took));
        let next = self.trace.rounds.get(case.rounds_begun);
        let serial = case.slowness * next.map_or(self.trace.serial_after, |round| round.serial_before);
        self.post(ended + serial, Event::Resumes(search));
    }

    fn resume(&mut self, search: SearchId) {
        let Some(case) = self.cases.get_mut(&search) else { return };
        let Some(round) = self.trace.rounds.get(case.rounds_begun) else {
            self.figures.tasks += case.pieces.len();
            self.cases.remove(&search);
            return self.schedule(|fleet, now| fleet.close(now, search));
        };
        let tasks: Vec<Task> = round.tasks.iter().map(Timed::task).collect();
        let threads = self.fleet.search(search).filter(|_| !self.setup.uncut).map_or(1, Scheduler::threads);
        let cut = Cut::new(self.job, &tasks, threads);
        case.pieces.extend(time_pieces(round, cut.pieces()));
        case.rounds_begun += 1;
        self.schedule(|fleet, now| {
            _ = fleet.change(now, search, |scheduler| scheduler.begin(now, cut.pieces()))
        });
    }

    fn schedule(&mut self, call: impl FnOnce(&mut Fleet, Duration)) {
        let (started, now) = (ThreadTime::now(), Duration::from_secs_f64(self.now));
        call(&mut self.fleet, now);
        let ended = self.fleet.take_ended_rounds();
        ended.iter().for_each(|&search| _ = self.fleet.change(now, search, Scheduler::take_outcomes));
        let seconds = started.elapsed().as_secs_f64();
        self.figures.scheduling += seconds;
        self.fleet_free = self.fleet_free.max(self.now) + seconds;
        ended.into_iter().for_each(|search| self.pause(search));
        for (id, command) in self.fleet.take_commands() {
            let size = |instruction: Instruction| instruction.write().encoded_len();
            let bytes = match &command {
                Command::Enter(_) => self.job_bytes,
                Command::Leave(_) => size(Instruction::Done),
                Command::Order(_, Order::Install(key, _)) => self.count_layer(key),
                Command::Order(_, Order::Run { id, task }) => self.count(size(Instruction::Run {
                    id: *id,
                    task: task.clone(),
                    traceparent: String::new(),
                })),
                Command::Order(_, Order::Fetch(keys)) => self.count(size(Instruction::Fetch(keys.clone()))),
                Command::Order(_, Order::Cancel { id }) => self.count(size(Instruction::Cancel { id: *id })),
                Command::Order(_, Order::Dismiss(loss)) | Command::Dismiss(loss) => {
                    unreachable!("no worker fails here, yet {loss}")
                }
            };
            if self.downlink.send(self.ids.partition_point(|&other| other < id), command, bytes + ENVELOPE) {
                self.post(self.fleet_free, Event::DownlinkFree);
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

    fn report(&mut self, worker: usize, search: SearchId, report: Report) {
        let bytes = match &report {
            Report::Layer(key, Some(_)) => self.count_layer(key),
            other => self.count(other.clone().write().encoded_len()),
        };
        if self.uplink.send(worker, (search, report), bytes + ENVELOPE) {
            self.post(self.now, Event::UplinkFree);
        }
    }

    fn handle(&mut self, event: Event) {
        let (now, Setup { bytes_per_second, latency, .. }) = (self.now, self.setup);
        match event {
            Event::Tick => {
                self.ids.iter().for_each(|&id| self.fleet.hear(Duration::from_secs_f64(now), id));
                let searches = Vec::from_iter(self.cases.keys().copied());
                self.schedule(|fleet, now| {
                    searches
                        .iter()
                        .for_each(|&search| _ = fleet.change(now, search, |scheduler| scheduler.tick(now)));
                });
                self.post(now + TICK.as_secs_f64(), Event::Tick);
            }
            Event::Resumes(search) => self.resume(search),
            Event::DownlinkFree => {
                let Some(turn) = self.downlink.take_turn() else { return };
                let free = now + turn.bytes as f64 / bytes_per_second;
                self.post(free, Event::DownlinkFree);
                if let Some((worker, command)) = turn.completes {
                    self.post(free.max(self.fleet_free) + latency, Event::AtWorker(worker, command));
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
            Event::AtCoordinator(worker, (search, report)) => {
                let id = self.ids[worker];
                self.schedule(|fleet, now| fleet.receive(now, id, search, report));
            }
            Event::AtWorker(worker, command) => {
                self.obey(worker, command);
                self.compute(worker);
            }
            Event::Computed(worker, search, id) => {
                self.finish(worker, search, id);
                self.compute(worker);
            }
        }
    }

    fn obey(&mut self, worker: usize, command: Command) {
        let own = &mut self.workers[worker];
        match command {
            Command::Enter(search) => {
                own.searches.insert(search, Cache::default());
                own.queue.push_back((search, None));
            }
            Command::Leave(search) => own.cancel(search, None),
            Command::Order(search, Order::Run { id, task }) => {
                own.queue.push_back((search, Some((id, task))))
            }
            Command::Order(search, Order::Cancel { id }) => own.cancel(search, Some(id)),
            Command::Order(search, Order::Fetch(keys)) => {
                for key in keys {
                    let layer = self.workers[worker].searches[&search].has(&key).then(|| self.layer.clone());
                    self.workers[worker].debt += self.layer_bytes(&key) as f64 * COPYING;
                    self.report(worker, search, Report::Layer(key, layer));
                }
            }
            Command::Order(search, Order::Install(key, _)) => {
                let (seconds, own) = (self.layer_bytes(&key) as f64 * COPYING, &mut self.workers[worker]);
                own.debt += seconds;
                own.searches.entry(search).or_default().insert(key);
            }
            Command::Order(_, Order::Dismiss(_)) | Command::Dismiss(_) => {}
        }
    }

    /// Starts queued work on the worker's idle threads.
    fn compute(&mut self, worker: usize) {
        while let Some(work) = self.workers[worker].next(self.setup.threads) {
            let (own, Some(case)) = (&mut self.workers[worker], self.cases.get(&work.0)) else { continue };
            let seconds = match &work {
                (_, None) => case.slowness * self.trace.composite / self.setup.threads as f64,
                (search, Some((id, task))) => {
                    let piece = &case.pieces[*id as usize];
                    let again =
                        own.searches.entry(*search).or_default().begin(task, piece, &self.tail_seconds);
                    self.figures.recomputing += case.slowness * again;
                    case.slowness * (piece.seconds + again) + std::mem::take(&mut own.debt)
                }
            };
            let done = Event::Computed(worker, work.0, id_of(&work));
            own.running.push((work, self.now));
            self.post(self.now + seconds, done);
        }
    }

    fn finish(&mut self, worker: usize, search: SearchId, id: Option<u64>) {
        let own = &mut self.workers[worker];
        let finished = own.running.extract_if(.., |(work, _)| work.0 == search && id_of(work) == id).next();
        let (Some(((_, task), began)), Some(case)) = (finished, self.cases.get(&search)) else { return };
        let cache = own.searches.entry(search).or_default();
        self.figures.busy += self.now - began;
        let Some((id, task)) = task else { return cache.is_built = true };
        cache.finish(&task);
        let (values, infeasible) = case.pieces[id as usize].outcome;
        let outcome = Outcome { values: vec![0.0; values], infeasible: vec![0; infeasible] };
        self.report(
            worker,
            search,
            Report::Finished { id, outcome, busy: Duration::from_secs_f64(self.now - began) },
        );
    }
}

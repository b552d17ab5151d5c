//! The fleet behind a lock, with a clock, and with a stream for each of its workers.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use psmdp_common::{Job, Task};
use psmdp_proto::live::wire::WorkResponse;
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::{ClusterStatus, Frames, VERSION, WorkerStatus, frames, trace};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
use tracing::Span;

use super::metrics::Metrics;
use super::scheduler::{Command, Fleet, Loss, Order, Scheduler, SearchId, WorkerId};
use crate::Status;

/// Far more than a worker's tasks and their layers come to. Entries are handles, encoded as they leave.
const OUTBOX: usize = 1 << 18;
/// A coordinator that has no workers says so after this long, and then at each [`REMINDER`].
const FIRST_REMINDER: Duration = Duration::from_millis(200);
const REMINDER: Duration = Duration::from_secs(30);

pub(super) struct Hub {
    pub(super) metrics: Metrics,
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) fleet: Fleet,
    pub(super) searches: BTreeMap<SearchId, Record>,
    links: BTreeMap<WorkerId, Link>,
    closed: u32,
    is_finished: bool,
    next_reminder: Duration,
}

/// What the hub keeps of an open search.
pub(super) struct Record {
    pub(super) job: Arc<Job>,
    pub(super) status: Status,
    /// The parent of the round's task spans.
    pub(super) round_span: Span,
    /// Encoded once for all workers.
    job_frames: Frames<WorkResponse>,
    round_ended: Arc<Condvar>,
}

/// What waits in a worker's outbox.
pub(super) enum Outgoing {
    Job(Box<Frames<WorkResponse>>),
    Instruction(SearchId, Instruction),
}

impl Outgoing {
    pub(super) fn frames(self) -> Frames<WorkResponse> {
        match self {
            Outgoing::Job(frames) => *frames,
            Outgoing::Instruction(SearchId(search), it) => frames(WorkResponse { search, ..it.write() }),
        }
    }
}

/// What a worker says of itself, and where it calls from.
pub(super) struct Caller {
    pub(super) name: String,
    pub(super) address: String,
    pub(super) threads: usize,
    pub(super) searches: usize,
}

/// The coordinator's end of a worker's stream.
struct Link {
    name: String,
    address: String,
    outbox: mpsc::Sender<Outgoing>,
    dismiss: oneshot::Sender<Loss>,
    spans: FxHashMap<(SearchId, u64), Span>,
}

/// The other end of a [`Link`].
pub(super) struct Line {
    pub(super) id: WorkerId,
    pub(super) outgoing: mpsc::Receiver<Outgoing>,
    pub(super) dismissal: oneshot::Receiver<Loss>,
}

impl Hub {
    pub(super) fn new() -> Hub {
        let state = Mutex::new(State { next_reminder: FIRST_REMINDER, ..State::default() });
        Hub { metrics: Metrics::default(), started: Instant::now(), state }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("the scheduler has panicked, and a solver does not carry on after that")
    }

    /// Runs `change` with the time, and carries out the commands that follow from it.
    pub(super) fn update<T>(&self, change: impl FnOnce(&mut State, Duration) -> T) -> T {
        let mut state = self.lock();
        let now = self.started.elapsed();
        let result = change(&mut state, now);
        loop {
            let commands = state.fleet.take_commands();
            if commands.is_empty() {
                break;
            }
            commands.into_iter().for_each(|(id, command)| state.carry_out(now, id, command, &self.metrics));
        }
        let ended = state.fleet.take_ended_rounds().into_iter();
        let ended = Vec::from_iter(ended.filter_map(|id| Some(state.searches.get(&id)?.round_ended.clone())));
        self.metrics.scheduling.inc_by((self.started.elapsed() - now).as_secs_f64());
        drop(state);
        ended.iter().for_each(|round| round.notify_all());
        result
    }

    pub(super) fn open(&self, search: SearchId, job: Arc<Job>, memory: usize) {
        let job_frames = Outgoing::Instruction(search, Instruction::Job(job.clone())).frames();
        let (status, round_ended) = Default::default();
        let record = Record { job: job.clone(), status, round_span: Span::none(), job_frames, round_ended };
        self.update(|state, now| {
            state.searches.insert(search, record);
            state.fleet.open(now, search, job, memory);
        });
    }

    pub(super) fn close(&self, search: SearchId) {
        let record = self.update(|state, now| {
            state.closed += 1;
            state.fleet.close(now, search);
            state.searches.remove(&search)
        });
        // A model takes a while to free, so that is done outside the lock.
        drop(record);
    }

    pub(super) fn wait_for_round(&self, search: SearchId, at_most: Duration) {
        let state = self.lock();
        let Some(ended) = state.searches.get(&search).map(|record| record.round_ended.clone()) else {
            return;
        };
        let goes_on = |state: &mut State| state.fleet.search(search).is_some_and(|it| !it.has_ended());
        drop(ended.wait_timeout_while(state, at_most, goes_on));
    }

    pub(super) fn status(&self) -> ClusterStatus {
        self.update(|state, now| {
            let describe = |(&id, link): (&WorkerId, &Link)| {
                state.fleet.member(id).map(|(worker, assigned)| WorkerStatus {
                    name: link.name.clone(),
                    address: link.address.clone(),
                    threads: worker.threads as u32,
                    assigned: assigned as u64,
                    finished: worker.finished,
                    cached_bytes: worker.cached_bytes,
                    silent_seconds: now.saturating_sub(worker.heard).as_secs_f64(),
                })
            };
            let only = state.searches.get(&SearchId::ONLY).map(|record| &record.status);
            let sum = |count: fn(&Status) -> u64| state.searches.values().map(|it| count(&it.status)).sum();
            let (round_finished, round_tasks) = state.progress();
            ClusterStatus {
                version: VERSION.to_owned(),
                phase: only.map_or("sweep".to_owned(), |status| status.phase.to_string()),
                stage: only.map_or(state.closed, |status| status.stage),
                evaluated: sum(|status| status.evaluated),
                kept: sum(|status| status.kept),
                front: sum(|status| status.front),
                gap: only.and_then(|status| status.gap),
                seconds: now.as_secs_f64(),
                round_tasks: round_tasks as u64,
                round_finished: round_finished as u64,
                bytes_sent: self.metrics.sent.get(),
                bytes_received: self.metrics.received.get(),
                workers: state.links.iter().filter_map(describe).collect(),
            }
        })
    }
}

impl State {
    /// None if all searches have ended.
    pub(super) fn join(&mut self, now: Duration, caller: Caller) -> Option<Line> {
        if self.is_finished {
            return None;
        }
        let Caller { name, address, threads, searches } = caller;
        let ((outbox, outgoing), (dismiss, dismissal)) = (mpsc::channel(OUTBOX), oneshot::channel());
        let id = self.fleet.join(now, threads, searches);
        tracing::info!(worker = name, address, threads, workers = self.links.len() + 1, "worker joined");
        self.links.insert(id, Link { name, address, outbox, dismiss, spans: FxHashMap::default() });
        self.next_reminder = Duration::ZERO;
        Some(Line { id, outgoing, dismissal })
    }

    /// Takes a report, or without one a mere sign of life.
    pub(super) fn receive(&mut self, now: Duration, id: WorkerId, report: Option<(SearchId, Report)>) {
        let Some((search, report)) = report else { return self.fleet.hear(now, id) };
        if let (Report::Finished { id: task, .. }, Some(link)) = (&report, self.links.get_mut(&id)) {
            link.end_span((search, *task), "finished");
        }
        self.fleet.receive(now, id, search, report);
    }

    /// How many tasks of all the present rounds are finished, and how many they have.
    fn progress(&self) -> (usize, usize) {
        self.fleet.searches().map(Scheduler::progress).fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1))
    }

    pub(super) fn tick(&mut self, now: Duration) {
        self.fleet.tick(now);
        self.remind(now);
    }

    pub(super) fn remind(&mut self, now: Duration) {
        if !self.links.is_empty() || self.is_finished || now < self.next_reminder {
            return;
        }
        let (finished, tasks) = self.progress();
        if finished < tasks || self.searches.keys().any(|&search| search != SearchId::ONLY) {
            self.next_reminder = now + REMINDER;
            tracing::info!(tasks = tasks - finished, "waiting for workers; start some with `psmdp worker`");
        }
    }

    pub(super) fn finish(&mut self) {
        self.is_finished = true;
        for link in std::mem::take(&mut self.links).into_values() {
            // A worker that cannot be told is as good as lost.
            let _ = link.outbox.try_send(Outgoing::Instruction(SearchId::ONLY, Instruction::Done));
        }
    }

    fn carry_out(&mut self, now: Duration, id: WorkerId, command: Command, metrics: &Metrics) {
        let Some(link) = self.links.get_mut(&id) else { return };
        let outgoing = match command {
            Command::Dismiss(loss) | Command::Order(_, Order::Dismiss(loss)) => {
                return self.dismiss(id, loss, metrics);
            }
            Command::Enter(search) => Outgoing::Job(Box::new(self.searches[&search].job_frames.clone())),
            Command::Leave(search) => {
                link.spans.retain(|&(of, _), _| of != search);
                Outgoing::Instruction(search, Instruction::Done)
            }
            Command::Order(search, Order::Run { id, task }) => {
                let traceparent = link.begin_span(&self.searches[&search].round_span, (search, id), &task);
                Outgoing::Instruction(search, Instruction::Run { id, task, traceparent })
            }
            Command::Order(search, Order::Cancel { id }) => {
                link.end_span((search, id), "cancelled");
                Outgoing::Instruction(search, Instruction::Cancel { id })
            }
            Command::Order(search, Order::Fetch(keys)) => {
                Outgoing::Instruction(search, Instruction::Fetch(keys))
            }
            Command::Order(search, Order::Install(key, layer)) => {
                metrics.layers_sent.inc();
                Outgoing::Instruction(search, Instruction::Install(key, layer))
            }
        };
        match link.outbox.try_send(outgoing) {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => self.fleet.lose(now, id, Loss::Congested),
            Err(TrySendError::Closed(_)) => self.fleet.lose(now, id, Loss::Disconnected),
        }
    }

    fn dismiss(&mut self, id: WorkerId, loss: Loss, metrics: &Metrics) {
        let Some(link) = self.links.remove(&id) else { return };
        let (worker, workers) = (link.name, self.links.len());
        if loss == Loss::Left {
            tracing::info!(worker, workers, "worker left");
        } else {
            tracing::warn!(worker, workers, reason = loss.to_string(), "worker lost; its tasks go elsewhere");
        }
        metrics.count_loss(&loss);
        for span in link.spans.values() {
            span.record("ending", "lost");
        }
        // Its stream may be gone already.
        let _ = link.dismiss.send(loss);
    }
}

impl Link {
    /// Returns the span's `traceparent`.
    fn begin_span(&mut self, round: &Span, (search, id): (SearchId, u64), task: &Task) -> String {
        let (kind, ending) = (task_kind(task), tracing::field::Empty);
        let span = tracing::debug_span!(parent: round, "task", id, kind, worker = self.name, ending);
        if span.is_disabled() {
            return String::new();
        }
        trace::traceparent(self.spans.entry((search, id)).or_insert(span))
    }

    fn end_span(&mut self, task: (SearchId, u64), ending: &str) {
        if let Some(span) = self.spans.remove(&task) {
            span.record("ending", ending);
        }
    }
}

fn task_kind(task: &Task) -> &'static str {
    match task {
        Task::Tail { .. } => "tail",
        Task::Prepend { .. } => "prepend",
        Task::Evaluate { .. } => "evaluate",
    }
}

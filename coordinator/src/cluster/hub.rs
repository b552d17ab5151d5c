//! The scheduler behind a lock, with a clock, and with a stream for each of its workers.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use psmdp_common::{Job, Task};
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::{ClusterStatus, VERSION, WorkerStatus, trace};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
use tracing::Span;

use super::metrics::Metrics;
use super::scheduler::{Loss, Order, Scheduler, WorkerId};
use crate::Status;

/// Far more than a worker's tasks and their layers come to. Entries are handles, encoded as they leave.
const OUTBOX: usize = 1 << 18;
/// A coordinator that has no workers says so after this long, and then at each [`REMINDER`].
const FIRST_REMINDER: Duration = Duration::from_millis(200);
const REMINDER: Duration = Duration::from_secs(30);

pub(super) struct Hub {
    pub(super) job: Arc<Job>,
    pub(super) metrics: Metrics,
    started: Instant,
    state: Mutex<State>,
    round_ended: Condvar,
}

pub(super) struct State {
    pub(super) scheduler: Scheduler,
    pub(super) search: Status,
    /// The parent of the round's task spans.
    pub(super) round_span: Span,
    links: BTreeMap<WorkerId, Link>,
    is_finished: bool,
    next_reminder: Duration,
}

/// The coordinator's end of a worker's stream.
struct Link {
    name: String,
    address: String,
    outbox: mpsc::Sender<Instruction>,
    dismiss: oneshot::Sender<Loss>,
    spans: FxHashMap<u64, Span>,
}

/// The other end of a [`Link`].
pub(super) struct Seat {
    pub(super) id: WorkerId,
    pub(super) instructions: mpsc::Receiver<Instruction>,
    pub(super) dismissal: oneshot::Receiver<Loss>,
}

impl Hub {
    pub(super) fn new(job: Arc<Job>, memory: usize) -> Hub {
        let state = State {
            scheduler: Scheduler::new(job.clone(), memory),
            search: Status::default(),
            round_span: Span::none(),
            links: BTreeMap::new(),
            is_finished: false,
            next_reminder: FIRST_REMINDER,
        };
        let (metrics, round_ended) = Default::default();
        Hub { job, metrics, started: Instant::now(), state: Mutex::new(state), round_ended }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("the scheduler has panicked, and a solver does not carry on after that")
    }

    /// Runs `change` with the time, and carries out the orders that follow from it.
    pub(super) fn update<T>(&self, change: impl FnOnce(&mut State, Duration) -> T) -> T {
        let mut state = self.lock();
        let (now, had_ended) = (self.started.elapsed(), state.scheduler.has_ended());
        let result = change(&mut state, now);
        loop {
            let orders = state.scheduler.take_orders();
            if orders.is_empty() {
                break;
            }
            orders.into_iter().for_each(|(id, order)| state.carry_out(now, id, order, &self.metrics));
        }
        let has_just_ended = !had_ended && state.scheduler.has_ended();
        self.metrics.scheduling.inc_by((self.started.elapsed() - now).as_secs_f64());
        drop(state);
        if has_just_ended {
            self.round_ended.notify_all();
        }
        result
    }

    pub(super) fn wait_for_round(&self, at_most: Duration) {
        drop(self.round_ended.wait_timeout_while(self.lock(), at_most, |state| !state.scheduler.has_ended()));
    }

    pub(super) fn status(&self) -> ClusterStatus {
        self.update(|state, now| {
            let describe = |(&id, link): (&WorkerId, &Link)| {
                state.scheduler.worker(id).map(|worker| WorkerStatus {
                    name: link.name.clone(),
                    address: link.address.clone(),
                    threads: worker.threads as u32,
                    assigned: worker.assigned() as u64,
                    finished: worker.finished,
                    cached_bytes: worker.cached_bytes,
                    silent_seconds: now.saturating_sub(worker.heard).as_secs_f64(),
                })
            };
            let Status { phase, stage, evaluated, kept, front, gap, .. } = state.search;
            let (round_finished, round_tasks) = state.scheduler.progress();
            ClusterStatus {
                version: VERSION.to_owned(),
                phase: phase.to_string(),
                stage,
                evaluated,
                kept,
                front,
                gap,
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
    /// None if the search has ended.
    pub(super) fn join(
        &mut self,
        now: Duration,
        name: String,
        address: String,
        threads: usize,
    ) -> Option<Seat> {
        if self.is_finished {
            return None;
        }
        let ((outbox, instructions), (dismiss, dismissal)) = (mpsc::channel(OUTBOX), oneshot::channel());
        let id = self.scheduler.join(now, threads);
        tracing::info!(worker = name, address, threads, workers = self.links.len() + 1, "worker joined");
        self.links.insert(id, Link { name, address, outbox, dismiss, spans: FxHashMap::default() });
        self.next_reminder = Duration::ZERO;
        Some(Seat { id, instructions, dismissal })
    }

    pub(super) fn receive(&mut self, now: Duration, id: WorkerId, report: Report) {
        if let (Report::Finished { id: task, .. }, Some(link)) = (&report, self.links.get_mut(&id)) {
            link.end_span(*task, "finished");
        }
        self.scheduler.receive(now, id, report);
    }

    pub(super) fn tick(&mut self, now: Duration) {
        self.scheduler.tick(now);
        let (finished, tasks) = self.scheduler.progress();
        if self.links.is_empty() && finished < tasks && now >= self.next_reminder {
            self.next_reminder = now + REMINDER;
            tracing::info!(tasks = tasks - finished, "waiting for workers; start some with `psmdp worker`");
        }
    }

    pub(super) fn finish(&mut self) {
        self.is_finished = true;
        for link in std::mem::take(&mut self.links).into_values() {
            // A worker that cannot be told is as good as lost.
            let _ = link.outbox.try_send(Instruction::Done);
        }
    }

    fn carry_out(&mut self, now: Duration, id: WorkerId, order: Order, metrics: &Metrics) {
        let Some(link) = self.links.get_mut(&id) else { return };
        let instruction = match order {
            Order::Run { id, task } => {
                let traceparent = link.begin_span(&self.round_span, id, &task);
                Instruction::Run { id, task, traceparent }
            }
            Order::Cancel { id } => {
                link.end_span(id, "cancelled");
                Instruction::Cancel { id }
            }
            Order::Fetch(keys) => Instruction::Fetch(keys),
            Order::Install(key, layer) => {
                metrics.layers_sent.inc();
                Instruction::Install(key, layer)
            }
            Order::Dismiss(loss) => return self.dismiss(id, loss, metrics),
        };
        match link.outbox.try_send(instruction) {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => self.scheduler.lose(now, id, Loss::Congested),
            Err(TrySendError::Closed(_)) => self.scheduler.lose(now, id, Loss::Disconnected),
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
    fn begin_span(&mut self, round: &Span, id: u64, task: &Task) -> String {
        let (kind, ending) = (task_kind(task), tracing::field::Empty);
        let span = tracing::debug_span!(parent: round, "task", id, kind, worker = self.name, ending);
        if span.is_disabled() {
            return String::new();
        }
        trace::traceparent(self.spans.entry(id).or_insert(span))
    }

    fn end_span(&mut self, id: u64, ending: &str) {
        if let Some(span) = self.spans.remove(&id) {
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

//! One stream to a coordinator, from the greeting to its end. Nothing is kept from one to the next.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use psmdp_common::{LayerKey, Stop, Stopped, Task, Weight};
use psmdp_proto::live::wire::work_response::Kind;
use psmdp_proto::live::wire::{WorkRequest, WorkResponse};
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::{Assembler, HEARTBEAT, VERSION, frames, trace};
use rustc_hash::FxHashMap;
use tokio::sync::{mpsc, watch};
use tokio::time::MissedTickBehavior;
use tonic::Streaming;
use tracing::Span;

use super::connection::{ClientError, Target};
use super::memory::{Budget, Work};
use crate::Engine;

/// The number of the search of a coordinator that has no other. With `Done`, it stands for all searches.
const ONLY: u64 = 0;
/// Reports that wait for the network. When it is full, threads wait too.
const OUTBOX: usize = 64;
/// How long a worker that leaves waits for the coordinator to have heard it.
const FAREWELL: Duration = Duration::from_secs(2);

pub(super) enum Ending {
    SearchDone,
    /// The search was done before this worker came.
    TooLate,
    AskedToStop,
}

/// What a worker brings to each session.
pub(super) struct Means {
    pub(super) name: String,
    pub(super) pool: rayon::ThreadPool,
    pub(super) budget: Budget,
}

pub(super) struct Session {
    means: Arc<Means>,
    coordinator: String,
    inbox: Streaming<WorkResponse>,
    assembler: Assembler,
    /// Each report goes with the number of its search.
    outbox: mpsc::Sender<(u64, Report)>,
    searches: FxHashMap<u64, Work>,
    has_worked: bool,
    /// The stop request of each task in hand, by search and id. Its thread shares it until the task is over.
    running: FxHashMap<(u64, Option<u64>), Arc<Stop>>,
    /// Why the worker cannot go on: a task panicked, or would not fit in memory.
    fault: watch::Sender<String>,
}

impl Session {
    pub(super) async fn open(means: Arc<Means>, target: &Target) -> Result<Session, ClientError> {
        let (threads, searches) = (means.pool.current_num_threads() as u32, means.budget.searches as u32);
        let hello =
            Report::Hello { version: VERSION.to_owned(), name: means.name.clone(), threads, searches };
        let (outbox, mut reports) = mpsc::channel(OUTBOX);
        let reports = stream::poll_fn(move |context| reports.poll_recv(context));
        let frames =
            stream::iter([(ONLY, hello)]).chain(reports).flat_map(|(search, report): (u64, Report)| {
                stream::iter(frames(WorkRequest { search, ..report.write() }))
            });
        let inbox = target.call(frames, async |mut client, request| client.work(request).await).await?;
        let (coordinator, inbox) = (target.url(), inbox.into_inner());
        let (assembler, searches, has_worked, running, fault) = Default::default();
        Ok(Session { means, coordinator, inbox, assembler, outbox, searches, has_worked, running, fault })
    }

    pub(super) async fn run(mut self, mut asked_to_stop: impl Future + Unpin) -> Result<Ending, ClientError> {
        let mut heartbeat = tokio::time::interval(HEARTBEAT);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut fault = self.fault.subscribe();
        loop {
            tokio::select! {
                frame = self.inbox.message() => {
                    let frame = frame?.ok_or_else(|| ClientError::Unreachable("it hung up".into()))?;
                    let Some((search, instruction)) = self.read(frame).await? else { continue };
                    if let Some(ending) = self.obey(search, instruction)? {
                        return Ok(ending);
                    }
                }
                _ = heartbeat.tick() => self.beat(),
                _ = fault.changed() => {
                    let fault = fault.borrow().clone();
                    self.leave(Some(fault.clone())).await;
                    return Err(ClientError::Failed(fault));
                }
                _ = &mut asked_to_stop => {
                    self.leave(None).await;
                    return Ok(Ending::AskedToStop);
                }
            }
        }
    }

    fn beat(&mut self) {
        self.running.retain(|_, stop| Arc::strong_count(stop) > 1);
        let cached_bytes = self.searches.values().map(|work| work.engine.cached_bytes() as u64).sum();
        // If the outbox is full, what is in it shows life as well.
        let _ = self.outbox.try_send((ONLY, Report::Heartbeat { cached_bytes }));
    }

    /// The instruction that `frame` completes, if it does, and the number of its search.
    async fn read(&mut self, frame: WorkResponse) -> Result<Option<(u64, Instruction)>, ClientError> {
        let message = if matches!(&frame.kind, Some(Kind::Chunk(chunk)) if chunk.last) {
            let mut assembler = std::mem::take(&mut self.assembler);
            self.while_beating(move || assembler.push(frame, usize::MAX)).await??
        } else {
            self.assembler.push(frame, usize::MAX)?
        };
        let Some(message) = message else { return Ok(None) };
        let search = message.search;
        let instruction = match self.searches.get(&search) {
            Some(work) => Instruction::read(message, Some(&work.job))?,
            None => self.while_beating(move || Instruction::read(message, None)).await??,
        };
        Ok(Some((search, instruction)))
    }

    /// A large model takes seconds to decode and check, and the heartbeat must go on.
    async fn while_beating<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, ClientError> {
        let mut working = tokio::task::spawn_blocking(work);
        loop {
            match tokio::time::timeout(HEARTBEAT, &mut working).await {
                Ok(finished) => return finished.map_err(|panic| ClientError::Failed(panic.to_string())),
                Err(_) => self.beat(),
            }
        }
    }

    fn obey(&mut self, search: u64, instruction: Instruction) -> Result<Option<Ending>, ClientError> {
        match (instruction, self.searches.get(&search).cloned()) {
            (Instruction::Done, _) if search == ONLY => {
                return Ok(Some(if self.has_worked { Ending::SearchDone } else { Ending::TooLate }));
            }
            (Instruction::Done, _) => {
                self.running.extract_if(|&(of, _), _| of == search).for_each(|(_, stop)| stop.request());
                self.searches.remove(&search);
            }
            (Instruction::Job(job), _) => {
                let (states, number) = (job.mdp().states(), (search != ONLY).then_some(search));
                let (coordinator, worker) = (&self.coordinator, &self.means.name);
                tracing::info!(coordinator, worker, states, search = number, "joined a search");
                let work = self.means.budget.begin(job, search == ONLY);
                // An empty task builds the composite MDP, so that a worker with no work yet is ready for it.
                let nothing = Task::Evaluate { weight: Weight::EXECUTION, suffixes: Vec::new() };
                self.start(work.clone(), (search, None), Arc::new(nothing), Span::none());
                self.searches.insert(search, work);
                self.has_worked = true;
            }
            (Instruction::Run { id, task, traceparent }, Some(work)) => {
                let span = tracing::debug_span!(parent: None, "execute", id);
                if !span.is_disabled() {
                    trace::continue_in(&span, traceparent);
                }
                self.start(work, (search, Some(id)), task, span);
            }
            (Instruction::Cancel { id }, _) => {
                self.running.remove(&(search, Some(id))).iter().for_each(|stop| stop.request())
            }
            (Instruction::Fetch(keys), Some(work)) => self.send_layers(search, &work.engine, keys),
            (Instruction::Install(key, layer), Some(work)) => work.engine.install(key, layer),
            (_, None) => return Err(psmdp_proto::WireError::from("work came before the job").into()),
        }
        Ok(None)
    }

    /// Runs a task once there is memory for it. The outcome of one with an id goes to the coordinator.
    fn start(&mut self, work: Work, (search, id): (u64, Option<u64>), task: Arc<Task>, span: Span) {
        let stop = self.running.entry((search, id)).or_default().clone();
        let (means, outbox, fault) = (self.means.clone(), self.outbox.clone(), self.fault.clone());
        tokio::spawn(async move {
            let admission = match means.budget.admit(&work, &task).await {
                Ok(admission) => admission,
                Err(refusal) => return drop(fault.send_replace(refusal)),
            };
            means.pool.spawn_fifo(move || {
                let (started, run) = (Instant::now(), || admission.run(&work.engine, &task, &stop));
                let result = span.in_scope(|| catch_unwind(AssertUnwindSafe(run)));
                drop(span);
                match result {
                    Ok(Ok(outcome)) => {
                        let report = id.map(|id| Report::Finished { id, outcome, busy: started.elapsed() });
                        // If the stream has closed, the task is somebody else's by now.
                        let _ = report.map(|report| outbox.blocking_send((search, report)));
                    }
                    Ok(Err(Stopped)) => {}
                    Err(panic) => {
                        let text = panic.downcast_ref::<String>().map(String::as_str);
                        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                        fault.send_replace(format!("a task panicked: {text}"));
                    }
                }
            });
        });
    }

    fn send_layers(&self, search: u64, engine: &Engine, keys: Vec<LayerKey>) {
        let found = |key| {
            let layer = engine.layer(&key).filter(|it| self.means.budget.can_send(size_of_val(it.values())));
            Report::Layer(key, layer)
        };
        let (reports, outbox): (Vec<Report>, _) =
            (keys.into_iter().map(found).collect(), self.outbox.clone());
        tokio::spawn(async move {
            for report in reports {
                outbox.send((search, report)).await.ok()?;
            }
            Some(())
        });
    }

    /// Gives back the tasks in hand, so that the coordinator need not wait to find out.
    async fn leave(&mut self, fault: Option<String>) {
        self.stop_tasks();
        let farewell = async {
            if self.outbox.send((ONLY, Report::Leaving { fault })).await.is_ok() {
                while let Ok(Some(_)) = self.inbox.message().await {}
            }
        };
        let _ = tokio::time::timeout(FAREWELL, farewell).await;
    }

    fn stop_tasks(&mut self) {
        self.running.drain().for_each(|(_, stop)| stop.request());
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop_tasks();
    }
}

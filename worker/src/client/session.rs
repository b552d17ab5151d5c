//! One stream to a coordinator, from the greeting to its end. Nothing is kept from one to the next.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use psmdp_common::{Job, LayerKey, Stop, Stopped, Task, Weight};
use psmdp_proto::live::wire::WorkResponse;
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::{Assembler, HEARTBEAT, VERSION, frames, trace};
use rustc_hash::FxHashMap;
use tokio::sync::{mpsc, watch};
use tokio::time::MissedTickBehavior;
use tonic::Streaming;
use tracing::Span;

use super::{ClientError, Worker};
use crate::Engine;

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

pub(super) struct Session<'a> {
    worker: &'a Worker,
    inbox: Streaming<WorkResponse>,
    assembler: Assembler,
    outbox: mpsc::Sender<Report>,
    work: Option<(Arc<Job>, Arc<Engine>)>,
    /// The stop request of each task in hand. Its thread shares it until the task is over.
    running: FxHashMap<Option<u64>, Arc<Stop>>,
    /// The first panic in a task.
    fault: watch::Sender<String>,
}

impl<'a> Session<'a> {
    pub(super) async fn open(worker: &'a Worker) -> Result<Session<'a>, ClientError> {
        let threads = worker.pool.current_num_threads() as u32;
        let hello = Report::Hello { version: VERSION.to_owned(), name: worker.name.clone(), threads };
        let (outbox, mut reports) = mpsc::channel(OUTBOX);
        let reports = stream::iter([hello]).chain(stream::poll_fn(move |context| reports.poll_recv(context)));
        let frames = reports.flat_map(|report| stream::iter(frames(report.write())));
        let inbox =
            worker.target.call(frames, async |mut client, request| client.work(request).await).await?;
        let (assembler, work, running, fault) = Default::default();
        Ok(Session { worker, inbox: inbox.into_inner(), assembler, outbox, work, running, fault })
    }

    pub(super) async fn run(mut self, mut asked_to_stop: impl Future + Unpin) -> Result<Ending, ClientError> {
        let mut heartbeat = tokio::time::interval(HEARTBEAT);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut fault = self.fault.subscribe();
        loop {
            tokio::select! {
                frame = self.inbox.message() => {
                    let frame = frame?.ok_or_else(|| ClientError::Unreachable("it hung up".into()))?;
                    let Some(instruction) = self.read(frame).await? else { continue };
                    if let Some(ending) = self.obey(instruction)? {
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
        let cached_bytes = self.work.as_ref().map_or(0, |(_, engine)| engine.cached_bytes() as u64);
        // If the outbox is full, what is in it shows life as well.
        let _ = self.outbox.try_send(Report::Heartbeat { cached_bytes });
    }

    /// The instruction that `frame` completes, if it does.
    async fn read(&mut self, frame: WorkResponse) -> Result<Option<Instruction>, ClientError> {
        let read = |assembler: &mut Assembler, job: Option<&Job>| {
            assembler.push(frame, usize::MAX)?.map(|message| Instruction::read(message, job)).transpose()
        };
        if let Some((job, _)) = &self.work {
            return Ok(read(&mut self.assembler, Some(job))?);
        }
        // A large model takes seconds to decode and check, and the heartbeat must go on.
        let mut assembler = std::mem::take(&mut self.assembler);
        let mut reading = tokio::task::spawn_blocking(move || (read(&mut assembler, None), assembler));
        let finished = loop {
            match tokio::time::timeout(HEARTBEAT, &mut reading).await {
                Ok(finished) => break finished,
                Err(_) => self.beat(),
            }
        };
        let instruction;
        (instruction, self.assembler) = finished.map_err(|panic| ClientError::Failed(panic.to_string()))?;
        Ok(instruction?)
    }

    fn obey(&mut self, instruction: Instruction) -> Result<Option<Ending>, ClientError> {
        match (instruction, self.work.as_ref().map(|(_, engine)| engine.clone())) {
            (Instruction::Done, Some(_)) => return Ok(Some(Ending::SearchDone)),
            (Instruction::Done, None) => return Ok(Some(Ending::TooLate)),
            (Instruction::Job(job), _) => {
                let (coordinator, states) = (self.worker.target.url(), job.mdp().states());
                tracing::info!(coordinator, worker = self.worker.name, states, "joined a search");
                let engine = Arc::new(Engine::new(job.clone(), self.worker.memory));
                // An empty task builds the composite MDP, so that a worker with no work yet is ready for it.
                let nothing = Task::Evaluate { weight: Weight::EXECUTION, suffixes: Vec::new() };
                self.start(engine.clone(), None, Arc::new(nothing), Span::none());
                self.work = Some((job, engine));
            }
            (Instruction::Run { id, task, traceparent }, Some(engine)) => {
                let span = tracing::debug_span!(parent: None, "execute", id);
                if !span.is_disabled() {
                    trace::continue_in(&span, traceparent);
                }
                self.start(engine, Some(id), task, span);
            }
            (Instruction::Cancel { id }, _) => {
                self.running.remove(&Some(id)).iter().for_each(|stop| stop.request())
            }
            (Instruction::Fetch(keys), Some(engine)) => self.send_layers(&engine, keys),
            (Instruction::Install(key, layer), Some(engine)) => engine.install(key, layer),
            (_, None) => return Err(psmdp_proto::WireError::from("work came before the job").into()),
        }
        Ok(None)
    }

    /// The outcome of a task with an id goes to the coordinator.
    fn start(&mut self, engine: Arc<Engine>, id: Option<u64>, task: Arc<Task>, span: Span) {
        let stop = self.running.entry(id).or_default().clone();
        let (outbox, fault) = (self.outbox.clone(), self.fault.clone());
        self.worker.pool.spawn_fifo(move || {
            let started = Instant::now();
            let result = span.in_scope(|| catch_unwind(AssertUnwindSafe(|| engine.run(&task, &stop))));
            drop(span);
            match result {
                Ok(Ok(outcome)) => {
                    let report = id.map(|id| Report::Finished { id, outcome, busy: started.elapsed() });
                    // If the stream has closed, the task is somebody else's by now.
                    let _ = report.map(|report| outbox.blocking_send(report));
                }
                Ok(Err(Stopped)) => {}
                Err(panic) => {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                    fault.send_replace(format!("a task panicked: {text}"));
                }
            }
        });
    }

    fn send_layers(&self, engine: &Engine, keys: Vec<LayerKey>) {
        let found = |key| {
            let layer = engine.layer(&key);
            Report::Layer(key, layer)
        };
        let (reports, outbox): (Vec<Report>, _) =
            (keys.into_iter().map(found).collect(), self.outbox.clone());
        tokio::spawn(async move {
            for report in reports {
                outbox.send(report).await.ok()?;
            }
            Some(())
        });
    }

    /// Gives back the tasks in hand, so that the coordinator need not wait to find out.
    async fn leave(&mut self, fault: Option<String>) {
        self.stop_tasks();
        let farewell = async {
            if self.outbox.send(Report::Leaving { fault }).await.is_ok() {
                while let Ok(Some(_)) = self.inbox.message().await {}
            }
        };
        let _ = tokio::time::timeout(FAREWELL, farewell).await;
    }

    fn stop_tasks(&mut self) {
        self.running.drain().for_each(|(_, stop)| stop.request());
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.stop_tasks();
    }
}

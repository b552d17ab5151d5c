//! The gRPC service: admits callers, and runs each worker's stream.

use std::sync::Arc;

use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};
use prost::Message;
use psmdp_proto::live::wire::coordinator_service_server::CoordinatorService;
use psmdp_proto::live::wire::{WorkRequest, WorkResponse};
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::v1::GetStatusRequest;
use psmdp_proto::{Assembler, ClusterStatus, Frames, SILENCE_LIMIT, Token, VERSION, WireError, frames};
use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};

use super::hub::{Hub, Seat};
use super::scheduler::{Loss, WorkerId};

/// Of a worker's own words, such as its name, this many characters are kept.
const LONGEST_NAME: usize = 100;
const MOST_THREADS: u32 = 4096;
/// What an outcome may take beyond the size of a layer.
const LARGEST_OUTCOME: usize = 1 << 30;

pub(super) fn admit(token: Option<&Token>, request: Request<()>) -> Result<Request<()>, Status> {
    if token.is_none_or(|token| token.admits(request.metadata())) {
        return Ok(request);
    }
    tracing::warn!(address = address(&request), "refused a caller whose token is wrong or missing");
    Err(Status::unauthenticated("the token is wrong or missing"))
}

fn address<T>(request: &Request<T>) -> String {
    request.remote_addr().map_or_else(String::new, |address| address.to_string())
}

pub(super) struct Service {
    hub: Arc<Hub>,
    /// Encoded once for all workers.
    job: Frames<WorkResponse>,
}

impl Service {
    pub(super) fn new(hub: Arc<Hub>) -> Service {
        Service { job: frames(Instruction::Job(hub.job.clone()).write()), hub }
    }

    /// The name and the threads of a worker that may join.
    async fn greeting(&self, reports: &mut Streaming<WorkRequest>) -> Result<(String, u32), Status> {
        let first = tokio::time::timeout(SILENCE_LIMIT, reports.message()).await;
        let first = first.map_err(|_| Status::deadline_exceeded("no greeting came"))??;
        let Some(Ok(Report::Hello { version, name, threads })) =
            first.map(|m| Report::read(m, &self.hub.job))
        else {
            return Err(Status::invalid_argument("a worker's first message must be Hello"));
        };
        let [version, name] = [version, name].map(|text| text.chars().take(LONGEST_NAME).collect::<String>());
        if version != VERSION {
            tracing::warn!(worker = name, version, "refused a worker that is not psmdp {VERSION}");
            return Err(Status::failed_precondition(format!(
                "the coordinator is psmdp {VERSION} and this worker is psmdp {version}; \
                 run the same version on both"
            )));
        }
        Ok((name, threads.clamp(1, MOST_THREADS)))
    }
}

#[tonic::async_trait]
impl CoordinatorService for Service {
    type WorkStream = BoxStream<'static, Result<WorkResponse, Status>>;

    async fn work(
        &self,
        request: Request<Streaming<WorkRequest>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let (address, mut reports) = (address(&request), request.into_inner());
        let (name, threads) = self.greeting(&mut reports).await?;
        let seat = self.hub.update(|state, now| state.join(now, name, address, threads as usize));
        let Some(Seat { id, instructions, dismissal }) = seat else {
            return Ok(Response::new(stream::iter([Ok(Instruction::Done.write())]).boxed()));
        };

        let (hub, (verdict, mut verdicts)) = (self.hub.clone(), mpsc::channel(1));
        tokio::spawn(async move {
            let loss = tokio::select! {
                Ok(loss) = dismissal => loss,
                loss = listen(&hub, id, &mut reports) => {
                    hub.update(|state, now| state.scheduler.lose(now, id, loss.clone()));
                    loss
                }
            };
            // The stream may be gone already.
            let _ = verdict.try_send(loss);
        });
        let farewell = stream::once(async move { verdicts.recv().await }).filter_map(|loss| async {
            loss.and_then(|loss| match loss {
                Loss::Left | Loss::Disconnected => None,
                Loss::Malformed(_) => Some(Err(Status::invalid_argument(loss.to_string()))),
                _ => Some(Err(Status::aborted(format!("the coordinator gave this worker up: {loss}")))),
            })
        });
        let sent = self.hub.metrics.sent.clone();
        let messages = stream::iter(self.job.clone()).chain(encoded(instructions)).map(move |frame| {
            sent.inc_by(frame.encoded_len() as u64);
            Ok(frame)
        });
        Ok(Response::new(messages.chain(farewell).boxed()))
    }

    async fn get_status(&self, _: Request<GetStatusRequest>) -> Result<Response<ClusterStatus>, Status> {
        Ok(Response::new(self.hub.status()))
    }
}

fn encoded(mut instructions: mpsc::Receiver<Instruction>) -> impl Stream<Item = WorkResponse> {
    stream::poll_fn(move |context| instructions.poll_recv(context))
        .flat_map(|instruction| stream::iter(frames(instruction.write())))
}

/// Hands a worker's reports to the scheduler until the worker is lost.
async fn listen(hub: &Hub, id: WorkerId, reports: &mut Streaming<WorkRequest>) -> Loss {
    let limit = LARGEST_OUTCOME.saturating_add(hub.job.mdp().states() * size_of::<[f64; 2]>());
    let mut assembler = Assembler::default();
    let mut read = |frame| -> Result<Option<Report>, WireError> {
        assembler.push(frame, limit)?.map(|message| Report::read(message, &hub.job)).transpose()
    };
    while let Ok(Some(frame)) = reports.message().await {
        hub.metrics.received.inc_by(frame.encoded_len() as u64);
        match read(frame) {
            Ok(Some(report)) => {
                hub.metrics.count_report(&report);
                hub.update(|state, now| state.receive(now, id, report));
            }
            Ok(None) => hub.update(|state, now| state.scheduler.hear(now, id)),
            Err(fault) => return Loss::Malformed(fault.to_string()),
        }
    }
    Loss::Disconnected
}

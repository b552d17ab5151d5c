//! The gRPC service: admits callers, and runs each worker's stream.

use std::sync::Arc;

use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use prost::Message;
use psmdp_proto::live::wire::coordinator_service_server::CoordinatorService;
use psmdp_proto::live::wire::work_request::Kind;
use psmdp_proto::live::wire::{WorkRequest, WorkResponse};
use psmdp_proto::live::{Instruction, Report};
use psmdp_proto::v1::GetStatusRequest;
use psmdp_proto::{Assembler, ClusterStatus, SILENCE_LIMIT, Token, VERSION, WireError};
use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};

use super::hub::{Caller, Hub, Line};
use super::scheduler::{Loss, SearchId, WorkerId};

/// Of a worker's own words, such as its name, this many characters are kept.
const LONGEST_NAME: usize = 100;
const MOST_THREADS: u32 = 4096;
const MOST_SEARCHES: u32 = 64;
/// What an outcome or a table may take beyond the size of a layer.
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
    pub(super) hub: Arc<Hub>,
}

/// What a worker that may join says of itself.
async fn greeting(reports: &mut Streaming<WorkRequest>, address: String) -> Result<Caller, Status> {
    let first = tokio::time::timeout(SILENCE_LIMIT, reports.message()).await;
    let first = first.map_err(|_| Status::deadline_exceeded("no greeting came"))??;
    let Some(Ok(Some(Report::Hello { version, name, threads, searches }))) =
        first.map(|message| Report::read_in(message, None))
    else {
        return Err(Status::invalid_argument("a worker's first message must be Hello"));
    };
    let [version, name] = [version, name].map(|text| text.chars().take(LONGEST_NAME).collect::<String>());
    if version != VERSION {
        tracing::warn!(worker = name, version, "refused a worker that is not psmdp {VERSION}");
        return Err(Status::failed_precondition(format!(
            "the coordinator is psmdp {VERSION} and this worker is psmdp {version}, so their results could differ; \
             run the same version on both, built from the same sources"
        )));
    }
    let (threads, searches) = (threads.clamp(1, MOST_THREADS) as usize, searches.min(MOST_SEARCHES) as usize);
    Ok(Caller { name, address, threads, searches })
}

#[tonic::async_trait]
impl CoordinatorService for Service {
    type WorkStream = BoxStream<'static, Result<WorkResponse, Status>>;

    async fn work(
        &self,
        request: Request<Streaming<WorkRequest>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let (address, mut reports) = (address(&request), request.into_inner());
        let caller = greeting(&mut reports, address).await?;
        let Some(Line { id, mut outgoing, dismissal }) =
            self.hub.update(|state, now| state.join(now, caller))
        else {
            return Ok(Response::new(stream::iter([Ok(Instruction::Done.write())]).boxed()));
        };

        let (hub, (verdict, mut verdicts)) = (self.hub.clone(), mpsc::channel(1));
        tokio::spawn(async move {
            let loss = tokio::select! {
                Ok(loss) = dismissal => loss,
                loss = listen(&hub, id, &mut reports) => {
                    hub.update(|state, now| state.fleet.lose(now, id, loss.clone()));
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
        let outgoing = stream::poll_fn(move |context| outgoing.poll_recv(context));
        let messages = outgoing.flat_map(|message| stream::iter(message.frames())).map(move |frame| {
            sent.inc_by(frame.encoded_len() as u64);
            Ok(frame)
        });
        Ok(Response::new(messages.chain(farewell).boxed()))
    }

    async fn get_status(&self, _: Request<GetStatusRequest>) -> Result<Response<ClusterStatus>, Status> {
        Ok(Response::new(self.hub.status()))
    }
}

/// Hands a worker's reports to the fleet until the worker is lost.
async fn listen(hub: &Hub, id: WorkerId, reports: &mut Streaming<WorkRequest>) -> Loss {
    let mut assembler = Assembler::default();
    let mut read = |frame: WorkRequest| -> Result<Option<(SearchId, Report)>, WireError> {
        let states = || hub.update(|state, _| state.searches.values().map(|it| it.job.mdp().states()).max());
        let is_piece = matches!(frame.kind, Some(Kind::Chunk(_)));
        let layer = is_piece.then(states).flatten().unwrap_or(0) * size_of::<[f64; 2]>();
        let Some(message) = assembler.push(frame, LARGEST_OUTCOME.saturating_add(layer))? else {
            return Ok(None);
        };
        let search = SearchId(message.search);
        let job = || hub.update(|state, _| state.searches.get(&search).map(|record| record.job.clone()));
        let job = matches!(message.kind, Some(Kind::Layer(_))).then(job).flatten();
        Ok(Report::read_in(message, job.as_deref())?.map(|report| (search, report)))
    };
    while let Ok(Some(frame)) = reports.message().await {
        hub.metrics.received.inc_by(frame.encoded_len() as u64);
        match read(frame) {
            Ok(report) => {
                report.iter().for_each(|(_, report)| hub.metrics.count_report(report));
                hub.update(|state, now| state.receive(now, id, report));
            }
            Err(fault) => return Loss::Malformed(fault.to_string()),
        }
    }
    Loss::Disconnected
}

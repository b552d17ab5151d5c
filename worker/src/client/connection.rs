//! Reaching a coordinator, and saying plainly why it could not be done.

use std::error::Error;
use std::time::{Duration, Instant};

use psmdp_proto::live::wire::coordinator_service_client::CoordinatorServiceClient;
use psmdp_proto::v1::GetStatusRequest;
use psmdp_proto::{ClusterStatus, HEARTBEAT, SILENCE_LIMIT, Token, WireError};
use tonic::transport::{Channel, ClientTlsConfig, Endpoint, Uri};
use tonic::{Code, Request, Status};

const CONNECT_LIMIT: Duration = Duration::from_secs(5);
/// A server that refuses a certificate may hang up before its reason has been read.
const ASK_AGAIN_FOR: Duration = Duration::from_millis(250);
const WELL_FORMED: &str =
    "--tls-cert must be X.509 version 3, with some extension, and --tls-key must be its key";

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    /// Trying again may help.
    #[error("{0}")]
    Unreachable(String),
    /// It takes another token, certificate or version.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Failed(String),
}

impl From<Status> for ClientError {
    fn from(status: Status) -> ClientError {
        let said = status.message();
        match (status.code(), status.source()) {
            (_, Some(source)) => ClientError::transport(source),
            (Code::Unauthenticated, _) => ClientError::Refused(format!(
                "{said}; give the coordinator's token in --token-file or PSMDP_TOKEN"
            )),
            (Code::FailedPrecondition, _) => ClientError::Refused(said.to_owned()),
            (Code::Unimplemented, _) => {
                ClientError::Refused("what answers is not a psmdp.v1 coordinator".into())
            }
            (Code::InvalidArgument, _) => ClientError::Failed(format!("this worker was dismissed: {said}")),
            _ => ClientError::Unreachable(said.to_owned()),
        }
    }
}

impl From<WireError> for ClientError {
    fn from(fault: WireError) -> ClientError {
        ClientError::Failed(format!("the coordinator sent something malformed: {fault}"))
    }
}

impl ClientError {
    fn transport(error: &(dyn Error + 'static)) -> ClientError {
        let cause = root_cause(error);
        // The TLS library's errors arrive inside layers that keep only their text.
        if cause.contains("CaUsedAsEndEntity") {
            ClientError::Refused(
                "the coordinator shows an authority's certificate; give it one with basicConstraints=CA:FALSE".into(),
            )
        } else if cause.contains("invalid peer certificate") {
            ClientError::Refused(format!("{cause}; check --tls-ca, and that the certificate names this host"))
        } else if cause.contains("received fatal alert") {
            ClientError::Refused(format!(
                "TLS {cause}; check --tls-cert and --tls-key against its --tls-client-ca"
            ))
        } else if cause.contains("corrupt message") {
            ClientError::Refused("it does not speak TLS; use http://, or give it --tls-cert".into())
        } else {
            ClientError::Unreachable(cause)
        }
    }
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// A coordinator's address, and what it takes to be let in.
pub struct Target {
    endpoint: Endpoint,
    token: Option<Token>,
}

impl Target {
    pub fn new(url: Uri, token: Option<Token>, tls: Option<ClientTlsConfig>) -> Result<Target, ClientError> {
        // Pings find out a coordinator that is frozen or cut off.
        let mut endpoint = Endpoint::from(url)
            .connect_timeout(CONNECT_LIMIT)
            .http2_keep_alive_interval(HEARTBEAT * 2)
            .keep_alive_timeout(SILENCE_LIMIT)
            .keep_alive_while_idle(true)
            .initial_stream_window_size(4 << 20)
            .initial_connection_window_size(4 << 20)
            .max_frame_size(1 << 20)
            .tcp_nodelay(true);
        if let Some(tls) = tls {
            endpoint = endpoint.tls_config(tls).map_err(|error| {
                ClientError::Refused(format!(
                    "the TLS files cannot be used: {}; {WELL_FORMED}",
                    root_cause(&error)
                ))
            })?;
        }
        Ok(Target { endpoint, token })
    }

    pub fn url(&self) -> String {
        self.endpoint.uri().to_string().trim_end_matches('/').to_owned()
    }

    pub async fn status(&self) -> Result<ClusterStatus, ClientError> {
        let started = Instant::now();
        loop {
            let answer =
                self.call(GetStatusRequest {}, async |mut client, request| client.get_status(request).await);
            match answer.await {
                Err(ClientError::Unreachable(_)) if started.elapsed() < ASK_AGAIN_FOR => {
                    tokio::time::sleep(ASK_AGAIN_FOR / 16).await;
                }
                answer => return Ok(answer?.into_inner()),
            }
        }
    }

    /// Connects and makes one call, whose answer must begin within the limit on silence.
    pub(super) async fn call<M, T>(
        &self,
        message: M,
        method: impl AsyncFnOnce(CoordinatorServiceClient<Channel>, Request<M>) -> Result<T, Status>,
    ) -> Result<T, ClientError> {
        let mut request = Request::new(message);
        self.token.iter().for_each(|token| token.attach(request.metadata_mut()));
        let answer = async {
            let channel = self.endpoint.connect().await.map_err(|error| ClientError::transport(&error))?;
            method(CoordinatorServiceClient::new(channel), request).await.map_err(|status| {
                match ClientError::from(status) {
                    ClientError::Unreachable(cause) => {
                        ClientError::Unreachable(format!("{cause}; {}", self.hint()))
                    }
                    other => other,
                }
            })
        };
        let silent = |_| ClientError::Unreachable(format!("no answer in {} s", SILENCE_LIMIT.as_secs()));
        tokio::time::timeout(SILENCE_LIMIT, answer).await.map_err(silent)?
    }

    /// For a server that takes the connection and then hangs up.
    fn hint(&self) -> &'static str {
        match self.endpoint.uri().scheme_str() {
            Some("https") => "if it asks for client certificates, check --tls-cert and --tls-key",
            _ => "if it uses TLS, give an https:// URL and --tls-ca",
        }
    }
}

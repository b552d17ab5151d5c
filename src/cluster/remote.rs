//! A coordinator, as its callers see it.

use psmdp_formats::printable;
use psmdp_proto::ClusterStatus;
use psmdp_worker::client::{ClientError, Target};
use tonic::transport::{ClientTlsConfig, Uri};

use super::access::{Access, read_authority, refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;

/// A coordinator's address, and what it takes to be let in.
pub struct Remote {
    pub(super) target: Target,
}

impl Remote {
    /// `coordinator` is `http://HOST:PORT`, or `https://HOST:PORT` for TLS. Nothing is sent yet.
    pub fn new(coordinator: &str, access: &Access) -> Result<Remote> {
        let (identity, authority) = (access.read_identity()?, access.tls_ca.as_deref());
        let url = parse_url(coordinator, authority.is_some() || identity.is_some())?;
        let tls = match (url.scheme_str(), authority, identity) {
            (Some("https"), Some(authority), identity) => {
                // The certificate names an IPv6 address without the URL's brackets.
                let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
                let tls = ClientTlsConfig::new()
                    .ca_certificate(read_authority("tls_ca", authority)?)
                    .domain_name(host);
                Some(identity.into_iter().fold(tls, ClientTlsConfig::identity))
            }
            (Some("https"), None, _) => {
                let needed = Setting("tls_ca");
                return Err(refusal(format!(
                    "TLS needs {needed}: the authority that signed the coordinator's certificate"
                )));
            }
            (_, None, None) => None,
            _ => {
                let url = Setting("coordinator");
                return Err(refusal(format!("TLS files are given, but {url} is http://; use https://")));
            }
        };
        let target = Target::new(url, access.read_token()?, tls);
        Ok(Remote { target: target.map_err(|error| Error::adopt(ErrorKind::Access, error))? })
    }

    /// Asks how far the search has come, and who works on it. This blocks, so call it outside an async runtime.
    pub fn status(&self) -> Result<ClusterStatus> {
        block_on(async {
            self.target.status().await.map_err(|error| client_error(&self.target.url(), error))
        })
    }
}

/// The message leaves the text out, since a password may be in it.
fn parse_url(text: &str, has_tls: bool) -> Result<Uri> {
    let scheme = match (text.contains("://"), has_tls) {
        (true, _) => "",
        (false, true) => "https://",
        (false, false) => "http://",
    };
    let is_plain = |url: &Uri| {
        matches!(url.scheme_str(), Some("http" | "https"))
            && url.host().is_some_and(|host| !host.is_empty())
            && url.port_u16().is_some_and(|port| port > 0)
            && url.path_and_query().is_none_or(|path| path == "/")
            && !text.contains('@')
    };
    format!("{scheme}{}", text.trim()).parse().ok().filter(is_plain).ok_or_else(|| {
        let forms = "http://HOST:PORT or https://HOST:PORT, such as http://127.0.0.1:50051";
        Error::new(ErrorKind::Setting, format!("{} must be {forms}", Setting("coordinator")))
    })
}

/// Runs a client to its end, and does not wait for a name lookup that may still hang.
pub(super) fn block_on<T>(client: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| Error::system(format!("cannot start: {error}")))?;
    let result = runtime.block_on(client);
    runtime.shutdown_background();
    result
}

pub(super) fn client_error(url: &str, error: ClientError) -> Error {
    let why = printable(&error.to_string());
    match error {
        ClientError::Unreachable(_) => Error::system(format!("no coordinator answers at {url}: {why}")),
        ClientError::Refused(_) => {
            Error::adopt(ErrorKind::Access, format!("cannot use the coordinator at {url}: {why}"))
        }
        ClientError::Failed(_) => Error::system(why),
    }
}

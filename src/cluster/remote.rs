//! A coordinator, as its callers see it.

use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use psmdp_formats::printable;
use psmdp_proto::ClusterStatus;
use psmdp_worker::client::{ClientError, Locate, Target};
use tonic::transport::{ClientTlsConfig, Uri};

use super::access::{Access, read_authority, refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;
use crate::text::shown;

/// More than any URL; it keeps a device from being read for ever.
const LONGEST_ADDRESS: u64 = 1024;

/// A coordinator's address, and what it takes to be let in.
pub struct Remote {
    pub(super) locate: Locate,
    /// For messages: "at URL", or "at the address in FILE".
    pub(super) place: String,
}

impl Remote {
    /// `coordinator` is `http://HOST:PORT`, or `https://HOST:PORT` for TLS. Nothing is sent yet.
    pub fn new(coordinator: &str, access: &Access) -> Result<Remote> {
        let target = Arc::new(Remote::target(coordinator, access)?);
        Ok(Remote { place: format!("at {}", target.url()), locate: Box::new(move || Ok(target.clone())) })
    }

    /// The coordinator whose URL is in a file. That is read at each attempt to connect, and need not exist yet.
    pub fn from_address_file(path: impl Into<PathBuf>, access: &Access) -> Result<Remote> {
        let (path, access) = (path.into(), access.clone());
        access.read_token()?;
        let place = format!("at the address in {}", shown(&path));
        let locate = move || {
            let mut url = String::new();
            let read =
                std::fs::File::open(&path).and_then(|it| it.take(LONGEST_ADDRESS).read_to_string(&mut url));
            read.map_err(|error| ClientError::Unreachable(format!("cannot read {}: {error}", shown(&path))))?;
            if url.trim().is_empty() {
                return Err(ClientError::Unreachable(format!("{} is empty", shown(&path))));
            }
            Remote::target(&url, &access).map(Arc::new).map_err(|error| {
                let spell = |name: &str| match name {
                    "coordinator" => "the address".to_owned(),
                    _ => format!("--{}", name.replace('_', "-")),
                };
                ClientError::Refused(error.message().spelt(spell))
            })
        };
        Ok(Remote { place, locate: Box::new(locate) })
    }

    fn target(coordinator: &str, access: &Access) -> Result<Target> {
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
        Target::new(url, access.read_token()?, tls).map_err(|error| Error::adopt(ErrorKind::Access, error))
    }

    /// Asks how far the search has come, and who works on it. This blocks, so call it outside an async runtime.
    pub fn status(&self) -> Result<ClusterStatus> {
        let ask = async { (self.locate)()?.status().await };
        block_on(async { ask.await.map_err(|error| client_error(&self.place, error)) })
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

pub(super) fn client_error(place: &str, error: ClientError) -> Error {
    let why = printable(&error.to_string());
    match error {
        ClientError::Unreachable(_) => Error::system(format!("no coordinator answers {place}: {why}")),
        ClientError::Refused(_) => {
            Error::adopt(ErrorKind::Access, format!("cannot use the coordinator {place}: {why}"))
        }
        ClientError::Failed(_) => Error::system(why),
    }
}

//! A search whose tasks run on the workers that connect.

use std::error::Error as _;
use std::path::PathBuf;

use psmdp_coordinator::cluster::{Cluster, Door, ServeError};
use psmdp_proto::Token;
use tonic::transport::ServerTlsConfig;

use super::access::{Access, refusal};
use super::address::{Address, publish};
use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;
use crate::search::Search;
use crate::solution::Solution;

/// Where a coordinator will listen and whom it will admit, checked before any problem is read.
pub struct Coordinator {
    listen: Address,
    metrics: Option<Address>,
    address_file: Option<PathBuf>,
    token: Option<Token>,
    tls: Option<ServerTlsConfig>,
}

/// A coordinator that listens, and whose search has yet to run.
#[must_use]
pub struct Serving<'a> {
    search: Search<'a>,
    cluster: Cluster,
    url: String,
}

impl Coordinator {
    /// `listen` is `HOST:PORT`. Any address but loopback needs a token, or [`Access::insecure`].
    pub fn new(listen: &str, access: &Access) -> Result<Coordinator> {
        let (listen, token) = (Address::resolve("listen", listen)?, access.read_token()?);
        let (identity, clients) = (access.read_identity()?, access.read_client_ca()?);
        let is_open = token.is_none() && !listen.is_loopback();
        if identity.is_none() && clients.is_some() {
            return Err(refusal(format!("{} needs a TLS certificate and key too", Setting("tls_client_ca"))));
        } else if is_open && !access.insecure {
            let [listen, file, token, insecure] = ["listen", "token_file", "token", "insecure"].map(Setting);
            return Err(refusal(format!(
                "other machines can reach {listen}, so it needs a token: give {file} or {token}, \
                 or {insecure} on a network that you trust"
            )));
        } else if is_open && clients.is_none() {
            tracing::warn!(
                "there is no token: whoever can connect can read the model and falsify the result"
            );
        }
        let tls = identity.map(|identity| ServerTlsConfig::new().identity(identity));
        let tls = tls.map(|tls| clients.into_iter().fold(tls, ServerTlsConfig::client_ca_root));
        Ok(Coordinator { listen, metrics: None, address_file: None, token, tls })
    }

    /// Also serves Prometheus metrics at `http://HOST:PORT/metrics`.
    pub fn metrics_listen(self, address: &str) -> Result<Coordinator> {
        Ok(Coordinator { metrics: Some(Address::resolve("metrics_listen", address)?), ..self })
    }

    /// Writes its URL to this file once it listens. Where it listens on every address, the URL names this machine.
    #[must_use]
    pub fn address_file(self, path: impl Into<PathBuf>) -> Coordinator {
        Coordinator { address_file: Some(path.into()), ..self }
    }

    /// Starts to listen for the workers of `search`.
    pub fn serve(self, search: Search<'_>) -> Result<Serving<'_>> {
        let (job, resources) = (search.job().clone(), search.settings().resources());
        // The other half of the budget is the search's.
        let serve = |door| Cluster::serve(job, door, resources.thread_count(), resources.memory_budget() / 2);
        let (cluster, url) = self.listen(serve)?;
        Ok(Serving { search, cluster, url })
    }

    /// The server that `serve` starts, and its URL.
    pub(super) fn listen<T>(self, serve: impl FnOnce(Door) -> Result<T, ServeError>) -> Result<(T, String)> {
        // Each worker takes a file descriptor, and the usual soft limit is 1,024.
        if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
            tracing::debug!(%error, "cannot raise the limit on open files");
        }
        let (listener, address) = self.listen.bind()?;
        let (metrics, metrics_address) = self.metrics.as_ref().map(Address::bind).transpose()?.unzip();
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        let server =
            serve(Door { listener, metrics, token: self.token, tls: self.tls }).map_err(|error| {
                let cause = std::iter::successors(error.source(), |&cause| cause.source()).last();
                let kind =
                    if matches!(error, ServeError::Tls(_)) { ErrorKind::Access } else { ErrorKind::System };
                Error::new(kind, format!("{error}: {}", cause.map_or_else(String::new, ToString::to_string)))
            })?;
        if let Some(path) = &self.address_file {
            publish(path, &format!("{scheme}://{}", self.listen.for_callers(address)))?;
        }
        let url = format!("{scheme}://{address}");
        tracing::info!(url, metrics = metrics_address.map(|at| format!("http://{at}/metrics")), "listening");
        Ok((server, url))
    }
}

impl Serving<'_> {
    /// Where it listens, with the port that it got.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Runs the search, and then tells the workers that it has ended.
    ///
    /// After a search that failed or was interrupted they are not told, and wait for a coordinator to resume it.
    pub fn run(self) -> Result<Solution> {
        self.run_then(|solved| solved)
    }

    /// The same, but status, health and metrics are still served while `deliver` puts the outcome away.
    pub fn run_then<T>(self, deliver: impl FnOnce(Result<Solution>) -> T) -> T {
        let Serving { search, mut cluster, .. } = self;
        let mut observe = cluster.observer();
        let solved = search.run_on(&mut cluster, &mut observe).map_err(|error| {
            let is_late = error.message().settings().any(|setting| setting == "time_limit");
            if error.kind() == ErrorKind::Stopped && is_late && !cluster.has_had_workers() {
                let cure = "start some with `psmdp worker`, and see their logs if they cannot get through";
                return Error::new(
                    ErrorKind::Stopped,
                    format!("the time limit came, and no worker ever joined; {cure}"),
                );
            }
            error
        });
        // A restart goes on with a search that failed or was interrupted, but it does not mend bad input.
        if solved.as_ref().map_or_else(|error| !error.is_bad_input(), Solution::was_interrupted) {
            return deliver(solved);
        }
        cluster.release_workers();
        let delivered = deliver(solved);
        cluster.finish();
        delivered
    }
}

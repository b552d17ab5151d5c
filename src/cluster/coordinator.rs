//! A search whose tasks run on the workers that connect.

use std::error::Error as _;

use psmdp_coordinator::cluster::{Cluster, Door, ServeError};
use psmdp_proto::Token;
use tonic::transport::ServerTlsConfig;

use super::access::{Access, refusal};
use super::address::Address;
use crate::error::{Error, ErrorKind, Result};
use crate::message::Setting;
use crate::search::Search;
use crate::solution::Solution;

/// Where a coordinator will listen and whom it will admit, checked before any problem is read.
pub struct Coordinator {
    listen: Address,
    metrics: Option<Address>,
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
        Ok(Coordinator { listen, metrics: None, token, tls })
    }

    /// Also serves Prometheus metrics at `http://HOST:PORT/metrics`.
    pub fn metrics_listen(self, address: &str) -> Result<Coordinator> {
        Ok(Coordinator { metrics: Some(Address::resolve("metrics_listen", address)?), ..self })
    }

    /// Starts to listen for the workers of `search`.
    pub fn serve(self, search: Search<'_>) -> Result<Serving<'_>> {
        let (listener, address) = self.listen.bind()?;
        let (metrics, metrics_address) = self.metrics.as_ref().map(Address::bind).transpose()?.unzip();
        let url = format!("{}://{address}", if self.tls.is_some() { "https" } else { "http" });
        let door = Door { listener, metrics, token: self.token, tls: self.tls };
        let resources = search.settings().resources();
        // The other half of the budget is the search's.
        let served = Cluster::serve(
            search.job().clone(),
            door,
            resources.thread_count(),
            resources.memory_budget() / 2,
        );
        let cluster = served.map_err(|error| {
            let cause = std::iter::successors(error.source(), |&cause| cause.source()).last();
            let kind =
                if matches!(error, ServeError::Tls(_)) { ErrorKind::Access } else { ErrorKind::System };
            Error::new(kind, format!("{error}: {}", cause.map_or_else(String::new, ToString::to_string)))
        })?;
        tracing::info!(url, metrics = metrics_address.map(|at| format!("http://{at}/metrics")), "listening");
        Ok(Serving { search, cluster, url })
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
        let solved = search.run_on(&mut cluster, &mut observe);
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

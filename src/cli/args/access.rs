//! Addresses, tokens and certificates.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use crate::cli::failure::{Failure, TOKEN_VARIABLE};
use crate::cluster::{Access, Coordinator, Remote};

/// What a process shows to the other side.
#[derive(clap::Args)]
struct Credentials {
    /// A file that holds the cluster's token [default: the token itself in PSMDP_TOKEN, if it is set]
    #[arg(long, env = "PSMDP_TOKEN_FILE", value_name = "FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,
    /// This process's TLS certificate chain, in PEM
    #[arg(long, env = "PSMDP_TLS_CERT", value_name = "FILE", requires = "tls_key", help_heading = "Access")]
    tls_cert: Option<PathBuf>,
    /// The private key of --tls-cert, in PEM
    #[arg(long, env = "PSMDP_TLS_KEY", value_name = "FILE", requires = "tls_cert", help_heading = "Access")]
    tls_key: Option<PathBuf>,
}

impl Credentials {
    fn access(&self) -> Access {
        let token = std::env::var_os(TOKEN_VARIABLE).map(|token| token.into_encoded_bytes());
        let access = self
            .token_file
            .iter()
            .fold(token.into_iter().fold(Access::new(), Access::token), Access::token_file);
        match (&self.tls_cert, &self.tls_key) {
            (Some(cert), Some(key)) => access.tls_identity(cert, key),
            _ => access,
        }
    }
}

/// The flags of the commands that call a coordinator.
#[derive(clap::Args)]
pub(crate) struct TargetArgs {
    /// The coordinator, as http://HOST:PORT, or https://HOST:PORT for TLS
    #[arg(long, env = "PSMDP_COORDINATOR", value_name = "URL", default_value = "127.0.0.1:50051")]
    coordinator: String,
    /// Read the coordinator's URL from this file, which its own --address-file writes, in place of --coordinator
    #[arg(long, env = "PSMDP_ADDRESS_FILE", value_name = "FILE")]
    address_file: Option<PathBuf>,
    /// The authority that signed the coordinator's certificate, in PEM
    #[arg(long, env = "PSMDP_TLS_CA", value_name = "FILE", help_heading = "Access")]
    tls_ca: Option<PathBuf>,
    #[command(flatten)]
    credentials: Credentials,
}

impl TargetArgs {
    pub(crate) fn remote(&self) -> Result<Remote, Failure> {
        let access = self.tls_ca.iter().fold(self.credentials.access(), Access::tls_ca);
        Ok(match &self.address_file {
            Some(path) => Remote::from_address_file(path, &access)?,
            None => Remote::new(&self.coordinator, &access)?,
        })
    }
}

/// The flags of the commands that workers connect to.
#[derive(clap::Args)]
pub(crate) struct DoorArgs {
    /// Write the URL at which workers can connect to this file, once it listens
    #[arg(long, env = "PSMDP_ADDRESS_FILE", value_name = "FILE")]
    pub(crate) address_file: Option<PathBuf>,
    /// Serve Prometheus metrics here, at /metrics
    #[arg(long, env = "PSMDP_METRICS_LISTEN", value_name = "HOST:PORT")]
    pub(crate) metrics_listen: Option<String>,
    #[command(flatten)]
    credentials: Credentials,
    /// Admit only callers with a certificate from this authority, in PEM
    #[arg(long, env = "PSMDP_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    #[arg(help_heading = "Access")]
    tls_client_ca: Option<PathBuf>,
    /// Listen beyond loopback without a token: whoever can connect can read the model and falsify the result
    #[arg(long, env = "PSMDP_INSECURE", value_parser = BoolishValueParser::new(), help_heading = "Access")]
    insecure: bool,
}

impl DoorArgs {
    pub(crate) fn coordinator(&self, listen: &str) -> Result<Coordinator, Failure> {
        let access = self.tls_client_ca.iter().fold(self.credentials.access(), Access::tls_client_ca);
        let coordinator = Coordinator::new(listen, &access.insecure(self.insecure))?;
        let coordinator = self.address_file.iter().fold(coordinator, Coordinator::address_file);
        Ok(self.metrics_listen.iter().try_fold(coordinator, |it, address| it.metrics_listen(address))?)
    }
}

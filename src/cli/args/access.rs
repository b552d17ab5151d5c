//! Addresses, tokens and certificates.

use std::path::PathBuf;

use crate::cli::failure::{Failure, TOKEN_VARIABLE};
use crate::cluster::{Access, Remote};

/// What a process shows to the other side.
#[derive(clap::Args)]
pub(crate) struct Credentials {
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
    pub(crate) fn access(&self) -> Access {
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
    /// The authority that signed the coordinator's certificate, in PEM
    #[arg(long, env = "PSMDP_TLS_CA", value_name = "FILE", help_heading = "Access")]
    tls_ca: Option<PathBuf>,
    #[command(flatten)]
    credentials: Credentials,
}

impl TargetArgs {
    pub(crate) fn remote(&self) -> Result<Remote, Failure> {
        let access = self.tls_ca.iter().fold(self.credentials.access(), Access::tls_ca);
        Ok(Remote::new(&self.coordinator, &access)?)
    }
}

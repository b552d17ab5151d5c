//! `psmdp coordinator`: the search, on the workers that connect.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use crate::cli::args::{Credentials, SearchArgs};
use crate::cli::delivery::Delivery;
use crate::cli::failure::Failure;
use crate::cluster::{Access, Coordinator};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where workers connect. Any address but loopback needs a token or --insecure
    #[arg(long, env = "PSMDP_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:50051")]
    listen: String,
    /// Serve Prometheus metrics here, at /metrics
    #[arg(long, env = "PSMDP_METRICS_LISTEN", value_name = "HOST:PORT")]
    metrics_listen: Option<String>,
    #[command(flatten)]
    pub(crate) search: SearchArgs,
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

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let access = args.tls_client_ca.iter().fold(args.credentials.access(), Access::tls_client_ca);
    let mut coordinator = Coordinator::new(&args.listen, &access.insecure(args.insecure))?;
    if let Some(address) = &args.metrics_listen {
        coordinator = coordinator.metrics_listen(address)?;
    }
    let (search, delivery) = Delivery::prepare(args.search)?;
    coordinator.serve(search)?.run_then(|solved| delivery.deliver(solved?))
}

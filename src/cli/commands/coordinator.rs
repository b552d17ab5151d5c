//! `psmdp coordinator`: the search, on the workers that connect.

use crate::cli::args::{DoorArgs, SearchArgs};
use crate::cli::delivery::Delivery;
use crate::cli::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where workers connect. Any address but loopback needs a token or --insecure
    #[arg(long, env = "PSMDP_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:50051")]
    listen: String,
    #[command(flatten)]
    pub(crate) search: SearchArgs,
    #[command(flatten)]
    door: DoorArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let coordinator = args.door.coordinator(&args.listen)?;
    let (search, delivery) = Delivery::prepare(args.search)?;
    coordinator.serve(search)?.run_then(|solved| delivery.deliver(solved?))
}

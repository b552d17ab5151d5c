//! `psmdp worker`: a coordinator's tasks, on this machine's cores.

use std::time::Duration;

use clap::builder::BoolishValueParser;

use crate::cli::args::{ResourceArgs, TargetArgs};
use crate::cli::failure::Failure;
use crate::cli::terminal::stop_on_signal;
use crate::cluster::Worker;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    target: TargetArgs,
    /// When a search ends, wait for the next
    #[arg(long, env = "PSMDP_STAY", value_parser = BoolishValueParser::new())]
    stay: bool,
    /// Exit with status 1 after this long with no coordinator [default: wait for ever]
    #[arg(long, env = "PSMDP_GIVE_UP", value_name = "SECONDS", value_parser = seconds)]
    give_up: Option<Duration>,
    #[command(flatten)]
    resources: ResourceArgs,
    /// Answer gRPC health checks here
    #[arg(long, env = "PSMDP_HEALTH_LISTEN", value_name = "HOST:PORT")]
    health_listen: Option<String>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    #[cfg(target_os = "linux")]
    restart_with_frugal_allocator(args.resources.resources().memory_budget());
    let stop = stop_on_signal()?;
    let mut worker = Worker::new(args.target.remote()?).resources(args.resources.resources()).stay(args.stay);
    if let Some(address) = &args.health_listen {
        worker = worker.health_listen(address)?;
    }
    Ok(worker.give_up(args.give_up).run(&stop)?)
}

/// For speed, the allocator keeps freed memory and takes huge pages for each thread, which can double a small
/// worker's size. It reads its settings before `main`, so the process starts again with others, under the same id.
#[cfg(target_os = "linux")]
fn restart_with_frugal_allocator(budget: usize) {
    use std::os::unix::process::CommandExt;

    const SMALL_BUDGET: usize = 512 << 20;
    const SETTINGS: [(&str, &str); 2] = [("MIMALLOC_PURGE_DELAY", "0"), ("MIMALLOC_ALLOW_THP", "0")];
    let is_set = SETTINGS.iter().any(|(name, _)| std::env::var_os(name).is_some());
    if let (true, Ok(program)) = (budget <= SMALL_BUDGET && !is_set, std::env::current_exe()) {
        let error =
            std::process::Command::new(program).args(std::env::args_os().skip(1)).envs(SETTINGS).exec();
        tracing::warn!("cannot make the allocator frugal, so --memory may be passed: {error}");
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("it must be a number of seconds, such as 60")
}

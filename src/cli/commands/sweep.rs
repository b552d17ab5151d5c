//! `psmdp sweep`: every combination of some problems and settings.

use std::path::PathBuf;

#[cfg(feature = "cluster")]
use crate::cli::args::DoorArgs;
use crate::cli::args::{ProblemFlags, ResourceArgs, SearchFlags, checked};
use crate::cli::failure::{Failure, flag};
use crate::cli::terminal::{self, cases, stop_on_signal};
use crate::text::shown;
use crate::{Case, CaseStatus, Sweep};

pub(crate) const EXAMPLES: &str = "\
Examples:
  psmdp sweep room.toml hall.toml --vary drift=0.05,0.1,0.2 --out study    six cases
  psmdp sweep city.scen --vary entry=1..50 --gap 0.01 --out study          a range
  psmdp sweep room.toml --vary 'start=1,1;5,9' --out study                 values that hold commas

The same command again does only what is missing.";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Problem files, maps or models
    #[arg(value_name = "PROBLEM", required = true, value_hint = clap::ValueHint::FilePath)]
    problems: Vec<PathBuf>,
    /// A problem or search flag and its values, such as drift=0.05,0.1 or entry=1..50; repeat it for several.
    /// Where values hold commas, put semicolons between them
    #[arg(long, value_name = "KEY=A,B,C", value_parser = variation)]
    vary: Vec<(String, Vec<String>)>,
    /// The folder for the results, cases.csv and report.html
    #[arg(long, env = "PSMDP_OUT", value_name = "DIR")]
    out: PathBuf,
    /// Stop each case after this long, with its best front so far
    #[arg(long, env = "PSMDP_TIME_LIMIT", value_name = "SECONDS", value_parser = checked("time_limit"))]
    time_limit: Option<String>,
    #[command(flatten)]
    resources: ResourceArgs,
    /// Run the cases on the workers that connect here [default: on this machine's cores]
    #[arg(long, env = "PSMDP_LISTEN", value_name = "HOST:PORT")]
    #[cfg(feature = "cluster")]
    listen: Option<String>,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    flags: ProblemFlags,
    #[command(flatten)]
    #[cfg(feature = "cluster")]
    door: DoorArgs,
}

fn variation(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (key, list) = text.split_once('=').ok_or("write a key and its values, such as drift=0.05,0.1")?;
    let values = list.split_terminator(if list.contains(';') { ';' } else { ',' });
    Ok((key.trim().to_owned(), values.map(|value| value.trim().to_owned()).collect()))
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let (stop, settings) = (stop_on_signal()?, args.resources.add_to(args.search.settings()));
    let settings = args.time_limit.iter().fold(settings, |settings, limit| settings.set("time_limit", limit));
    let sweep = Sweep::new(&args.problems).options(args.flags.options()).settings(settings);
    let sweep = args.vary.iter().try_fold(sweep, |sweep, (key, values)| sweep.vary(key, values))?;
    let cases = launch(sweep.until(&stop).spell_settings(flag).on_progress(cases::progress()), args)?;
    terminal::print(&cases::table(&cases, &args.out))?;

    let count = |status| cases.iter().filter(|case| case.status() == status).count();
    match count(CaseStatus::Failed) {
        _ if stop.check().is_err() => Err(Failure::other("interrupted; the same command resumes the sweep")),
        0 => Ok(()),
        failed => Err(Failure::other(format!(
            "{failed} of {} cases failed; the reasons are in the log and in {}",
            cases.len(),
            shown(&args.out.join("cases.csv"))
        ))),
    }
}

fn launch(sweep: Sweep<'_>, args: &Args) -> Result<Vec<Case>, Failure> {
    #[cfg(feature = "cluster")]
    if let Some(listen) = &args.listen {
        return Ok(args.door.coordinator(listen)?.sweep(sweep, &args.out)?);
    } else if args.door.address_file.is_some() || args.door.metrics_listen.is_some() {
        return Err(Failure::input(
            "--address-file and --metrics-listen are for a sweep on workers; add --listen",
        ));
    }
    Ok(sweep.run(&args.out)?)
}

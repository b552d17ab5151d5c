//! `psmdp studies`: reruns the experiments of the paper, and draws them.

use std::path::PathBuf;

use crate::cli::args::ResourceArgs;
use crate::cli::destinations::{check_writable, create_folder};
use crate::cli::failure::Failure;
use crate::cli::terminal::{self, columns};
use crate::files::write_file;
use crate::text::shown;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for the figures (SVG) and their numbers (CSV)
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The longest schedule of the unfiltered searches; each step up takes four times as long
    #[arg(long, value_name = "N", default_value_t = 9, value_parser = clap::value_parser!(u32).range(2..=11))]
    length: u32,
    #[command(flatten)]
    resources: ResourceArgs,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    create_folder(&args.out)?;
    check_writable(&args.out.join("margin.csv"), [])?;
    for study in crate::studies::run(args.length, args.resources.resources())? {
        let study = study?;
        let path = args.out.join(study.name());
        write_file(&path.with_extension("svg"), study.svg().as_bytes())?;
        write_file(&path.with_extension("csv"), study.csv().as_bytes())?;
        terminal::print(&format!("{}\n{}\n", study.name(), columns(study.table())))?;
    }
    tracing::info!("wrote the figures and tables to {}", shown(&args.out));
    Ok(())
}

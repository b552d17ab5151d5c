//! `psmdp check`: what was understood of a problem, and what a search of it would take.

use crate::cli::args::SearchArgs;
use crate::cli::failure::Failure;
use crate::cli::terminal;

/// It takes every flag of `solve`, and so can stand for it in any command.
/// A search that `solve` would refuse is described all the same, and then refused.
pub(crate) fn run(args: &SearchArgs) -> Result<(), Failure> {
    let problem = args.problem.read()?;
    let overview = crate::check(&problem, &args.settings())?;
    if args.json { terminal::print_json(&overview) } else { terminal::print(&overview.to_string()) }?;
    overview.refusal().map_or(Ok(()), |refusal| Err(Failure::input(refusal)))
}

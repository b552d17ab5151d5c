//! `psmdp solve`: the search, on this machine's cores.

use crate::cli::args::SearchArgs;
use crate::cli::delivery::Delivery;
use crate::cli::failure::Failure;

pub(crate) const EXAMPLES: &str = "\
Examples:
  psmdp solve corridor.toml                               the front, and the point to take
  psmdp solve corridor.toml --gap 0.005 --out front.json  proved within 0.5%, and saved
  psmdp solve corridor.toml --length 6 --filter none      every schedule to length 6";

pub(crate) fn run(args: SearchArgs) -> Result<(), Failure> {
    let (search, delivery) = Delivery::prepare(args)?;
    delivery.deliver(search.run()?)
}

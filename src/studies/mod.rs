//! The experiments of the paper behind psmdp, run again and drawn.

mod lab;
mod length;
mod margin;
mod splitter;

use self::lab::Lab;
pub use self::lab::Study;
use crate::error::{Error, Result};
use crate::resources::Resources;

/// Runs the studies one by one, each as the iterator comes to it.
///
/// `length`, from 2 to 11, is the longest schedule of the unfiltered searches. Each step up takes four times as long.
pub fn run(length: u32, resources: Resources) -> Result<impl Iterator<Item = Result<Study>>> {
    if !(2..=11).contains(&length) {
        return Err(Error::setting("length", "it must be from 2 to 11"));
    }
    let lab = Lab::new(length, resources)?;
    Ok([margin::study, margin::short_study, length::study, length::fronts, length::alphas, splitter::study]
        .into_iter()
        .map(move |study| study(&lab)))
}

//! How large a layer can be, for those who must find room for one before they have it.

use psmdp_common::{Job, Suffix};

/// A layer that covers only the states near the start is smaller, and so is the table of a narrow band.
pub fn most_layer_bytes(job: &Job, suffix: &Suffix) -> usize {
    let (whole, largest_table) = job.layer_numbers(suffix);
    let ahead = if let Suffix::Open { commitment, .. } = *suffix { commitment.saturating_sub(1) } else { 0 };
    // A table has a row for each word of announced strides, and one of states. One more stands for its report.
    let rows = job.strides().len().saturating_pow(ahead.into()).saturating_add(2);
    (whole + largest_table.min(rows.saturating_mul(whole))) * size_of::<f64>()
}

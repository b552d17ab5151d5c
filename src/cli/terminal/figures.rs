//! Numbers and columns on a terminal.

use crate::text::to_unit;

/// `value` to about `count` significant digits, and never fewer than it has before the point.
pub(crate) fn digits(value: f64, count: i32) -> String {
    if value == 0.0 { "0".into() } else { to_unit(value, value.abs() * 10f64.powi(1 - count)) }
}

/// Aligns the first column to the left and the others to the right.
pub(crate) fn columns(rows: &[impl AsRef<[String]>]) -> String {
    let rows = || rows.iter().map(AsRef::as_ref);
    let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows().next().map_or(0, <[String]>::len)).map(width).collect();
    let line = |row: &[String]| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| match column {
            0 => format!("  {cell:width$}"),
            _ => format!("  {cell:>width$}"),
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows().map(line).collect()
}

//! CSV that is safe to open in a spreadsheet.

/// A user's text as a cell. A spreadsheet would run one that starts like a formula, so that gets an apostrophe
/// in front. So does one that starts with an apostrophe, so that a program can always take the first off again.
pub(crate) fn text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula || text.starts_with(['\'', '\t', '\r', '\n']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// Rows that are shorter than the header are padded.
pub(crate) fn table(header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    // Quoting all text keeps it in one cell where the spreadsheet splits at semicolons or tabs.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    for mut row in rows {
        row.resize(header.len(), String::new());
        writer.write_record(&row).expect("the rows are of one length, and go to memory");
    }
    let body = writer.into_inner().expect("memory takes every byte");
    header.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(",") + "\n" + &String::from_utf8_lossy(&body)
}

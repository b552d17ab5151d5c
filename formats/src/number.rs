//! Numbers as programs write them.

/// An infinity, as programs spell it. A cost may be one.
pub(crate) fn infinite(text: &str) -> Option<f64> {
    let (sign, word) = match text.strip_prefix(['-', '−']) {
        Some(word) => (-1.0, word),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    ["inf", "infinity", "∞"]
        .iter()
        .any(|known| word.eq_ignore_ascii_case(known))
        .then_some(sign * f64::INFINITY)
}

/// A finite decimal, such as `.5` or `5.6e-6`, or a fraction, such as `23/10`.
pub(crate) fn plain(text: &str) -> Option<f64> {
    let decimal = |text: &str| text.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    decimal(text).or_else(|| {
        let (above, below) = text.split_once('/')?;
        Some(decimal(above)? / decimal(below)?).filter(|value| value.is_finite())
    })
}

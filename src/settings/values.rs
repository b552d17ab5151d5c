//! The value of each search setting, from its text. An error is the reason, without the setting's name.

use std::time::Duration;

use psmdp_common::Stride;
use psmdp_coordinator::Settings;

const MOST_ALPHAS: u32 = 1000;

pub(super) fn strides(text: &str) -> Result<Vec<Stride>, String> {
    let stride = |word: &str| word.trim().parse().ok().filter(|&stride: &Stride| stride > 0);
    let strides: Option<Vec<Stride>> = text.split(',').map(stride).collect();
    let mut strides = strides.ok_or("each stride is a whole number from 1 to 255, as in 1,2,3,4")?;
    strides.sort_unstable();
    strides.dedup();
    Ok(strides)
}

pub(super) fn alphas(text: &str) -> Result<Vec<f64>, String> {
    let malformed = || {
        format!("alphas are a count up to {MOST_ALPHAS}, or a list of numbers from 0 to 1 such as 0.2,0.4")
    };
    if let Ok(count) = text.trim().parse() {
        return if count <= MOST_ALPHAS { Ok(Settings::even_alphas(count)) } else { Err(malformed()) };
    }
    let alpha = |word: &str| word.trim().parse().ok().filter(|alpha| (0.0..=1.0).contains(alpha));
    let mut alphas: Vec<f64> = text.split(',').map(alpha).collect::<Option<_>>().ok_or_else(malformed)?;
    // The ends are always there.
    alphas.retain(|&alpha| alpha != 0.0 && alpha != 1.0);
    alphas.sort_by(|a, b| b.total_cmp(a));
    alphas.dedup();
    if alphas.len() <= MOST_ALPHAS as usize { Ok(alphas) } else { Err(malformed()) }
}

pub(super) fn length(text: &str) -> Result<u32, String> {
    let length = text.trim().parse().ok().filter(|length| (1..=1000).contains(length));
    length.ok_or_else(|| "it must be a whole number from 1 to 1000".into())
}

pub(super) fn filter(text: &str) -> Result<Vec<String>, String> {
    let mut names: Vec<String> = text.split(',').map(|name| name.trim().to_owned()).collect();
    names.sort();
    names.dedup();
    match &names[..] {
        [name] if name == "none" => Ok(Vec::new()),
        _ if names.iter().any(|name| name.is_empty() || name == "none") => {
            Err("a filter is `none` alone, or distributions such as initial,uniform".into())
        }
        _ => Ok(names),
    }
}

pub(super) fn size(text: &str) -> Result<f64, String> {
    let size = text.trim().parse::<f64>().ok().filter(|size| (0.0..=1e100).contains(size));
    size.map(f64::abs).ok_or_else(|| "it must be a share of the scale, 0 or more, such as 0.01 for 1%".into())
}

pub(super) fn keep(text: &str) -> Result<Option<usize>, String> {
    let keep = if text.trim() == "all" { Some(usize::MAX) } else { text.trim().parse().ok() };
    let keep = keep.filter(|&keep| keep > 0).map(|keep| (keep < usize::MAX).then_some(keep));
    keep.ok_or_else(|| "it must be a whole number from 1, or `all`".into())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().parse::<f64>().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "it must be a number of seconds above 0 and at most 1e9, such as 60".into())
}

pub(super) fn truth(text: &str) -> Result<bool, String> {
    text.trim().to_ascii_lowercase().parse().map_err(|_| "it must be true or false".into())
}

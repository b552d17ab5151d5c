//! How many threads and how much memory this process may use.

use std::num::NonZeroUsize;

use psmdp_formats::usable_memory;

use crate::error::{Error, Result};

/// More threads than any machine has cores: a slip of the finger, which would exhaust the process table.
const MOST_THREADS: usize = 4096;
/// Taken for the machine's memory where the system will not tell.
const UNKNOWN_MACHINE: u64 = 4 << 30;

/// The threads and the memory that work may use. Neither changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Resources {
    threads: Option<NonZeroUsize>,
    memory: Option<usize>,
}

impl Resources {
    /// All the cores that this process may use, and half of its memory.
    pub fn new() -> Resources {
        Resources::default()
    }

    /// Reads the settings `threads` and `memory` from their text, such as `8` and `2GiB`.
    pub fn from_text(threads: Option<&str>, memory: Option<&str>) -> Result<Resources> {
        let threads = threads.map(parse_threads).transpose().map_err(|why| Error::setting("threads", why))?;
        let memory = memory.map(parse_size).transpose().map_err(|why| Error::setting("memory", why))?;
        Ok(Resources::new().threads(threads).memory(memory))
    }

    /// Computes on this many threads, up to 4,096. With 0 or `None`, on all cores.
    #[must_use]
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Resources {
        Resources {
            threads: threads.into().and_then(|count| NonZeroUsize::new(count.min(MOST_THREADS))),
            ..self
        }
    }

    /// Keeps caches within this many bytes. A worker also counts its model and its tasks in progress.
    #[must_use]
    pub fn memory(self, bytes: impl Into<Option<usize>>) -> Resources {
        Resources { memory: bytes.into(), ..self }
    }

    /// The threads that will be used. The default heeds CPU affinity and the quotas of cgroups.
    pub fn thread_count(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, Into::into)
    }

    /// The budget in bytes. The default leaves the other half for the model, messages and the allocator.
    pub fn memory_budget(&self) -> usize {
        self.memory.unwrap_or_else(|| {
            let half = usable_memory().unwrap_or(UNKNOWN_MACHINE) / 2;
            tracing::debug!(bytes = half, "the memory budget is half of what this process may use");
            usize::try_from(half).unwrap_or(usize::MAX / 2)
        })
    }

    pub(crate) fn thread_pool(&self) -> Result<rayon::ThreadPool> {
        rayon::ThreadPoolBuilder::new().num_threads(self.thread_count()).build().map_err(Error::system)
    }
}

pub(crate) fn parse_threads(text: &str) -> Result<usize, String> {
    let threads = text.trim().parse().ok().filter(|threads| (1..=MOST_THREADS).contains(threads));
    threads.ok_or_else(|| format!("threads is a whole number from 1 to {MOST_THREADS}"))
}

/// Bytes, with units as Kubernetes reads them: `M` and `MB` are 1000², `Mi` and `MiB` are 1024².
pub(crate) fn parse_size(text: &str) -> Result<usize, String> {
    let malformed = || "a size is a number of bytes, or has a unit, as in 512M, 1.5GB or 2GiB".to_owned();
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit = unit.trim_start();
    let unit = unit.strip_suffix('b').unwrap_or(unit);
    let (prefix, base) = match unit.strip_suffix('i') {
        Some(prefix) if !prefix.is_empty() => (prefix, 1024_f64),
        _ => (unit, 1000_f64),
    };
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix).ok_or_else(malformed)?;
    let number: f64 = number.parse().map_err(|_| malformed())?;
    if power == 0 && number.fract() != 0.0 {
        return Err(malformed());
    }
    let bytes = (number * base.powi(power as i32)).round();
    if bytes < 1.0 {
        Err("a size is at least one byte".to_owned())
    } else if bytes >= usize::MAX as f64 {
        Err("this size is more than the machine can address".to_owned())
    } else {
        Ok(bytes as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        for (text, bytes) in [
            ("1", 1),
            ("4096B", 4096),
            ("64k", 64_000),
            ("512M", 512_000_000),
            ("1.5 GB", 1_500_000_000),
            ("512Mi", 512 << 20),
            ("2Gi", 2 << 30),
            ("2GiB", 2 << 30),
            ("0.5kib", 512),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn a_size_that_could_be_misread_is_refused() {
        for text in ["", "G", "0", "-1G", "1.5", "1,5G", "2i", "2GG", "1e9", "inf", "2é", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn threads_are_a_count_that_a_machine_could_have() {
        assert_eq!(parse_threads("12"), Ok(12));
        for text in ["", "0", "-1", "1.5", "100000"] {
            assert!(parse_threads(text).is_err(), "{text}");
        }
    }
}

//! Asks whether memory can be had before it is taken, since running out ends the process without a word.

#[cfg(target_os = "linux")]
mod linux;

/// Less than this is taken without asking.
const TRIFLE: u64 = 8 << 20;

/// What a listed transition takes, with its place in the file.
pub(crate) const LISTED_BYTES: u64 = 40;
/// What `Model::new` takes for a transition, for a pair of a state and an action, and for a state.
const MODEL_BYTES: [u64; 3] = [30, 30, 120];
/// What a short name takes in a list, and in a table that finds its number.
pub(crate) const NAME_BYTES: u64 = 120;

/// How many bytes this process may use: the least of the machine's memory, its cgroup's limit and `ulimit`.
/// None where the system will not tell.
pub fn usable_memory() -> Option<u64> {
    let Limits { physical, address_space, .. } = Limits::now();
    physical.into_iter().chain(address_space).min()
}

struct Limits {
    physical: Option<u64>,
    address_space: Option<u64>,
    /// How much of the physical memory this process holds already.
    resident: u64,
}

impl Limits {
    #[cfg(target_os = "linux")]
    fn now() -> Limits {
        let read: linux::ReadFile =
            &|path| std::fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into());
        Limits {
            physical: linux::physical_limit(read),
            address_space: linux::address_limit(read),
            resident: linux::resident(read).unwrap_or(0),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn now() -> Limits {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        Limits {
            physical: Some(system.total_memory()).filter(|&bytes| bytes > 0),
            address_space: None,
            resident: 0,
        }
    }
}

/// Whether `bytes` more can be had, or what to tell the user.
pub(crate) fn require(bytes: u64) -> Result<(), String> {
    if bytes < TRIFLE {
        return Ok(());
    }
    let Limits { physical, address_space, resident } = Limits::now();
    let limit = match physical.filter(|&limit| resident.saturating_add(bytes) > limit) {
        Some(limit) => format!("its machine or container has {}", size(limit)),
        None if can_allocate(bytes) => return Ok(()),
        None => address_space.map_or("the system refuses it".to_owned(), |limit| {
            format!("ulimit allows {} in all", size(limit))
        }),
    };
    Err(format!(
        "the input is within psmdp's limits, but not within this process's memory: loading needs about {} more, \
         and {limit}; allow more memory, or use a smaller model",
        size(bytes)
    ))
}

/// Only the allocator knows how much of the address space that it holds is free. The pages are never touched.
fn can_allocate(bytes: u64) -> bool {
    // No one array is more than half of what is asked for.
    let Ok(half) = usize::try_from(bytes / 2) else { return false };
    let mut halves = [Vec::<u8>::new(), Vec::new()];
    let fits = halves.iter_mut().all(|piece| piece.try_reserve_exact(half).is_ok());
    std::hint::black_box(&halves);
    fits
}

fn size(bytes: u64) -> String {
    match bytes {
        0..1_000_000_000 => format!("{} MB", bytes.div_ceil(1_000_000)),
        _ => format!("{:.1} GB", bytes as f64 / 1e9),
    }
}

/// The size of a model.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) states: u64,
    pub(crate) actions: u64,
    pub(crate) transitions: u64,
}

impl Extent {
    /// Whether the states can be named, the transitions listed, and the model then made.
    pub(crate) fn require_for_listing(self) -> Result<(), String> {
        let names = (self.states + self.actions) * NAME_BYTES;
        self.require(names + self.transitions * LISTED_BYTES)
    }

    /// Whether the model can be made from transitions that are listed already.
    pub(crate) fn require_for_model(self) -> Result<(), String> {
        self.require(0)
    }

    fn require(self, besides: u64) -> Result<(), String> {
        let counts = [self.transitions, self.states * self.actions, self.states];
        require(besides + counts.into_iter().zip(MODEL_BYTES).map(|(count, each)| count * each).sum::<u64>())
    }
}

/// Watches lists and tables that grow while a file is read.
#[derive(Default)]
pub(crate) struct Growth {
    bytes: u64,
    /// The size up to which there is known to be room.
    cleared: u64,
}

impl Growth {
    /// Call this before `bytes` are added to them.
    #[inline]
    pub(crate) fn add(&mut self, bytes: u64) -> Result<(), String> {
        self.bytes += bytes;
        if self.bytes <= self.cleared {
            return Ok(());
        }
        self.cleared = self.bytes + self.bytes / 8;
        // A full list moves to a new one of twice its size.
        require(2 * self.cleared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_than_any_machine_has_is_refused_and_a_little_is_not() {
        assert!(require(1 << 60).unwrap_err().contains("not within this process's memory"));
        assert_eq!(require(2 * TRIFLE), Ok(()));
    }
}

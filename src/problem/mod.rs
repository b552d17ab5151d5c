//! Problems: loaded from files or text, or built in memory.

mod identity;
mod in_memory;
mod loaded;
mod options;
mod pairs;
mod source;

pub(crate) use self::identity::difference;
pub use self::in_memory::Row;
pub use self::loaded::Problem;
pub use self::options::ProblemOptions;
pub(crate) use self::pairs::with_only;
pub(crate) use self::source::Recorded;

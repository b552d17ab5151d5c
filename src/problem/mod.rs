//! Problems: loaded from files or text, or built in memory.

mod in_memory;
mod loaded;
mod options;

pub use self::in_memory::Row;
pub use self::loaded::Problem;
pub use self::options::ProblemOptions;

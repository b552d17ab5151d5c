//! The settings of a search: as they are given, and as they stand once a problem has filled in the rest.

mod given;
mod resolved;
mod values;

pub use self::given::Settings;
pub use self::resolved::ResolvedSettings;
pub(crate) use self::resolved::SEARCH_KEYS;

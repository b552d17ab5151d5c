//! The kinds of map and model.

use serde::Serialize;

/// The format of the map or model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    TextMap,
    MovingAi,
    Ros,
    Csv,
    Cassandra,
    Drn,
    Prism,
    /// NumPy's arrays.
    Npz,
    /// Transitions that a program handed over.
    InMemory,
}

impl Format {
    pub(crate) fn is_map(self) -> bool {
        matches!(self, Format::TextMap | Format::MovingAi | Format::Ros)
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Format::TextMap => "text map",
            Format::MovingAi => "Moving AI map",
            Format::Ros => "ROS map",
            Format::Csv => "CSV model",
            Format::Cassandra => "Cassandra model",
            Format::Drn => "Storm DRN model",
            Format::Prism => "PRISM explicit model",
            Format::Npz => "NumPy model",
            Format::InMemory => "model in memory",
        })
    }
}

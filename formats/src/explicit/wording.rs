//! What several readers say alike.

use psmdp_common::ModelError;

use crate::error::{Error, quoted};
use crate::source::Source;

pub(super) const OBSERVATIONS_DROPPED: &str = "observations are dropped: a check-in reveals the state itself";

/// The error for an action whose probabilities do not sum to 1.
pub(super) fn bad_row(source: &Source, offset: usize, state: &str, action: &str, sum: f64) -> Error {
    let error = ModelError::RowSum { transition: 0, state: state.to_owned(), action: action.to_owned(), sum };
    source.error(source.line_from(offset), error)
}

pub(super) fn unsupported_type(name: &str) -> String {
    let kind = match name.to_uppercase().as_str() {
        "CTMC" | "CTMDP" | "MA" | "MARKOV AUTOMATON" => " (continuous-time)",
        "IMDP" | "IDTMC" | "IPOMDP" | "UMDP" => " (interval)",
        _ => "",
    };
    format!("models of type {}{kind} are not supported; psmdp reads MDP, POMDP and DTMC", quoted(name))
}

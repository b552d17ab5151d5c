//! What is optimised.

/// The numbers that the user chose to minimise or maximise.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub(crate) name: String,
    pub(crate) is_reward: bool,
}

/// Which of a file's numbers became the costs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Objective {
    /// The column or reward model, in formats that name theirs.
    pub name: Option<String>,
    /// Whether they are rewards, which were negated.
    pub is_reward: bool,
}

impl Objective {
    pub(crate) fn cost(&self, value: f64) -> f64 {
        // Subtracting from 0 turns a reward of 0 into 0, where negating would give -0.
        if self.is_reward { 0.0 - value } else { value }
    }
}

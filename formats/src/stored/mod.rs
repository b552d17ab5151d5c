//! What psmdp stores: results, policies and mixtures.
//!
//! `records` holds them as the program sees them, and may change. Each `*_v1` module holds one version of a
//! format in types of its own, which only ever gain optional fields.

mod json;
mod policy_v1;
mod records;
mod result_v1;
mod shared_v1;

use psmdp_common::Model;

pub use self::json::{Refusal, read};
pub use self::records::{
    PolicyPart, PolicyRecord, ProblemRecord, ResultRecord, SettingsRecord, Source, Stage, Stats,
};

impl ResultRecord {
    /// Reads any version, and checks it as if anybody might have written it. Its front is not empty.
    pub fn from_json(text: &str) -> Result<ResultRecord, Refusal> {
        json::format_of(text, &[result_v1::FORMAT])?;
        result_v1::read(text)
    }

    /// Writes the latest version.
    pub fn to_json(&self) -> String {
        result_v1::write(self)
    }
}

impl PolicyRecord {
    /// Reads any version of a policy or a mixture, and numbers its states and actions as `model` does.
    pub fn from_json(text: &str, model: &Model) -> Result<PolicyRecord, Refusal> {
        match json::format_of(text, &[policy_v1::POLICY, policy_v1::MIXTURE])? {
            policy_v1::POLICY => policy_v1::read_policy(text, model),
            _ => policy_v1::read_mixture(text, model),
        }
    }

    /// What a stored policy or mixture says of its problem, which can be read without that problem.
    pub fn provenance(text: &str) -> Result<(Option<ProblemRecord>, Option<Source>), Refusal> {
        json::format_of(text, &[policy_v1::POLICY, policy_v1::MIXTURE])?;
        policy_v1::provenance(text)
    }

    /// Writes the latest version: a policy if there is one part, and otherwise a mixture.
    pub fn to_json(&self, model: &Model) -> String {
        policy_v1::write(self, model)
    }
}

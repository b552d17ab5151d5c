//! Reads a policy or a mixture. One that is accepted must be written so that it is accepted again.
#![no_main]

use std::sync::LazyLock;

use psmdp_common::Model;
use psmdp_formats::stored::PolicyRecord;

static DOORWAY: LazyLock<Model> =
    LazyLock::new(|| psmdp_fuzz::model(include_str!("../../tests/decide/fixtures/doorway.toml")));

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(policy) = PolicyRecord::from_json(text, &DOORWAY) {
        PolicyRecord::from_json(&policy.to_json(&DOORWAY), &DOORWAY).expect("what was written can be read");
    }
});

//! Resumes a search from a checkpoint, whose checksum is first made to fit.
#![no_main]

use std::sync::LazyLock;

use psmdp_common::Job;
use psmdp_coordinator::{Checkpoint, CheckpointError, Search, Settings};
use sha2::{Digest, Sha256};

const DIGEST_BYTES: usize = 32;

/// The search of which the tests keep checkpoints.
static SEARCH: LazyLock<(Job, Settings)> = LazyLock::new(|| {
    let mut settings = Settings::default();
    (settings.strides, settings.length, settings.cycle) = (vec![1, 2, 3], 5, 2);
    (settings.alphas, settings.gap) = (Settings::even_alphas(2), Some(0.002));
    let model = psmdp_fuzz::model(include_str!("../../tests/cli/fixtures/yard.toml"));
    (settings.job(&model).expect("the settings are valid"), settings)
});

fn resume(input: &[u8]) -> Result<(), CheckpointError> {
    let signed = &input[..input.len().saturating_sub(DIGEST_BYTES)];
    let file = psmdp_fuzz::write("search.checkpoint", &[signed, &Sha256::digest(signed)].concat());
    let (job, settings) = &*SEARCH;
    let checkpoint = Checkpoint::open(file.parent().expect("it is in a folder"), job, settings)?;
    Search::new(job, settings, 1 << 20).resume(checkpoint).map(drop)
}

libfuzzer_sys::fuzz_target!(
    init: resume(include_bytes!("../../tests/cli/fixtures/v1-in-proof.checkpoint")).expect("the seeds are of this search"),
    |input: &[u8]| drop(resume(input))
);

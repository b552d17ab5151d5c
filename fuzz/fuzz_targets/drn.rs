//! Reads a DRN file.
#![no_main]

libfuzzer_sys::fuzz_target!(
    |input: &[u8]| psmdp_fuzz::load(input, &["m.drn"], |flags| flags.cost = Some("fuel".to_owned()))
);

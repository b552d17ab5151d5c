//! Reads a table of transitions.
#![no_main]

libfuzzer_sys::fuzz_target!(
    |input: &[u8]| psmdp_fuzz::load(input, &["m.csv"], |flags| flags.start = vec!["0".to_owned()])
);

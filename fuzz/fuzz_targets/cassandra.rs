//! Reads a Cassandra file.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(input, &["m.pomdp"], |_| {}));

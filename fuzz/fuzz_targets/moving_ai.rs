//! Reads a scenario and its map.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(input, &["m.scen", "yard.map"], |_| {}));

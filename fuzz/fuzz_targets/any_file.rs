//! Reads a file of unknown type, which may be packed or in another encoding, or be a drawn map.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(input, &["m.txt"], |_| {}));

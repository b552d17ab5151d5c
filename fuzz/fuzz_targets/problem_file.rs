//! Reads a problem file, with a model and a mask beside it.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(
    input,
    &["m.toml", "ferry.csv", "yard.yaml", "yard.pgm"],
    |flags| flags.discount = None
));

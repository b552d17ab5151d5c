//! Reads PRISM's transitions, labels and rewards.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(
    input,
    &["m.tra", "m.lab", "m.srew", "m.trew", "m.fuel.trans.rew"],
    |flags| flags.cost = Some("fuel".to_owned())
));

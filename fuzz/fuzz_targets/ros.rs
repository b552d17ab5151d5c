//! Reads a ROS map's YAML file and its image.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| psmdp_fuzz::load(input, &["m.yaml", "yard.pgm"], |flags| flags
    .start =
    vec!["-0.75,3.25".to_owned()]));

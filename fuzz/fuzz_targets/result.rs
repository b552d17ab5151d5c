//! Reads a result. One that is accepted must be written so that it is accepted again.
#![no_main]

use psmdp_formats::stored::ResultRecord;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(result) = ResultRecord::from_json(text) {
        ResultRecord::from_json(&result.to_json()).expect("what was written can be read");
    }
});

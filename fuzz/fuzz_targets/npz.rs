//! Reads NumPy's arrays: a whole archive, or else several `.npy` files, which are sealed into one.
#![no_main]

use std::io::Write;

/// In the order of the fixture `ferry-deflated.npz`.
const NAMES: [&str; 11] = [
    "P",
    "R",
    "failures",
    "states",
    "actions",
    "start",
    "goals",
    "discount",
    "horizon",
    "checkin_cost",
    "final_cost",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let archive =
        if input.starts_with(b"PK") { input.to_vec() } else { sealed(input).expect("memory can be written") };
    psmdp_fuzz::load_file(&psmdp_fuzz::write("m.npz", &archive), |flags| flags.start = vec!["0".to_owned()]);
});

/// The archive's checksums would otherwise hide its arrays from the fuzzer.
fn sealed(input: &[u8]) -> Result<Vec<u8>, rawzip::Error> {
    let mut bytes = Vec::new();
    let mut archive = rawzip::ZipArchiveWriter::new(&mut bytes);
    for (name, array) in
        NAMES.into_iter().zip(psmdp_fuzz::files(input)).filter(|(_, array)| !array.is_empty())
    {
        let (mut entry, config) = archive.new_file(name).start()?;
        let mut writer = config.wrap(&mut entry);
        writer.write_all(array)?;
        let (_, descriptor) = writer.finish()?;
        entry.finish(descriptor)?;
    }
    archive.finish()?;
    Ok(bytes)
}

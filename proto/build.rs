//! Compiles the protocol with protox, so that a build needs no `protoc`.

use std::path::PathBuf;

use prost::Message;

/// The live protocol takes these from the first release's, since callers hold them as they are.
const SHARED: [&str; 4] = ["Chunk", "GetStatusRequest", "GetStatusResponse", "WorkerStatus"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    for (name, folder, shared) in [("released", "released", &[][..]), ("live", ".", &SHARED)] {
        println!("cargo::rerun-if-changed={folder}/psmdp");
        let (descriptors, out) = (protox::compile(["psmdp/v1/cluster.proto"], [folder])?, out.join(name));
        std::fs::create_dir_all(&out)?;
        std::fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
        let generator = tonic_prost_build::configure().bytes(".psmdp.v1.Chunk").bytes(".psmdp.v1.Layer");
        let generator = shared.iter().fold(generator, |generator, message| {
            generator.extern_path(format!(".psmdp.v1.{message}"), format!("crate::v1::{message}"))
        });
        generator.out_dir(out).compile_fds(descriptors)?;
    }
    Ok(())
}

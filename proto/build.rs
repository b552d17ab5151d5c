//! Compiles the protocol with protox, so that a build needs no `protoc`, and names the build.

use std::path::{Path, PathBuf};

use prost::Message;

/// The live protocol takes these from the first release's, since callers hold them as they are.
const SHARED: [&str; 4] = ["Chunk", "GetStatusRequest", "GetStatusResponse", "WorkerStatus"];

/// What turns a task into its outcome: the mathematics, the engine, and the reading of messages.
const DECISIVE: [&str; 3] = ["../common/src", "../worker/src", "src/live"];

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
    // A published crate stands alone, and its version names its sources.
    let mut build = String::new();
    if DECISIVE.iter().all(|folder| Path::new(folder).is_dir()) {
        DECISIVE.iter().for_each(|folder| println!("cargo::rerun-if-changed={folder}"));
        let digest =
            DECISIVE.iter().try_fold(0xcbf2_9ce4_8422_2325, |so_far, it| digest(so_far, it.as_ref()))?;
        build = format!("+{digest:016x}");
    }
    println!("cargo::rustc-env=PSMDP_BUILD={build}");
    Ok(())
}

/// FNV-1a over the Rust files under `path`, in the order of their names and whatever their line endings.
fn digest(so_far: u64, path: &Path) -> std::io::Result<u64> {
    if path.is_dir() {
        let mut paths =
            path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        paths.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
        paths.sort();
        paths.iter().try_fold(so_far, |so_far, path| digest(so_far, path))
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let bytes = std::fs::read(path)?.into_iter().filter(|&byte| byte != b'\r');
        Ok(bytes.fold(so_far, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    } else {
        Ok(so_far)
    }
}

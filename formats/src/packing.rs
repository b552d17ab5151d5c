//! Files that are packed with gzip or xz, or held in a tar archive, as Storm's are.

use std::io::{self, Read};

use crate::{limits, memory};

const ENDINGS: [&str; 3] = [".gz", ".xz", ".tar"];
/// What unpacks to more than this is measured first, and unpacked again if there is room.
const UNMEASURED: u64 = 4 << 20;
/// In KiB: the most that xz may keep of what it has unpacked. Its strongest preset keeps 64 MiB.
const XZ_WINDOW: u32 = 80 << 10;

/// A file's name without the endings that packing added.
pub(crate) fn bare_name(name: &str) -> &str {
    ENDINGS.into_iter().fold(name, |name, ending| name.strip_suffix(ending).unwrap_or(name))
}

/// The file that `bytes` hold, which are the file itself unless they are packed.
pub(crate) fn unpacked(bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    let bytes = if bytes.starts_with(b"\x1f\x8b") {
        inflated(|| flate2::read::MultiGzDecoder::new(&bytes[..]))?
    } else if bytes.starts_with(b"\xfd7zXZ\0") {
        memory::require(u64::from(XZ_WINDOW) << 10)?;
        inflated(|| lzma_rust2::XzReader::new_mem_limit(&bytes[..], true, XZ_WINDOW))?
    } else {
        bytes
    };
    let is_tar = matches!(bytes.get(257..265), Some(b"ustar\x0000" | b"ustar  \0"));
    if is_tar { only_member(bytes).map_err(damaged) } else { Ok(bytes) }
}

fn damaged(error: io::Error) -> String {
    format!("cannot be unpacked: {error}")
}

/// All that a decoder gives. A few bytes can stand for gigabytes, so those are counted before they are kept.
pub(crate) fn inflated<R: Read>(decoder: impl Fn() -> R) -> Result<Vec<u8>, String> {
    let (mut bytes, mut reader) = (Vec::new(), decoder());
    reader.by_ref().take(UNMEASURED).read_to_end(&mut bytes).map_err(damaged)?;
    let most = limits::FILE_BYTES.most;
    let rest = io::copy(&mut io::BufReader::with_capacity(1 << 18, reader.take(most)), &mut io::sink());
    let size = bytes.len() as u64 + rest.map_err(damaged)?;
    if size > most {
        return Err(format!("it unpacks to a size past the limit of {} bytes", limits::grouped(most)));
    } else if size > bytes.len() as u64 {
        memory::require(size)?;
        bytes = vec![0; size as usize];
        decoder().read_exact(&mut bytes).map_err(damaged)?;
    }
    Ok(bytes)
}

fn only_member(mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let mut found = None;
    for entry in tar::Archive::new(&bytes[..]).entries()? {
        let entry = entry?;
        // macOS adds a file `._NAME` for each one's attributes.
        let is_attributes =
            entry.path_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or(&[]).starts_with(b"._");
        let is_member = entry.header().entry_type().is_file() && !is_attributes;
        if is_member && found.replace((entry.raw_file_position(), entry.size())).is_some() {
            return Err(io::Error::other(
                "this archive holds several files; extract them, and give the model's",
            ));
        }
    }
    let (start, size) = found.ok_or_else(|| io::Error::other("this archive holds no file"))?;
    let end = start.checked_add(size).filter(|&end| end <= bytes.len() as u64);
    bytes.truncate(end.ok_or_else(|| io::Error::other("this archive is cut short"))? as usize);
    bytes.drain(..start as usize);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_unpacks_for_ever_is_refused() {
        assert!(inflated(|| io::repeat(b' ')).unwrap_err().contains("past the limit of 2,000,000,000"));
    }

    #[test]
    fn what_is_measured_first_comes_out_whole() {
        let decoder = || io::repeat(1).take(UNMEASURED).chain(&[2, 3][..]);
        let bytes = inflated(decoder).unwrap();
        assert_eq!(bytes[UNMEASURED as usize - 1..], [1, 2, 3]);
    }
}

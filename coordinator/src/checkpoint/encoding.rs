//! Values to bytes and back, in the one way that every version uses.

use std::io::{self, Write};

use bincode::config::standard;
use bincode::serde::{decode_from_slice, encode_into_std_write};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The decoder takes memory on a length's word, up to a limit that must be known when it is compiled.
/// A byte stands for at most eight, so a small file gets a small limit.
const SMALL: usize = 1 << 24;

pub(super) fn encode(value: &impl Serialize, writer: &mut impl Write) -> io::Result<()> {
    encode_into_std_write(value, writer, standard()).map(drop).map_err(io::Error::other)
}

/// Takes a value off the front of `bytes`.
pub(super) fn decode<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, String> {
    let decoded = if bytes.len() <= SMALL {
        decode_from_slice(bytes, standard().with_limit::<{ 16 * SMALL }>())
    } else {
        decode_from_slice(bytes, standard().with_limit::<{ isize::MAX as usize >> 24 }>())
    };
    let (value, read) = decoded.map_err(|error| format!("is damaged: {error}"))?;
    *bytes = &bytes[read..];
    Ok(value)
}

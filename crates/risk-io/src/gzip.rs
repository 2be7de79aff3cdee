//! Input that is compressed with gzip.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::limits::{self, check};
use crate::{Error, Result};

pub(crate) fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1F\x8B")
}

/// The content of all members, one after another. Other input is returned as it is.
pub(crate) fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !is_gzip(&bytes) {
        return Ok(bytes);
    }
    let mut unpacked = Vec::new();
    let mut decoder = MultiGzDecoder::new(&bytes[..]).take(limits::UNPACKED_BYTES as u64 + 1);
    decoder.read_to_end(&mut unpacked).map_err(|cause| Error::damaged("gzip", cause))?;
    check(unpacked.len(), limits::UNPACKED_BYTES, "bytes in an unpacked file")?;
    Ok(unpacked)
}

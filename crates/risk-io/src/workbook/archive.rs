//! The zip archive around an xlsx, xlsb or ods workbook, or around one file.

use std::io::{self, Cursor, Read};

use super::damaged;
use crate::limits::{self, check};
use crate::source::Form;
use crate::{Error, Result};

/// The content of the only file in a zip archive. A workbook has several, and like any other input is returned as it is.
pub(crate) fn unpack_only_file(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let Some(Ok(mut archive)) =
        bytes.starts_with(b"PK\x03\x04").then(|| zip::ZipArchive::new(Cursor::new(&bytes[..])))
    else {
        return Ok(bytes);
    };
    // macOS adds files of its own.
    let is_file = |name: &[u8]| {
        !name.ends_with(b"/") && !name.starts_with(b"__MACOSX/") && !name.ends_with(b".DS_Store")
    };
    let files = (0..archive.len())
        .filter(|&at| archive.by_index_raw(at).is_ok_and(|entry| is_file(entry.name_raw())));
    let [only] = files.take(2).collect::<Vec<_>>()[..] else { return Ok(bytes) };
    let (mut unpacked, entry) =
        (Vec::new(), archive.by_index(only).map_err(|cause| Error::damaged("zip", cause))?);
    let read = entry.take(limits::UNPACKED_BYTES as u64 + 1).read_to_end(&mut unpacked);
    read.map_err(|cause| Error::damaged("zip", cause))?;
    check(unpacked.len(), limits::UNPACKED_BYTES, "bytes in an unpacked file").map(|()| unpacked)
}

/// The form of the workbook in an archive. Refuses one that is no workbook or unpacks past the
/// limit, whatever sizes it declares.
pub(super) fn check_zip(bytes: &[u8]) -> Result<Form> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut declared, mut form) = (0_u64, None);
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        declared = declared.saturating_add(entry.size());
        let name = entry.name_raw().to_ascii_lowercase();
        if name.ends_with(b"workbook.xml") {
            form = Some(Form::Xlsx);
        } else if name.ends_with(b"workbook.bin") {
            form = form.or(Some(Form::Xlsb));
        } else if name == b"content.xml" {
            form = form.or(Some(Form::Ods));
        }
    }
    let form = form.ok_or(Error::Unsupported {
        what: "a zip archive of several files but no workbook",
        cure: "unpack it, and give the one that holds the table",
    })?;
    let declared = usize::try_from(declared).unwrap_or(usize::MAX);
    check(declared, limits::UNPACKED_BYTES, "bytes in an unpacked workbook")?;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = entry.size();
        if io::copy(&mut entry.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it declares"));
        }
    }
    Ok(form)
}

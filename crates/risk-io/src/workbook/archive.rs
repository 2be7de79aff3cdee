//! The zip archive around an xlsx, xlsb or ods workbook.

use std::io::{self, Cursor, Read};

use super::damaged;
use crate::limits::{self, check};
use crate::source::Form;
use crate::{Error, Result};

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
        what: "a zip archive but no workbook",
        cure: "unpack it, or save the table as CSV or xlsx",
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

//! Input at and past the stated limits.

use risk_io::{ReadOptions, limits};

use crate::{assert_fails, defaults, read};

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::FILE_BYTES as u64 + 1).unwrap();
    assert_fails(ReadOptions::new().read_path(file.path()), &["limit of 1073741824 bytes"]);
}

#[test]
fn the_column_limit_is_exact() {
    let row = |width| vec!["1.5"; width].join(",");
    assert_eq!(defaults(&read(&row(limits::COLUMNS))).len(), limits::COLUMNS);
    assert_fails(
        ReadOptions::new().read_bytes(row(limits::COLUMNS + 1)),
        &["limit of 20000 columns"],
    );
}

#[test]
fn too_many_rows_are_refused() {
    assert_fails(ReadOptions::new().read_bytes("\n".repeat(limits::ROWS + 1)), &["limit", "rows"]);
}

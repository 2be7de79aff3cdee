//! Whole files and inert text.

use std::{fs, io};

use risk_io::{ReadOptions, escape_formula, printable, replace_file, unescape_formula};

use crate::{assert_fails, first_series};

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    replace_file(&path, |out| out.write_all(b"old")).unwrap();
    let failing = replace_file(&path, |out| {
        out.write_all(&[b'x'; 100_000])?;
        Err(io::Error::other("disk full"))
    });
    assert_fails(failing, &["out.csv", "disk full"]);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    replace_file(&path, |out| out.write_all(b"new")).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_fails(replace_file(folder.path().join("none/out.csv"), |_| Ok(())), &["cannot write"]);
    assert_fails(replace_file(folder.path(), |_| Ok(())), &["cannot write"]);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    replace_file(&link, |out| out.write_all(b"new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&file).unwrap(), b"new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn formulas_are_escaped_and_other_text_is_not() {
    for text in ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t1", " =1", "'=1", "＝1"] {
        assert_eq!(escape_formula(text), format!("'{text}"));
    }
    for text in ["USD", "a=b", "'s-Hertogenbosch", ""] {
        assert_eq!((&*escape_formula(text), unescape_formula(text)), (text, text));
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    assert_eq!(printable("é\u{1b}[2J\n\u{9b}\u{202e}"), r"é\u{1b}[2J\n\u{9b}\u{202e}");
    assert_fails(
        first_series(&ReadOptions::new(), "a\u{1b}b\n1\n\u{7}\n2\n"),
        &[r"`a\u{1b}b`", r"`\u{7}`"],
    );
}

#[test]
fn nothing_has_a_name_while_it_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (new, plain) = (folder.path().join("new"), folder.path().join("plain"));
    let written = replace_file(&new, |out| {
        out.write_all(&[b'x'; 100_000])?;
        // Windows shows a file until it deletes it, when the process ends.
        assert!(cfg!(windows) || fs::read_dir(folder.path())?.next().is_none());
        Ok(())
    });
    written.unwrap();
    fs::write(&plain, "").unwrap();
    let permissions = |path| fs::metadata(path).unwrap().permissions();
    assert_eq!(permissions(&new), permissions(&plain));
}

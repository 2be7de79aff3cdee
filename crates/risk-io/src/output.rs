//! Writing files whole, and keeping users' text inert in spreadsheets and terminals.

use std::borrow::Cow;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use tempfile::TempPath;

use crate::{Error, Result};

/// Replaces the file at `path` with what `write` produces, whole or not at all.
///
/// The content goes to a nameless file in the same folder, so a process that is killed meanwhile
/// leaves nothing behind. Once complete, it is synced and takes the place of the target. An
/// existing file keeps its permissions, and a symbolic link to one is followed. A device or pipe
/// cannot be replaced, so it is written to directly.
///
/// # Errors
/// [`Error::Write`] if the file is read-only, or if `write` or the file system fails.
pub fn replace_file(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    let fill = |file: &File| {
        let mut buffer = BufWriter::new(file);
        write(&mut buffer)?;
        buffer.flush()
    };
    replace(path, fill).map_err(|cause| Error::Write { path: path.into(), cause })
}

fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    let target = match &existing {
        Some(old) if !old.is_file() => return fill(&File::options().write(true).open(path)?),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        Some(_) => fs::canonicalize(path)?,
        None => std::path::absolute(path)?,
    };
    let folder = target.parent().ok_or(io::ErrorKind::InvalidInput)?;
    // A file without a name vanishes with the process, however that ends.
    let mut content = tempfile::tempfile_in(folder)?;
    fill(&content)?;
    let permissions = existing.map(|old| old.permissions());
    let named = match link_into(folder, &content, permissions.clone()) {
        Ok(named) => named,
        Err(_) => copy_into(folder, &mut content, permissions)?,
    };
    named.persist(target).map_err(|failure| failure.error)
}

/// Gives a nameless file a temporary name, which the file system may not support.
#[cfg(target_os = "linux")]
fn link_into(folder: &Path, file: &File, permissions: Option<Permissions>) -> io::Result<TempPath> {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::os::fd::AsRawFd;

    if let Some(permissions) = permissions {
        file.set_permissions(permissions)?;
    }
    file.sync_all()?;
    let open_file = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| Ok(linkat(CWD, &open_file, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(tempfile::Builder::new().make_in(folder, link)?.into_temp_path())
}

#[cfg(not(target_os = "linux"))]
fn link_into(_: &Path, _: &File, _: Option<Permissions>) -> io::Result<TempPath> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Copies a nameless file to one with a temporary name.
fn copy_into(
    folder: &Path,
    file: &mut File,
    permissions: Option<Permissions>,
) -> io::Result<TempPath> {
    // Created like any other file, since the default for temporary files is private to the user.
    let mut copy = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        copy.as_file().set_permissions(permissions)?;
    }
    file.rewind()?;
    io::copy(file, copy.as_file_mut())?;
    copy.as_file().sync_all()?;
    Ok(copy.into_temp_path())
}

fn could_run(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Puts an apostrophe before a text cell that a spreadsheet would run as a formula.
///
/// For text only: a negative number would be escaped too. CSV quoting is still the writer's job.
pub fn escape_formula(text: &str) -> Cow<'_, str> {
    if could_run(text) { format!("'{text}").into() } else { text.into() }
}

/// The exact inverse of [`escape_formula`]. Other text is returned as it is.
pub fn unescape_formula(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| could_run(rest)).unwrap_or(text)
}

/// Spells out the characters that would steer a terminal: controls (as `\n` or `\u{1b}`), line
/// separators, and the marks that change the direction of text.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe.into()
}

/// Text from the input as it appears in a message: printable, short and in backticks.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}

/// Names as they appear in a message.
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 50;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

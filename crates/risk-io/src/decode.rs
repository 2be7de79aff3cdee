//! Bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Note, Result, code_page};

const SAVE_AS: &str = "save the table as CSV or xlsx";

/// The first bytes of formats that are handed over by mistake.
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (b"\x1F\x8B", "compressed with gzip twice", "unpack it once"),
    (b"%PDF-", "a PDF document", SAVE_AS),
    (b"PARE\x15", "an encrypted Parquet file", SAVE_AS),
    (b"\xFF\xFE\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"<!doctype", "a web page", SAVE_AS),
    (b"<html", "a web page", SAVE_AS),
    (b"<?xml", "an XML document", SAVE_AS),
    (b"{\"", "a JSON document", SAVE_AS),
    (b"[{", "a JSON document", SAVE_AS),
];

/// The text and the name of its encoding. UTF-8 is taken over without a copy.
pub(crate) fn decode(
    mut bytes: Vec<u8>,
    label: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<(String, &'static str)> {
    for &(magic, what, cure) in FOREIGN {
        if bytes.get(..magic.len()).is_some_and(|start| start.eq_ignore_ascii_case(magic)) {
            return Err(Error::Unsupported { what, cure });
        }
    }
    let mut declared = label.map(by_label).transpose()?;
    if let Some((encoding, length)) = Encoding::for_bom(&bytes) {
        bytes.drain(..length);
        declared = Some(encoding);
    }
    let (mut text, encoding) = match declared.or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != UTF_8 => (convert(&bytes, encoding)?, encoding),
        _ => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8),
            Err(_) if declared.is_some() => return Err(Error::Encoding { encoding: "UTF-8" }),
            Err(other) => in_code_page(other.as_bytes(), notes)?,
        },
    };
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err(Error::Unsupported { what: "binary data, not text", cure: SAVE_AS });
    }
    Ok((text, encoding.name()))
}

/// Text in the code page that it seems to be in, or else in Windows-1252.
fn in_code_page(bytes: &[u8], notes: &mut Vec<Note>) -> Result<(String, &'static Encoding)> {
    if let Some(guess) = code_page::guess(bytes)
        && let Ok(text) = convert(bytes, guess.encoding)
    {
        let name = guess.encoding.name();
        let message = format!("read as {name} text; if names are garbled, use --encoding");
        let make = if guess.is_confirmed { Note::info } else { Note::warning };
        notes.push(make("encoding", message));
        return Ok((text, guess.encoding));
    }
    Ok((convert(bytes, WINDOWS_1252)?, WINDOWS_1252))
}

fn by_label(label: &str) -> Result<&'static Encoding> {
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&label.replace('-', ""))).ok_or_else(|| Error::InvalidOption {
        flag: "--encoding",
        value: label.into(),
        expected: "a label such as utf-8, utf-16le, windows-1250 or shift_jis",
    })
}

fn convert(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Into::into).ok_or(Error::Encoding { encoding: encoding.name() })
}

/// A table is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |side: usize| {
        start.chunks_exact(2).filter(|pair| pair[side] == 0).count() > start.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

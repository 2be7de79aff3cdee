//! Bytes to text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use crate::{Error, Note, Result};

/// The detector reads this far past the first byte that is not UTF-8.
const SAMPLE_BYTES: usize = 1 << 18;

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
    let chosen = label.map_or_else(|| Ok(guess(&bytes)), by_label)?;
    // A byte-order mark overrules the choice.
    let (text, encoding, is_malformed) = chosen.decode(&bytes);
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err(Error::Unsupported {
            what: "binary data, or UTF-16 text without a byte-order mark",
            cure: "save the table as CSV or xlsx, or use --encoding utf-16le or utf-16be",
        });
    }
    let invalid = Error::Encoding { encoding: encoding.name() };
    if is_malformed {
        return Err(invalid);
    }
    if label.is_none() && encoding == chosen && encoding != UTF_8 {
        let name = encoding.name();
        let message = format!("read as {name} text; if names are garbled, use --encoding");
        notes.push(Note::info("encoding", message));
    }
    let mut text = match text {
        Cow::Owned(text) => text,
        Cow::Borrowed(text) => {
            let mark_length = bytes.len() - text.len();
            bytes.drain(..mark_length);
            String::from_utf8(bytes).map_err(|_| invalid)?
        }
    };
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok((text, encoding.name()))
}

/// chardetng's guess. It is slow, and always calls valid UTF-8 so, which it is therefore spared.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let valid = Encoding::utf8_valid_up_to(bytes);
    if valid == bytes.len() {
        return UTF_8;
    }
    let end = bytes.len().min(valid + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Allow)
}

fn by_label(label: &str) -> Result<&'static Encoding> {
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&label.replace('-', ""))).ok_or_else(|| Error::InvalidOption {
        flag: "--encoding",
        value: label.into(),
        expected: "a label such as utf-8, utf-16le, windows-1250 or shift_jis",
    })
}

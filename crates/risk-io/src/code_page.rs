//! Which legacy code page a text is in, if it is not a Western one.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, KOI8_U, SHIFT_JIS, WINDOWS_1251};

use crate::vocabulary;

/// The most bytes of lines beyond ASCII that are looked at.
const SAMPLE_BYTES: usize = 1 << 16;

/// A code page, and whether it turns the text into words that a table's header is known to use.
pub(crate) struct Guess {
    pub(crate) encoding: &'static Encoding,
    pub(crate) is_confirmed: bool,
}

/// An East Asian or Cyrillic code page for bytes that are not UTF-8, if they seem to be in one.
pub(crate) fn guess(bytes: &[u8]) -> Option<Guess> {
    let mut sample = Vec::new();
    for line in bytes.split_inclusive(|&byte| matches!(byte, b'\n' | b'\r')) {
        if sample.len() >= SAMPLE_BYTES {
            break;
        }
        if !line.is_ascii() {
            sample.extend_from_slice(line);
        }
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let detected = detector.guess(None, Utf8Detection::Deny);

    let mut candidates = [GBK, SHIFT_JIS, EUC_KR, BIG5, EUC_JP, WINDOWS_1251, KOI8_U, IBM866];
    candidates.sort_by_key(|&encoding| encoding != detected);
    let decoded = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(&sample)
    };
    // A header of two words is too little for statistics, but enough if the words are known.
    let confirmed =
        candidates.iter().find(|&&e| decoded(e).is_some_and(|text| has_known_word(&text)));
    if let Some(&encoding) = confirmed {
        return Some(Guess { encoding, is_confirmed: true });
    }
    let is_plausible =
        candidates[0] == detected && decoded(detected).is_some_and(|text| has_foreign_words(&text));
    is_plausible.then_some(Guess { encoding: detected, is_confirmed: false })
}

/// The runs of letters that have a letter beyond ASCII.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_ascii())
}

/// Whether a word has several letters and none in ASCII. A Western text in a wrong code page has
/// single foreign letters instead, mostly inside Latin words.
fn is_foreign(word: &str) -> bool {
    word.chars().count() > 1 && !word.contains(|c: char| c.is_ascii())
}

fn has_foreign_words(text: &str) -> bool {
    3 * words(text).filter(|word| is_foreign(word)).count() >= words(text).count().max(1)
}

fn has_known_word(text: &str) -> bool {
    let mut lower = words(text).filter(|word| is_foreign(word)).take(100).map(str::to_lowercase);
    lower.any(|word| vocabulary::is_time(&word) || vocabulary::field(&word).is_some())
}

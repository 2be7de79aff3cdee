//! When two spellings are the same name.

use unicode_normalization::UnicodeNormalization;

/// A key that is equal for names that differ only in letter case, spacing or Unicode form.
#[doc(hidden)]
pub fn name_key(name: &str) -> String {
    let lower: String = if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        let is_visible = |c: &char| !matches!(c, '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}');
        let normal: String = name.chars().filter(is_visible).nfkc().collect();
        // The detour through upper case makes `ß` equal to `ss`.
        normal.to_uppercase().to_lowercase().nfkc().collect()
    };
    lower.split_whitespace().collect::<Vec<_>>().join(" ")
}

//! Users' text, made safe to show. The templates escape markup; this deals with the rest.

/// `text` with every invisible control replaced by its visible escape, such as `\u{1b}`.
///
/// XML forbids most control characters even when escaped, and a direction override would reorder
/// the words around a name.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let hidden = c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
        if hidden {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A formatted number with a typographic minus, and none in front of a zero.
pub(crate) fn with_minus(number: &str) -> String {
    match number.strip_prefix('-') {
        Some(size) if !size.contains(|c| matches!(c, '1'..='9')) => size.to_owned(),
        _ => number.replace('-', "−"),
    }
}

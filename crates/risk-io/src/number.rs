//! One number as people write it.

use crate::Decimal;

const CURRENCY_SIGNS: &[char] =
    &['$', '€', '£', '¥', '￥', '₹', '₩', '₽', '₺', '₪', '₫', '₱', '₴', '₦', '฿', '₿'];

/// Longer spellings come before their own beginnings and ends.
const CURRENCY_WORDS: &[&str] = &[
    "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK",
    "HUF", "CNY", "HKD", "SGD", "INR", "KRW", "BRL", "MXN", "ZAR", "TRY", "US$", "CA$", "AU$",
    "NZ$", "HK$", "R$", "A$", "C$", "S$", "kr.", "kr", "zł", "Kč", "Fr.", "Ft",
];

/// Whether the text is the code or the sign of a well-known currency.
pub fn is_currency(text: &str) -> bool {
    text.strip_prefix(CURRENCY_SIGNS) == Some("") || CURRENCY_WORDS.contains(&text)
}

/// The currency sign or code that a number is written with.
pub(crate) fn currency_in(number: &str) -> Option<&str> {
    let is_plain = |c: char| c.is_whitespace() || matches!(c, '-' | '−' | '+' | '(' | ')');
    let mut ornaments = number.split(|c: char| c.is_ascii_digit());
    ornaments.find_map(|text| Some(text.trim_matches(is_plain)).filter(|text| is_currency(text)))
}

/// Whether the text is a number under either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma)).is_some()
}

/// The nearest float to the text, which may be infinite but is never NaN.
pub(crate) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    match text.parse::<f64>() {
        Ok(value) if decimal == Decimal::Point || !text.contains('.') => {
            (!value.is_nan()).then_some(value)
        }
        _ if decimal == Decimal::Comma => {
            parse_plain_comma(text).or_else(|| parse_formatted(text, decimal))
        }
        _ => parse_formatted(text, decimal),
    }
}

/// A cell's number by either decimal mark, which is near enough for its sign and rough size.
pub(crate) fn parse_roughly(text: &str) -> Option<f64> {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma))
}

/// `-12,5`, without an allocation.
fn parse_plain_comma(text: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let copy = buffer.get_mut(..text.len())?;
    for (to, from) in copy.iter_mut().zip(text.bytes()) {
        *to = match from {
            b',' => b'.',
            b'0'..=b'9' | b'-' => from,
            _ => return None,
        };
    }
    str::from_utf8(copy).ok()?.parse().ok()
}

fn parse_formatted(text: &str, decimal: Decimal) -> Option<f64> {
    let narrowed: String;
    let text = if text.is_ascii() {
        text
    } else {
        narrowed = text.chars().map(narrow).collect();
        &narrowed
    };
    // The accounting format shows zero as `$ -` or `- €`.
    if text
        .strip_suffix('-')
        .or(text.strip_prefix('-'))
        .is_some_and(|rest| is_currency(rest.trim()))
    {
        return Some(0.0);
    }
    text.bytes().find(u8::is_ascii_digit)?;
    let Adorned { digits, negative, percent } = strip_ornaments(text)?;
    let (mantissa, exponent) = match digits.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (digits, 0),
    };
    let mark = if decimal == Decimal::Point { '.' } else { ',' };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    if !(is_whole(whole) && is_digits(fraction)) || whole.len() + fraction.len() == 0 {
        return None;
    }
    let mut plain = String::with_capacity(text.len() + 8);
    plain.extend(negative.then_some('-'));
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.push('.');
    plain.push_str(fraction);
    // Moving the exponent rounds once, so `0.07%` is the same float as `0.0007`.
    let exponent = exponent.saturating_sub(if percent { 2 } else { 0 });
    if exponent != 0 {
        plain.push('e');
        plain.push_str(&exponent.to_string());
    }
    plain.parse().ok()
}

/// The ASCII form of a typographic or full-width character.
fn narrow(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' => '-',
        '’' => '\'',
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        c if c.is_whitespace() => ' ',
        c => c,
    }
}

struct Adorned<'a> {
    digits: &'a str,
    negative: bool,
    percent: bool,
}

/// Takes off at most one sign and one unit, in any nesting: `-$5`, `$(5)`, `(5 %)`, `5- €`.
fn strip_ornaments(mut text: &str) -> Option<Adorned<'_>> {
    let (mut sign, mut percent) = (None, None);
    loop {
        text = text.trim_ascii();
        let repeated;
        if let Some(rest) = (text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')))
            .or_else(|| text.strip_prefix('-'))
            .or_else(|| text.strip_suffix('-'))
        {
            (text, repeated) = (rest, sign.replace(true));
        } else if let Some(rest) = text.strip_prefix('+') {
            (text, repeated) = (rest, sign.replace(false));
        } else if let Some(rest) = text.strip_suffix('%') {
            (text, repeated) = (rest, percent.replace(true));
        } else if let Some(rest) = strip_currency(text) {
            (text, repeated) = (rest, percent.replace(false));
        } else {
            let (negative, percent) = (sign == Some(true), percent == Some(true));
            return Some(Adorned { digits: text, negative, percent });
        }
        if repeated.is_some() {
            return None;
        }
    }
}

fn strip_currency(text: &str) -> Option<&str> {
    if matches!(text.as_bytes(), [b'0'..=b'9', .., b'0'..=b'9']) {
        return None;
    }
    (CURRENCY_WORDS.iter().find_map(|word| text.strip_prefix(word).or(text.strip_suffix(word))))
        .or_else(|| text.strip_prefix(CURRENCY_SIGNS))
        .or_else(|| text.strip_suffix(CURRENCY_SIGNS))
}

pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits, perhaps grouped by one mark in threes (`1,234,567`) or the Indian way (`12,34,567`).
fn is_whole(text: &str) -> bool {
    let Some(mark) = text.chars().find(|c| !c.is_ascii_digit()) else { return true };
    let grouped = |size: usize| {
        let Some((first, rest)) = text.split_once(mark) else { return false };
        let mut groups = rest.rsplit(mark);
        (1..=size).contains(&first.len())
            && !first.starts_with('0')
            && groups.next().is_some_and(|last| last.len() == 3)
            && groups.all(|group| group.len() == size)
    };
    matches!(mark, ',' | '.' | ' ' | '\'')
        && text.split(mark).all(is_digits)
        && (grouped(3) || mark == ',' && grouped(2))
}

/// What one cell shows about the decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Only this mark makes it a number.
    Shows(Decimal),
    /// Such as `1,234`: each mark gives another number.
    Ambiguous,
    /// A number without marks.
    Whole,
    NoNumber,
}

pub(crate) fn evidence(text: &str) -> Evidence {
    // Whole panels are written like `12` or `12.345`, and are worth telling at a glance.
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [] => return Evidence::NoNumber,
        digits if digits.iter().all(u8::is_ascii_digit) => return Evidence::Whole,
        [b'1'..=b'9', whole @ .., b'.' | b',', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9']
            if whole.len() <= 2 && whole.iter().all(u8::is_ascii_digit) =>
        {
            return Evidence::Ambiguous;
        }
        _ => {}
    }
    match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
        (Some(point), Some(comma)) if point == comma => Evidence::Whole,
        (Some(_), Some(_)) => Evidence::Ambiguous,
        (Some(_), None) => Evidence::Shows(Decimal::Point),
        (None, Some(_)) => Evidence::Shows(Decimal::Comma),
        (None, None) => Evidence::NoNumber,
    }
}

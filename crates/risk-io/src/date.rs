//! One date as people write it. A time of day and a zone may follow, and are ignored.

use crate::number::is_digits;
use crate::{Date, DateOrder};

/// Two-digit years from here on are in the 1900s.
pub(crate) const PIVOT: i16 = 50;

/// English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters of one suffice.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
                        montag dienstag mittwoch donnerstag freitag samstag sonntag";

/// A date as written. Whether it exists in the calendar is not yet known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Written {
    /// Year, month and day. A month or quarter stands for its first day.
    Clear(i16, i16, i16),
    /// Three numbers, such as `01/02/2024` or `01/02/24`.
    Numbers([i16; 3]),
    /// Two short numbers around a month's name, such as `01-Feb-24`.
    Named([i16; 3]),
}

impl Written {
    /// The date when read in the given order.
    pub(crate) fn resolve(self, order: DateOrder) -> Option<Date> {
        let full = |year| match year {
            0..PIVOT => year + 2000,
            PIVOT..100 => year + 1900,
            _ => year,
        };
        let (year, month, day) = match (self, order) {
            (Self::Clear(year, month, day), _) => (year, month, day),
            (Self::Numbers([y, m, d]) | Self::Named([y, m, d]), DateOrder::YearFirst)
            | (Self::Numbers([m, d, y]), DateOrder::MonthFirst)
            | (Self::Numbers([d, m, y]) | Self::Named([d, m, y]), _) => (full(y), m, d),
        };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }

    pub(crate) fn has_short_year(self) -> bool {
        matches!(self, Self::Numbers([.., 0..100]) | Self::Named(_))
    }
}

/// `YYYYMMDD`, if plausible as a date.
pub(crate) fn compact(text: &str) -> Option<Written> {
    let text = text.strip_suffix(".0").unwrap_or(text);
    if text.len() != 8 || !is_digits(text) {
        return None;
    }
    match (text[..4].parse().ok()?, text[4..6].parse().ok()?, text[6..].parse().ok()?) {
        (year @ 1800..2200, month @ 1..=12, day @ 1..=31) => Some(Written::Clear(year, month, day)),
        _ => None,
    }
}

#[derive(Clone, Copy)]
enum Token {
    /// A value and its number of digits.
    Number(i16, usize),
    Month(i16),
    /// The `Q` of `2024Q1`.
    Quarter,
}

pub(crate) fn scan(text: &str) -> Option<Written> {
    use Token::{Month, Number, Quarter};
    if text.len() > 64 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let text = without_time(text)?;
    if let Some(written) = compact(text) {
        return Some(written);
    }
    let (tokens, count) = tokens(text)?;
    Some(match tokens[..count] {
        [Number(y, 4), Number(m, 1 | 2) | Month(m), Number(d, 1 | 2)]
        | [Number(d, 1 | 2), Month(m), Number(y, 4)]
        | [Month(m), Number(d, 1 | 2), Number(y, 4)] => Written::Clear(y, m, d),
        [Number(a, 1 | 2), Number(b, 1 | 2), Number(c, 2) | Number(c @ 1000.., 4)] => {
            Written::Numbers([a, b, c])
        }
        [Number(d, 1 | 2), Month(m), Number(y, 2)] | [Month(m), Number(d, 1 | 2), Number(y, 2)] => {
            Written::Named([d, m, y])
        }
        [Month(m), Number(y, 4)] | [Number(y, 4), Month(m)] => Written::Clear(y, m, 1),
        [Number(y, 4), Number(m, 1 | 2)] | [Number(m, 1 | 2), Number(y, 4)]
            if !text.contains(['.', ',', ' ']) =>
        {
            Written::Clear(y, m, 1)
        }
        [Number(y, 4), Quarter, Number(q @ 1..=4, 1)]
        | [Quarter, Number(q @ 1..=4, 1), Number(y, 4)] => Written::Clear(y, 3 * q - 2, 1),
        _ => return None,
    })
}

/// Cuts off `T09:30:00Z` or ` 4:00 PM EST`.
fn without_time(text: &str) -> Option<&str> {
    let Some((before, after)) = text.split_once(':') else {
        return Some(match text.split_once('T') {
            Some((day, _)) if compact(day).is_some() => day,
            _ => text.strip_suffix('Z').unwrap_or(text),
        });
    };
    // Anything else after the time would be another field.
    let belongs = |word: &str| {
        word.starts_with(['+', '-']) && !word.contains('.') && word.len() >= 3
            || word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '(')
    };
    let is_time = after.starts_with(|c: char| c.is_ascii_digit())
        && !after.contains([',', ';', '\t', '|'])
        && after.split_whitespace().skip(1).all(belongs);
    let day = before.trim_end_matches(|c: char| c.is_ascii_digit());
    day.strip_suffix(['T', ' ', '_'])
        .filter(|_| is_time)
        .map(|day| day.trim_end_matches([',', ' ']))
}

fn tokens(mut text: &str) -> Option<([Token; 3], usize)> {
    // A comma belongs only to dates with words, so that `1,2,2024` stays three fields.
    let wordy = text.contains(char::is_alphabetic);
    if !wordy && (text.contains(',') || text.contains(' ') && !text.contains(". ")) {
        return None;
    }
    let (mut found, mut count) = ([Token::Quarter; 3], 0);
    while let Some(first) = text.chars().next() {
        let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
        let (length, token) = match first {
            '0'..='9' => {
                let length = run(|c| c.is_ascii_digit());
                (length, Some(Token::Number(text[..length].parse().ok()?, length)))
            }
            '-' | '/' | '.' | ',' | ' ' | '\u{a0}' | '年' | '月' | '日' if wordy || count > 0 => {
                (first.len_utf8(), None)
            }
            _ if first.is_alphabetic() => {
                let length = run(char::is_alphabetic);
                (length, word(&text[..length].to_lowercase(), count)?)
            }
            _ => return None,
        };
        if let Some(token) = token {
            *found.get_mut(count)? = token;
            count += 1;
        }
        text = &text[length..];
    }
    Some((found, count))
}

/// `Some(None)` for a word that may stand in a date but adds nothing.
fn word(word: &str, tokens_before: usize) -> Option<Option<Token>> {
    let begins = |names: &str| word.len() >= 3 && names.split(' ').any(|n| n.starts_with(word));
    if let Some(index) = MONTHS.iter().position(|names| begins(names)) {
        return Some(Some(Token::Month(index as i16 + 1)));
    }
    match word {
        "q" => Some(Some(Token::Quarter)),
        "st" | "nd" | "rd" | "th" | "de" | "m" if tokens_before > 0 => Some(None),
        _ => begins(WEEKDAYS).then_some(None),
    }
}

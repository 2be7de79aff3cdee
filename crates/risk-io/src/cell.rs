//! What a single cell appears to hold, before its column is known.

use crate::{date, number};

const MISSING: &[&str] = &[
    "", ".", "..", "...", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "n.a", "<na>",
    "#na", "#nv", "#n/d", "nan", "-nan", "nat", "nd", "n/d", "null", "(null)", "\\n", "none",
    "nil", "missing", "k.a.",
];

/// Whether a cell is one of the usual spellings of a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    if text.as_bytes().last().is_some_and(u8::is_ascii_digit) {
        return false;
    }
    // Bloomberg follows `#N/A` with a reason.
    text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("#n/a"))
        || MISSING.iter().any(|code| code.eq_ignore_ascii_case(text))
}

/// Whether a cell is a spreadsheet's error, such as `#DIV/0!`, `#NAME?` or `#####`.
pub(crate) fn is_error(text: &str) -> bool {
    text.starts_with('#')
        && !text.contains(' ')
        && (text.ends_with(['!', '?']) || text.ends_with("###"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Missing,
    Number,
    Date,
    /// Such as `20240131`.
    NumberOrDate,
    Word,
}

impl Content {
    pub(crate) fn of(text: &str) -> Self {
        if is_missing(text) {
            Self::Missing
        } else if number::is_number(text) {
            if date::compact(text).is_some() { Self::NumberOrDate } else { Self::Number }
        } else if date::scan(text).is_some() {
            Self::Date
        } else {
            Self::Word
        }
    }

    /// As [`Content::of`], with the user's own codes for a missing value.
    pub(crate) fn with_codes(text: &str, codes: &[String]) -> Self {
        match Self::of(text) {
            Self::Word if is_code(text, codes) => Self::Missing,
            content => content,
        }
    }

    /// What a column of such cells holds: `Date`, `Number`, `Word`, or `Missing` if nothing.
    pub(crate) fn prevailing(cells: impl Iterator<Item = Self>) -> Self {
        let (mut all, mut numbers, mut dates) = (0, 0, 0);
        for content in cells.filter(|&content| content != Self::Missing).take(200) {
            all += 1;
            numbers += usize::from(content.is_number());
            dates += usize::from(content.is_date());
        }
        if all == 0 {
            Self::Missing
        } else if 2 * dates >= all && 5 * dates >= 3 * numbers {
            Self::Date
        } else if 2 * numbers >= all {
            Self::Number
        } else {
            Self::Word
        }
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::NumberOrDate)
    }

    pub(crate) fn is_date(self) -> bool {
        matches!(self, Self::Date | Self::NumberOrDate)
    }

    pub(crate) fn is_value(self) -> bool {
        self.is_number() || self.is_date()
    }
}

pub(crate) fn is_code(text: &str, codes: &[String]) -> bool {
    codes.iter().any(|code| code.trim().eq_ignore_ascii_case(text))
}

//! What the words in a column's name say about it.

use crate::Kind;
use crate::number::is_currency;

/// The lower-case words of a name, joined by single spaces: `<ADJ_CLOSE>` gives `adj close`.
pub(crate) fn words(name: &str) -> String {
    let lower = name.to_lowercase();
    let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// Whether the words are one of the phrases, which are separated by `|`.
fn is(words: &str, phrases: &str) -> bool {
    phrases.split('|').any(|phrase| phrase == words)
}

/// Whether the words contain one of the phrases.
fn has(words: &str, phrases: &str) -> bool {
    phrases.split('|').any(|phrase| {
        words.match_indices(phrase).any(|(at, _)| {
            let (before, after) = (&words[..at], &words[at + phrase.len()..]);
            (before.is_empty() || before.ends_with(' '))
                && (after.is_empty() || after.starts_with(' '))
        })
    })
}

/// A name that promises dates.
pub(crate) fn is_date(words: &str) -> bool {
    let last = words.rsplit(' ').next().unwrap_or_default();
    is(last, "date|dates|datum|fecha|datetime|timestamp|tradedate|caldt|дата|日期|日付")
        && !has(words, "to date")
        || words.starts_with("date ")
}

/// A name for a place in time, which may be a date or a count.
pub(crate) fn is_time(words: &str) -> bool {
    is_date(words) || is(words, "time|day|week|month|quarter|year|period|dt|tag|monat|jahr|zeit")
}

/// A name for a column that numbers or identifies the rows.
pub(crate) fn is_identifier(words: &str) -> bool {
    is(words, "id|row|obs|unnamed 0|permno|rownames") || words.ends_with(" id")
}

/// A name that makes a rising column of whole numbers a row count.
pub(crate) fn is_counter(words: &str) -> bool {
    is(words, "|t|i|n|no|nr|index|idx|scenario|sim|simulation|path|observation")
}

/// The label of a row that sums up the rows above it.
pub(crate) fn is_summary(label: &str) -> bool {
    const LABELS: &str = "total|totals|grand total|sum|summe|gesamt|average|avg|mean|median|\
                          mittelwert|min|minimum|max|maximum|std|stdev|std dev|count";
    label.len() <= 16 && is(&words(label), LABELS)
}

/// A header cell that gives a unit and not a name.
pub(crate) fn is_unit(cell: &str) -> bool {
    is_currency(cell)
        || cell.starts_with(['(', '[', '%']) && cell.ends_with([')', ']', '%'])
        || is(&cell.to_lowercase(), "percent|unit|units|shares|points|bp|bps")
}

/// A name for either column of a weights file.
pub(crate) fn heads_weights(words: &str) -> bool {
    has(words, "weight|weights|allocation|gewicht|exposure")
        || is(words, "name|ticker|symbol|asset|column|series|instrument|security|position|value")
}

/// Whether a line of the title speaks of missing values.
pub(crate) fn mentions_missing(line: &str) -> bool {
    has(&words(line), "missing|no data|nodata|not available|unavailable|fehlende|fehlend")
}

/// The kind of data that a name announces.
pub(crate) fn kind(name: &str) -> Option<Kind> {
    let words = words(name);
    if has(&words, "pnl|p l|pl|profit|profits|gain|gains|gewinn") {
        Some(Kind::Pnl)
    } else if has(&words, "return|returns|ret|rendite|change|chg") {
        Some(Kind::Returns)
    } else if has(&words, "loss|losses|claim|claims|severity|verlust|schaden") {
        Some(Kind::Losses)
    } else if has(&words, "price|prices|nav|kurs") || field(&words).is_some_and(Field::is_close) {
        Some(Kind::Prices)
    } else {
        None
    }
}

/// A column of a quote file, the best series first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    AdjustedClose,
    Close,
    /// A last or settlement price.
    Last,
    /// The close, if there is an open, high or low beside it.
    Price,
    OpenHighLow,
    Volume,
}

impl Field {
    pub(crate) fn is_close(self) -> bool {
        self <= Self::Last
    }
}

const CLOSE: &str = "close|closing|schlusskurs|schluss|clôture|cierre|chiusura|zamkniecie";

pub(crate) fn field(words: &str) -> Option<Field> {
    if has(words, "pnl|p l|return|returns|ret|loss|change|chg|prev|previous") {
        None
    } else if has(words, "volume|volumen|wolumen|adjvolume") || is(words, "stück|stücke|turnover")
    {
        Some(Field::Volume)
    } else if has(words, "adjclose")
        || has(words, "adj|adjusted") && has(words, CLOSE)
        || words.rsplit(' ').next() == Some("adjusted")
    {
        Some(Field::AdjustedClose)
    } else if has(words, CLOSE) {
        Some(Field::Close)
    } else if is(words, "last|px last|last price|settle|zuletzt|dernier|último") {
        Some(Field::Last)
    } else if is(words, "price|kurs") {
        Some(Field::Price)
    } else if is(
        words.trim_end_matches(" price").rsplit(' ').next()?,
        "open|high|low|eröffnung|hoch|tief",
    ) {
        Some(Field::OpenHighLow)
    } else {
        None
    }
}

/// A name that is a closing price and nothing more, unlike `SPX close`.
pub(crate) fn is_bare_close(words: &str) -> bool {
    is(words, CLOSE) || is(words, "adj close|adjclose|adjusted close|close last|px last")
}

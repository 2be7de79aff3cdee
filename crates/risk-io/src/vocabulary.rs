//! What the words in a column's name say about it.

mod calendar;
mod claims;
mod holdings;
mod quotes;

pub(crate) use calendar::*;
pub(crate) use claims::*;
pub(crate) use holdings::*;
pub(crate) use quotes::*;

use crate::Kind;
use crate::number::is_currency;

/// The lower-case words of a name, joined by single spaces: `<ADJ_CLOSE>` gives `adj close`.
pub(crate) fn words(name: &str) -> String {
    let lower = name.to_lowercase();
    let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// As [`words`], and a capital after a small letter starts a word: `PointValue` gives `point value`.
pub(crate) fn camel_words(name: &str) -> String {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    words(&spaced)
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

/// A name for a risk forecast, such as `VaR`, `var99`, `es_975` or `sigma`.
pub(crate) fn is_forecast(words: &str) -> bool {
    let is_measure = |word: &str| {
        let letters = word.split(|c: char| c.is_ascii_digit()).next().unwrap_or(word);
        is(letters, "var|svar|cvar|es|sigma|pit")
    };
    words.split(' ').any(is_measure) || has(words, "value at risk|expected shortfall")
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

/// The label of a row that gives a property of each column, and not its name.
pub(crate) fn is_property(words: &str) -> bool {
    const LABELS: &str = "unit|units|currency|multiplier|decimals|frequency|type|source|comment|\
        notes|update|updated|publication|dimension|einheit|währung|dezimalstellen|quelle|kommentar|\
        stand|zeitangabe|unité|magnitude|méthode|unidad|unidades|fuente|frecuencia|notas|fonte";
    has(words, LABELS)
}

/// A name for a yield, spread or interest rate.
pub(crate) fn is_rate(words: &str) -> bool {
    const NAMES: &str = "yield|yields|yld|ytm|spread|spreads|oas|interest rate|interest rates|\
        swap rate|policy rate|bank rate|deposit rate|mortgage rate|funds rate|bill rate|\
        treasury rate|short rate|constant maturity|fedfunds|libor|euribor|sofr|sonia|eonia|estr|\
        zins|zinssatz|umlaufrendite|taux d intérêt|rendimiento|利回り|金利|利率|금리";
    // FRED's Treasury yields, such as `DGS10`.
    let is_treasury_code =
        words.strip_prefix("dgs").is_some_and(|rest| rest.starts_with(char::is_numeric));
    // A benchmark and its tenor in one word, such as `EURIBOR3M` or `USDLIBOR`.
    let is_benchmark = ["euribor", "libor", "sofr"].iter().any(|name| {
        words.split(' ').any(|word| {
            word.split(char::is_numeric).next().is_some_and(|stem| stem.ends_with(name))
        })
    });
    // `High yield` is a class of bonds, and `Yield fund` has a price.
    let words = words.replace("high yield", "");
    (has(&words, NAMES) || is_treasury_code || is_benchmark) && !has(&words, "price|nav|etf|fund")
}

/// The words that stand before a term such as `10y` or `3 mo`, its unit, and the words after it.
fn around_term(words: &str) -> Option<(&str, &str, &str)> {
    let (before, rest) = words.split_at(words.find(|c: char| c.is_ascii_digit())?);
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
    let (unit, after) = rest.split_once(' ').unwrap_or((rest, ""));
    Some((before.trim_end(), unit, after))
}

const YEARS: &str = "y|yr|yrs|year|years";

/// A point of a yield curve, such as `10Y`, `3 Mo` or `USD 2y`.
pub(crate) fn is_tenor(words: &str) -> bool {
    around_term(words).is_some_and(|(before, unit, after)| {
        (before.is_empty() || is_currency(&before.to_uppercase()))
            && (is(unit, YEARS) || is(unit, "m|mo|month|months|w|wk|week|weeks"))
            && after.is_empty()
    })
}

/// A name with a term in years, such as `UST10Y`, which a yield often has and a price sometimes.
pub(crate) fn mentions_years(words: &str) -> bool {
    around_term(words).is_some_and(|(_, unit, _)| is(unit, YEARS))
        && !has(words, "price|nav|etf|fund|future|futures|index")
}

/// A name for logarithmic returns.
pub(crate) fn is_log_return(words: &str) -> bool {
    has(words, "logret|logrets|logreturn|logreturns|lnret|logrendite|dlog")
        || has(words, "log|ln|logarithmic") && has(words, "return|returns|ret|rets|rendite|diff|r")
}

/// A header cell that gives a unit and not a name.
pub(crate) fn is_unit(cell: &str) -> bool {
    is_currency(cell)
        || cell.starts_with(['(', '[', '%']) && cell.ends_with([')', ']', '%'])
        || is(&cell.to_lowercase(), "percent|unit|units|shares|points|bp|bps")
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
    } else if has(&words, "loss|losses|claim|claims|severity|damage|verlust|schaden")
        || words == "size"
    {
        Some(Kind::Losses)
    } else if has(&words, "price|prices|nav|kurs") || field(&words).is_some_and(Field::is_close) {
        Some(Kind::Prices)
    } else {
        None
    }
}

//! Holdings whose values are in different currencies.

use crate::cell::is_missing;
use crate::number::{self, is_currency};
use crate::observations::Observations;
use crate::output::quoted;
use crate::{Column, Note, Table, vocabulary};

/// Each sign, and the currencies that it may stand for.
const SIGNS: [(&str, &str); 24] = [
    ("$", "USD CAD AUD NZD HKD SGD MXN"),
    ("US$", "USD"),
    ("CA$", "CAD"),
    ("C$", "CAD"),
    ("AU$", "AUD"),
    ("A$", "AUD"),
    ("NZ$", "NZD"),
    ("HK$", "HKD"),
    ("S$", "SGD"),
    ("R$", "BRL"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY CNY"),
    ("￥", "JPY CNY"),
    ("₹", "INR"),
    ("₩", "KRW"),
    ("₺", "TRY"),
    ("kr", "SEK NOK DKK"),
    ("kr.", "SEK NOK DKK"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("Ft", "HUF"),
    ("Fr.", "CHF"),
    ("GBp", "GBP"),
];

/// Each currency, the suffixes of its exchanges at Yahoo and Reuters, and their Bloomberg codes.
const EXCHANGES: [(&str, &str, &str); 17] = [
    ("USD", "US N O OQ", "US UN UW"),
    ("EUR", "DE F PA AS MI MC BR LS VI HE IR", "GR GY FP NA IM SM"),
    ("GBP", "L UK", "LN"),
    ("CHF", "SW S", "SW SE"),
    ("JPY", "T JP", "JP JT"),
    ("HKD", "HK", "HK"),
    ("CNY", "SS SZ SH", "CH"),
    ("CAD", "TO V", "CN CT"),
    ("AUD", "AX", "AU"),
    ("INR", "NS BO", "IN"),
    ("KRW", "KS KQ", "KS"),
    ("BRL", "SA", "BZ"),
    ("SEK", "ST", "SS"),
    ("NOK", "OL", "NO"),
    ("DKK", "CO", "DC"),
    ("PLN", "WA", "PW"),
    ("TWD", "TW", "TT"),
];

/// A warning on two of the columns that cannot be in the same currency, if there are such.
pub(crate) fn mixed_currencies(table: &Table, columns: &[Observations<'_>]) -> Option<Note> {
    if columns.len() < 2 {
        return None;
    }
    let currency_column = table.columns.iter().find(|column| {
        vocabulary::heads_currencies(&column.words()) && table.name_column() != Some(column.name())
    });
    // Beside `BP.L`, a ticker without a suffix is listed in the United States.
    let has_suffixes = columns.iter().any(|found| of_exchange(ticker(found.column)).is_some());
    let mut seen: Vec<(String, &Column)> = Vec::new();
    for found in columns {
        let (column, &row) = (found.column, found.rows.last()?);
        let in_own_column = || {
            let cell = table.cell(row, currency_column.filter(|_| column.subset.is_some())?.index);
            (!is_missing(&cell)).then(|| cell.to_uppercase())
        };
        let currency = (number::currency_in(&table.cell(row, column.index)).map(String::from))
            .or_else(in_own_column)
            .or_else(|| tag(column).map(String::from))
            .or_else(|| of_exchange(ticker(column)).map(String::from))
            .or_else(|| (has_suffixes && is_bare_ticker(ticker(column))).then(|| "USD".into()));
        let Some(currency) = currency else { continue };
        if let Some((other_currency, other)) =
            seen.iter().find(|(other, _)| differ(other, &currency))
        {
            let message = format!(
                "the holdings seem to be in different currencies, {} in {} and {} in {}; the risk \
                 of the exchange rate is left out unless they are converted to one",
                quoted(&other.name),
                quoted(other_currency),
                quoted(&column.name),
                quoted(&currency)
            );
            return Some(Note::warning("mixed_currencies", message));
        }
        if seen.iter().all(|(other, _)| *other != currency) {
            seen.push((currency, column));
        }
    }
    None
}

fn differ(a: &str, b: &str) -> bool {
    fn codes(written: &str) -> impl Iterator<Item = &str> {
        let sign = SIGNS.iter().find(|(sign, _)| *sign == written);
        sign.map_or(written, |(_, codes)| codes).split(' ')
    }
    !codes(a).any(|code| codes(b).any(|other| other == code))
}

/// The name of the holding, without that of the value in a long table.
fn ticker(column: &Column) -> &str {
    column.parts.first().filter(|_| column.subset.is_some()).unwrap_or(&column.name)
}

/// The currency in a name such as `A (USD)`, or in a header row of units. A name that is only a
/// currency, or has two, is that of an exchange rate.
fn tag(column: &Column) -> Option<&str> {
    fn words(label: &str) -> impl Iterator<Item = &str> {
        label.split([' ', '(', ')', '[', ']', '_', '-', '/', ',']).filter(|word| !word.is_empty())
    }
    let is_tag = |word: &&str| is_currency(word) || *word == "GBp";
    let name = ticker(column);
    let is_rate_word = |word: &str| ["rate", "fx", "spot", "per"].contains(&&*word.to_lowercase());
    if words(name).next().is_some_and(|word| is_tag(&word)) || words(name).any(is_rate_word) {
        return None;
    }
    let labels = column.parts.iter().chain(&column.aliases);
    let mut tags = labels.flat_map(|label| words(label)).filter(is_tag);
    let first = tags.next()?;
    tags.all(|other| other == first).then_some(first)
}

/// The currency of the exchange in `BP.L` or `BP/ LN Equity`.
fn of_exchange(ticker: &str) -> Option<&'static str> {
    let has = |list: &str, code: &str| list.split(' ').any(|known| known == code);
    let exchange = match ticker.strip_suffix(" Equity") {
        Some(rest) => {
            EXCHANGES.iter().find(|(.., codes)| has(codes, rest.rsplit(' ').next().unwrap_or(rest)))
        }
        None => {
            let (_, suffix) = ticker.rsplit_once('.')?;
            EXCHANGES.iter().find(|(_, suffixes, _)| has(suffixes, suffix))
        }
    };
    exchange.map(|&(currency, ..)| currency)
}

fn is_bare_ticker(name: &str) -> bool {
    (1..=5).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_uppercase())
        && !is_currency(name)
        && name != "CASH"
}

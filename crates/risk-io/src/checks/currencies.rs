//! Holdings whose values are in different currencies.

use crate::cell::is_missing;
use crate::number::{self, is_currency};
use crate::observations::Observations;
use crate::output::quoted;
use crate::{Column, Note, Table, vocabulary};

/// What a doubt about several currencies advises.
pub(crate) const CURE_OF_CURRENCIES: &str = "give each holding its currency, in the positions or with --instruments, and add --base and --fx";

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

/// The currency of a column by the sign in its cells, a column of currencies or a tag in its name.
pub(crate) fn stated_currency(table: &Table, found: &Observations<'_>) -> Option<String> {
    let (column, &row) = (found.column, found.rows.last()?);
    let in_own_column = || {
        column.subset.as_ref()?;
        let mut shared = table.columns.iter().take_while(|other| other.subset.is_none());
        let currencies = shared.find(|other| {
            vocabulary::heads_currencies(&other.words())
                && table.name_column() != Some(other.name())
        })?;
        let cell = table.cell(row, currencies.index);
        (!is_missing(&cell)).then(|| cell.to_uppercase())
    };
    (number::currency_in(&table.cell(row, column.index)).map(String::from))
        .or_else(in_own_column)
        .or_else(|| tag(column).map(String::from))
}

/// An open doubt if holdings are `stated` to be in several currencies. If only their `tickers` suggest
/// that, it is a warning, since prices keep their tickers when they are converted.
pub(crate) fn doubt_of_currencies<'a>(
    tickers: impl Iterator<Item = &'a str> + Clone,
    stated: impl Iterator<Item = (&'a str, String)>,
) -> Option<Note> {
    if let Some(pair) = first_two(stated) {
        let remark =
            format!("the holdings are in several currencies, {pair}; {CURE_OF_CURRENCIES}");
        return Some(Note::open("currencies", remark));
    }
    // Beside `BP.L`, a ticker without a suffix is listed in the United States.
    tickers.clone().find_map(of_exchange)?;
    let listed = tickers.filter_map(|ticker| {
        let currency = of_exchange(ticker).or_else(|| is_bare_ticker(ticker).then_some("USD"));
        Some((ticker, currency?.to_owned()))
    });
    let remark = format!(
        "the prices are taken to be in one currency, although the tickers list {}; --accept \
         currencies confirms it",
        first_two(listed)?
    );
    Some(Note::warning("currencies", remark))
}

/// The first two holdings whose currencies differ, as `A in USD and B in EUR`.
pub(crate) fn first_two<N: AsRef<str>>(
    holdings: impl Iterator<Item = (N, String)>,
) -> Option<String> {
    let mut seen: Vec<(N, String)> = Vec::new();
    for (name, currency) in holdings {
        if let Some((other_name, other)) = seen.iter().find(|(_, other)| differ(other, &currency)) {
            let [a, a_in, b, b_in] =
                [other_name.as_ref(), other, name.as_ref(), &currency].map(quoted);
            return Some(format!("{a} in {a_in} and {b} in {b_in}"));
        }
        if seen.iter().all(|(_, other)| *other != currency) {
            seen.push((name, currency));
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
pub(crate) fn ticker(column: &Column) -> &str {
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

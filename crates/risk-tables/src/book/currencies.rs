//! The currency of each holding and of the book, and the columns that lead from one to the other.

use std::collections::{BTreeSet, HashMap, VecDeque};

use risk_engine::Doubt;
use risk_engine::text::counted;
use risk_io::{PositionUnit, Positions, is_currency};

use super::holdings::{Identified, Valuation};
use super::sources::{Found, Sources};
use crate::error::usage;
use crate::rules::StatedCurrency;
use crate::{Error, Provenance, Result};

/// A column that is named by a currency alone gives its price of a euro, as in the file of the ECB.
const PIVOT: &str = "EUR";
/// The hundredths in which some exchanges quote, and their currencies.
const HUNDREDTHS: [(&str, &str); 7] = [
    ("GBp", "GBP"),
    ("GBX", "GBP"),
    ("GBx", "GBP"),
    ("gbx", "GBP"),
    ("ZAc", "ZAR"),
    ("ZAC", "ZAR"),
    ("ILA", "ILS"),
];
const SIGNS: [(&str, &str); 4] = [("$", "USD"), ("US$", "USD"), ("€", "EUR"), ("£", "GBP")];
const DOLLARS: [&str; 6] = ["AUD", "CAD", "HKD", "NZD", "SGD", "TWD"];

/// What a price is quoted in.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Money {
    pub(crate) code: String,
    /// What one of it is in that currency: 0.01 for pence.
    pub(crate) scale: f64,
}

impl Money {
    /// The code in the option `base`.
    pub(crate) fn of_base(text: &str) -> Result<String> {
        let refuse = || Error::Usage(format!("--base must be a currency such as EUR, got {text}"));
        Ok(Self::parse(text).filter(|money| money.scale == 1.0).ok_or_else(refuse)?.code)
    }

    /// `None` unless the text is a code of three letters, or a sign.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let among = |all: &[(&str, &str)]| {
            all.iter().find(|(own, _)| *own == text).map(|&(_, code)| code.to_owned())
        };
        if let Some(code) = among(&HUNDREDTHS) {
            return Some(Self { code, scale: 0.01 });
        }
        Some(Self {
            code: among(&SIGNS).or_else(|| is_code(text).then(|| text.to_uppercase()))?,
            scale: 1.0,
        })
    }
}

fn is_code(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_alphabetic())
}

/// The two currencies of a name such as `EURUSD`, `EUR/USD` or `EURUSD=X`.
fn pair_in(name: &str) -> Option<[String; 2]> {
    let name = name.strip_suffix("=X").or(name.strip_suffix(" Curncy")).unwrap_or(name);
    let (first, rest) = name.split_at_checked(3)?;
    let second = rest.strip_prefix(['/', '.', '-', '_', ' ']).unwrap_or(rest);
    (is_code(first) && is_code(second)).then(|| [first, second].map(str::to_uppercase))
}

/// A column on the way from one currency to another, and whether its rate is divided by.
pub(crate) type Leg = (Found, bool);

/// The exchange rates of a market.
pub(crate) struct Rates {
    /// For each currency: those that a column converts it into.
    quotes: HashMap<String, Vec<(String, Leg)>>,
}

impl Rates {
    pub(crate) fn of(sources: Sources<'_>) -> Result<Self> {
        let mut quotes = HashMap::<String, Vec<_>>::new();
        let (mut columns, mut pivot): (Vec<_>, _) = (sources.columns().collect(), PIVOT.to_owned());
        columns.sort_by_key(|&(_, is_of_rates)| !is_of_rates);
        let is_bare = |(column, is_of_rates): &(Found, bool)| *is_of_rates && is_code(&column.name);
        let is_one = |column: &Found| {
            let numbers = sources.table_of(column).numbers(&column.name);
            numbers.is_ok_and(|all| all.iter().flatten().all(|&rate| rate == 1.0))
        };
        if let Some((own, _)) =
            columns.iter().filter(|one| is_bare(one)).find(|(column, _)| is_one(column))
        {
            pivot = own.name.to_uppercase();
        } else if columns.iter().any(|one| is_bare(one) && one.0.name.eq_ignore_ascii_case(PIVOT)) {
            return Err(Error::Data(
                "--fx: a column such as USD means dollars for a euro, but there is a column EUR too; head each \
                 column as a pair, such as USDEUR for the euros that a dollar costs"
                    .into(),
            ));
        }
        for one in &columns {
            let (column, is_of_rates) = one;
            // Elsewhere six letters may be a ticker.
            let pair = pair_in(&column.name)
                .filter(|pair| *is_of_rates || pair.iter().all(|code| is_currency(code)));
            let pair =
                pair.or_else(|| is_bare(one).then(|| [pivot.clone(), column.name.to_uppercase()]));
            let Some([unit, price]) = pair else { continue };
            quotes.entry(unit.clone()).or_default().push((price.clone(), (column.clone(), false)));
            quotes.entry(price).or_default().push((unit, (column.clone(), true)));
        }
        Ok(Self { quotes })
    }

    pub(super) fn knows(&self, code: &str) -> bool {
        self.quotes.contains_key(code)
    }

    /// The two currencies of a name, if it is a pair whose rates are known.
    pub(super) fn pair_in(&self, name: &str) -> Option<[String; 2]> {
        pair_in(name).filter(|pair| pair.iter().all(|code| self.knows(code)))
    }

    /// The column that quotes a pair as it is named, if there is one.
    pub(super) fn column_of(&self, name: &str) -> Option<Found> {
        let [unit, price] = self.pair_in(name)?;
        match &self.legs(&unit, &price)?[..] {
            [(column, false)] => Some(column.clone()),
            _ => None,
        }
    }

    /// The fewest columns whose product is the worth of one currency in another.
    pub(crate) fn legs(&self, from: &str, to: &str) -> Option<Vec<Leg>> {
        let (mut open, mut seen) = (VecDeque::from([(from, Vec::new())]), BTreeSet::from([from]));
        while let Some((code, legs)) = open.pop_front() {
            if code == to {
                return Some(legs);
            }
            for (next, leg) in self.quotes.get(code)?.iter().filter(|(next, _)| seen.insert(next)) {
                open.push_back((next, [&legs[..], std::slice::from_ref(leg)].concat()));
            }
        }
        None
    }
}

/// The currency of the book, if anything names one, and whether amounts of money are in it, whatever the currency of their
/// prices. `given` is the option `base`.
pub(super) fn settle(
    holdings: &mut [Identified<'_>],
    positions: &Positions,
    (given, unit): (Option<&str>, PositionUnit),
    sources: Sources<'_>,
    provenance: &mut Provenance,
) -> Result<(Option<String>, bool)> {
    let heading = positions
        .currency
        .as_deref()
        .filter(|_| unit == PositionUnit::Value)
        .and_then(Money::parse);
    let base = match (given, &heading) {
        (Some(text), _) => Money::of_base(text)?,
        (None, Some(money)) => money.code.clone(),
        (None, None) if sources.fx.is_some() => {
            return usage(
                "--fx converts into the currency of the book; name that with --base, such as --base EUR",
            );
        }
        (None, None) => match only_currency(holdings, provenance)? {
            Some(code) => code,
            None => return Ok((None, unit == PositionUnit::Weight)),
        },
    };
    let is_converted =
        unit == PositionUnit::Weight || heading.as_ref().is_some_and(|money| money.code == base);
    if let Some(heading) = heading.filter(|_| !is_converted) {
        for one in holdings.iter_mut() {
            if one.money.get_or_insert(heading.clone()).code != heading.code {
                let (name, code) = (one.described.name, &heading.code);
                return usage(format!(
                    "the values are in {code}, but {name} is not; give --base {code}"
                ));
            }
        }
    } else if unit == PositionUnit::Value
        && !is_converted
        && holdings.iter().any(|one| one.money.as_ref().is_some_and(|own| own.code != base))
    {
        let remark = format!(
            "positions: each value is read in its holding's own currency; the heading `value ({base})` says that all are converted"
        );
        provenance.doubt(&Doubt::settled("currencies", remark));
    }
    let without = holdings.iter().filter(|one| one.money.is_none()).count();
    provenance.note(match without {
        _ if without == 0 || without == holdings.len() => format!("amounts are in {base}"),
        _ => format!(
            "amounts are in {base}, which is also taken for {} without a currency",
            counted(without, "holding", "holdings")
        ),
    });
    Ok((Some(base), is_converted))
}

/// The one currency that the holdings name, if they name any.
fn only_currency(
    holdings: &[Identified<'_>],
    provenance: &mut Provenance,
) -> Result<Option<String>> {
    let mut named = holdings.iter().filter_map(|one| Some((one, one.money.as_ref()?)));
    let Some((first, own)) = named.next() else { return Ok(None) };
    let (name, code) = (first.described.name, &own.code);
    if let Some((second, other)) = named.find(|(_, other)| other.code != *code) {
        return Err(Error::Data(format!(
            "the holdings are in several currencies, {name} in {code} and {} in {}; give the book's with --base, and exchange \
             rates with --fx",
            second.described.name, other.code
        )));
    }
    let is_foreign = |one: &Identified<'_>| {
        one.valuation != Valuation::Cash && one.money.as_ref().is_some_and(|own| own.scale == 1.0)
    };
    let without =
        holdings.iter().find(|one| one.money.is_none() && one.valuation != Valuation::Cash);
    if let Some(other) = without.filter(|_| holdings.iter().any(is_foreign)) {
        let remark = format!(
            "{name} is in {code}, and {} has no currency, so it is taken to be in {code} too; give the book's currency with --base",
            other.described.name
        );
        provenance.doubt(&Doubt::open("currencies", remark));
    }
    Ok(Some(code.clone()))
}

/// Refuses a limit that a table gives in another currency than the book's.
pub(super) fn check_limits(stated: &[StatedCurrency], base: Option<&str>) -> Result<()> {
    let Some(base) = base else { return Ok(()) };
    let is_base = |text: &str| {
        Money::parse(text).is_none_or(|money| money.code == base && money.scale == 1.0)
            || text == "$" && DOLLARS.contains(&base)
    };
    match stated.iter().find(|(currency, _)| !is_base(currency)) {
        Some((currency, place)) => Err(Error::Data(format!(
            "{place}: the limit is in {currency}, and the book in {base}; convert it, or for the holdings in a currency write currency:USD under group"
        ))),
        None => Ok(()),
    }
}

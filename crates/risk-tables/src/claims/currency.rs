//! Claims in one currency, each converted at the rate of its date.

use std::collections::{BTreeMap, HashMap};

use risk_engine::{Date, Doubt};
use risk_io::{ClaimRow, Table, name_key};

use crate::book::{Money, Rates, Sources};
use crate::error::usage;
use crate::{Error, InputOptions, Result};

/// A rate serves for so many days before and after its own, so that a table may have one for each year.
const OLDEST_RATE: i64 = 366;

/// The rates of one column by their dates. Those without dates stand under `None`.
type Quotes = BTreeMap<Option<Date>, f64>;

/// Converts the rows, and returns the currency that they are then in, if it is known. `of_claim` has the first
/// row of each row's claim, whose date counts. `tables` are those of the rates and of the claims.
pub(super) fn convert(
    rows: &mut [ClaimRow],
    of_claim: &[usize],
    (fx, claims): (Option<&Table>, &Table),
    options: &InputOptions,
    doubts: &mut Vec<Doubt>,
) -> Result<Option<String>> {
    let base = options.base.as_deref().map(Money::of_base).transpose()?;
    let money = |row: &ClaimRow| {
        Money::parse(&row.currency)
            .unwrap_or_else(|| Money { code: name_key(&row.currency).to_uppercase(), scale: 1.0 })
    };
    let Some(first) = rows.iter().find(|row| !row.currency.is_empty()) else {
        return match fx {
            Some(_) => {
                usage("--fx converts claims, but none has a currency; add a column `currency`")
            }
            None => Ok(base),
        };
    };
    let own = money(first).code;
    let target = base.clone().unwrap_or(own.clone());
    let Some(other) = rows.iter().find(|row| {
        !row.currency.is_empty() && (money(row).code != target || money(row).scale != 1.0)
    }) else {
        return Ok(Some(target));
    };
    let Some(fx) = fx.filter(|_| base.is_some()) else {
        let rival = if money(other).code == own {
            format!("--base is {target}")
        } else {
            format!("line {} in {own}", first.line)
        };
        let remark = format!(
            "the currencies differ: line {} is in {}, and {rival}; give exchange rates with --fx, and the currency of the results with --base",
            other.line, other.currency
        );
        doubts.push(Doubt::open("currencies", remark));
        return Ok(base);
    };

    let sources = Sources { prices: claims, market: &[], fx: Some(fx) };
    let (rates, mut paths) = (Rates::of(sources)?, HashMap::<String, Vec<(Quotes, bool)>>::new());
    for at in 0..rows.len() {
        let (Money { code, scale }, date, row) =
            (money(&rows[at]), rows[of_claim[at]].date, &mut rows[at]);
        let refuse = |problem: String| Error::Data(format!("line {}: {problem}", row.line));
        if code.is_empty() {
            return Err(refuse(
                "the claim has no currency, and others differ in theirs; fill it in".into(),
            ));
        } else if !paths.contains_key(&code) {
            let legs = rates.legs(&code, &target).ok_or_else(|| refuse(format!("--fx has no rate from the currency {code} to {target}; add a column {code}{target}")))?;
            let legs = legs.iter().map(|(column, divides)| {
                Ok((quotes(sources.table_of(column), &column.name)?, *divides))
            });
            paths.insert(code.clone(), legs.collect::<Result<_>>()?);
        }
        let mut factor = scale;
        for (quotes, divides) in &paths[&code] {
            let day = date.map_or(String::new(), |date| format!(" within a year of {date}"));
            let rate = rate_on(quotes, date).ok_or_else(|| {
                refuse(format!("--fx has no rate for the currency {code}{day}; add one"))
            })?;
            factor *= if *divides { rate.recip() } else { rate };
        }
        [Some(&mut row.amount), row.limit.as_mut(), row.threshold.as_mut()]
            .into_iter()
            .flatten()
            .for_each(|amount| *amount *= factor);
    }
    doubts.push(Doubt::settled(
        "currencies",
        format!("each claim is converted into {target} at the rate of its date"),
    ));
    Ok(Some(target))
}

fn quotes(table: &Table, name: &str) -> Result<Quotes> {
    let dates = table.dates_of(name)?;
    let rates = table.numbers(name)?.into_iter().enumerate();
    Ok(rates
        .filter_map(|(row, rate)| {
            Some((dates.and_then(|dates| dates[row]), rate.filter(|&rate| rate > 0.0)?))
        })
        .collect())
}

/// The last rate up to a date, or else the first after it. A single rate serves for all dates, and the last for none.
fn rate_on(quotes: &Quotes, date: Option<Date>) -> Option<f64> {
    let Some(date) = date.filter(|_| quotes.len() > 1) else {
        return quotes.values().next_back().copied();
    };
    let is_near = |(day, _): &(&Option<Date>, &f64)| {
        day.is_some_and(|day| day.duration_until(date).as_hours().abs() <= 24 * OLDEST_RATE)
    };
    let before = quotes.range(..=Some(date)).next_back().filter(is_near);
    before.or(quotes.range(Some(date)..).next().filter(is_near)).map(|(_, &rate)| rate)
}

//! The exposure and the prices of past years, against those of the year of the forecast.

use std::collections::BTreeMap;

use crate::error::OrReason;
use crate::input::Prices;
use crate::results::{ClaimYears, Unavailable};

/// The value of each of these years, and then that of the next.
fn with_next_year(
    flag: &str,
    given: &BTreeMap<i16, f64>,
    years: &[i16],
) -> OrReason<(Vec<f64>, f64)> {
    let next = years[years.len() - 1] + 1;
    let of = |year: &i16| {
        given.get(year).copied().ok_or_else(|| {
            let role = if *year == next { "the year of the forecast".into() } else { format!("one of the years of the claims, {} to {}", years[0], next - 1) };
            Unavailable::failed(format!("{flag} has no line for {year}, which is {role}; add it, or choose other years with --from and --to"))
        })
    };
    Ok((years.iter().map(of).collect::<OrReason<_>>()?, of(&next)?))
}

/// Each year's exposure over next year's.
pub(super) fn exposures(
    given: &BTreeMap<i16, f64>,
    years: &ClaimYears,
    given_years: Option<f64>,
) -> OrReason<Vec<f64>> {
    if given_years.is_some() {
        return Err(Unavailable::not_applicable(
            "--exposure and --years both say how much was observed; give one",
        ));
    }
    let (past, next) = with_next_year("--exposure", given, &years.year)?;
    let lacking = (0..past.len())
        .find(|&at| past[at] == 0.0 && years.count[at] > 0)
        .map(|at| (years.year[at], "has claims"));
    match lacking
        .or((next == 0.0).then(|| (years.year[past.len() - 1] + 1, "is the year of the forecast")))
    {
        Some((year, role)) => Err(Unavailable::failed(format!(
            "the exposure of {year} is zero, but it {role}; correct --exposure"
        ))),
        None => Ok(past.iter().map(|exposure| exposure / next).collect()),
    }
}

/// Each year's factor to next year's money.
pub(super) fn factors(prices: &Prices, years: &[i16]) -> OrReason<Vec<f64>> {
    Ok(match prices {
        Prices::Rate(rate) => {
            (1..=years.len()).rev().map(|age| (1.0 + rate).powf(age as f64)).collect()
        }
        Prices::Index(index) => {
            let (past, next) = with_next_year("--inflation", index, years)?;
            past.iter().map(|level| next / level).collect()
        }
    })
}

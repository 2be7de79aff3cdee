//! The exposure and the prices of each year.

use std::collections::BTreeMap;

use risk_engine::Prices;
use risk_io::YearValue;

use crate::error::usage;
use crate::{Error, InputOptions, Origin, Provenance, Result};

/// The yearly rates of inflation that are taken.
const RATES: std::ops::RangeInclusive<f64> = -0.5..=1.0;

fn refuse<T>(origin: &Origin<'_>, year: &YearValue, problem: &str) -> Result<T> {
    Err(Error::Data(format!("{}: line {}: {problem}", origin.name(), year.line)))
}

pub(crate) fn read_exposure(
    origin: &Origin<'_>,
    options: &InputOptions,
    provenance: &mut Provenance,
) -> Result<BTreeMap<i16, f64>> {
    let (_, years) = origin.read_by_year("exposure", &["exposure"], options, provenance)?;
    match years.values().find(|year| year.value < 0.0) {
        Some(year) => refuse(
            origin,
            year,
            "an exposure cannot be negative; give 0 for a year that does not count",
        ),
        None => Ok(years.into_iter().map(|(year, given)| (year, given.value)).collect()),
    }
}

/// The rate in the option `inflation`, unless that names a file.
pub(crate) fn rate_of_inflation(text: &str) -> Result<Option<Prices>> {
    let (number, divisor) =
        text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    match number.trim().parse::<f64>() {
        Ok(number) if RATES.contains(&(number / divisor)) && (divisor > 1.0 || number < 0.5) => {
            Ok(Some(Prices::Rate(number / divisor)))
        }
        Err(_) if divisor == 1.0 => Ok(None),
        _ => usage(format!(
            "--inflation must be a yearly rate from -50% to 100%, such as 4%, or a file of years and an index, got {text}"
        )),
    }
}

/// A price index, or the rate of each year over the one before.
pub(crate) fn read_prices(
    origin: &Origin<'_>,
    options: &InputOptions,
    provenance: &mut Provenance,
) -> Result<Prices> {
    let (heading, years) =
        origin.read_by_year("inflation", &["index", "cpi", "inflation"], options, provenance)?;
    let says = |words: &[&str]| words.iter().any(|word| heading.to_lowercase().contains(word));
    let says_rate = says(&["rate", "change", "%", "growth"]);
    let is_index = says(&["index", "cpi"]) && !says_rate;
    let are_fractions =
        years.values().all(|year| year.value < if year.has_percent_sign { 0.5 } else { 0.3 });
    if !is_index
        && (are_fractions
            || says(&["%"])
                && years.values().all(|year| !year.has_percent_sign && year.value < 50.0))
    {
        return of_rates(origin, &years, if are_fractions { 1.0 } else { 100.0 });
    }
    let is_unclear = says_rate || !is_index && says(&["factor"]);
    let (mut index, mut last) = (BTreeMap::new(), None::<(i16, f64)>);
    for (&year, level) in &years {
        let change = last.map_or(0.0, |(before, value)| {
            (level.value / value).powf(f64::from(year - before).recip()) - 1.0
        });
        // An index seldom falls by a tenth or rises by half, but a rate does, and so does an index with a new base.
        if is_unclear
            || level.value <= 0.0
            || !(-0.1..=if is_index { *RATES.end() } else { 0.5 }).contains(&change)
        {
            return refuse(
                origin,
                level,
                "this is not clearly a price index on one base; give such an index, headed `index`, or each year's rate with a percent sign",
            );
        }
        index.insert(year, level.value);
        last = Some((year, level.value));
    }
    Ok(Prices::Index(index))
}

/// The index that these rates make, once they are divided by `unit`.
fn of_rates(origin: &Origin<'_>, years: &BTreeMap<i16, YearValue>, unit: f64) -> Result<Prices> {
    let mut index: BTreeMap<i16, f64> =
        years.keys().take(1).map(|first| (first - 1, 1.0)).collect();
    for (&year, rate) in years {
        let Some(before) = index.get(&(year - 1)) else {
            return refuse(
                origin,
                rate,
                &format!("rates need every year, and {} is missing; add it", year - 1),
            );
        };
        if !RATES.contains(&(rate.value / unit)) {
            return refuse(origin, rate, "a yearly rate must be from -50% to 100%; correct it");
        }
        index.insert(year, before * (1.0 + rate.value / unit));
    }
    Ok(Prices::Index(index))
}

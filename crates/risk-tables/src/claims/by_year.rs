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

/// A price index, or the rate of each year over the one before if all have percent signs.
pub(crate) fn read_prices(
    origin: &Origin<'_>,
    options: &InputOptions,
    provenance: &mut Provenance,
) -> Result<Prices> {
    let (heading, years) =
        origin.read_by_year("inflation", &["index", "cpi", "inflation"], options, provenance)?;
    let says = |words: &[&str]| words.iter().any(|word| heading.to_lowercase().contains(word));
    let is_index = says(&["index", "cpi"]) && !says(&["rate", "change", "%", "growth"]);
    let (mut index, mut last) = (BTreeMap::new(), None::<(i16, f64)>);
    if !is_index && years.values().all(|year| year.has_percent_sign && year.value < 0.5) {
        for (&year, rate) in &years {
            if last.is_some_and(|(before, _)| before + 1 != year) || !RATES.contains(&rate.value) {
                return refuse(
                    origin,
                    rate,
                    &format!(
                        "rates need every year, each above -50%, and {} is missing or this one is lower; add it",
                        year - 1
                    ),
                );
            }
            let level = last.map_or(1.0, |(_, level)| level) * (1.0 + rate.value);
            index.entry(year - 1).or_insert(1.0);
            index.insert(year, level);
            last = Some((year, level));
        }
        return Ok(Prices::Index(index));
    }
    let may_be_rates = !is_index
        && (says(&["rate", "change", "%", "growth"])
            || years.values().all(|year| year.value < 0.5));
    for (&year, level) in &years {
        let change = last.map_or(0.0, |(before, value)| {
            (level.value / value).powf(f64::from(year - before).recip()) - 1.0
        });
        // An index seldom falls by a tenth or rises by half, and a rate often does.
        let usual = if is_index { RATES } else { -0.1..=0.5 };
        if may_be_rates || level.value <= 0.0 || !usual.contains(&change) {
            return refuse(
                origin,
                level,
                "this does not look like a price index on one base; head an index `index`, or write each year's rate with a percent sign",
            );
        }
        index.insert(year, level.value);
        last = Some((year, level.value));
    }
    Ok(Prices::Index(index))
}

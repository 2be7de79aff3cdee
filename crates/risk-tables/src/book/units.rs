//! Whether a column of volatilities or rates holds fractions, percent or basis points.

use risk_engine::Doubt;
use risk_engine::text::amount;
use risk_io::Quotes;

use super::market::Reading;
use crate::{Error, Result};

/// A typical volatility up to the first is a fraction, and from the second on it is percent.
const VOLATILITIES: [f64; 2] = [1.5, 3.0];
/// The largest rate of a column is a fraction up to the first, and percent from the second to the third.
const RATES: [f64; 3] = [0.12, 1.0, 25.0];

/// A rate in fractions changes by less than this, on average. One in percent near zero does not.
const LARGEST_STEP: f64 = 0.005;

/// Turns a column into fractions, and gives the doubt about its unit.
pub(super) fn to_fractions(
    name: &str,
    reading: Reading,
    quotes: &mut Quotes,
) -> Result<Option<Doubt>> {
    if matches!(reading, Reading::Data(_)) {
        return Ok(None);
    } else if let Some(at) = quotes
        .values
        .iter()
        .position(|&value| value <= 0.0)
        .filter(|_| reading == Reading::Volatility)
    {
        let when = quotes.moments[at].date.map_or(String::new(), |date| format!(" on {date}"));
        let problem = format!(
            "{name} is a volatility, but is {}{when}; mark a missing value with --missing",
            quotes.values[at]
        );
        return Err(Error::Data(problem));
    }
    let sizes = || quotes.values.iter().map(|value| value.abs());
    let (largest, mean) =
        (sizes().fold(0.0, f64::max), sizes().sum::<f64>() / quotes.values.len().max(1) as f64);
    let steps =
        quotes.values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&step| step > 0.0);
    let has_large_steps = steps.map(|step| step - LARGEST_STEP).sum::<f64>() > 0.0;
    let says_points = name
        .split(|c: char| !c.is_alphabetic())
        .any(|word| matches!(&*word.to_lowercase(), "bp" | "bps"));
    let settled = |unit: &str| Some(Doubt::settled("percent", format!("{name} is read as {unit}")));
    let open = |readings: &str| {
        let remark = format!(
            "{name} reaches {}, so it may be {readings}; put (%) or (bp) in its heading",
            amount(largest)
        );
        Some(Doubt::open("percent", remark))
    };
    let (divisor, doubt) = match reading {
        _ if quotes.has_percent_signs => (1.0, None),
        _ if says_points => (1e4, None),
        Reading::Curve { is_longest: true } if largest <= RATES[0] && !name.contains('%') => {
            let remark = format!(
                "{name} stays below {}, so its curve may be in fractions, but is read as percent; give it in percent",
                amount(RATES[0])
            );
            (100.0, Some(Doubt::open("percent", remark)))
        }
        Reading::Curve { .. } if largest > RATES[2] && !name.contains('%') => {
            (100.0, open("percent or basis points"))
        }
        Reading::Curve { .. } => (100.0, None),
        _ if name.contains('%') => (100.0, None),
        Reading::Volatility if mean <= VOLATILITIES[0] => (1.0, None),
        Reading::Volatility if mean >= VOLATILITIES[1] => (100.0, settled("percent")),
        Reading::Rate if largest <= RATES[0] && !has_large_steps => (1.0, settled("fractions")),
        Reading::Rate if largest > RATES[2] => (100.0, open("percent or basis points")),
        Reading::Rate if largest >= RATES[1] => (100.0, settled("percent")),
        _ => (1.0, open("fractions or percent")),
    };
    quotes.values.iter_mut().for_each(|value| *value /= divisor);
    Ok(doubt)
}

//! The level that the capital really bought, and what it cost.

use risk_dist::{Empirical, Law};

use crate::numeric::{mean, mean_and_sd};
use crate::sample::Sample;
use crate::{Available, Column, Forecasts, Reason, TailProb};

/// Halvings that locate a dual level to about 1e-12 of its size.
const LEVEL_BISECTIONS: usize = 40;

/// The dual level `T` of VaR: the share of observed days that are breaches.
///
/// A dual level is the least level at which the position secured by the capital has no risk in the
/// sample (Pitera and Schmidt, "Estimating and backtesting risk under heavy tails"). It should be
/// near `alpha`, and is higher if there was too little capital.
pub fn dual_level_var(forecasts: &Forecasts) -> f64 {
    forecasts.breaches().count() as f64 / forecasts.observations() as f64
}

/// The dual level `G` of ES: the share of `j` for which the `j` smallest values of `pnl + es` sum
/// to less than 0 (Moldenhauer and Pitera). ES may have any sign.
///
/// # Errors
/// There is no ES.
pub fn dual_level_es(forecasts: &Forecasts) -> Available<f64> {
    let mut positions = secured(forecasts, Column::Es)?;
    Ok(break_even_count(&mut positions) as f64 / positions.len() as f64)
}

/// The relative ES level: the dual level `G` of `(pnl + es) / es`, so that each day counts in units of
/// its own ES.
///
/// Prefer it to [`dual_level_es`] where volatility changes. That one pools calm and turbulent days in
/// money, and since ES is concave in the law, even the true ES then reads above `alpha`.
///
/// # Errors
/// There is no ES, or one is not positive.
pub fn relative_es_level(forecasts: &Forecasts) -> Available<f64> {
    let sample = Sample::new(forecasts, &[Column::Es])?;
    let es = sample.column(Column::Es)?;
    Reason::Degenerate.unless(es.iter().all(|&es| es > 0.0), "an ES is not positive")?;
    let mut positions: Vec<f64> =
        es.iter().zip(&sample.pnl).map(|(es, pnl)| 1.0 + pnl / es).collect();
    Ok(break_even_count(&mut positions) as f64 / positions.len() as f64)
}

/// The dual level `H` of expectile VaR: `Σ max(−y, 0) / Σ |y|` with `y = pnl + expectile VaR`.
///
/// # Errors
/// There is no expectile VaR, or every `y` is 0.
pub fn dual_level_expectile(forecasts: &Forecasts) -> Available<f64> {
    let positions = secured(forecasts, Column::Expectile)?;
    let total: f64 = positions.iter().map(|y| y.abs()).sum();
    Reason::Degenerate.unless(total > 0.0, "the loss equals the capital in every period")?;
    Ok(positions.iter().map(|y| (-y).max(0.0)).sum::<f64>().abs() / total)
}

/// The dual level of any measure: the least `alpha` at which `measure` finds no risk in the
/// empirical law of the `secured` positions `pnl + capital`. NaN marks a missing position.
///
/// The measure must fall as `alpha` rises. It may return NaN at levels too small for it to be
/// defined, as long as the answer does not lie among them.
///
/// # Errors
/// There is no position or an infinite one, the measure is not finite near the answer, or there is
/// still risk at the largest tail probability, 0.5.
#[doc(hidden)]
pub fn dual_level_of(
    secured: &[f64],
    measure: &dyn Fn(&dyn Law, TailProb) -> f64,
) -> Available<f64> {
    let positions: Vec<f64> = secured.iter().copied().filter(|value| !value.is_nan()).collect();
    Reason::TooFewDays.unless(!positions.is_empty(), "no observation has a P&L and a capital")?;
    let law = Empirical::new(&positions)
        .map_err(|_| Reason::InvalidArgument.because("a P&L or a capital is infinite"))?;
    let has_risk = |alpha: f64| -> Available<bool> {
        let risk = TailProb::new(alpha).map_or(f64::NAN, |alpha| measure(&law, alpha));
        let message = format!("the measure is {risk} at level {alpha}, and must be finite");
        Reason::Degenerate.unless(risk.is_finite(), &message)?;
        Ok(risk > 0.0)
    };

    // Bracket from below, so that the measure is not asked about levels far above the answer.
    let (mut low, mut high) = (0.0, 0.5 / positions.len() as f64);
    while has_risk(high) != Ok(false) {
        if high >= 0.5 {
            has_risk(high)?;
            let message = "the capital is too low at every level up to 0.5";
            return Err(Reason::Degenerate.because(message));
        }
        (low, high) = (high, (2.0 * high).min(0.5));
    }
    for _ in 0..LEVEL_BISECTIONS {
        let middle = low.midpoint(high);
        if has_risk(middle)? {
            low = middle;
        } else {
            high = middle;
        }
    }
    Ok(low)
}

fn secured(forecasts: &Forecasts, capital: Column) -> Available<Vec<f64>> {
    let sample = Sample::with_any_overlap(forecasts, &[capital])?;
    Ok(sample.column(capital)?.iter().zip(&sample.pnl).map(|(risk, pnl)| pnl + risk).collect())
}

/// How many of the worst secured positions it takes before their sum stops being negative.
pub(crate) fn break_even_count(positions: &mut [f64]) -> usize {
    // The sum usually turns early, so the worst sixteenth is sorted first, and the rest only if need be.
    let few = positions.len() / 16;
    if few > 0 {
        positions.select_nth_unstable_by(few, f64::total_cmp);
    }
    let (worst, rest) = positions.split_at_mut(few);
    let sorted = [worst, rest].into_iter().flat_map(|part| {
        part.sort_unstable_by(f64::total_cmp);
        &*part
    });
    let mut sum = 0.0;
    let short = sorted.take_while(|&&position| {
        sum += position;
        sum < 0.0
    });
    short.count()
}

/// The ES that was realised, in money: the mean of `var + max(−pnl − var, 0)/α`.
///
/// Its expectation is the true mean ES if the VaR is right, and larger otherwise.
pub fn realised_es(forecasts: &Forecasts) -> f64 {
    let alpha = forecasts.alpha().get();
    let total: f64 = forecasts.covered().map(|day| day.var + day.excess() / alpha).sum();
    total / forecasts.observations() as f64
}

/// The size and the steadiness of a capital forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CapitalSummary {
    /// The mean risk, MR.
    pub mean: f64,
    /// The standard deviation, SD, with divisor `n − 1`. A single day has none.
    pub sd: Option<f64>,
}

/// The mean and the standard deviation of a column, over the observed days that have it.
///
/// # Errors
/// No observed day has the column.
pub fn capital(forecasts: &Forecasts, column: Column) -> Available<CapitalSummary> {
    let values = Sample::with_any_overlap(forecasts, &[column])?.column(column)?;
    Ok(CapitalSummary {
        mean: mean(&values),
        sd: (values.len() > 1).then(|| mean_and_sd(&values).1),
    })
}

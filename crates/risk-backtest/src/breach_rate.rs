//! The uncertainty of an observed breach rate.

use crate::overlap::count::BreachCount;
use crate::{Available, Forecasts, Reason};

/// Halvings that locate a probability to about 1e-18.
const BISECTIONS: usize = 60;

/// The Clopper-Pearson interval for the probability of a breach, given independent breaches. Where
/// rows [overlap](Forecasts::with_horizon) it is wider, as the law of [`binomial`](crate::binomial) is.
///
/// # Errors
/// `confidence` is not strictly between 0 and 1.
pub fn breach_rate_interval(forecasts: &Forecasts, confidence: f64) -> Available<(f64, f64)> {
    let valid = confidence > 0.0 && confidence < 1.0;
    Reason::InvalidArgument
        .unless(valid, "the confidence must be between 0 and 1, such as 0.95")?;
    let (days, breaches) = (forecasts.observations(), forecasts.breaches().count());
    let lower_bound = |count: usize| -> Available<f64> {
        let (mut low, mut high) = (0.0, count as f64 / days as f64);
        for _ in 0..if count == 0 { 0 } else { BISECTIONS } {
            let rate = 0.5 * (low + high);
            if BreachCount::new(days, rate, forecasts.horizon())?.at_least(count)
                < 0.5 * (1.0 - confidence)
            {
                low = rate;
            } else {
                high = rate;
            }
        }
        Ok(low)
    };
    Ok((lower_bound(breaches)?, 1.0 - lower_bound(days - breaches)?))
}

/// The breach rate up to one observation, and the band in which a right model keeps it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunningRate {
    /// The position of the observation in the slices as they were given.
    pub index: usize,
    /// The share of breaches among the observations up to and including this one.
    pub rate: f64,
    /// The 2.5% quantile of that share under a right model.
    pub lower: f64,
    /// The 97.5% quantile.
    pub upper: f64,
}

/// The running breach rate and its 95% binomial band, for each observation that is not missing.
#[doc(hidden)]
pub fn running_breach_rates(forecasts: &Forecasts) -> Vec<RunningRate> {
    let mut breaches = 0;
    let mut quantiles = [(0.025, 0), (0.975, 0)];
    let rates = (1..).zip(forecasts.covered()).map_while(|(seen, day)| {
        breaches += usize::from(day.is_breach());
        let law = BreachCount::new(seen, forecasts.alpha().get(), forecasts.horizon()).ok()?;
        // One more row raises a quantile by little, and never lowers it.
        for (probability, count) in &mut quantiles {
            while law.cdf(*count) < *probability {
                *count += 1;
            }
        }
        let [lower, upper] = quantiles.map(|(_, count)| count as f64 / seen as f64);
        Some(RunningRate { index: day.index, rate: breaches as f64 / seen as f64, lower, upper })
    });
    rates.collect()
}

//! Tests of the number of breaches.

use crate::numeric::{deviance_term, first_where, normal_sf};
use crate::overlap::count::{BreachCount, variance_inflation};
use crate::simulation::is_extreme;
use crate::{Alternative, Available, Forecasts, Outcome};

/// The exact one-sided test for too many breaches.
///
/// The statistic is the number `k` of breaches in `n` days, and `p = P(Binomial(n, α) ≥ k)`. The
/// asymptotic p-value is that of `(k − nα)/√(nα(1 − α))`. Where rows [overlap](Forecasts::with_horizon)
/// by a horizon `H`, `k` and `n` are divided by `(2H + 1)/3`, and the p-value is approximate.
///
/// # Errors
/// None for validated forecasts; the signature is that of every test.
pub fn binomial(forecasts: &Forecasts) -> Available<Outcome> {
    let (days, breaches) = (forecasts.observations(), forecasts.breaches().count());
    let alpha = forecasts.alpha().get();
    let law = BreachCount::new(days, alpha, forecasts.horizon())?;
    let expected = days as f64 * alpha;
    let variance = expected * (1.0 - alpha) * variance_inflation(forecasts.horizon());
    let z = (breaches as f64 - expected) / variance.sqrt();
    Ok(Outcome {
        alternative: Alternative::TooLittleCapital,
        asymptotic_p_value: Some(normal_sf(z)),
        ..Outcome::clamped(breaches as f64, law.at_least(breaches), law.p_value_kind(), days)?
    })
}

/// Kupiec's (1995) test of unconditional coverage, for too many or too few breaches.
///
/// ```text
/// LR = 2 [k ln(k/(nα)) + (n − k) ln((n − k)/(n(1 − α)))]
/// ```
///
/// The exact p-value is the binomial mass of all counts with an `LR` at least as large. The limit
/// is χ²(1). Overlapping rows are allowed for as in [`binomial`].
///
/// # Errors
/// None for validated forecasts; the signature is that of every test.
pub fn kupiec(forecasts: &Forecasts) -> Available<Outcome> {
    let (days, alpha) = (forecasts.observations(), forecasts.alpha().get());
    let observed = coverage_ratio(forecasts.breaches().count(), days, alpha);
    let extreme = |count: usize| is_extreme(coverage_ratio(count, days, alpha), observed);

    // The ratio falls up to the expected count and rises after it, so the extreme counts are two tails.
    let turn = (days as f64 * alpha) as usize + 1;
    let few = first_where(0, turn, |count| !extreme(count));
    let many = first_where(turn, days + 1, extreme);
    let law = BreachCount::new(days, alpha, forecasts.horizon())?;
    let lower = few.checked_sub(1).map_or(0.0, |count| law.cdf(count));
    let p_value = lower + law.at_least(many);
    let statistic = observed / variance_inflation(forecasts.horizon());
    Ok(Outcome::clamped(statistic, p_value, law.p_value_kind(), days)?.with_chi_square(1.0))
}

/// Kupiec's likelihood ratio.
pub(super) fn coverage_ratio(breaches: usize, days: usize, alpha: f64) -> f64 {
    let (k, n) = (breaches as f64, days as f64);
    (2.0 * (deviance_term(k, n * alpha) + deviance_term(n - k, n * (1.0 - alpha)))).max(0.0)
}

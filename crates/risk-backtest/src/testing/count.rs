//! Tests of the number of breaches.

use crate::numeric::{binomial_law, deviance_term, first_where, normal_sf};
use crate::simulation::is_extreme;
use crate::{Alternative, Available, Forecasts, Outcome, PValueKind};

/// The exact one-sided test for too many breaches.
///
/// The statistic is the number `k` of breaches in `n` days, and `p = P(Binomial(n, α) ≥ k)`. The
/// asymptotic p-value is that of `(k − nα)/√(nα(1 − α))`.
///
/// # Errors
/// None for validated forecasts; the signature is that of every test.
pub fn binomial(forecasts: &Forecasts) -> Available<Outcome> {
    let (days, breaches) = (forecasts.observations(), forecasts.breaches().count());
    let alpha = forecasts.alpha().get();
    let p_value = binomial_law(days, alpha)?.at_least(breaches);
    let expected = days as f64 * alpha;
    let z = (breaches as f64 - expected) / (expected * (1.0 - alpha)).sqrt();
    Ok(Outcome {
        alternative: Alternative::TooLittleCapital,
        asymptotic_p_value: Some(normal_sf(z)),
        ..Outcome::clamped(breaches as f64, p_value, PValueKind::Exact, days)?
    })
}

/// Kupiec's (1995) test of unconditional coverage, for too many or too few breaches.
///
/// ```text
/// LR = 2 [k ln(k/(nα)) + (n − k) ln((n − k)/(n(1 − α)))]
/// ```
///
/// The exact p-value is the binomial mass of all counts with an `LR` at least as large. The limit
/// is χ²(1).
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
    let law = binomial_law(days, alpha)?;
    let lower = few.checked_sub(1).map_or(0.0, |count| law.cdf(count));
    let p_value = lower + law.at_least(many);
    Ok(Outcome::clamped(observed, p_value, PValueKind::Exact, days)?.with_chi_square(1.0))
}

/// Kupiec's likelihood ratio.
pub(super) fn coverage_ratio(breaches: usize, days: usize, alpha: f64) -> f64 {
    let (k, n) = (breaches as f64, days as f64);
    (2.0 * (deviance_term(k, n * alpha) + deviance_term(n - k, n * (1.0 - alpha)))).max(0.0)
}

//! Tests on cumulative violations, which see the whole tail of the forecast law.

use risk_dist::Stream;

use super::check_lags;
use crate::breach_days::BreachDays;
use crate::numeric::normal_sf;
use crate::sample::Sample;
use crate::shared_draws::NullLaw;
use crate::{Available, Column, Forecasts, Outcome, Reason, Simulation};

/// The unconditional test of Du and Escanciano (2017).
///
/// With cumulative violations `H_t = max(α − pit_t, 0)/α`,
///
/// ```text
/// U = √n (mean H − α/2) / √(α(1/3 − α/4))
/// ```
///
/// Positive means too little capital; the test is two-sided. The p-value comes from uniform PITs, so
/// it needs no reference law. The limit is the standard normal law.
///
/// # Errors
/// There is no PIT.
pub fn du_escanciano(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[Column::Pit])?;
    let (n, alpha) = (sample.len() as f64, sample.alpha);
    let standardised = |violations: &[(usize, f64)]| {
        let total: f64 = violations.iter().map(|&(_, depth)| depth).sum();
        (total - n * alpha / 2.0) / (n * alpha * (1.0 / 3.0 - alpha / 4.0)).sqrt()
    };
    let u = standardised(&violations(&sample)?);
    let draw = uniform_pits(&sample, |violations| Some(standardised(violations).abs()));
    let p_value = simulation.shared_p_value(
        "du_escanciano",
        NullLaw::independent(&sample, 0),
        u.abs(),
        draw,
    )?;
    Ok(Outcome {
        asymptotic_p_value: Some(2.0 * normal_sf(u.abs())),
        extremity: u.abs(),
        ..simulation.outcome(u, p_value, sample.len())?
    })
}

/// The conditional test of Du and Escanciano (2017): do cumulative violations cluster?
///
/// With `c_t = H_t − α/2` and `γ_j` the mean of `c_t c_{t−j}`, the statistic is
/// `C = n Σ_{j=1…lags} (γ_j/γ_0)²`. The p-value comes from uniform PITs. The limit is χ²(`lags`).
///
/// # Errors
/// There is no PIT or none below `α`, `lags` is not from 1 to 50, or too few days are consecutive.
pub fn du_escanciano_conditional(
    forecasts: &Forecasts,
    lags: usize,
    simulation: &Simulation,
) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[Column::Pit])?;
    check_lags(&sample, lags)?;
    let pairs: Vec<f64> = (0..=lags).map(|lag| sample.count_with_history(lag) as f64).collect();
    let mut covariances = pairs.clone();
    let centre = sample.alpha / 2.0;
    let mut portmanteau = |violations: &[(usize, f64)]| {
        for (lag, covariance) in covariances.iter_mut().enumerate() {
            let paired = |t: usize| f64::from(sample.has_history(t, lag));
            let ends = violations.iter().map(|&(t, depth)| depth * (paired(t) + paired(t + lag)));
            *covariance = centre * (centre * pairs[lag] - ends.sum::<f64>());
        }
        for (i, &(earlier, depth)) in violations.iter().enumerate() {
            for &(later, other) in violations[i..].iter().take_while(|(t, _)| t - earlier <= lags) {
                let lag = later - earlier;
                covariances[lag] += depth * other * f64::from(sample.has_history(later, lag));
            }
        }
        let gamma = |lag: usize| covariances[lag] / pairs[lag];
        let squares: f64 = (1..=lags).map(|lag| (gamma(lag) / gamma(0)).powi(2)).sum();
        (!violations.is_empty()).then_some(pairs[0] * squares)
    };
    let observed = portmanteau(&violations(&sample)?)
        .ok_or_else(|| Reason::TooFewBreaches.because("needs a PIT below alpha"))?;
    let draw = uniform_pits(&sample, portmanteau);
    let p_value = simulation.shared_p_value(
        "du_escanciano_conditional",
        NullLaw::independent(&sample, lags),
        observed,
        draw,
    )?;
    let outcome = simulation.outcome(observed, p_value, sample.len())?;
    Ok(outcome.with_chi_square(lags as f64))
}

/// The days on which `H` is not 0, with its value.
fn violations(sample: &Sample) -> Available<Vec<(usize, f64)>> {
    let depths = sample.column(Column::Pit)?.into_iter().map(|pit| 1.0 - pit / sample.alpha);
    Ok(depths.enumerate().filter(|&(_, depth)| depth > 0.0).collect())
}

/// Draws a statistic of the violations under a right model.
fn uniform_pits(
    sample: &Sample,
    mut statistic: impl FnMut(&[(usize, f64)]) -> Option<f64>,
) -> impl FnMut(&mut Stream) -> Option<f64> {
    let mut days = BreachDays::independent(sample.len(), sample.alpha);
    let mut drawn = Vec::new();
    move |stream| {
        drawn.clear();
        drawn.extend(days.draw(stream).iter().map(|&t| (t, stream.uniform())));
        statistic(&drawn)
    }
}

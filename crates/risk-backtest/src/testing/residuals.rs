//! The test of whether losses on breach days equal the ES on average.

use risk_dist::progress::Progress;

use super::acerbi_szekely::negated;
use crate::breach_days::BreachDays;
use crate::numeric::{mean, mean_and_sd, normal_sf};
use crate::progress::unless_cancelled;
use crate::sample::Sample;
use crate::simulation::monte_carlo_p;
use crate::tail::LeastFavourable;
use crate::{Available, Column, Forecasts, Outcome, PValueKind, Reason, Simulation};

/// The units of exceedance residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Residuals {
    /// `pnl + es`, as in rugarch.
    Raw,
    /// `(pnl + es)/sigma`, as in McNeil and Frey.
    Standardised,
}

/// The exceedance-residual test of McNeil and Frey (2000).
///
/// The statistic is `√k · mean/sd` of the residuals on the `k` breach days; negative means that the
/// ES is too low. The p-value redraws the depth of those breaches from the simulation's
/// [`ReferenceTail`](crate::ReferenceTail). The limit is the standard normal law.
///
/// # Errors
/// A column is missing, a needed sigma is 0, or there are not two breaches with different residuals.
pub fn exceedance_residuals(
    forecasts: &Forecasts,
    residuals: Residuals,
    simulation: &Simulation,
) -> Available<Outcome> {
    let exceedances = Exceedances::new(forecasts, residuals)?;
    let sample = &exceedances.sample;
    let mut values = Vec::new();
    let null = (BreachDays::observed(sample), LeastFavourable::Light);
    let outcome =
        simulation.test_breach_depths("exceedance_residuals", sample, null, |breaches| {
            exceedances.fill(breaches, &mut values);
            // If ES equals VaR, every simulated residual is 0 and has no t-ratio. That counts as 0.
            Some(t_ratio(&values).map_or(0.0, |t| -t))
        })?;
    Ok(Outcome { asymptotic_p_value: Some(normal_sf(outcome.statistic)), ..negated(outcome) })
}

/// [`exceedance_residuals`] with the one-sided bootstrap p-value of esback: the statistic is set
/// against its recentred values on resampled residuals.
///
/// It assumes no law, but it is valid only with many breaches, so its kind is
/// [`Asymptotic`](PValueKind::Asymptotic). The detail `two_sided_p_value` is esback's other figure.
///
/// # Errors
/// As [`exceedance_residuals`].
pub fn exceedance_residuals_bootstrap(
    forecasts: &Forecasts,
    residuals: Residuals,
    simulation: &Simulation,
) -> Available<Outcome> {
    let Exceedances { sample, observed, statistic, .. } = Exceedances::new(forecasts, residuals)?;
    let mut stream = simulation.stream("exceedance_residuals_bootstrap");
    let mut resample = observed.clone();
    let callback = |draws| simulation.observer.report(draws);
    let progress = Progress::new(&callback);
    let (mut reporter, mut ratios) = (progress.reporter(), Vec::new());
    for _ in 0..simulation.draws {
        resample.fill_with(|| observed[stream.below(observed.len())]);
        ratios.extend(t_ratio(&resample));
        unless_cancelled(reporter.advance(1))?;
    }
    unless_cancelled(reporter.finish())?;
    let centre = mean(&ratios);
    let share = |extreme: &dyn Fn(f64) -> bool| {
        monte_carlo_p(ratios.iter().filter(|&t| extreme(t - centre)).count(), ratios.len())
    };
    let p_value = share(&|t| t <= statistic);
    Ok(Outcome {
        asymptotic_p_value: Some(p_value),
        details: vec![("two_sided_p_value", share(&|t| t.abs() >= statistic.abs()))],
        ..Outcome::clamped(statistic, p_value, PValueKind::Asymptotic, sample.len())?
            .lower_is_worse()
    })
}

/// The residuals of the breach days, and what is needed to form those of simulated breaches.
struct Exceedances<'a> {
    sample: Sample<'a>,
    es: Vec<f64>,
    /// What the residual of each day is divided by: its sigma, or 1.
    unit: Vec<f64>,
    observed: Vec<f64>,
    statistic: f64,
}

impl<'a> Exceedances<'a> {
    fn new(forecasts: &Forecasts<'a>, residuals: Residuals) -> Available<Self> {
        let standardised = residuals == Residuals::Standardised;
        let columns = &[Column::Es, Column::Sigma][..=usize::from(standardised)];
        let sample = Sample::new(forecasts, columns)?;
        let unit =
            if standardised { sample.positive(Column::Sigma)? } else { vec![1.0; sample.len()] };
        sample.require_breaches(2)?;
        let es = sample.column(Column::Es)?;
        let unfilled = Self { sample, es, unit, observed: Vec::new(), statistic: 0.0 };
        let mut observed = Vec::new();
        unfilled.fill(&unfilled.sample.excesses(), &mut observed);
        let statistic = t_ratio(&observed)
            .ok_or_else(|| Reason::Degenerate.because("every breach has the same residual"))?;
        Ok(Self { observed, statistic, ..unfilled })
    }

    /// Replaces `values` by the residuals of these breaches, each a day with its excess.
    fn fill(&self, breaches: &[(usize, f64)], values: &mut Vec<f64>) {
        let residual =
            |&(t, excess): &(usize, f64)| (self.es[t] - self.sample.var[t] - excess) / self.unit[t];
        values.clear();
        values.extend(breaches.iter().map(residual));
    }
}

/// The studentised mean, unless the values differ by no more than rounding.
fn t_ratio(values: &[f64]) -> Option<f64> {
    let (centre, sd) = mean_and_sd(values);
    (sd > 1e-12 * centre.abs()).then(|| centre / sd * (values.len() as f64).sqrt())
}

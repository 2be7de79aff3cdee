//! The ES tests of Acerbi and Székely. Each statistic has mean 0 under a right model, and is
//! negative if there is too little capital.

use crate::breach_days::BreachDays;
use crate::sample::Sample;
use crate::tail::LeastFavourable;
use crate::{Available, Column, Forecasts, Outcome, Simulation};

/// The units in which [`minimally_biased`] adds up the days.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Each day's own ES, which must be positive.
    Relative,
    /// Money. Volatile days dominate, but ES may have any sign.
    Absolute,
}

/// Test 1 of Acerbi and Székely (2014): are the `k` breaches as deep as the ES says?
///
/// ```text
/// Z1 = 1 + (1/k) Σ I_t pnl_t / es_t
/// ```
///
/// It presumes that the VaR is right. The p-value redraws the depth of the observed breaches from
/// the simulation's [`ReferenceTail`](crate::ReferenceTail).
///
/// # Errors
/// There is no ES, an ES is not positive, or there is no breach.
pub fn acerbi_szekely_z1(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[Column::Es])?;
    let es = sample.positive(Column::Es)?;
    sample.require_breaches(1)?;
    let null = (BreachDays::observed(&sample), LeastFavourable::Heavy);
    let outcome = simulation.test_breach_depths("acerbi_szekely_z1", &sample, null, |breaches| {
        Some(relative_losses(&sample, &es, breaches) / breaches.len() as f64 - 1.0)
    });
    outcome.map(negated)
}

/// Test 2 of Acerbi and Székely (2014): are number and depth of the breaches right together?
///
/// ```text
/// Z2 = 1 + (1/(nα)) Σ I_t pnl_t / es_t
/// ```
///
/// It is 1 without a breach. The p-value draws independent breaches at rate `α`, with depths from
/// the simulation's [`ReferenceTail`](crate::ReferenceTail).
///
/// # Errors
/// There is no ES, or an ES is not positive.
pub fn acerbi_szekely_z2(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[Column::Es])?;
    let es = sample.positive(Column::Es)?;
    let expected = sample.len() as f64 * sample.alpha;
    let null = (BreachDays::independent(sample.len(), sample.alpha), LeastFavourable::Heavy);
    let outcome = simulation.test_breach_depths("acerbi_szekely_z2", &sample, null, |breaches| {
        Some(relative_losses(&sample, &es, breaches) / expected - 1.0)
    });
    outcome.map(negated)
}

/// The minimally biased test of Acerbi and Székely (2017): the mean of `z_t`, or of `z_t / es_t`, with
///
/// ```text
/// z_t = es_t − var_t − max(−pnl_t − var_t, 0)/α
/// ```
///
/// A wrong VaR can only lower its expectation, so that error is a prudent one. The p-value is found
/// as for [`acerbi_szekely_z2`]. Where rows [overlap](Forecasts::with_horizon) by a horizon `H`, the
/// simulated breaches are `(2H + 1)/3` times as rare, and each counts that many times.
///
/// # Errors
/// There is no ES, or the scaling is relative and an ES is not positive.
pub fn minimally_biased(
    forecasts: &Forecasts,
    scaling: Scaling,
    simulation: &Simulation,
) -> Available<Outcome> {
    let sample = Sample::with_any_overlap(forecasts, &[Column::Es])?;
    let es = sample.column(Column::Es)?;
    let unit = match scaling {
        Scaling::Relative => sample.positive(Column::Es)?,
        Scaling::Absolute => vec![1.0; sample.len()],
    };
    let cushion: f64 = (0..sample.len()).map(|t| (es[t] - sample.var[t]) / unit[t]).sum();
    let rate = sample.alpha / sample.variance_inflation();
    let null = (BreachDays::independent(sample.len(), rate), LeastFavourable::Heavy);
    let outcome = simulation.test_breach_depths("minimally_biased", &sample, null, |breaches| {
        let used = total_in_units(breaches, &unit);
        Some((used / sample.alpha - cushion) / sample.len() as f64)
    });
    outcome.map(negated)
}

/// Inlined into the simulation, this would keep its running sum in memory.
#[inline(never)]
fn total_in_units(breaches: &[(usize, f64)], unit: &[f64]) -> f64 {
    breaches.iter().map(|&(t, excess)| excess / unit[t]).sum()
}

fn relative_losses(sample: &Sample, es: &[f64], breaches: &[(usize, f64)]) -> f64 {
    breaches.iter().map(|&(t, excess)| (sample.var[t] + excess) / es[t]).sum()
}

/// Turns a statistic in losses, as it was simulated, into the published one in profits.
pub(super) fn negated(outcome: Outcome) -> Outcome {
    Outcome { statistic: 0.0 - outcome.statistic, ..outcome }.lower_is_worse()
}

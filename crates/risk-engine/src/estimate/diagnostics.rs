//! What shows whether a tail fits.

use risk_dist::{Law, Prob};
use risk_measures::{Estimator, Exceedances, TailProb, Target, residuals};

use super::EstimateContext;
use crate::results::{Diagnostics, QqPoint, ThresholdPoint};

const THRESHOLDS: usize = 60;
const LEAST_EXCEEDANCES: usize = 10;
/// The quantile plot keeps this many of the worst losses, and about as many of the others.
const QQ_POINTS: usize = 250;

impl EstimateContext<'_> {
    pub(super) fn diagnostics(&self, alpha: TailProb) -> Option<Diagnostics> {
        let (model, tail) = (self.method.model.tail?, self.estimate.tail()?);
        let sample = match &self.method.filter {
            Some(filter) => residuals(filter, self.input.window(self.rows.clone()).ok()?).ok()?,
            None => self.window().to_vec(),
        };
        let mut losses: Vec<f64> = sample.iter().map(|value| -value).collect();
        losses.sort_by(|a, b| b.total_cmp(a));
        // Residuals have no unit; other losses are shown in that of the results.
        let unit = if self.method.filter.is_some() { 1.0 } else { self.job.value() };

        let fitted = tail.exceedances();
        let shown = (0..fitted)
            .rev()
            .filter(|rank| *rank < QQ_POINTS || rank % fitted.div_ceil(QQ_POINTS) == 0);
        let qq = shown.map(|rank| {
            let beyond = Prob::nearest((rank as f64 + 0.5) / fitted as f64);
            QqPoint {
                fitted: unit * tail.losses().quantile(beyond.complement()),
                observed: unit * losses[rank],
            }
        });

        // Thresholds go down to four times the fitted tail, but not below the median.
        let most = (losses.len() / 2).max(fitted).min(4 * fitted).min(losses.len() - 1);
        let counts =
            (LEAST_EXCEEDANCES.min(fitted)..=most).step_by(most.div_ceil(THRESHOLDS).max(1));
        let placement = self.estimate.placement();
        let point = |count: usize| {
            let threshold = losses[count];
            let above = Exceedances::above(&losses, threshold)?;
            let targets = [Target::var(alpha), Target::es(alpha)];
            let estimate = model
                .with_threshold(threshold)
                .and_then(|model| model.estimate(&sample, &targets))
                .ok();
            let capital = |at: usize| {
                let capital = estimate.as_ref()?.capitals().nth(at)?;
                self.money(placement.scale * capital.plug_in - placement.location).ok()
            };
            Some(ThresholdPoint {
                exceedances: above.count,
                threshold: unit * threshold,
                mean_excess: unit * above.mean_excess,
                hill: above.hill_shape,
                shape: estimate
                    .as_ref()
                    .and_then(|estimate| Some(estimate.tail()?.losses().shape())),
                var: capital(0),
                es: capital(1),
            })
        };
        let mut thresholds: Vec<_> = counts.filter_map(point).collect();
        thresholds.dedup_by_key(|point| point.exceedances);
        Some(Diagnostics {
            residual_units: self.method.filter.is_some(),
            threshold: unit * tail.losses().location(),
            qq: qq.filter(|point| point.fitted.is_finite()).collect(),
            thresholds,
        })
    }
}

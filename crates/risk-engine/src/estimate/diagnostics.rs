//! What shows whether a tail fits.

use risk_dist::{Law, Prob};
use risk_measures::{Estimate, Estimator, Exceedances, Tail, TailLaw, TailProb, Target};

use super::MethodFit;
use crate::results::{Band, Diagnostics, QqPoint, ThresholdPoint};

const THRESHOLDS: usize = 60;
const LEAST_EXCEEDANCES: usize = 10;
/// The quantile plot keeps this many of the worst losses, and about as many of the others.
const QQ_POINTS: usize = 250;
/// The standard errors on each side of a 90% band.
const BAND: f64 = 1.644_853_626_951_472;

impl MethodFit<'_> {
    pub(super) fn diagnostics(&self, alpha: TailProb) -> Option<Diagnostics> {
        let (model, tail) = (self.method.model.tail?, self.estimate().tail()?);
        let sample = match (&self.fitted.rescaled, &self.method.filter) {
            (Some(pnl), _) => pnl.clone(),
            (None, Some(filter)) => filter.model.residuals(self.window().ok()?).ok()?,
            (None, None) => self.window().ok()?.values().to_vec(),
        };
        // Residuals have no unit; other losses are shown in that of the results.
        let residual_units = self.estimate().is_filtered();
        let unit = if residual_units { 1.0 } else { self.unit() };
        let placement = self.estimate().placement();
        let capitals = |_, estimate: &Estimate| {
            let mut plug_ins = estimate.capitals().map(|capital| capital.plug_in);
            let pair = [plug_ins.next()?, plug_ins.next()?];
            Some(pair.map(|plug_in| self.unit() * (placement.scale * plug_in - placement.location)))
        };
        let diagnostics = tail_diagnostics(model, tail, &sample, unit, alpha, capitals);
        Some(Diagnostics { residual_units, ..diagnostics })
    }
}

/// What shows whether `tail`, the fit of `model` to `sample`, is right. Losses are multiplied by `unit`.
///
/// `capitals` gets the model with another threshold and its estimate of VaR and ES at `alpha`, and
/// gives the two as they are to be shown.
pub(crate) fn tail_diagnostics(
    model: Tail,
    tail: &TailLaw,
    sample: &[f64],
    unit: f64,
    alpha: TailProb,
    capitals: impl Fn(Tail, &Estimate) -> Option<[f64; 2]>,
) -> Diagnostics {
    let mut losses: Vec<f64> = sample.iter().map(|value| -value).collect();
    losses.sort_by(|a, b| b.total_cmp(a));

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
    let counts = (LEAST_EXCEEDANCES.min(fitted)..=most).step_by(most.div_ceil(THRESHOLDS).max(1));
    let point = |count: usize| {
        let threshold = losses[count];
        let above = Exceedances::above(&losses, threshold)?;
        let targets = [Target::var(alpha), Target::es(alpha)];
        let refit = model
            .with_threshold(threshold)
            .and_then(|model| Ok((model, model.estimate(sample, &targets)?)))
            .ok();
        let capitals = refit.as_ref().and_then(|(model, estimate)| capitals(*model, estimate));
        let capital = |at: usize| Some(capitals?[at]).filter(|capital| capital.is_finite());
        let tail = refit.as_ref().and_then(|(_, estimate)| estimate.tail());
        let mean_excess = unit * above.mean_excess;
        Some(ThresholdPoint {
            exceedances: above.count,
            threshold: unit * threshold,
            mean_excess,
            mean_excess_band: above
                .mean_excess_error
                .and_then(|error| band(mean_excess, unit * error)),
            hill: above.hill_shape,
            shape: tail.map(|tail| tail.losses().shape()),
            shape_band: tail.and_then(|tail| shape_band(tail)),
            var: capital(0),
            es: capital(1),
        })
    };
    let mut thresholds: Vec<_> = counts.filter_map(point).collect();
    thresholds.dedup_by_key(|point| point.exceedances);
    Diagnostics {
        residual_units: false,
        threshold: unit * tail.losses().location(),
        qq: qq.filter(|point| point.fitted.is_finite()).collect(),
        thresholds,
    }
}

fn band(centre: f64, error: f64) -> Option<Band> {
    error.is_finite().then_some(Band { lower: centre - BAND * error, upper: centre + BAND * error })
}

fn shape_band(tail: &TailLaw) -> Option<Band> {
    let errors = tail.standard_errors().ok()?;
    band(tail.losses().shape(), errors.iter().find(|error| error.parameter == "shape")?.classical)
}

//! Draws of the true risk, from the errors that an estimator makes on a process like the data.
//!
//! A filter with fixed constants has no parameters to refit. Its error is that of not being the true
//! process, which paths of the filter itself would hide. So the paths are those of a rival model.

use risk_dist::{Affine, GarchProcess, Law, NextDay, Process, Stream};
use risk_fit::{GarchFit, Innovations, Likelihood, Mean};
use risk_measures::{Ensemble, Error, Estimate, Result, Target};

use super::resamples::Refits;
use crate::audit::TrueTotals;
use crate::horizon::paths::law_of_totals;
use crate::horizon::proposal::LANES;

/// The paths behind each true risk at a horizon: these, or ten for each that is expected in the tail.
const TRUE_PATHS: usize = 25 * LANES;

/// GJR with skewed t innovations, fitted to these values; `None` if they defeat it.
fn rival_process(values: &[f64], mean: Mean) -> Option<Box<dyn Process>> {
    let fitted = GarchFit::gjr()
        .with_mean(mean)
        .with_likelihood(Likelihood::SkewT)
        .fit(values)
        .ok()?
        .into_model();
    let Innovations::SkewT(law) = *fitted.innovations() else { return None };
    Some(Box::new(GarchProcess::starting_at(*fitted.dynamics(), law, fitted.next()).ok()?))
}

/// The size in which the error of each capital is measured: its part beyond the filter's mean, and at
/// least the volatility over the horizon.
fn sizes(estimate: &Estimate) -> impl Iterator<Item = (f64, f64)> {
    let steps = estimate.horizon().map_or(1, |horizon| horizon.steps()) as f64;
    let NextDay { location, scale } = estimate.one_step().placement();
    let plug_ins = estimate.capitals().map(|capital| capital.plug_in);
    plug_ins.map(move |plug_in| (plug_in, (plug_in + steps * location).max(steps.sqrt() * scale)))
}

impl Refits<'_> {
    /// The real plug-ins, each moved by the relative error of one simulated history.
    pub(super) fn of_simulated_errors(&self) -> Result<Vec<Vec<f64>>> {
        let (window, own) = (self.original.window, self.original.estimate);
        // This refuses a filter that reads a signal.
        own.one_step().process()?;
        let (history, length) = (window.history(), Ensemble::sample_len(window));
        let mean = if self.is_autocorrelated() { Mean::Ar1 } else { Mean::Constant };
        let process = match rival_process(&history[history.len() - length..], mean) {
            Some(process) => process,
            None => independent_values(own.one_step())?,
        };
        let totals = own.horizon().map(|horizon| TrueTotals::new(&*process, horizon));
        let risks = |law: &dyn Law| self.targets.iter().map(|target| target.of(law)).collect();
        let of_innovations: Vec<f64> = risks(process.innovations());
        let in_tail = |target: &Target| (10.0 / target.alpha.get()) as usize;
        let paths = self.targets.iter().map(in_tail).fold(TRUE_PATHS, usize::max);

        let draw = |stream: &mut Stream, values: &mut [f64]| {
            let start = stream.clone();
            let next = process.simulate(stream, values);
            let truths: Vec<f64> = match &totals {
                Some(totals) => {
                    risks(&law_of_totals(&totals.paths((&start, values, next), paths, stream)?)?)
                }
                None => of_innovations.iter().map(|z| next.scale * z - next.location).collect(),
            };
            let estimate = self.fit(values)?;
            let errors = sizes(&estimate).zip(truths).map(|((plug_in, size), truth)| {
                // An infinite estimate is too high by all of itself.
                if plug_in.is_finite() { (truth - plug_in) / size } else { -1.0 }
            });
            let moved =
                sizes(own).zip(errors).map(|((plug_in, size), error)| plug_in + size * error);
            Ok(moved.map(|amount| if amount.is_nan() { f64::INFINITY } else { amount }).collect())
        };
        Ok(self.plan.run("interval", length, self.progress, draw)?.kept)
    }
}

/// Independent values from the law of the next step.
fn independent_values(estimate: &Estimate) -> Result<Box<dyn Process>> {
    let no_law = || Error::Other("an interval needs an estimator that records its law".into());
    let NextDay { location, scale } = estimate.placement();
    Ok(Box::new(Affine::new(estimate.innovations().ok_or_else(no_law)?.clone(), location, scale)?))
}

//! Draws of the true risk, from refits to resamples of the window or to paths of its fitted model.

use risk_dist::progress::Progress;
use risk_dist::{Law, Resampler};
use risk_measures::{Error, Estimate, Note, Original, Prepared, Result, Target, Window};

use crate::draws::SimulationPlan;

/// An estimator with its estimate from the real window, ready to be run on other values.
pub(super) struct Refits<'a> {
    pub(super) prepared: &'a dyn Prepared,
    pub(super) targets: &'a [Target],
    pub(super) original: Original<'a>,
    pub(super) plan: SimulationPlan,
    pub(super) progress: &'a Progress<'a>,
}

impl Refits<'_> {
    /// The window at the end of other values, of which the earlier ones are its history.
    pub(super) fn window_of<'v>(&self, values: &'v [f64]) -> Result<Window<'v>> {
        let real = self.original.window;
        Ok(Window::last(values, real.values().len())?.compounding_on(real.exposure()))
    }

    pub(super) fn fit(&self, values: &[f64]) -> Result<Estimate> {
        self.prepared.estimate(self.window_of(values)?)?.checked(self.targets)
    }

    /// The plug-in capitals of the fit to a resample, for the step after the real window.
    fn draw(&self, resample: &[f64]) -> Result<Vec<f64>> {
        let drawn = self.fit(resample)?.drawn_for(self.window_of(resample)?, self.original)?;
        Ok(drawn.capitals().map(|capital| capital.plug_in).collect())
    }

    /// Whether the estimate allows for autocorrelation, which the resamples must then keep.
    pub(super) fn is_autocorrelated(&self) -> bool {
        self.original.estimate.notes().any(|note| note == Note::Autocorrelated)
    }

    /// The model of one step, with a tail if it is historical simulation.
    fn model(&self) -> Estimate {
        let one_step = self.original.estimate.one_step();
        one_step.with_fitted_tail().unwrap_or_else(|| one_step.clone())
    }

    /// From circular blocks of the window. If the model has a tail, each loss in it is drawn anew.
    pub(super) fn of_blocks(&self) -> Result<Vec<Vec<f64>>> {
        let (values, model) = (self.original.window.values(), self.model());
        let losses = model.tail().map(|tail| tail.losses());
        let size = values.len() as f64;
        let block = if self.is_autocorrelated() { 2.0 * size.sqrt() } else { size.cbrt() };
        let resampler = Resampler::blocks(block.round() as usize);
        let draws = self.plan.run("interval", values.len(), self.progress, |stream, resample| {
            let mut indices = Vec::with_capacity(values.len());
            resampler.indices(values.len(), stream, &mut indices);
            for (value, index) in resample.iter_mut().zip(indices) {
                let tail = losses.filter(|losses| -values[index] > losses.location());
                *value = tail.map_or(values[index], |losses| -losses.sample(stream));
            }
            self.draw(resample)
        });
        Ok(draws?.kept)
    }

    /// From paths of the fitted filter and its law.
    pub(super) fn of_paths(&self) -> Result<Vec<Vec<f64>>> {
        let no_law = "an interval behind a filter needs an estimator that records its law";
        let process = self.model().process()?.ok_or_else(|| Error::Other(no_law.into()))?;
        let Self { original, plan, progress, .. } = self;
        let length = original.window.values().len();
        let draw = |path: &[f64], _| self.draw(path);
        Ok(plan.simulate_observed("interval", &*process, length, progress, draw)?.kept)
    }
}

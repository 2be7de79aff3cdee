//! A variance recursion, fitted by its likelihood, as a filter.

use risk_dist::NextDay;
use risk_fit::{
    Fitted, GarchFit, Innovations, Mean, Recursion, RecursionFit, RecursionModel, StandardError,
};

use super::fitted::centre_and_mean_square;
use super::volatility::placement;
use super::{FilterModel, PathSimulator, Tracker, tracker_paths};
use crate::{Error, Parameters, Result, Window};

/// The window's column for each signal that a recursion reads.
fn columns<'a>(names: &[impl AsRef<str>], window: Window<'a>) -> Result<Vec<&'a [f64]>> {
    names.iter().map(|name| window.signal(name.as_ref())).collect()
}

impl<R: Recursion> FilterModel for RecursionFit<R> {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let signals = columns(self.signals(), window)?;
        let fitted = Self::fit(self, window.values(), &signals)?;
        if !fitted.converged() {
            return Err(Error::NotConverged);
        }
        // Run the fitted model over the window for its residuals, and watch for a variance that has
        // collapsed towards zero on a run of equal values.
        let (_, mean_square) = centre_and_mean_square(window.values(), self.has_mean())?;
        let least_variance = GarchFit::COLLAPSED * mean_square;
        let mut has_collapsed = fitted.model().next().variance < least_variance;
        let (mut model, mut row_signals) = (fitted.model().at_start(), Vec::new());
        for (row, &pnl) in window.values().iter().enumerate() {
            let NextDay { location, scale } = placement(model.next());
            residuals.push((pnl - location) / scale);
            // A value without a move has a residual of zero, however small its variance.
            has_collapsed |= model.next().variance < least_variance && pnl != location;
            row_signals.clear();
            row_signals.extend(signals.iter().map(|column| column[row]));
            model.observe(pnl, &row_signals);
        }
        if has_collapsed {
            return Err(risk_fit::Error::Degenerate.into());
        }
        Ok(Box::new(RecursionTracker { fit: self.clone(), report: fitted.map(|_| ()), model }))
    }

    fn min_window(&self) -> usize {
        self.min_values()
    }

    fn signals(&self) -> &[&str] {
        self.recursion().signals()
    }

    fn has_mean(&self) -> bool {
        self.mean() != Mean::Zero
    }
}

/// A fitted recursion, as it stands after the values that it has seen.
struct RecursionTracker<R: Recursion> {
    fit: RecursionFit<R>,
    /// How the fit went.
    report: Fitted<()>,
    model: RecursionModel<R>,
}

impl<R: Recursion> RecursionTracker<R> {
    fn with_model(&self, model: RecursionModel<R>) -> Box<dyn Tracker> {
        Box::new(Self { fit: self.fit.clone(), report: self.report, model })
    }
}

impl<R: Recursion> Tracker for RecursionTracker<R> {
    fn next(&self) -> NextDay {
        placement(self.model.next())
    }

    fn observe(&mut self, pnl: f64, signals: &[f64]) {
        self.model.observe(pnl, signals);
    }

    fn paths(&self, _: usize) -> PathSimulator {
        tracker_paths(self.boxed_clone(), 0)
    }

    fn boxed_clone(&self) -> Box<dyn Tracker> {
        self.with_model(self.model.clone())
    }

    fn restarted(&self, variance: f64) -> Box<dyn Tracker> {
        self.with_model(self.model.restarted(variance))
    }

    fn parameters(&self) -> Parameters {
        self.report.map(|()| self.model.parameters())
    }

    fn parameters_on_bounds(&self) -> Vec<&'static str> {
        self.model.parameters_on_bounds()
    }

    fn standard_errors(&self, window: Window<'_>) -> Result<Vec<StandardError>> {
        if self.model.parameters().is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.model.standard_errors(window.values(), &columns(self.fit.signals(), window)?)?)
    }

    fn innovations(&self) -> Option<Innovations> {
        Some(*self.model.innovations())
    }
}

//! A fitted recursion, which can be run over further values.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use risk_dist::GarchState;

use super::{Parameter, Recursion, RecursionFit, is_variance};
use crate::Innovations;
use crate::minimise::Point;

/// The conditional mean `mu + phi x[t−1]`.
#[derive(Clone, Copy)]
pub(super) struct MeanEquation {
    pub(super) mu: f64,
    pub(super) phi: f64,
}

impl MeanEquation {
    pub(super) fn long_run(self) -> f64 {
        self.mu / (1.0 - self.phi)
    }

    /// The mean of the value that follows `x`.
    #[inline]
    pub(super) fn after(self, x: f64) -> f64 {
        self.mu + self.phi * x
    }
}

/// What a fit found. It never changes, so all copies of a model share it.
pub(super) struct Coefficients<R> {
    pub(super) fit: RecursionFit<R>,
    /// Those of the mean, then those of the recursion.
    pub(super) parameters: Vec<Parameter>,
    /// Their fitted values, followed by those of the innovations in the solver's form.
    pub(super) point: Point,
    /// The coordinates of `point` that belong to the recursion.
    pub(super) own: Range<usize>,
    pub(super) mean: MeanEquation,
    pub(super) innovations: Innovations,
    /// The variance from which the recursion started on the sample.
    pub(super) start_variance: f64,
    /// Whether the sample's first value only served as the lag of the second.
    pub(super) first_is_lag: bool,
}

/// A [`Recursion`] with fitted parameters, and its state after the values that it has seen.
///
/// A fit returns it as it stands after the sample. A copy is cheap: only the state is cloned.
pub struct RecursionModel<R: Recursion> {
    pub(super) coefficients: Arc<Coefficients<R>>,
    state: R::State,
    next: GarchState,
    /// Whether the next value moves only the mean, and not the recursion.
    next_is_lag: bool,
}

impl<R: Recursion> RecursionModel<R> {
    pub(super) fn before_sample(coefficients: Arc<Coefficients<R>>) -> Self {
        let (variance, next_is_lag) = (coefficients.start_variance, coefficients.first_is_lag);
        Self { next_is_lag, ..Self::starting_from(coefficients, variance) }
    }

    fn starting_from(coefficients: Arc<Coefficients<R>>, variance: f64) -> Self {
        let Coefficients { fit, point, own, mean, innovations, .. } = &*coefficients;
        let state = fit.recursion.start(&point.as_slice()[own.clone()], variance, innovations);
        let next = GarchState { mean: mean.long_run(), variance };
        let mut model = Self { coefficients, state, next, next_is_lag: false };
        model.refresh_variance();
        model
    }

    /// What the recursion gives as the next variance, be it NaN or negative.
    pub(super) fn unchecked_variance(&self) -> f64 {
        self.coefficients.fit.recursion.variance(&self.state)
    }

    fn refresh_variance(&mut self) {
        let variance = self.unchecked_variance();
        if is_variance(variance) {
            self.next.variance = variance;
        }
    }

    fn values(&self) -> impl Iterator<Item = (&Parameter, f64)> {
        self.coefficients.parameters.iter().zip(self.coefficients.point.iter().copied())
    }

    /// The names and values of `mu` and `phi` where they were fitted, then of the recursion's
    /// parameters. `df` and the skew are in [`Self::innovations`].
    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        self.values().map(|(parameter, value)| (parameter.name, value)).collect()
    }

    /// Those of [`Self::parameters`] that the fit left on a bound. For `df` and the skew, see
    /// [`Fitted::bounds`](crate::Fitted::bounds).
    pub fn parameters_on_bounds(&self) -> Vec<&'static str> {
        self.values().filter(|(p, value)| p.is_on_bound(*value)).map(|(p, _)| p.name).collect()
    }

    /// The law of the innovations.
    pub fn innovations(&self) -> &Innovations {
        &self.coefficients.innovations
    }

    /// The mean and the variance of the next value.
    ///
    /// The variance is always positive and finite: while the recursion gives one that is not, the
    /// last good one stands.
    pub fn next(&self) -> GarchState {
        self.next
    }

    /// Takes in the next value, with the signals of its row. The parameters stay as they are.
    ///
    /// A value that is not finite is skipped. Signals that are left out count as missing, and
    /// surplus ones are ignored. Without any, see [`Recursion::advance_without_signals`].
    pub fn observe(&mut self, x: f64, signals: &[f64]) {
        if !x.is_finite() {
            return;
        }
        if !std::mem::take(&mut self.next_is_lag) {
            let (recursion, shock) = (&self.coefficients.fit.recursion, x - self.next.mean);
            let needed = recursion.signals().len();
            if let Some(signals) = signals.get(..needed) {
                recursion.advance(&mut self.state, shock, signals);
            } else if signals.is_empty() {
                recursion.advance_without_signals(&mut self.state, shock);
            } else {
                let mut padded = signals.to_vec();
                padded.resize(needed, f64::NAN);
                recursion.advance(&mut self.state, shock, &padded);
            }
            self.refresh_variance();
        }
        self.next.mean = self.coefficients.mean.after(x);
    }

    /// The same parameters before a first value, whose mean is the long-run one and whose variance
    /// is about `variance`. If that is not positive and finite, the fit's start variance is used.
    #[must_use]
    pub fn restarted(&self, variance: f64) -> Self {
        let start = if is_variance(variance) { variance } else { self.coefficients.start_variance };
        Self::starting_from(Arc::clone(&self.coefficients), start)
    }

    /// The model as it stood before the first value of the fitted sample. Run over that sample, it
    /// gives the variance path and so the residuals.
    #[must_use]
    pub fn at_start(&self) -> Self {
        Self::before_sample(Arc::clone(&self.coefficients))
    }
}

// Written out, because a derived `Clone` or `Debug` would ask the same of `R`.
impl<R: Recursion> Clone for RecursionModel<R> {
    fn clone(&self) -> Self {
        Self { coefficients: Arc::clone(&self.coefficients), state: self.state.clone(), ..*self }
    }
}

impl<R: Recursion> fmt::Debug for RecursionModel<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecursionModel")
            .field("parameters", &self.parameters())
            .field("innovations", self.innovations())
            .field("next", &self.next)
            .finish_non_exhaustive()
    }
}

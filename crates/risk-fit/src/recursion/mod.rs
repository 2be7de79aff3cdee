//! Volatility models that are given by a recursion and the bounds of its parameters.
//!
//! This file holds what such a model implements. `fit` holds the options and the steps of a fit,
//! `objective` the likelihood, and `model` the result, which can be run over further values.

mod density;
mod egarch;
mod fit;
mod model;
mod objective;
mod uncertainty;

use std::ops::RangeInclusive;

pub use egarch::{BetaTEgarch, Egarch};
pub use fit::RecursionFit;
pub use model::RecursionModel;

use crate::{Error, Innovations, Result};

/// A rule that updates the variance of the next value from each shock.
///
/// [`RecursionFit`] adds the mean and the law of the innovations, and fits all three by maximum
/// likelihood. It takes derivatives by differences, so the variance should be a continuous function
/// of the parameters. It avoids parameters under which a variance is not positive and finite.
///
/// # Examples
/// An exponentially weighted average of squared shocks, with its decay fitted:
///
/// ```
/// use risk_dist::{Garch, GarchProcess, GarchState, Normal, Process, Stream};
/// use risk_fit::{Innovations, Parameter, Recursion, RecursionFit};
///
/// struct Ewma;
///
/// impl Recursion for Ewma {
///     /// The decay and the variance.
///     type State = (f64, f64);
///
///     fn parameters(&self, _variance: f64) -> Vec<Parameter> {
///         vec![Parameter::new("lambda", 0.9, 0.5..=1.0)]
///     }
///     fn start(&self, parameters: &[f64], variance: f64, _: &Innovations) -> Self::State {
///         (parameters[0], variance)
///     }
///     fn variance(&self, state: &Self::State) -> f64 {
///         state.1
///     }
///     fn advance(&self, (lambda, variance): &mut Self::State, shock: f64, _signals: &[f64]) {
///         *variance = *lambda * *variance + (1.0 - *lambda) * shock * shock;
///     }
/// }
///
/// let (truth, start) = (Garch::new(0.0, 0.03, 0.97)?, GarchState { mean: 0.0, variance: 1.0 });
/// let mut returns = vec![0.0; 2000];
/// GarchProcess::starting_at(truth, Normal::STANDARD, start)?
///     .simulate(&mut Stream::new(1, "example", 0), &mut returns);
///
/// let fitted = RecursionFit::new(Ewma).fit(&returns, &[])?;
/// let (name, lambda) = fitted.model().parameters()[1];
/// assert!(fitted.converged() && name == "lambda" && (lambda - 0.97).abs() < 0.02);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Recursion: Send + Sync + 'static {
    /// The coefficients, and all that is remembered of the past.
    type State: Clone + Send + Sync + 'static;

    /// The parameters to fit, in the order in which [`Self::start`] gets them.
    ///
    /// `variance` is the sample's. Use it for starts and bounds that depend on the data's unit.
    fn parameters(&self, variance: f64) -> Vec<Parameter>;

    /// The state before a first value, whose variance is about `variance`.
    ///
    /// Each of `parameters` lies within its bounds. `innovations` is the law of a shock divided by
    /// its volatility, for a recursion that depends on its shape.
    fn start(&self, parameters: &[f64], variance: f64, innovations: &Innovations) -> Self::State;

    /// The variance of the next value.
    fn variance(&self, state: &Self::State) -> f64;

    /// Takes in one value. `shock` is the value less its conditional mean.
    ///
    /// `signals` holds one number for each name of [`Self::signals`], from the same row as the
    /// value. A missing one is NaN.
    fn advance(&self, state: &mut Self::State, shock: f64, signals: &[f64]);

    /// The same on a simulated path, which has no signals. By default each counts as missing.
    fn advance_without_signals(&self, state: &mut Self::State, shock: f64) {
        self.advance(state, shock, &vec![f64::NAN; self.signals().len()]);
    }

    /// The names of the other columns that the recursion reads, such as a realised variance.
    fn signals(&self) -> &[&str] {
        &[]
    }
}

/// A parameter of a [`Recursion`]: its name, where its fit starts, and the values that it may take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter {
    name: &'static str,
    start: f64,
    lower: f64,
    upper: f64,
}

impl Parameter {
    /// A bound may be infinite, and equal bounds hold the parameter fixed. A fit refuses a start
    /// that is not finite or lies outside the bounds.
    pub const fn new(name: &'static str, start: f64, bounds: RangeInclusive<f64>) -> Self {
        Self { name, start, lower: *bounds.start(), upper: *bounds.end() }
    }

    fn check(&self) -> Result<()> {
        let Self { name, start, lower, upper } = *self;
        let valid = start.is_finite() && lower <= start && start <= upper;
        if valid { Ok(()) } else { Err(Error::Start { name, start, lower, upper }) }
    }

    fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }

    /// Whether a fit that ended at `value` was stopped by a bound.
    fn is_on_bound(&self, value: f64) -> bool {
        !self.is_fixed() && (value <= self.lower || value >= self.upper)
    }
}

/// Whether a number can serve as a variance. NaN cannot.
fn is_variance(variance: f64) -> bool {
    variance > 0.0 && variance < f64::INFINITY
}

//! The maximum-likelihood fit of a recursion.
//!
//! The solver has one start. So in a rare window whose likelihood has several maxima, a change of
//! unit can lead it to another.

use std::fmt;
use std::sync::Arc;

use super::objective::Objective;
use super::{Parameter, Recursion, RecursionModel};
use crate::bound::DF_AT_LOWER_LIMIT;
use crate::minimise::{Point, minimise};
use crate::{Bound, Error, Fitted, GarchFit, Likelihood, Mean, Result, VarianceStart};

/// A fit of a [`Recursion`], with a mean and a law of innovations, by maximum likelihood.
///
/// It climbs from the recursion's starting values to a local maximum, by L-BFGS and, where that
/// stalls, by Nelder-Mead. It draws no random numbers and remembers no earlier fit. The mean, `df`
/// and the skew have the limits that [`Bound`] lists.
pub struct RecursionFit<R> {
    pub(super) recursion: Arc<R>,
    pub(super) mean: Mean,
    pub(super) likelihood: Likelihood,
    pub(super) start: VarianceStart,
}

impl<R: Recursion> RecursionFit<R> {
    /// Around a constant mean, by Gaussian quasi-likelihood, from the mean square of the shocks.
    pub fn new(recursion: R) -> Self {
        Self {
            recursion: Arc::new(recursion),
            mean: Mean::Constant,
            likelihood: Likelihood::Normal,
            start: VarianceStart::Sample,
        }
    }

    /// Sets the model of the mean.
    #[must_use]
    pub fn with_mean(self, mean: Mean) -> Self {
        Self { mean, ..self }
    }

    /// Sets the law of the innovations. [`Self::fit`] refuses [`Likelihood::LeastSquares`].
    #[must_use]
    pub fn with_likelihood(self, likelihood: Likelihood) -> Self {
        Self { likelihood, ..self }
    }

    /// Sets the variance that [`Recursion::start`] is given: the weighted average of the first
    /// squared residuals under [`VarianceStart::Backcast`], and else the mean square of the shocks.
    /// Whether it stands for the first day or the day before is up to the recursion.
    #[must_use]
    pub fn with_start(self, start: VarianceStart) -> Self {
        Self { start, ..self }
    }

    /// The model of the mean.
    pub const fn mean(&self) -> Mean {
        self.mean
    }

    /// What is maximised.
    pub const fn likelihood(&self) -> Likelihood {
        self.likelihood
    }

    /// The recursion.
    pub fn recursion(&self) -> &R {
        &self.recursion
    }

    /// The shortest sample that is fitted: 50 values, or 2 if there is no parameter to fit.
    pub fn min_values(&self) -> usize {
        let nothing_to_fit = (self.mean, self.likelihood) == (Mean::Zero, Likelihood::Normal)
            && self.recursion.parameters(1.0).iter().all(Parameter::is_fixed);
        if nothing_to_fit { 2 } else { GarchFit::MIN_VALUES }
    }

    /// Fits `sample`. `signals` holds one column for each name of [`Recursion::signals`], as long
    /// as the sample, with NaN where a signal is missing.
    ///
    /// The fit counts as converged if the gradient promises, or a direct search finds, less than
    /// 1e-4 more log-likelihood nearby. It does not if some parameter never had any effect.
    ///
    /// # Errors
    /// - The sample is too short, constant or not finite, or the signals do not match it.
    /// - The likelihood is least squares.
    /// - A parameter starts outside its bounds, or the starting values give a variance that is not
    ///   positive and finite.
    /// - The solvers cannot leave the starting values.
    /// - The variance collapses on a run of equal values.
    pub fn fit(&self, sample: &[f64], signals: &[&[f64]]) -> Result<Fitted<RecursionModel<R>>> {
        let objective = Objective::new(self, sample, signals)?;
        let start = objective.starting_point();
        let minimum = minimise(&objective, &start, &objective.bounds());
        let (model, least_variance) = objective.run(&minimum.point)?;
        if least_variance < GarchFit::COLLAPSED {
            return Err(Error::Degenerate);
        } else if !minimum.converged && minimum.point == start {
            return Err(Error::NoProgress);
        }
        let fitted =
            Fitted { bounds: bound_bits(&objective, &minimum.point), ..Fitted::new(model) };
        Ok(fitted.with_log_likelihood(-minimum.cost).with_convergence(minimum.converged))
    }
}

/// The limits of the mean and the innovations that `point` sits on, as [`Fitted`] stores them.
fn bound_bits<R>(objective: &Objective<'_, R>, point: &Point) -> u16 {
    let of_mean = (0..objective.own.start).zip([Bound::Mu, Bound::Phi]);
    let of_innovations = (objective.own.end..point.len()).zip([Bound::Df, Bound::Skew]);
    let mut bits = 0;
    for (i, bound) in of_mean.chain(of_innovations) {
        let parameter = &objective.parameters[i];
        if parameter.is_on_bound(point[i]) {
            bits |= bound.bit();
        }
        // The point holds `1 / df`, whose upper limit is the lower one of `df`.
        if bound == Bound::Df && point[i] >= parameter.upper {
            bits |= DF_AT_LOWER_LIMIT;
        }
    }
    bits
}

// Written out, because a derived `Clone` or `Debug` would ask the same of `R`.
impl<R> Clone for RecursionFit<R> {
    fn clone(&self) -> Self {
        Self { recursion: Arc::clone(&self.recursion), ..*self }
    }
}

impl<R> fmt::Debug for RecursionFit<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecursionFit")
            .field("recursion", &std::any::type_name::<R>())
            .field("mean", &self.mean)
            .field("likelihood", &self.likelihood)
            .field("start", &self.start)
            .finish()
    }
}

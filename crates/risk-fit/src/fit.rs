//! The trait that every fit implements, and what a fit reports.

use risk_dist::Law;

use crate::bound::HAS_RIVAL;
use crate::{Bound, Result};

/// A rule that turns an independent sample into a law.
///
/// A closure `|sample: &[f64]| -> Result<impl Law>` is a fit too.
pub trait Fit: Send + Sync {
    /// The family that is fitted.
    type Law: Law;

    /// # Errors
    /// If the sample is too short, constant, not finite or outside the family's range.
    fn fit(&self, sample: &[f64]) -> Result<Fitted<Self::Law>>;
}

impl<L: Law, F: Fn(&[f64]) -> Result<L> + Send + Sync> Fit for F {
    type Law = L;

    fn fit(&self, sample: &[f64]) -> Result<Fitted<L>> {
        self(sample).map(Fitted::new)
    }
}

/// A fitted model, and how its fit went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fitted<M> {
    pub(crate) model: M,
    pub(crate) log_likelihood: Option<f64>,
    pub(crate) converged: bool,
    /// The `Bound::bit` and `Bound::cut_off_bit` of each limit that was met.
    pub(crate) bounds: u16,
}

impl<M> Fitted<M> {
    /// A model that came from a closed form: converged, and on no bound.
    pub const fn new(model: M) -> Self {
        Self { model, log_likelihood: None, converged: true, bounds: 0 }
    }

    /// Records the log-likelihood, if it is finite.
    #[must_use]
    pub fn with_log_likelihood(self, value: f64) -> Self {
        Self { log_likelihood: value.is_finite().then_some(value), ..self }
    }

    /// Records whether the solver met its tolerance.
    #[must_use]
    pub fn with_convergence(self, converged: bool) -> Self {
        Self { converged, ..self }
    }

    /// The same report, about another form of the model.
    pub fn map<N>(&self, f: impl FnOnce(&M) -> N) -> Fitted<N> {
        let Self { log_likelihood, converged, bounds, .. } = *self;
        Fitted { model: f(&self.model), log_likelihood, converged, bounds }
    }

    /// The model.
    pub const fn model(&self) -> &M {
        &self.model
    }

    /// The model, without the report.
    pub fn into_model(self) -> M {
        self.model
    }

    /// The log-likelihood with all its constants; `None` where the fit has none, or the sample is
    /// impossible under the fitted law.
    pub const fn log_likelihood(&self) -> Option<f64> {
        self.log_likelihood
    }

    /// Whether the solver met its tolerance.
    pub const fn converged(&self) -> bool {
        self.converged
    }

    /// Whether a GARCH likelihood has another maximum within 1 of this one, whose volatility for the
    /// next step differs by over a tenth.
    pub const fn has_rival(&self) -> bool {
        self.bounds & HAS_RIVAL != 0
    }

    /// The limits that the parameters sit on.
    pub fn bounds(&self) -> Vec<Bound> {
        Bound::ALL.iter().map(|&(bound, _)| bound).filter(|b| self.bounds & b.bit() != 0).collect()
    }

    /// Whether the fit ended on this bound because no model of the family suits the sample, so that
    /// the limit decided the estimate. It is false on a limit that is an ordinary model in itself,
    /// such as `alpha = 0`, `df = 500` or a persistence of 1.
    #[doc(hidden)]
    pub const fn is_cut_off_by(&self, bound: Bound) -> bool {
        self.bounds & bound.cut_off_bit() != 0
    }
}

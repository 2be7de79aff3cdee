//! Warnings about a capital that may not mean what its reader expects.

use crate::method::Method;
use crate::{Kind, Series};

pub(crate) const NEGATIVE_CAPITAL: &str = "the capital is negative, so even the bad case is a gain";

pub(crate) const CUT_TO_POSITION: &str =
    "the model's capital is more than the whole position, so it is cut to that";

pub(crate) const FROZEN_BETWEEN_FITS: &str = "the capital is frozen since the last fit, while \
    methods with a filter update theirs; use --refit 1, put a filter before the estimator, or let \
    it update (in Python return a function of the window; in Rust use Estimate::with_update)";

impl Series {
    /// A warning if the method's model is meant for another kind of data.
    pub(crate) fn mismatch_with(&self, method: &Method) -> Option<&'static str> {
        match self.kind {
            Kind::Losses if method.model.needs_fractions => Some(
                "lognormal is a model of returns, and fits one minus the loss; for lognormal \
                 losses or loss ratios use lognormal-loss",
            ),
            Kind::Pnl | Kind::Levels if method.model.needs_fractions => Some(
                "lognormal is a model of returns, so on amounts its figures depend on their unit; \
                 use normal",
            ),
            _ => None,
        }
    }
}

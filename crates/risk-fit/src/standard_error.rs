//! The uncertainty of a fitted parameter.

use serde::Serialize;

use crate::{Error, Result};

/// The standard errors of one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StandardError {
    /// `mu`, `phi`, `omega`, `alpha`, `gamma`, `beta`, `df` or `skew`; for a tail, `scale` or
    /// `shape`; for a [`Recursion`](crate::Recursion), also the names of its parameters.
    pub parameter: &'static str,
    /// From the inverse Hessian `H⁻¹`, or for weighted moments their limiting law; right only if the
    /// fitted family is.
    pub classical: f64,
    /// From the sandwich `H⁻¹ (Σ s s′) H⁻¹` of Bollerslev and Wooldridge (1992), with the score `s` of
    /// each value; for weighted moments, from the influence of each value.
    pub robust: f64,
}

impl StandardError {
    /// The errors of a parameter that is estimated by the mean of `values`, which the model takes to
    /// be exponential: the scale of an exponential tail, or Hill's shape.
    ///
    /// # Errors
    /// If the values are too few, all equal, or not finite.
    #[doc(hidden)]
    pub fn of_exponential_mean(parameter: &'static str, values: &[f64]) -> Result<Self> {
        let (moments, root_count) = (crate::Moments::of(values)?, (values.len() as f64).sqrt());
        Self::checked(parameter, moments.mean() / root_count, moments.sd() / root_count)
    }

    /// Refuses errors that are not finite.
    pub(crate) fn checked(parameter: &'static str, classical: f64, robust: f64) -> Result<Self> {
        let finite = classical.is_finite() && robust.is_finite();
        finite.then_some(Self { parameter, classical, robust }).ok_or(Error::Singular)
    }
}

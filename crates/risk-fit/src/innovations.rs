//! The law of the shocks of a volatility model, each divided by its volatility.

use risk_dist::{Law, Normal, SkewT, StudentT};
use serde::{Deserialize, Serialize};

use crate::stored;

/// The law of the innovations of a fit, with mean 0 and variance 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Innovations {
    /// Under the Gaussian likelihood and least squares.
    Normal,
    /// Under the Student likelihood.
    StudentT(#[serde(deserialize_with = "stored::standard_student_t")] StudentT),
    /// Under the skewed Student likelihood.
    SkewT(#[serde(deserialize_with = "stored::standard_skew_t")] SkewT),
}

impl Innovations {
    /// The law itself.
    pub fn law(&self) -> &dyn Law {
        match self {
            Self::Normal => &Normal::STANDARD,
            Self::StudentT(law) => law,
            Self::SkewT(law) => law,
        }
    }
}

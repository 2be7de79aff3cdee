#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod calibration;
mod estimate;
mod estimator;
mod gpd_posterior;
mod nodes;
mod predictive;
mod severity;

pub use estimate::{AnnualCapital, AnnualEstimate};
pub use estimator::AnnualEstimator;
pub use risk_dist::{ClaimCount, Compound, Layer};
pub use risk_fit::Frequency;
pub use risk_measures::{self as measures, Error, Result, dist, fit};
pub use severity::LARGEST_SHAPE_FOR_ES;

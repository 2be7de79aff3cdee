#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod calibration;
mod estimate;
mod estimator;
mod experience;
mod interval;
mod mixture;
mod nodes;
mod one_claim;
mod parts;
mod predictive;
mod sample;
mod severity;
mod size_trend;

pub use estimate::{AnnualCapital, AnnualEstimate, FamilyFigures};
pub use estimator::AnnualEstimator;
pub use experience::{Experience, Restated};
pub use one_claim::OneClaim;
pub use parts::{
    ExcessLayer, Figures, LayerFigures, LineFigures, Lines, Parts, PartsAt, Reinsured, Treaty,
};
pub use risk_dist::{ClaimCount, Compound, Layer};
pub use risk_fit::Frequency;
pub use risk_measures::{self as measures, Error, Result, dist, fit};
pub use sample::Claim;
pub use severity::{Family, LARGEST_SHAPE_FOR_ES};
pub use size_trend::SizeTrend;

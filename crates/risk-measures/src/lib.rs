#![doc = include_str!("../README.md")]

mod contributions;
mod correction;
mod error;
mod estimate;
mod estimator;
mod estimators;
mod filter;
mod forecasts;
mod measure;
mod note;
mod parameters;
mod repeats;
mod rolling;
mod update;

pub use contributions::Allocation;
pub use correction::{Adjustment, Corrected, Correction, CorrectionKind};
pub use error::{Error, Result};
pub use estimate::{Capital, Estimate, Volatility};
pub use estimator::{Block, Estimator, Prepared, from_fn};
pub use estimators::{
    AgeWeighted, BlackScholes, CornishFisher, Gaussian, Historical, LogNormalLoss, PlugIn, Shifted,
    Tail, TailLaw,
};
pub use filter::{Family, Filter, Filtered, Parametric};
pub use forecasts::{Gap, RollingForecasts, Status};
pub use measure::{Measure, Risk, Target};
pub use note::Note;
pub use parameters::{Parameters, Parametrised};
pub use risk_dist::{self as dist, TailProb};
pub use risk_fit as fit;
pub use rolling::Rolling;

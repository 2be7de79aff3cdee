#![doc = include_str!("../README.md")]

mod bound;
mod checks;
mod error;
mod fit;
mod frequency;
mod garch;
mod gpd;
mod hill;
mod innovations;
mod likelihood;
mod minimise;
mod moments;
mod options;
mod recursion;
mod standard_error;
mod stored;
mod student;

pub use bound::Bound;
pub use error::{Error, Result};
pub use fit::{Fit, Fitted};
pub use frequency::{Dispersion, Frequency, Trend, YearCount};
pub use garch::{GarchFit, GarchModel, Residuals, RollingFit};
pub use gpd::GpdFit;
pub use hill::Hill;
pub use innovations::Innovations;
#[doc(hidden)]
pub use likelihood::Passes;
pub use moments::{Moments, NormalFit};
pub use options::{Likelihood, Mean, VarianceStart};
pub use recursion::{BetaTEgarch, Egarch, Parameter, Recursion, RecursionFit, RecursionModel};
pub use risk_dist as dist;
pub use standard_error::StandardError;
pub use student::{SkewTFit, StudentTFit};

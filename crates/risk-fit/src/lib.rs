#![doc = include_str!("../README.md")]

mod error;
mod fit;
mod garch;
mod gpd;
mod likelihood;
mod minimise;
mod moments;
mod recursion;
mod stored;
mod student;

pub use error::{Error, Result};
pub use fit::{Bound, Fit, Fitted};
pub use garch::{
    GarchFit, GarchModel, Innovations, Likelihood, Mean, Residuals, StandardError, VarianceStart,
};
pub use gpd::{GpdFit, Hill};
pub use moments::{Moments, NormalFit};
pub use recursion::{BetaTEgarch, Egarch, Parameter, Recursion, RecursionFit, RecursionModel};
pub use risk_dist as dist;
pub use student::{SkewTFit, StudentTFit};

//! Corrections that are close to unbiased for all parameters at once, and cost next to nothing.
//!
//! Location and scale drop out of the bias, so a correction depends only on the shape, the sample size
//! and the level. Each one here multiplies the plug-in's scale by `exp(s(θ̂))`, where `s` is a smooth
//! function of the *estimated* shape. Its coefficients are fitted so that the delivered level is `α`
//! at every point of a grid of *true* shapes. Algorithm 1 instead treats the estimate as true, and
//! so leaves part of the bias.
//!
//! The usual models come with computed tables. For the others, and for shorter windows, the same
//! simulation runs once in a process when the estimator is prepared, which takes a few seconds.
//! Its seed is fixed, as it belongs to the estimator's definition.
//!
//! No table knows a measure of your own. Its capital stays the plug-in, labelled
//! [`CorrectionKind::None`](risk_measures::CorrectionKind::None); [`Bootstrap`](crate::Bootstrap)
//! corrects it.
//!
//! Algorithm 1 falls short because a sample whose shape came out too low gets both too little
//! capital and too small a multiplier. Fitting the whole function inverts a smoothing, so a
//! penalty keeps it smooth.
//!
//! `cargo xtask tables` writes the tables, in about half an hour of processor time, and `cargo
//! xtask tables NAME` writes one. `cargo test -p risk-tests committed_tables` recomputes one
//! sample size of several tables, and allows 0.0003 on a coefficient. With `-- --ignored` it
//! recomputes them all.

// Words used throughout this module:
//
// - The *depth* of a level `α` is `−ln α`. Coefficients are solved at the *nodes* of an even grid
//   of depths, and interpolated between them.
// - The *terms* of an estimate are functions of its fitted shape. The log multiplier is their inner
//   product with the *coefficients*.
// - The *anchor* is the part of a capital that is not multiplied: the threshold, or minus the location.
// - A *design* is the set of true laws or processes on which the coefficients are fitted.
//
// `tail`, `scale` and `margin` apply the corrections, `tail_design` and `scale_design` simulate them, `solve`
// fits the coefficients, and `table` stores them.

mod basis;
mod margin;
mod scale;
mod scale_curve;
mod scale_design;
mod scale_model;
mod solve;
mod table;
mod tail;
mod tail_design;

use risk_fit::{SkewTFit, StudentTFit};
use risk_measures::{
    Corrected, Ensemble, Estimator, Filter, Filtered, Parametric, PlugIn, Result, Tail,
};

use scale::FilterShare;
use scale_model::ScaleModel;

/// A generalised Pareto tail with a calibrated VaR and ES. Other tails are left as they are.
///
/// With `p = α (n + 1) / (k + 1)`, the VaR beyond the threshold is the fitted excess at `p`, times
/// `exp(s(ξ̂))`, `s` a cubic spline. ES starts from the fitted excess at `p / e`, which is finite for
/// any shape, and never falls below the plug-in. It is calibrated for shapes up to 0.7 from 50
/// excesses on, and for lighter tails with fewer. Where it would need a multiplier above 20, no finite
/// correction can be trusted, and the ES is infinite.
pub fn gpd(tail: Tail) -> impl Estimator {
    Corrected::new(tail, tail::TailCorrection)
}

/// Student's t by maximum likelihood, with the scale multiplied by a spline in `1 / df`.
pub fn student_t() -> impl Estimator {
    Corrected::new(PlugIn::new(StudentTFit::new()), ScaleModel::StudentT)
}

/// The skewed t by maximum likelihood, with the scale multiplied by a function of `df` and the skew.
pub fn skew_t() -> impl Estimator {
    Corrected::new(PlugIn::new(SkewTFit::new()), ScaleModel::SkewT)
}

/// A parametric GARCH or GJR estimator, with the volatility multiplied by a function of the fitted
/// dynamics and shape. EWMA estimates no dynamics, and is left as it is.
pub fn parametric(estimator: Parametric) -> impl Estimator {
    Corrected::new(estimator, ScaleModel::Parametric(estimator))
}

/// An estimator behind a filter, with the filter's own share of the bias removed.
///
/// An estimator that is unbiased for independent data still falls short behind a fitted filter,
/// because tomorrow's volatility is noisy. So the volatility is multiplied by the factor that makes
/// the calibrated GPD's 1% VaR unbiased on average over typical processes. EWMA is left as it is.
pub fn filtered(filter: Filter, estimator: impl Estimator) -> impl Estimator {
    with_filter_correction(filter, Filtered::new(filter, estimator))
}

/// The same factor, for an estimator behind another filter whose fit is about as noisy.
pub fn with_filter_correction(filter: Filter, filtered: impl Estimator) -> impl Estimator {
    Corrected::new(filtered, FilterShare(filter))
}

/// The default forecaster: the calibrated GPD behind the [`Ensemble`], with up to 2.5% more ES.
///
/// That margin grows with the fitted shape. It is for the jumps of real series, which no window foretells.
///
/// ```
/// use risk_bootstrap::calibrated;
/// use risk_bootstrap::measures::Invariants;
///
/// Invariants::new(250).check(&calibrated::blend()?)?;
/// # Ok::<(), risk_bootstrap::measures::Error>(())
/// ```
///
/// # Errors
/// None at present: the members of the default may change.
pub fn blend() -> Result<impl Estimator> {
    Ok(with_blend_correction(Filtered::new(Ensemble::new(), gpd(Ensemble::TAIL))))
}

/// The same margin, for that tail behind an ensemble that may also read signals.
pub fn with_blend_correction(filtered: impl Estimator) -> impl Estimator {
    Corrected::new(filtered, margin::JumpMargin)
}

/// The tables of this module, for the task that writes them and the test that checks them.
#[doc(hidden)]
pub mod tables {
    use risk_measures::{Error, Result};

    use super::table::{COMMITTED, Table};
    use super::{scale_design, tail_design};
    pub use crate::horizon::design::{committed as committed_horizons, table as compute_horizons};

    /// The name and the text of each committed table.
    pub fn committed() -> impl Iterator<Item = (&'static str, &'static str)> {
        COMMITTED.into_iter()
    }

    /// Computes the text of a table, for all of its sample sizes or only one.
    pub fn compute(name: &str, only: Option<usize>) -> Result<String> {
        let table = tail_design::table(name, only).or_else(|| scale_design::table(name, only));
        let table: Table =
            table.ok_or_else(|| Error::Other(format!("there is no table {name}")))??;
        Ok(table.to_string())
    }
}

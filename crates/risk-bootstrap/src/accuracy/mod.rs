//! How far historical VaR and ES can lie from the truth, and how far a bank can under-report.
//!
//! After Danielsson and Zhou (2017), "Why risk is so hard to measure". Their results assume a
//! Pareto tail, and are offered as such; beside each stands its counterpart for any [`Law`].
//!
//! | Question | Answer |
//! |---|---|
//! | Where does the estimate from `n` days fall? | [`HistoricalLaw`] |
//! | Is ES noisier than VaR? | [`asymptotic_variance`], [`pareto_variance`], [`variance_ratio`] |
//! | How many days, or simulations, give a precision? | [`sample_size`], [`simulation_size`] |
//! | How far can VaR be under-reported unnoticed? | [`BreachLimit`] |
//! | Which multiple of a milder ES is the VaR? | [`shifting_factor`], [`pareto_shifting_factor`] |
//!
//! ```
//! use risk_bootstrap::accuracy::HistoricalLaw;
//! use risk_dist::{StudentT, TailProb};
//!
//! let law = StudentT::new(0.0, 1.0, 2.5)?;
//! let var = HistoricalLaw::new(&law, 300, TailProb::new(0.01)?)?.var()?.relative()?;
//! // 99 times in 100, the estimate is between 61% and 246% of the truth.
//! assert!((var.lower - 0.608).abs() < 1e-3 && (var.upper - 2.458).abs() < 1e-3);
//! # Ok::<(), risk_measures::Error>(())
//! ```

mod asymptotic;
mod finite;
mod order;
mod room;
mod simulate;
#[cfg(test)]
mod tests;

pub use asymptotic::{
    asymptotic_variance, pareto_shifting_factor, pareto_variance, sample_size, shifting_factor,
    simulation_size, tail_index, variance_ratio,
};
pub use finite::{HistoricalLaw, Spread};
pub use room::BreachLimit;

use risk_dist::{Law, Normal, Prob};
use risk_measures::{Error, Result};

/// Returns `value` if it is `valid`. Callers state what must hold, so that NaN is refused too.
fn require(name: &'static str, value: f64, valid: bool, allowed: &'static str) -> Result<f64> {
    valid.then_some(value).ok_or(Error::Option { name, value, allowed })
}

fn probability(name: &'static str, p: f64) -> Result<Prob> {
    require(name, p, p > 0.0 && p < 1.0, "in (0, 1), such as 0.95").map(Prob::nearest)
}

/// The probability that a two-sided interval leaves out on each side.
fn each_side(confidence: f64) -> Result<Prob> {
    Ok(Prob::nearest(0.5 * probability("the confidence", confidence)?.complement().get()))
}

fn normal_quantile(p: Prob) -> f64 {
    Normal::STANDARD.quantile(p)
}

/// Refuses a true capital that cannot be the denominator of a ratio.
fn positive_capital(capital: f64) -> Result<f64> {
    if capital > 0.0 && capital.is_finite() {
        return Ok(capital);
    }
    let capital = if capital.is_finite() { capital.to_string() } else { "infinite".into() };
    Err(Error::Other(format!(
        "the true capital is {capital}, and a ratio to it needs a positive, finite amount; \
         use a law with losses at this level, and VaR if its tail has no mean"
    )))
}

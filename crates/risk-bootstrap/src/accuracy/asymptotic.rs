//! Large-sample variances, sample sizes and shifting factors.

use risk_dist::{Law, Normal, Prob, TailProb};
use risk_measures::{Error, Result, Risk, Target};

use super::order::{excess_mean, excess_variance};
use super::{each_side, normal_quantile, positive_capital, require};

fn var_or_es_only() -> Error {
    Error::Other("the accuracy formulas cover VaR and ES; choose one of them".into())
}

pub(super) fn check_index(tail_index: f64) -> Result<f64> {
    require("the tail index", tail_index, tail_index > 0.0 && tail_index.is_finite(), "positive")
}

/// The limit of `n · Var(estimate / truth)` for historical VaR or ES. With `q` the `α`-quantile,
///
/// ```text
/// VaR: α (1 − α) / (f(q) · VaR)²        ES: Var[(q − X)₊] / (α · ES)²
/// ```
///
/// It is infinite for ES under a tail index of 2 or less, and for VaR where the density is zero.
///
/// # Errors
/// If the true capital is not positive and finite, or the measure is neither VaR nor ES.
pub fn asymptotic_variance(law: &dyn Law, target: Target) -> Result<f64> {
    let (alpha, u) = (target.alpha.get(), Prob::from(target.alpha));
    let truth = positive_capital(target.of(law))?;
    match target.risk {
        Risk::Var => Ok(alpha * (1.0 - alpha) / (law.pdf(-truth) * truth).powi(2)),
        Risk::Es => {
            let variance = excess_variance(law, u) + (1.0 - alpha) * excess_mean(law, u).powi(2);
            Ok(variance / (alpha * truth * truth))
        }
        _ => Err(var_or_es_only()),
    }
}

/// The paper's form of [`asymptotic_variance`], for a small `α` and a Pareto tail of index `ν`:
///
/// ```text
/// VaR: 1 / (α ν²)        ES: 2 (ν − 1) / (α ν² (ν − 2)), infinite for ν ≤ 2
/// ```
///
/// So the 2.5% ES has `4 (ν − 1) / (5 (ν − 2))` times the variance of the 1% VaR: more below `ν = 6`.
///
/// # Errors
/// If the index is not positive, or the measure is neither VaR nor ES.
pub fn pareto_variance(tail_index: f64, target: Target) -> Result<f64> {
    let nu = check_index(tail_index)?;
    let of_var = (target.alpha.get() * nu * nu).recip();
    match target.risk {
        Risk::Var => Ok(of_var),
        Risk::Es if nu > 2.0 => Ok(of_var * 2.0 * (nu - 1.0) / (nu - 2.0)),
        Risk::Es => Ok(f64::INFINITY),
        _ => Err(var_or_es_only()),
    }
}

/// The [`asymptotic_variance`] of ES at one level over that of VaR at another. Above one, ES is the
/// noisier.
///
/// # Errors
/// As [`asymptotic_variance`], and if the VaR's variance is zero or infinite.
pub fn variance_ratio(law: &dyn Law, es: TailProb, var: TailProb) -> Result<f64> {
    let of_var = asymptotic_variance(law, Target::var(var))?;
    let allowed = "positive and finite, as it is for a law with a density at the VaR";
    require("the variance of the VaR", of_var, of_var > 0.0 && of_var.is_finite(), allowed)?;
    Ok(asymptotic_variance(law, Target::es(es))? / of_var)
}

/// The window at which historical VaR or ES lies within `precision` (0.1 for ±10%) of the truth
/// with probability `confidence`, by the normal limit: `n = σ² (z / precision)²`, and at least
/// `1 / α`. [`HistoricalLaw`](super::HistoricalLaw) gives the real interval at that window.
///
/// # Errors
/// As [`asymptotic_variance`]; if that is infinite; if the precision is not positive, or so fine
/// that the window would exceed 10¹⁵; if the confidence is not in `(0, 1)`.
pub fn sample_size(law: &dyn Law, target: Target, precision: f64, confidence: f64) -> Result<u64> {
    let valid = precision > 0.0 && precision.is_finite();
    require("the precision", precision, valid, "positive, such as 0.1 for ±10%")?;
    let z = normal_quantile(each_side(confidence)?);
    let variance = asymptotic_variance(law, target)?;
    if !variance.is_finite() {
        return Err(Error::Other(
            "the estimate has an infinite variance under this law, so the normal limit gives no \
             sample size; for a tail index of 2 or less use VaR"
                .into(),
        ));
    }
    let size = (variance * (z / precision).powi(2)).max(target.alpha.get().recip()).ceil();
    require("the precision", precision, size <= 1e15, "coarse enough for 1e15 values to reach")?;
    Ok(size as u64)
}

/// The number of simulations that fixes the `tail`-point of a normal result within the relative
/// `precision`, with probability `confidence`: [`sample_size`] for the VaR of a standard normal.
///
/// # Errors
/// As [`sample_size`].
pub fn simulation_size(tail: TailProb, precision: f64, confidence: f64) -> Result<u64> {
    sample_size(&Normal::STANDARD, Target::var(tail), precision, confidence)
}

/// The `h` with `VaR(to) = h · ES(from)` under a known law.
///
/// # Errors
/// If the ES is not positive and finite.
pub fn shifting_factor(law: &dyn Law, from: TailProb, to: TailProb) -> Result<f64> {
    Ok(law.var(to) / positive_capital(law.es(from)?)?)
}

/// The same under a Pareto tail of index `ν`: `h = (from / to)^(1/ν) (ν − 1) / ν`.
///
/// # Errors
/// If the index is not above 1.
pub fn pareto_shifting_factor(tail_index: f64, from: TailProb, to: TailProb) -> Result<f64> {
    let nu = check_index(tail_index)?;
    require("the tail index", nu, nu > 1.0, "above 1, for ES to exist")?;
    Ok((from.get() / to.get()).powf(nu.recip()) * (nu - 1.0) / nu)
}

/// The index `ν` of a loss tail that falls like `x^(−ν)`, such as the degrees of freedom of a
/// Student law. `None` for a tail that is thinner than every power.
///
/// It is read from the spacing of quantiles far out, where it must be the same at two depths.
pub fn tail_index(law: &dyn Law) -> Option<f64> {
    const STRIDE: f64 = 10.0;
    let shape_at = |depth: f64| {
        let [a, b, c] =
            [0.0, 1.0, 2.0].map(|i| law.quantile(Prob::nearest((-depth - i * STRIDE).exp())));
        ((b - c) / (a - b)).ln() / STRIDE
    };
    // The deepest pair that does not overflow: a mild power takes long to show its index.
    let pairs = [300.0, 60.0, 15.0].map(|depth| (shape_at(depth), shape_at(2.0 * depth)));
    let (near, far) = pairs.into_iter().find(|(near, far)| (near + far).is_finite())?;
    (far > 1e-6 && (near / far - 1.0).abs() < 0.02).then(|| far.recip())
}

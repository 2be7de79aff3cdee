//! The choices that a fit of a volatility model offers: its mean, likelihood and first variance.

use serde::{Deserialize, Serialize};

/// The conditional mean `mu + phi x[t−1]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mean {
    /// Both are zero.
    Zero,
    /// `phi` is zero.
    #[default]
    Constant,
    /// Both are fitted. The first day's mean is the long-run one, `mu / (1 − phi)`.
    Ar1,
}

/// What the fit of a volatility model optimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Likelihood {
    /// The Gaussian likelihood, which is consistent under other innovations too.
    #[default]
    Normal,
    /// The likelihood of Student innovations, with `df` fitted.
    StudentT,
    /// The likelihood of skewed Student innovations, with `df` and the skew fitted.
    SkewT,
    /// Quasi-least squares: `Σ (e[t]² − h[t])²`, around the mean of ordinary least squares. It needs
    /// an eighth moment, and is far noisier than the likelihoods.
    LeastSquares,
}

/// The variance `h[1]` of a window's first day. Packages differ in this, and so in their estimates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VarianceStart {
    /// `omega + persistence · mean e²`, as in the benchmark of Fiorentini, Calzolari and Panattoni
    /// (1996).
    #[default]
    Presample,
    /// `mean e²`, as in R's `rugarch`.
    Sample,
    /// `omega + persistence · b`, as in Python's `arch`: `b` averages the first 75 squared
    /// least-squares residuals with weights `0.94^t`. Under an AR(1) mean the first value only
    /// serves as a lag.
    Backcast,
}

impl VarianceStart {
    /// The variance of the first day. `seed` is the backcast or the mean squared residual.
    pub(crate) fn first_variance(self, omega: f64, persistence: f64, seed: f64) -> f64 {
        if self == Self::Sample { seed } else { omega + persistence * seed }
    }

    /// The mean of the first 75 squared residuals, with weights `0.94^t`.
    pub(crate) fn backcast(residuals: impl Iterator<Item = f64>) -> f64 {
        let add = |(sum, total, weight): (f64, f64, f64), e: f64| {
            (sum + weight * e * e, total + weight, 0.94 * weight)
        };
        let (sum, total, _) = residuals.take(75).fold((0.0, 0.0, 1.0), add);
        sum / total
    }
}

/// The residuals of the mean's ordinary least squares.
pub(crate) fn least_squares_residuals(mean: Mean, sample: &[f64]) -> Vec<f64> {
    let centred = |values: &[f64]| {
        let centre = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|x| x - centre).collect::<Vec<_>>()
    };
    match mean {
        Mean::Zero => sample.to_vec(),
        Mean::Constant => centred(sample),
        Mean::Ar1 => {
            let (x, lag) = (centred(&sample[1..]), centred(&sample[..sample.len() - 1]));
            let dot = |a: &[f64]| a.iter().zip(&lag).map(|(a, b)| a * b).sum::<f64>();
            let phi = dot(&x) / dot(&lag).max(f64::MIN_POSITIVE);
            x.iter().zip(&lag).map(|(x, lag)| x - phi * lag).collect()
        }
    }
}

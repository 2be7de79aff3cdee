//! Standard errors of the fits of a tail, for independent excesses over a given threshold.

use nalgebra::{Matrix2, Vector2};
use risk_dist::Gpd;

use super::{GpdFit, sorted};
use crate::{Error, Result, StandardError};

/// The classical and the robust variances of the scale, in units of its estimate, and the shape.
struct Variances {
    classical: Vector2<f64>,
    robust: Vector2<f64>,
}

impl GpdFit {
    /// The standard errors of `scale` and `shape`, given the law that this fit found for `excesses`.
    ///
    /// # Errors
    /// If the fit is not asymptotically normal at this shape, or the likelihood is not concave there.
    #[doc(hidden)]
    pub fn standard_errors(&self, law: &Gpd, excesses: &[f64]) -> Result<Vec<StandardError>> {
        let shape = law.shape();
        let scaled: Vec<f64> = excesses.iter().map(|excess| excess / law.scale()).collect();
        let refuse = |needs| Err(Error::NoStandardErrors { shape, needs });
        let Variances { classical, robust } = match self {
            Self::Mle | Self::ZhangStephens if shape <= -0.5 => {
                return refuse("a likelihood fit has them only above -0.5; use fit=pwm");
            }
            Self::Pwm | Self::PwmHoskingWallis if shape >= 0.5 => {
                return refuse("weighted moments have them only below 0.5; use fit=zs");
            }
            // The estimate of Zhang and Stephens has the limiting law of maximum likelihood.
            Self::Mle | Self::ZhangStephens => likelihood_variances(shape, &scaled)?,
            Self::Pwm | Self::PwmHoskingWallis => moment_variances(shape, &sorted(&scaled)),
        };
        let parameters = [("scale", law.scale()), ("shape", 1.0)].into_iter().enumerate();
        let errors = parameters.map(|(i, (parameter, unit))| {
            StandardError::checked(parameter, unit * classical[i].sqrt(), unit * robust[i].sqrt())
        });
        errors.collect()
    }
}

/// The inverse of the observed information `H`, and the sandwich `H⁻¹ (Σ s s′) H⁻¹` of the scores `s`.
///
/// The excesses `y` are in units of the scale. With `r = y / (1 + ξ y)` and `t = ξ r`, the derivatives
/// are written through [`log_remainder`], so that they stay accurate as the shape `ξ` goes to zero.
fn likelihood_variances(shape: f64, excesses: &[f64]) -> Result<Variances> {
    let (mut information, mut score_squares) = (Matrix2::zeros(), Matrix2::zeros());
    for &y in excesses {
        let base = 1.0 + shape * y;
        let r = y / base;
        let t = shape * r;
        let remainder = log_remainder(t);
        let score = Vector2::new((y - 1.0) / base, r * r * (0.5 + t * remainder) - r);
        let in_scale = (1.0 + shape) * r * (1.0 + base.recip()) - 1.0;
        let mixed = (1.0 + shape) * r * r - r;
        let in_shape = r * r * (2.0 * r * remainder - 1.0);
        information += Matrix2::new(in_scale, mixed, mixed, in_shape);
        score_squares += score * score.transpose();
    }
    let inverse = information.cholesky().ok_or(Error::Singular)?.inverse();
    let sandwich = inverse * score_squares * inverse;
    Ok(Variances { classical: inverse.diagonal(), robust: sandwich.diagonal() })
}

/// `(−ln(1 − t) − t − t²/2) / t³`, by its series where the difference would lose its digits.
fn log_remainder(t: f64) -> f64 {
    if t.abs() < 1e-3 {
        return 1.0 / 3.0 + t * (0.25 + t * 0.2);
    }
    (-(-t).ln_1p() - t - 0.5 * t * t) / t.powi(3)
}

/// The limiting variances of Hosking and Wallis (1987), and those from the influence of each excess
/// on the two moments. The excesses are sorted, and in units of the scale.
fn moment_variances(shape: f64, excesses: &[f64]) -> Variances {
    // The paper's shape has the opposite sign.
    let (k, n) = (-shape, excesses.len() as f64);
    let classical = Vector2::new(
        7.0 + k * (18.0 + k * (11.0 + 2.0 * k)),
        (1.0 + k) * (2.0 + k).powi(2) * (1.0 + k + 2.0 * k * k),
    ) / (n * (1.0 + 2.0 * k) * (3.0 + 2.0 * k));

    // The moment `a1` is half the mean of `min(X, X′)`, so an excess `x` acts on it through the mean
    // of `min(x, X′)` over the other excesses.
    let mut sum_below = 0.0;
    let mean_minimum = |(rank, &x): (usize, &f64)| {
        let sum = sum_below + (n - 1.0 - rank as f64) * x;
        sum_below += x;
        sum / (n - 1.0)
    };
    let minima: Vec<f64> = excesses.iter().enumerate().map(mean_minimum).collect();
    let (a0, a1) = (excesses.iter().sum::<f64>() / n, 0.5 * minima.iter().sum::<f64>() / n);
    // The derivatives of the scale (first row) and the shape by `a0` and `a1`.
    let jacobian =
        Matrix2::new(-4.0 * a1 * a1, 2.0 * a0 * a0, 2.0 * a1, -2.0 * a0) / (a0 - 2.0 * a1).powi(2);
    let squared_influence = |(x, minimum): (&f64, &f64)| {
        (jacobian * Vector2::new(x - a0, minimum - 2.0 * a1)).map(|influence| influence * influence)
    };
    let squares: Vector2<f64> = excesses.iter().zip(&minima).map(squared_influence).sum();
    Variances { classical, robust: squares / (n * (n - 1.0)) }
}

//! The GARCH recursion.

use crate::checks::{check, finite, non_negative};
use crate::error::Result;
use crate::{Law, Prob};

/// GARCH(1,1) or GJR dynamics, with a constant or AR(1) mean.
///
/// ```text
/// x[t] = m[t] + e[t],   m[t] = mu + phi x[t−1]
/// h[t+1] = omega + (alpha + gamma 1{e[t] < 0}) e[t]² + beta h[t]
/// ```
///
/// `h[t]` is the variance of `e[t]` given the past. Bollerslev (1986); Glosten, Jagannathan and
/// Runkle (1993).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Garch {
    mu: f64,
    phi: f64,
    omega: f64,
    alpha: f64,
    gamma: f64,
    beta: f64,
}

/// The mean and the variance of the next value, given the past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GarchState {
    /// The conditional mean.
    pub mean: f64,
    /// The conditional variance.
    pub variance: f64,
}

impl Garch {
    /// Symmetric dynamics around a mean of zero.
    ///
    /// # Errors
    /// If a parameter is negative or not finite.
    pub fn new(omega: f64, alpha: f64, beta: f64) -> Result<Self> {
        Ok(Self {
            mu: 0.0,
            phi: 0.0,
            omega: non_negative("omega", omega)?,
            alpha: non_negative("alpha", alpha)?,
            gamma: 0.0,
            beta: non_negative("beta", beta)?,
        })
    }

    /// Adds `gamma` to the response to losses.
    ///
    /// # Errors
    /// If `alpha + gamma` is negative.
    pub fn with_gamma(self, gamma: f64) -> Result<Self> {
        Ok(Self {
            gamma: check("gamma", gamma, self.alpha + gamma >= 0.0, "at least -alpha")?,
            ..self
        })
    }

    /// Sets the intercept `mu` and the AR(1) coefficient `phi`.
    ///
    /// # Errors
    /// If `phi` is not in `(−1, 1)`.
    pub fn with_mean(self, mu: f64, phi: f64) -> Result<Self> {
        let phi = check("phi", phi, phi.abs() < 1.0, "in (-1, 1)")?;
        Ok(Self { mu: finite("mu", mu)?, phi, ..self })
    }

    /// The intercept of the mean.
    pub const fn mu(&self) -> f64 {
        self.mu
    }

    /// The AR(1) coefficient.
    pub const fn phi(&self) -> f64 {
        self.phi
    }

    /// The intercept of the variance.
    pub const fn omega(&self) -> f64 {
        self.omega
    }

    /// The response to any shock.
    pub const fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The further response to a loss.
    pub const fn gamma(&self) -> f64 {
        self.gamma
    }

    /// The weight of yesterday's variance.
    pub const fn beta(&self) -> f64 {
        self.beta
    }

    /// `alpha + gamma / 2 + beta`: the share of a variance shock that is left a day later, if the
    /// innovations are symmetric.
    ///
    /// For skewed innovations `z` the weight of `gamma` is `E[z²; z < 0]` and not 1/2. Where losses
    /// are the heavier side this figure is then too low, and so is the long-run variance
    /// `omega / (1 − persistence)`. `GarchModel::persistence` in `risk-fit` gives the true one.
    pub fn persistence(&self) -> f64 {
        self.alpha + 0.5 * self.gamma + self.beta
    }

    /// `alpha + gamma E[z²; z < 0] + beta`, for innovations `z` with mean 0 and variance 1.
    #[doc(hidden)]
    pub fn persistence_under(&self, innovations: &dyn Law) -> f64 {
        if self.gamma == 0.0 || is_symmetric(innovations) {
            return self.persistence();
        }
        self.alpha + self.gamma * downside_variance(innovations) + self.beta
    }

    /// The long-run mean with this variance.
    pub fn state_at(&self, variance: f64) -> GarchState {
        GarchState { mean: self.mu / (1.0 - self.phi), variance }
    }

    /// The state after `x` has been seen.
    #[inline]
    pub fn advance(&self, state: GarchState, x: f64) -> GarchState {
        let e = x - state.mean;
        let response = self.alpha + self.gamma * f64::from(u8::from(e < 0.0));
        GarchState {
            mean: self.mu + self.phi * x,
            variance: self.omega + response * e * e + self.beta * state.variance,
        }
    }

    /// Runs the recursion over `values`, replaces the contents of `residuals` with the standardised
    /// residuals, and returns the state after the last value.
    pub fn filter(
        &self,
        start: GarchState,
        values: &[f64],
        residuals: &mut Vec<f64>,
    ) -> GarchState {
        let mut state = start;
        residuals.clear();
        residuals.extend(values.iter().map(|&x| {
            let z = (x - state.mean) / state.variance.max(f64::MIN_POSITIVE).sqrt();
            state = self.advance(state, x);
            z
        }));
        state
    }
}

/// Whether the quantiles mirror each other around zero, from the centre to the far tail.
fn is_symmetric(law: &dyn Law) -> bool {
    [0.4, 0.25, 0.1, 1e-2, 1e-4].map(Prob::nearest).into_iter().all(|p| {
        let (lower, upper) = (law.quantile(p), law.quantile(p.complement()));
        (lower + upper).abs() <= 1e-9 * upper.abs()
    })
}

/// `E[z²; z < 0]` for a law of variance 1, which is `2 ∫ E[(−x − z)₊] dx` over `x > 0`.
///
/// The trapezoid rule runs in `ln x`, where even a tail with 2.05 degrees of freedom decays
/// geometrically. It is good to about six digits.
fn downside_variance(law: &dyn Law) -> f64 {
    const STEP: f64 = 0.05;
    let mut sum = 0.0;
    // From x = exp(−20) to exp(300), beyond which x² would overflow.
    for node in -400..6000 {
        let x = (STEP * f64::from(node)).exp();
        let term = x * law.shortfall(-x);
        sum += term;
        if term <= 1e-12 * sum {
            break;
        }
    }
    (2.0 * STEP * sum).min(1.0)
}

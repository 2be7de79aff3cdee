//! Two recursions in the logarithm of the variance. They use only what any other crate can.

use std::f64::consts::FRAC_2_PI;

use crate::{Innovations, Parameter, Recursion};

/// Nelson's exponential GARCH, in the form of Python's `arch`. With `z = e / √h`,
///
/// ```text
/// ln h[t+1] = omega + alpha (|z[t]| − √(2/π)) + gamma z[t] + beta ln h[t]
/// ```
///
/// A negative `gamma` lets losses raise the variance more than gains.
///
/// # Limits
/// Where `|gamma| > alpha`, as on many short windows, this recursion is not invertible: a variance
/// that is too low makes `z` large, which can lower the variance further, until it collapses or
/// overflows. These limits prevent that, and ordinary data seldom reach those on `z` and `h`:
///
/// - `alpha` is not negative, and `beta` lies between 0 and 0.9999;
/// - `z` counts as at most 10 in size;
/// - `√h` is at least half the recent mean of `|e|`, taken with weights `0.94^age`;
/// - `h[t+1]` is at most `4 h[t] + e[t]²`;
/// - `h` stays between 1e-6 and 1e4 times the variance from which it started.
///
/// # References
/// Nelson (1991), "Conditional heteroskedasticity in asset returns: a new approach",
/// *Econometrica* 59.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Egarch;

impl Recursion for Egarch {
    type State = LogVariance;

    fn parameters(&self, variance: f64) -> Vec<Parameter> {
        LogVariance::parameters(variance, 0.12)
    }

    fn start(&self, parameters: &[f64], variance: f64, _: &Innovations) -> LogVariance {
        LogVariance::new(parameters, variance)
    }

    #[inline]
    fn variance(&self, state: &LogVariance) -> f64 {
        state.variance
    }

    #[inline]
    fn advance(&self, state: &mut LogVariance, shock: f64, _: &[f64]) {
        let z = (shock / state.variance.sqrt()).clamp(-10.0, 10.0);
        state.update(shock, z.abs() - FRAC_2_PI.sqrt(), z);
    }
}

/// Harvey and Chakravarty's Beta-t-EGARCH, with leverage. With `z = e / √h`,
///
/// ```text
/// w[t] = (df + 1) z[t]² / (df − 2 + z[t]²)
/// ln h[t+1] = omega + alpha (w[t] − 1) + gamma sign(z[t]) w[t] + beta ln h[t]
/// ```
///
/// `w − 1` is the score of Student's t with respect to its log scale. It is bounded, so one outlier
/// moves the variance far less than in GARCH. `df` is that of the fitted innovations, skewed or
/// not; under the normal likelihood `w` is its limit `z²`. The paper's recursion is in the log
/// scale, so its `κ` is `alpha / 2` and its `κ*` is `−gamma / 2`.
///
/// The limits are those of [`Egarch`], but that it is `w` which counts as at most 25.
///
/// # References
/// Harvey and Chakravarty (2008), "Beta-t-(E)GARCH", Cambridge Working Papers in Economics 0840.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct BetaTEgarch;

impl Recursion for BetaTEgarch {
    /// The log variance, and `1 / df`.
    type State = (LogVariance, f64);

    fn parameters(&self, variance: f64) -> Vec<Parameter> {
        LogVariance::parameters(variance, 0.05)
    }

    fn start(&self, parameters: &[f64], variance: f64, innovations: &Innovations) -> Self::State {
        let df = match innovations {
            Innovations::StudentT(law) => law.df(),
            Innovations::SkewT(law) => law.df(),
            _ => f64::INFINITY,
        };
        (LogVariance::new(parameters, variance), df.recip())
    }

    #[inline]
    fn variance(&self, (state, _): &Self::State) -> f64 {
        state.variance
    }

    #[inline]
    fn advance(&self, (state, inverse_df): &mut Self::State, shock: f64, _: &[f64]) {
        let square = shock * shock / state.variance;
        let w = ((1.0 + *inverse_df) * square / (1.0 + *inverse_df * (square - 2.0))).min(25.0);
        state.update(shock, w - 1.0, w.copysign(shock));
    }
}

/// The state of `ln h[t+1] = omega + alpha size[t] + gamma direction[t] + beta ln h[t]`.
#[derive(Clone, Copy, Debug)]
pub struct LogVariance {
    /// `omega`, `alpha`, `gamma` and `beta`.
    coefficients: [f64; 4],
    /// The least and the greatest `log_variance`.
    limits: [f64; 2],
    log_variance: f64,
    variance: f64,
    /// The exponentially weighted mean of the shocks' absolute values.
    recent_size: f64,
}

impl LogVariance {
    /// Starts at which the long-run variance is about `variance`.
    fn parameters(variance: f64, alpha: f64) -> Vec<Parameter> {
        let (beta, reach) = (0.95, variance.ln().abs() + 20.0);
        vec![
            Parameter::new("omega", (1.0 - beta) * variance.ln(), -reach..=reach),
            Parameter::new("alpha", alpha, 0.0..=2.0),
            Parameter::new("gamma", 0.0, -1.0..=1.0),
            Parameter::new("beta", beta, 0.0..=0.9999),
        ]
    }

    /// The state after a day without news, on which the variance was `variance`.
    fn new(parameters: &[f64], variance: f64) -> Self {
        let coefficients = parameters.try_into().unwrap_or_default();
        let limits = [1e-6, 1e4].map(|factor| (factor * variance).ln());
        let mut state =
            Self { coefficients, limits, log_variance: variance.ln(), variance, recent_size: 0.0 };
        state.update(0.0, 0.0, 0.0);
        state
    }

    #[inline]
    fn update(&mut self, shock: f64, size: f64, direction: f64) {
        let [omega, alpha, gamma, beta] = self.coefficients;
        self.recent_size = 0.94 * self.recent_size + 0.06 * shock.abs();
        let (floor, ceiling) =
            ((0.5 * self.recent_size).powi(2), 4.0 * self.variance + shock * shock);
        self.set(omega + alpha * size + gamma * direction + beta * self.log_variance);
        if !(floor..=ceiling).contains(&self.variance) {
            self.set(self.variance.min(ceiling).max(floor).ln());
        }
    }

    #[inline]
    fn set(&mut self, log_variance: f64) {
        self.log_variance = log_variance.max(self.limits[0]).min(self.limits[1]);
        self.variance = self.log_variance.exp();
    }
}

//! The comparison of two models by their mean scores.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::{Law, StudentT};

use crate::error::finite;
use crate::numeric::{dot, mean, normal_sf};
use crate::{Available, Reason, ScoreTable, Zone};

/// The error rate on each side of the three-zone comparison.
const ZONE_TAIL: f64 = 0.05;

/// How the variance of a mean score difference is estimated. Autocovariances have divisor `n`, and
/// run over the common days as if those were consecutive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variance {
    /// No HAC: the differences are taken as uncorrelated.
    Plain,
    /// No HAC, with divisor `n − 1` and Student's t (Harvey, Leybourne and Newbold, 1997).
    SmallSample,
    /// HAC with the Bartlett weights `1 − j/(lags + 1)` (Newey and West, 1987).
    NeweyWest {
        /// The last lag that has a weight.
        lags: usize,
    },
    /// HAC with Parzen weights up to lag `⌈2√n⌉`, as Nolde and Ziegel use. For rows that overlap by a
    /// horizon `H` the last lag is `⌈2√(nH)⌉`, and the p-value comes from Student's t with the kernel's
    /// equivalent degrees of freedom.
    #[default]
    Parzen,
}

impl Variance {
    /// The weights of lags 1, 2, …
    fn weights(self, days: usize, horizon: usize) -> Vec<f64> {
        match self {
            Self::Plain | Self::SmallSample => Vec::new(),
            Self::NeweyWest { lags } => {
                (1..=lags.min(days)).map(|lag| 1.0 - lag as f64 / (lags as f64 + 1.0)).collect()
            }
            Self::Parzen => {
                let lags = (2.0 * (days as f64 * horizon as f64).sqrt()).ceil() as usize;
                let weight = |lag: usize| match lag as f64 / lags as f64 {
                    u if lag <= lags.div_ceil(2) => 1.0 - 6.0 * u * u * (1.0 - u),
                    u => 2.0 * (1.0 - u).powi(3),
                };
                (1..=lags.min(days)).map(weight).collect()
            }
        }
    }
}

/// `Σ weight(lag) · Σ d[t] d[t + lag]`, over the lags from 1.
#[inline(always)]
fn weighted_lag_products<S: Simd>(simd: S, deviations: &[f64], weights: &[f64]) -> f64 {
    // This many days are taken together: four registers, whose sums the processor adds side by side.
    const DAYS: usize = 32;
    if weights.is_empty() {
        return 0.0;
    }
    let mut padded = deviations.to_vec();
    padded.resize(deviations.len() + weights.len() + DAYS, 0.0);
    let mut total = f64x8::splat(simd, 0.0);
    for first in (0..deviations.len()).step_by(DAYS) {
        let mut later = [f64x8::splat(simd, 0.0); DAYS / 8];
        for (&weight, days) in weights.iter().zip(padded[first + 1..].windows(DAYS)) {
            for (sum, eight) in later.iter_mut().zip(days.as_chunks().0) {
                *sum += f64x8::load_array_ref(simd, eight) * weight;
            }
        }
        for (sum, eight) in later.iter().zip(padded[first..].as_chunks().0) {
            total += *sum * f64x8::load_array_ref(simd, eight);
        }
    }
    total.iter().sum()
}

/// The result of a Diebold-Mariano test. Its p-value and zone are asymptotic.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The mean score of the internal model less that of the standard one.
    pub mean_difference: f64,
    /// The standard error of that difference.
    pub standard_error: f64,
    /// Their ratio. Negative means that the internal model is better.
    pub statistic: f64,
    /// The two-sided p-value.
    pub p_value: f64,
    /// Green if the internal model is better at 5%, red if it is worse at 5%, else yellow.
    pub zone: Zone,
}

impl Comparison {
    fn reversed(self) -> Self {
        let zone = match self.zone {
            Zone::Green => Zone::Red,
            Zone::Yellow => Zone::Yellow,
            Zone::Red => Zone::Green,
        };
        Self { mean_difference: -self.mean_difference, statistic: -self.statistic, zone, ..self }
    }
}

impl ScoreTable {
    /// The test of Diebold and Mariano (1995), with the three zones of Fissler, Ziegel and Gneiting
    /// (2016): `√n mean(d)/s` for the daily differences `d = internal − standard`.
    ///
    /// # Errors
    /// A model number is out of range, or the difference does not vary. For rows that overlap: the
    /// variance ignores that, or they span fewer than ten horizons.
    pub fn diebold_mariano(
        &self,
        standard: usize,
        internal: usize,
        variance: Variance,
    ) -> Available<Comparison> {
        let (Some(standard), Some(internal)) = (self.daily(standard), self.daily(internal)) else {
            let message = format!("model numbers must be below {}", self.scores.len());
            return Err(Reason::InvalidArgument.because(message));
        };
        let mut deviations: Vec<f64> = internal.iter().zip(standard).map(|(a, b)| a - b).collect();
        let mean_difference = mean(&deviations);
        deviations.iter_mut().for_each(|d| *d -= mean_difference);

        let days = deviations.len();
        let n = days as f64;
        self.check_periods()?;
        let weights = variance.weights(days, self.horizon);
        let message = "this variance takes the rows as uncorrelated, but they overlap";
        Reason::InvalidArgument.unless(weights.len() + 1 >= self.horizon, message)?;
        let lagged =
            dispatch!(Level::new(), simd => weighted_lag_products(simd, &deviations, &weights));
        let squares = dot(&deviations, &deviations) + 2.0 * lagged;
        // Differences that vary only by the rounding of the scores carry no evidence.
        let varies = squares > 1e-26 * (dot(standard, standard) + dot(internal, internal));
        Reason::Degenerate
            .unless(varies, "the two scores differ by the same amount in every period")?;

        // With long lags, centring the differences takes a share of their variance with it, and the
        // estimate is as noisy as a variance from a few values.
        let (divisor, degrees) = match variance {
            Variance::SmallSample => (n - 1.0, Some(n - 1.0)),
            _ if self.horizon == 1 => (n, None),
            _ => {
                let width = 1.0 + 2.0 * weights.iter().sum::<f64>();
                ((n - width).max(1.0), Some(n / (1.0 + 2.0 * dot(&weights, &weights))))
            }
        };
        let standard_error = (squares / (divisor * n)).sqrt();
        let statistic = finite(mean_difference / standard_error)?;
        let tail = match degrees.map(|degrees| StudentT::new(0.0, 1.0, degrees)) {
            Some(Ok(law)) => law.sf(statistic.abs()),
            _ => normal_sf(statistic.abs()),
        };
        let zone = match (tail <= ZONE_TAIL, statistic < 0.0) {
            (false, _) => Zone::Yellow,
            (true, true) => Zone::Green,
            (true, false) => Zone::Red,
        };
        Ok(Comparison { mean_difference, standard_error, statistic, p_value: 2.0 * tail, zone })
    }

    /// The three-zone matrix: entry `[standard][internal]` is
    /// [`diebold_mariano`](Self::diebold_mariano) of that pair. The diagonal is not available.
    pub fn comparisons(&self, variance: Variance) -> Vec<Vec<Available<Comparison>>> {
        let models = self.scores.len();
        let mut matrix: Vec<Vec<Available<Comparison>>> = Vec::with_capacity(models);
        for standard in 0..models {
            let mirrored = matrix.iter().map(|row| row[standard].clone().map(Comparison::reversed));
            let itself =
                Err(Reason::InvalidArgument.because("a model is not compared with itself"));
            let rest = (standard + 1..models).map(|j| self.diebold_mariano(standard, j, variance));
            matrix.push(mirrored.chain([itself]).chain(rest).collect());
        }
        matrix
    }
}

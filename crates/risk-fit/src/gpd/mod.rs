//! Fits of a tail: the generalised Pareto law and Hill's estimator.

mod profile;
mod uncertainty;

use std::borrow::Cow;

use risk_dist::{Gpd, Pareto};
use serde::{Deserialize, Serialize};

use crate::error::check_length;
use crate::{Bound, Error, Fit, Fitted, Result};
use profile::Profile;

/// A fit of the generalised Pareto law, with location zero, to positive excesses `x(1) ≤ … ≤ x(n)`.
///
/// ```
/// use risk_fit::{Fit, GpdFit};
///
/// let fitted = GpdFit::Pwm.fit(&[1.0, 2.0, 3.0, 10.0])?;
/// assert!((fitted.model().shape() - 2.0 / 7.0).abs() < 1e-12);
/// # Ok::<(), risk_fit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GpdFit {
    /// Zhang and Stephens (2009): the mean of `θ = shape / scale` over a grid of `20 + ⌊√n⌋` prior
    /// quantiles, weighted by the profile likelihood. It exists for any positive excesses.
    #[default]
    ZhangStephens,
    /// Probability-weighted moments (Hosking and Wallis, 1987), with the unbiased weights. With
    /// `a0 = mean x` and `a1 = mean x(i) (n − i)/(n − 1)`: `shape = 2 − a0/(a0 − 2 a1)` and
    /// `scale = 2 a0 a1/(a0 − 2 a1)`. The shape is always below 1.
    Pwm,
    /// The same with the plotting positions `1 − (i − 0.35)/n` as weights.
    PwmHoskingWallis,
    /// Maximum likelihood, by Newton's method on the profile in `θ` (Grimshaw, 1993). Where the
    /// likelihood rises all the way to a shape of −1, the fit ends on that bound.
    Mle,
}

fn check_above(sample: &[f64], floor: f64, needs: &'static str) -> Result<()> {
    match sample.iter().position(|&x| !(x > floor && x.is_finite())) {
        Some(index) => Err(Error::Support { index, value: sample[index], needs }),
        None => Ok(()),
    }
}

fn sorted(sample: &[f64]) -> Cow<'_, [f64]> {
    let mut sample = Cow::Borrowed(sample);
    if !sample.is_sorted() {
        sample.to_mut().sort_unstable_by(f64::total_cmp);
    }
    sample
}

fn weighted_moments(sample: &[f64], weight: impl Fn(f64) -> f64) -> Result<Fitted<Gpd>> {
    let (sample, n) = (sorted(sample), sample.len() as f64);
    let a0 = sample.iter().sum::<f64>() / n;
    let a1 = sample.iter().zip(1..).map(|(x, i)| x * weight(f64::from(i))).sum::<f64>() / n;
    let ratio = a0 / (a0 - 2.0 * a1);
    let law = Gpd::new(0.0, 2.0 * a1 * ratio, 2.0 - ratio)?;
    let log_likelihood = Profile::new(&sample).log_likelihood(&law);
    Ok(Fitted::new(law).with_log_likelihood(log_likelihood))
}

impl Fit for GpdFit {
    type Law = Gpd;

    fn fit(&self, sample: &[f64]) -> Result<Fitted<Gpd>> {
        check_length("a GPD fit", sample.len(), 3)?;
        check_above(sample, 0.0, "excesses over a threshold must be positive and finite")?;
        if sample.iter().all(|&x| (x - sample[0]).abs() <= 1e-9 * x) {
            return Err(Error::Constant);
        }
        let n = sample.len() as f64;
        match self {
            Self::Pwm => weighted_moments(sample, |i| (n - i) / (n - 1.0)),
            Self::PwmHoskingWallis => weighted_moments(sample, |i| 1.0 - (i - 0.35) / n),
            Self::ZhangStephens => {
                let profile = Profile::new(sample);
                profile.fitted(profile.posterior_mean(sorted(sample)[(sample.len() + 2) / 4 - 1]))
            }
            Self::Mle => {
                let profile = Profile::new(sample);
                if let Some(theta) = profile.maximum() {
                    return profile.fitted(theta);
                }
                let uniform = Fitted::new(Gpd::new(0.0, profile.largest(), -1.0)?);
                let uniform = uniform.with_log_likelihood(-n * profile.largest().ln());
                Ok(Fitted { bounds: Bound::Shape.bit(), ..uniform })
            }
        }
    }
}

/// Hill's (1975) estimator: the Pareto law of losses above a threshold, with
/// `shape = mean ln(loss / threshold)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hill {
    #[serde(deserialize_with = "crate::stored::hill_threshold")]
    threshold: f64,
}

impl Hill {
    /// The fit of losses above this threshold.
    ///
    /// # Errors
    /// If the threshold is not positive.
    pub fn above(threshold: f64) -> Result<Self> {
        Ok(Self { threshold: Pareto::new(threshold, 1.0)?.threshold() })
    }
}

impl Fit for Hill {
    type Law = Pareto;

    fn fit(&self, losses: &[f64]) -> Result<Fitted<Pareto>> {
        check_length("Hill's estimator", losses.len(), 1)?;
        check_above(losses, self.threshold, "losses must be finite and above the threshold")?;
        let n = losses.len() as f64;
        let shape = losses.iter().map(|x| (x / self.threshold).ln()).sum::<f64>() / n;
        let log_likelihood = -n * ((shape * self.threshold).ln() + shape + 1.0);
        Ok(Fitted::new(Pareto::new(self.threshold, shape)?).with_log_likelihood(log_likelihood))
    }
}

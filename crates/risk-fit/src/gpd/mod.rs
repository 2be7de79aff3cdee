//! Fits of the generalised Pareto law to excesses over a threshold.

mod profile;
mod uncertainty;

use std::borrow::Cow;

use risk_dist::Gpd;
use serde::{Deserialize, Serialize};

use crate::checks::{check_above, check_length};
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

fn sorted(sample: &[f64]) -> Cow<'_, [f64]> {
    let mut sample = Cow::Borrowed(sample);
    if !sample.is_sorted() {
        sample.to_mut().sort_unstable_by(f64::total_cmp);
    }
    sample
}

/// The fit by probability-weighted moments, where the value of rank `i`, from 1, has `weight(i)`.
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

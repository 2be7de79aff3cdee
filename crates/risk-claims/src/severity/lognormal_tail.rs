//! The lognormal law above a threshold.

use risk_dist::{Law, Normal, Prob};
use risk_measures::{Error, Result};

pub(super) const LN_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;
/// Above this standard deviation of the logarithm, the mean nears overflow.
const LARGEST_SCALE: f64 = 20.0;
/// The heaviness of a tail is judged at the claim that is exceeded with this probability.
const FAR: f64 = 1e-4;

/// `ln P(Z > z)` for a standard normal `Z`, also where that probability underflows.
pub(super) fn ln_normal_sf(z: f64) -> f64 {
    if z < 30.0 {
        Normal::STANDARD.sf(z).ln()
    } else {
        -0.5 * z * z - (z + z.recip()).ln() - LN_ROOT_TWO_PI
    }
}

/// The law of a lognormal claim, given that it exceeds a threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LogNormalTail {
    threshold: f64,
    /// The normal score of the threshold.
    score: f64,
    scale: f64,
    /// The chance that the whole law gives to the claims above it.
    mass: f64,
    /// The mean of the whole law over `mass`.
    mean_over_mass: f64,
}

impl LogNormalTail {
    pub(super) fn new(threshold: f64, score: f64, scale: f64) -> Result<Self> {
        let (mass, limited) = (Normal::STANDARD.sf(score), scale.min(LARGEST_SCALE));
        let mean_over_mass = threshold * (limited * (0.5 * limited - score)).exp() / mass;
        if !(scale > 0.0 && mean_over_mass > 0.0 && mean_over_mass.is_finite()) {
            return Err(Error::Other(
                "no lognormal law fits these claims, which are too alike or too far apart".into(),
            ));
        }
        Ok(Self { threshold, score, scale: limited, mass, mean_over_mass })
    }

    pub(super) const fn score_of_threshold(&self) -> f64 {
        self.score
    }

    /// The mean and the standard deviation of the logarithm, under the whole law.
    pub(super) fn location_and_scale(&self) -> (f64, f64) {
        (self.threshold.ln() - self.score * self.scale, self.scale)
    }

    fn score_of(&self, claim: f64) -> f64 {
        self.score + (claim / self.threshold).max(1.0).ln() / self.scale
    }

    fn score_exceeded_with(&self, probability: f64) -> f64 {
        -Normal::STANDARD.quantile(Prob::nearest(probability * self.mass))
    }

    pub(super) fn exceeded_with(&self, probability: f64) -> f64 {
        self.threshold
            * (self.scale * (self.score_exceeded_with(probability) - self.score).max(0.0)).exp()
    }

    /// The shape of the Pareto law that falls as fast as this one does far out.
    pub(super) fn far_shape(&self) -> f64 {
        self.scale * FAR * self.mass / Normal::STANDARD.pdf(self.score_exceeded_with(FAR))
    }

    /// The law with a smaller scale, whose far shape is `shape`.
    pub(super) fn with_far_shape(&self, shape: f64) -> Result<Self> {
        let scale = self.scale * shape / self.far_shape();
        // Only a threshold far below the claims has to move with the scale.
        let shift = (self.scale - scale) * (-self.score).max(0.0);
        Self::new(self.threshold * shift.exp(), self.score, scale)
    }
}

impl Law for LogNormalTail {
    fn cdf(&self, x: f64) -> f64 {
        1.0 - self.sf(x)
    }

    fn sf(&self, x: f64) -> f64 {
        Normal::STANDARD.sf(self.score_of(x)) / self.mass
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.exceeded_with(p.complement().get())
    }

    fn shortfall(&self, x: f64) -> f64 {
        if x <= self.threshold {
            return 0.0;
        }
        let (from, to) = (self.score - self.scale, self.score_of(x) - self.scale);
        // Of the two ways to the normal probability between them, that with the smaller terms.
        let between = match from > 0.0 {
            true => Normal::STANDARD.sf(from) - Normal::STANDARD.sf(to),
            false => Normal::STANDARD.cdf(to) - Normal::STANDARD.cdf(from),
        };
        (x * self.cdf(x) - self.mean_over_mass * between).max(0.0)
    }

    fn excess(&self, x: f64) -> f64 {
        let z = self.score_of(x);
        (self.mean_over_mass * Normal::STANDARD.sf(z - self.scale)
            - x * Normal::STANDARD.sf(z) / self.mass)
            .max(0.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.excess(0.0))
    }
}

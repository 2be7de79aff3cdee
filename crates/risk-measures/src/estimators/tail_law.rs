//! The empirical body of a window, joined to a fitted tail.

use risk_dist::{Gpd, Law, Prob, Stream, TailProb};
use risk_fit::{GpdFit, StandardError};

use super::ranks::snap_to_whole;
use super::sample::Sample;
use super::tail::TailFamily;
use crate::Result;

/// The law that a [`Tail`](crate::Tail) estimator fits: the `k` losses beyond the threshold are
/// replaced by a generalised Pareto law of mass `k / n`, and the other values stay as they are.
#[derive(Debug)]
pub struct TailLaw {
    pub(super) sample: Sample,
    pub(super) losses: Gpd,
    pub(super) exceedances: usize,
    /// The values at or below this were replaced.
    pub(super) highest_replaced: f64,
    pub(super) family: TailFamily,
}

impl TailLaw {
    /// The law of a loss beyond the threshold, which is its location.
    pub const fn losses(&self) -> &Gpd {
        &self.losses
    }

    /// The number `k` of losses beyond the threshold.
    pub const fn exceedances(&self) -> usize {
        self.exceedances
    }

    /// The length `n` of the window.
    pub fn window(&self) -> usize {
        self.sample.all().len()
    }

    /// The fit of the excesses; `None` for the exponential and Pareto tails.
    pub const fn fit(&self) -> Option<GpdFit> {
        match self.family {
            TailFamily::Gpd(fit) => Some(fit),
            TailFamily::Pareto | TailFamily::Exponential => None,
        }
    }

    /// The standard errors of the parameters `scale` and `shape`, in that order. An exponential tail
    /// has only the first, since its shape is fixed.
    ///
    /// They are asymptotic in the number of exceedances, and take the threshold as given and the
    /// excesses as independent. Behind a filter they leave out the filter's own error. The classical
    /// error assumes that the excesses follow the fitted family. The robust one does not, but tends
    /// to be too small with few exceedances.
    ///
    /// # Errors
    /// Where they do not exist: at a shape of −1/2 or less for maximum likelihood and Zhang-Stephens,
    /// at 1/2 or more for weighted moments, and where the likelihood is not concave at the estimate.
    pub fn standard_errors(&self) -> Result<Vec<StandardError>> {
        let threshold = self.losses.location();
        let losses = self.sample.lowest()[..self.exceedances].iter().map(|pnl| -pnl);
        let excesses: Vec<f64> = losses.map(|loss| loss - threshold).collect();
        Ok(match self.family {
            TailFamily::Gpd(fit) => fit.standard_errors(&self.losses, &excesses)?,
            TailFamily::Exponential => {
                vec![StandardError::of_exponential_mean("scale", &excesses)?]
            }
            TailFamily::Pareto => {
                // The shape is the mean log ratio to the threshold, and the scale is the threshold
                // times the shape.
                let error = |parameter, unit: f64| {
                    let logs = excesses.iter().map(|excess| unit * (excess / threshold).ln_1p());
                    StandardError::of_exponential_mean(parameter, &logs.collect::<Vec<_>>())
                };
                vec![error("scale", threshold)?, error("shape", 1.0)?]
            }
        })
    }

    /// The chance `(k + 1) / (n + 1)` that the next loss exceeds the threshold. An estimator that is
    /// unbiased for the excesses at the level `α` over this is unbiased overall; the plug-in takes `k / n`.
    pub fn reach(&self) -> f64 {
        (self.exceedances + 1) as f64 / (self.window() + 1) as f64
    }

    /// The unbiased VaR at a level `alpha` of at least [`Self::reach`]: the quantile of type 6.
    #[doc(hidden)]
    pub fn body_var(&self, alpha: TailProb) -> f64 {
        -self.sample.at(snap_to_whole(alpha.get() * (self.window() + 1) as f64))
    }

    /// The mass `k / n` of the fitted tail.
    fn share(&self) -> f64 {
        self.exceedances as f64 / self.window() as f64
    }

    /// The sum of `f` over the values that were not replaced, divided by the length of the window.
    fn over_body(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.sample.average(|v| if v > self.highest_replaced { f(v) } else { 0.0 })
    }

    /// The forecast probability of an outcome at or below `x`. `within_tail` gives the chance that a
    /// loss beyond the threshold also exceeds its argument.
    #[doc(hidden)]
    pub fn pit(&self, x: f64, within_tail: impl FnOnce(f64) -> f64) -> f64 {
        if -x > self.losses.location() {
            return self.reach() * within_tail(-x);
        }
        super::rank_pit(self.sample.all(), x).max(self.reach())
    }
}

impl Law for TailLaw {
    fn cdf(&self, x: f64) -> f64 {
        let tail = self.share() * self.losses.sf(-x);
        if -x > self.losses.location() { tail } else { self.sample.cdf(x).max(tail) }
    }

    fn quantile(&self, p: Prob) -> f64 {
        let within = p.get() / self.share();
        if within < 1.0 {
            -self.losses.at_hazard(-within.ln())
        } else {
            self.sample.quantile(p).max(-self.losses.location())
        }
    }

    fn shortfall(&self, x: f64) -> f64 {
        let body =
            if -x > self.losses.location() { 0.0 } else { self.over_body(|v| (x - v).max(0.0)) };
        self.share() * self.losses.excess(-x) + body
    }

    fn mean(&self) -> Option<f64> {
        Some(self.over_body(|v| v) - self.share() * self.losses.mean()?)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        let drawn = self.sample.sample(stream);
        if drawn > self.highest_replaced { drawn } else { -self.losses.sample(stream) }
    }
}

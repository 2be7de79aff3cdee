//! The empirical body of a window, joined to a fitted tail.

use risk_dist::{Gpd, Law, Prob, Stream, TailProb};
use risk_fit::GpdFit;

use super::sample::{Sample, snap};

/// The law that a [`Tail`](crate::Tail) estimator fits: the `k` losses beyond the threshold are
/// replaced by a generalised Pareto law of mass `k / n`, and the other values stay as they are.
#[derive(Debug)]
pub struct TailLaw {
    pub(super) sample: Sample,
    pub(super) losses: Gpd,
    pub(super) exceedances: usize,
    /// The values at or below this were replaced.
    pub(super) highest_replaced: f64,
    pub(super) fit: Option<GpdFit>,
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
        self.fit
    }

    /// The chance `(k + 1) / (n + 1)` that the next loss exceeds the threshold. An estimator that is
    /// unbiased for the excesses at the level `α` over this is unbiased overall; the plug-in takes `k / n`.
    pub fn reach(&self) -> f64 {
        (self.exceedances + 1) as f64 / (self.window() + 1) as f64
    }

    /// The unbiased VaR at a level `alpha` of at least [`Self::reach`]: the quantile of type 6.
    #[doc(hidden)]
    pub fn body_var(&self, alpha: TailProb) -> f64 {
        -self.sample.at(snap(alpha.get() * (self.window() + 1) as f64))
    }

    fn share(&self) -> f64 {
        self.exceedances as f64 / self.window() as f64
    }

    fn over_body(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.sample.average(|v| if v > self.highest_replaced { f(v) } else { 0.0 })
    }

    /// The forecast probability of `x`, given that of a loss beyond it within the tail.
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

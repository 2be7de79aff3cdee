//! The law of a uniform order statistic, and integrals over it.

use risk_dist::{Binomial, Law, Prob, root};
use risk_measures::{Error, Result};

/// How far the quadrature walks from the mode, in log odds, before it sums the rest as a power tail.
const MAX_LOG_ODDS: f64 = 70.0;

/// The `rank`-th lowest of `count` uniform draws, which is `Beta(rank, count − rank + 1)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct OrderStatistic {
    pub(super) rank: usize,
    pub(super) count: usize,
}

/// The probability with these log odds, accurate in both tails.
fn logistic(log_odds: f64) -> Prob {
    let nearer = Prob::nearest((1.0 + log_odds.abs().exp()).recip());
    if log_odds <= 0.0 { nearer } else { nearer.complement() }
}

impl OrderStatistic {
    const UNIFORM: Self = Self { rank: 1, count: 1 };

    /// The two parameters of the beta law.
    fn shapes(self) -> (f64, f64) {
        (self.rank as f64, (self.count - self.rank + 1) as f64)
    }

    /// The mode and the rough standard deviation of the log odds.
    fn centre(self) -> (f64, f64) {
        let (a, b) = self.shapes();
        ((a / b).ln(), (a.recip() + b.recip()).sqrt())
    }

    /// Solves `P(Binomial(count, u) ≥ rank) = p` for `u`.
    pub(super) fn quantile(self, p: Prob) -> Result<Prob> {
        let mismatch = |log_odds| {
            Binomial::new(self.count, logistic(log_odds).get().min(1.0 - f64::EPSILON)).map_or(
                f64::NAN,
                |below| match p.get() {
                    p if p <= 0.5 => below.at_least(self.rank) - p,
                    _ => p.complement().get() - below.cdf(self.rank - 1),
                },
            )
        };
        let (mode, width) = self.centre();
        root::increasing(mismatch, mode, width).map(logistic).ok_or(Error::NotConverged)
    }

    /// `E[g(U)]`, infinite if the integral diverges.
    ///
    /// The trapezoid rule in log odds converges geometrically for a smooth `g`. There a power tail
    /// of `g` is a geometric series, so what lies beyond [`MAX_LOG_ODDS`] has a closed form, and a moment
    /// that barely exists is as accurate as any other.
    pub(super) fn expect(self, g: impl Fn(Prob) -> f64) -> f64 {
        let ((a, b), (mode, width)) = (self.shapes(), self.centre());
        let step = 0.2 * width;
        let log_weight = |t: f64| -a * (-t).exp().ln_1p() - b * t.exp().ln_1p();
        let (peak, first) = (log_weight(mode), g(logistic(mode)));
        let (mut sum, mut size, mut mass) = (first, first.abs(), 1.0);
        for direction in [-step, step] {
            let (mut t, mut previous) = (mode, first);
            while sum.is_finite() {
                t += direction;
                let weight = (log_weight(t) - peak).exp();
                let term = weight * g(logistic(t));
                (sum, size, mass) = (sum + term, size + term.abs(), mass + weight);
                if weight < 1e-14 && term.abs() <= 1e-14 * size {
                    break;
                } else if (t - mode).abs() > MAX_LOG_ODDS {
                    let ratio = (term / previous).abs();
                    let rest =
                        if ratio < 1.0 - 1e-9 { ratio / (1.0 - ratio) } else { f64::INFINITY };
                    sum += term * rest;
                    break;
                }
                previous = term;
            }
        }
        if sum.is_nan() { f64::INFINITY } else { sum / mass }
    }
}

/// The mean of `q − X` over the worst share `u` of outcomes, where `q` is the `u`-quantile.
pub(super) fn excess_mean(law: &dyn Law, u: Prob) -> f64 {
    law.shortfall(law.quantile(u)) / u.get()
}

/// The variance of the same excess; infinite for a tail index of 2 or less.
pub(super) fn excess_variance(law: &dyn Law, u: Prob) -> f64 {
    let centre = law.quantile(u) - excess_mean(law, u);
    OrderStatistic::UNIFORM
        .expect(|v| (law.quantile(Prob::nearest(u.get() * v.get())) - centre).powi(2))
}

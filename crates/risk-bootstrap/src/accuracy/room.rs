//! The room for under-reporting that a limit on breaches leaves.

use risk_dist::{Binomial, Law, Prob, TailProb, root};
use risk_measures::Result;

use super::asymptotic::check_index;
use super::order::OrderStatistic;
use super::{normal_quantile, positive_capital, probability, require};

/// A rule that allows at most `l` breaches of the `α`-VaR in `W` days, such as Basel's green zone:
/// 4 in 250 at 1%.
///
/// A bank that wants to pass with probability `τ` can report a fraction of its true VaR. The *room*
/// is one minus that fraction, and is negative where the bank has to over-report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BreachLimit {
    days: usize,
    alpha: TailProb,
    breaches: usize,
}

impl BreachLimit {
    /// # Errors
    /// Unless there are fewer breaches than days, and at most a million days.
    pub fn new(days: usize, alpha: TailProb, breaches: usize) -> Result<Self> {
        let valid = (1..=1_000_000).contains(&days);
        require("the number of days", days as f64, valid, "from 1 to 1,000,000")?;
        require("the breach limit", breaches as f64, breaches < days, "below the number of days")?;
        Ok(Self { days, alpha, breaches })
    }

    /// The probability that the true VaR passes.
    pub fn honest_pass_probability(&self) -> f64 {
        self.passes(self.alpha.into())
    }

    /// The probability of passing for a bank that reports `1 − room` times its true VaR.
    ///
    /// # Errors
    /// If the room is not finite, or the true VaR is not positive.
    pub fn pass_probability(&self, law: &dyn Law, room: f64) -> Result<f64> {
        require("the room", room, room.is_finite(), "a finite number, such as 0.05")?;
        let reported = (1.0 - room) * positive_capital(law.var(self.alpha))?;
        Ok(self.passes(Prob::nearest(law.cdf(-reported))))
    }

    /// The exact room, `1 − VaR(B) / VaR(α)`, with `B` the `1 − τ` quantile of `Beta(l + 1, W − l)`.
    ///
    /// At the [honest bank's](BreachLimit::honest_pass_probability) `τ` it is zero for every
    /// continuous law.
    ///
    /// # Errors
    /// If `pass`, the probability `τ`, is not in `(0, 1)`, or the true VaR is not positive.
    pub fn exact_room(&self, law: &dyn Law, pass: f64) -> Result<f64> {
        let first_too_many = OrderStatistic { rank: self.breaches + 1, count: self.days };
        let rate = first_too_many.quantile(pass_probability(pass)?.complement())?;
        Ok(1.0 + law.quantile(rate) / positive_capital(law.var(self.alpha))?)
    }

    /// The paper's room for a Pareto tail of index `ν`, from a normal approximation:
    ///
    /// ```text
    /// 1 − (W α / (l + 1))^(1/ν) · (1 + Φ⁻¹(τ) / (ν √(l + 1)))
    /// ```
    ///
    /// With so few breaches the approximation is coarse: it finds 2% to 10% of room in Basel's green
    /// zone at the honest bank's `τ`, where there is none.
    ///
    /// # Errors
    /// If the index is not positive, or `pass` is not in `(0, 1)`.
    pub fn approximate_room(&self, tail_index: f64, pass: f64) -> Result<f64> {
        let z = normal_quantile(pass_probability(pass)?);
        Ok(1.0 - self.fraction(check_index(tail_index)?.recip(), z))
    }

    /// The largest tail index at which the [approximate room](BreachLimit::approximate_room) is at
    /// least `room`; heavier tails leave more. `None` if no tail leaves that much.
    ///
    /// # Errors
    /// If `room` or `pass` is not in `(0, 1)`.
    pub fn largest_tail_index(&self, room: f64, pass: f64) -> Result<Option<f64>> {
        require("the room", room, room > 0.0 && room < 1.0, "in (0, 1), such as 0.1")?;
        let z = normal_quantile(pass_probability(pass)?);
        // The log of the fraction is concave in 1/ν and starts at zero, so it crosses only once.
        let surplus = |log_shape: f64| 1.0 - self.fraction(log_shape.exp(), z) - room;
        let log_shape = root::increasing(surplus, -2.0, 1.0);
        Ok(log_shape.map(|x| (-x).exp()).filter(|&index| index > 0.0 && index.is_finite()))
    }

    /// The share of the true VaR that is reported in the approximation, for `shape = 1/ν` and
    /// `z = Φ⁻¹(τ)`.
    fn fraction(&self, shape: f64, z: f64) -> f64 {
        let count = (self.breaches + 1) as f64;
        (self.days as f64 * self.alpha.get() / count).powf(shape) * (1.0 + shape * z / count.sqrt())
    }

    /// The probability of staying within the limit at this breach rate.
    fn passes(&self, rate: Prob) -> f64 {
        Binomial::new(self.days, rate.get()).map_or(0.0, |count| count.cdf(self.breaches))
    }
}

fn pass_probability(pass: f64) -> Result<Prob> {
    probability("the probability of passing", pass)
}

//! The law whose quantiles are the means of those of several laws.

use std::sync::Arc;

use risk_dist::{Affine, Law, NextDay, Prob};

use crate::Estimate;

/// Probabilities are searched for between these log odds.
const LOG_ODDS_LIMIT: f64 = 36.0;

/// The law of the mean of variables that move as one.
pub(super) struct QuantileMean(Vec<Affine<Arc<dyn Law>>>);

impl QuantileMean {
    /// The members' laws, in the units of a blend with this placement. `None` if one has no law.
    pub(super) fn of(members: &[Estimate], blend: NextDay) -> Option<Self> {
        let standardised = |member: &Estimate| {
            let (law, own) = (member.innovations()?, member.placement());
            let location = (own.location - blend.location) / blend.scale;
            Affine::new(law.clone(), location, own.scale / blend.scale).ok()
        };
        members.iter().map(standardised).collect::<Option<_>>().map(Self)
    }

    fn average(&self, figure: impl Fn(&dyn Law) -> f64) -> f64 {
        self.0.iter().map(|law| figure(law)).sum::<f64>() / self.0.len() as f64
    }
}

impl Law for QuantileMean {
    fn cdf(&self, x: f64) -> f64 {
        // The answer lies between the least and the greatest of the members' own.
        let (least, greatest) = self
            .0
            .iter()
            .map(|law| law.cdf(x))
            .fold((1.0, 0.0), |range, p| (f64::min(range.0, p), f64::max(range.1, p)));
        if least >= greatest {
            return greatest;
        }
        let log_odds = |p: f64| (p / (1.0 - p)).ln().clamp(-LOG_ODDS_LIMIT, LOG_ODDS_LIMIT);
        let probability = |log_odds: f64| (1.0 + (-log_odds).exp()).recip();
        // Bisection also finds the upper end of an atom, where the quantile is flat.
        let (mut low, mut high) = (log_odds(least), log_odds(greatest));
        while high - low > 1e-12 {
            let middle = low.midpoint(high);
            match self.quantile(Prob::nearest(probability(middle))) <= x {
                true => low = middle,
                false => high = middle,
            }
        }
        probability(low.midpoint(high)).clamp(least, greatest)
    }

    fn quantile(&self, p: Prob) -> f64 {
        self.average(|law| law.quantile(p))
    }

    fn shortfall(&self, x: f64) -> f64 {
        // The integral of `x` less the quantile, over the probabilities up to `p`.
        let p = self.cdf(x);
        if p == 0.0 {
            return 0.0;
        }
        let part = |law: &dyn Law| {
            let quantile = law.quantile(Prob::nearest(p));
            p * (x - quantile) + law.shortfall(quantile)
        };
        self.average(part).max(0.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.0.iter().map(Law::mean).sum::<Option<f64>>()? / self.0.len() as f64)
    }
}

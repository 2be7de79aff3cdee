//! Our value for a printed number, with the Monte Carlo error of the comparison.

use risk_dist::{Law, Normal, Prob, StudentT};

/// A value, and the variance of its difference from the print if both are right.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub(super) value: f64,
    variance: f64,
    /// `Σ variance² / df` over the estimated parts, for Welch's degrees of freedom.
    doubt: f64,
}

impl From<f64> for Measured {
    fn from(value: f64) -> Self {
        Self { value, variance: 0.0, doubt: 0.0 }
    }
}

impl Measured {
    /// The mean of our independent draws, against a print that is the mean of `printed_draws` such
    /// draws. A print without noise has infinitely many.
    pub(super) fn mean_of(draws: &[f64], printed_draws: f64) -> Self {
        Self::from(mean(draws)).with_spread(draws, printed_draws)
    }

    /// Adds the error of both means, as in [`Self::mean_of`], and keeps the value.
    pub(super) fn with_spread(self, draws: &[f64], printed_draws: f64) -> Self {
        let count = draws.len() as f64;
        let variance = sd(draws).powi(2) * (count.recip() + printed_draws.recip());
        let doubt = self.doubt + variance * variance / (count - 1.0);
        Self { variance: self.variance + variance, doubt, ..self }
    }

    /// The standard deviation of our draws, against a print from `printed_draws`.
    pub(super) fn sd_of(draws: &[f64], printed_draws: f64) -> Self {
        let (centre, sd) = (mean(draws), sd(draws));
        let influence: Vec<_> = draws.iter().map(|x| (x - centre).powi(2) / (2.0 * sd)).collect();
        Self::from(sd).with_spread(&influence, printed_draws)
    }

    /// The share of hits among our trials, in percent, against a print from `printed_trials`.
    pub(super) fn percent_of(hits: usize, trials: usize, printed_trials: f64) -> Self {
        // Agresti and Coull's share, so that no hit at all does not mean no error.
        let p = (hits as f64 + 2.0) / (trials as f64 + 4.0);
        let variance = p * (1.0 - p) * ((trials as f64).recip() + printed_trials.recip());
        Self::from(100.0 * hits as f64 / trials as f64).with_error(100.0 * variance.sqrt())
    }

    /// Adds an independent error of known size.
    pub(super) fn with_error(self, error: f64) -> Self {
        Self { variance: self.variance + error * error, ..self }
    }

    /// The same in another unit.
    pub(super) fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            variance: self.variance * factor.powi(2),
            doubt: self.doubt * factor.powi(4),
        }
    }

    /// The gap that chance exceeds, on one side, with probability `tail`.
    pub(super) fn allowance(&self, tail: f64) -> f64 {
        let p = Prob::nearest(tail);
        let quantile = match StudentT::new(0.0, 1.0, self.variance.powi(2) / self.doubt) {
            Ok(student) => student.quantile(p),
            Err(_) => Normal::STANDARD.quantile(p),
        };
        -quantile * self.variance.sqrt()
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn sd(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimated_error_gets_students_quantile() {
        let known = Measured::from(0.0).with_error(3.0).with_error(4.0);
        assert!((known.allowance(0.025) - 5.0 * 1.959_964).abs() < 1e-5);
        // Three draws of sd 1 against one: t(2) = 4.302653, times √(1/3 + 1).
        let estimated = Measured::mean_of(&[1.0, 2.0, 3.0], 1.0);
        assert!((estimated.allowance(0.025) - 4.968_275).abs() < 1e-5);
        assert!((estimated.times(2.0).allowance(0.025) - 9.936_551).abs() < 1e-5);
        assert_eq!(Measured::from(1.0).allowance(0.025), 0.0);
    }
}

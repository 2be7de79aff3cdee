//! The weights that a capital puts on scenarios, and from them the part of each holding.

use risk_dist::{TailProb, check_finite};
use risk_measures::{Error, Result, fit};

/// How the parts of a portfolio share its Expected Shortfall, or any other capital.
///
/// With the mean `m[j]` of each part, their sum `m`, and loadings `b[j]` that add up to one,
///
/// ```text
/// contribution[j] = −m[j] + b[j] · (ES + m)
/// ```
///
/// So the contributions add up to any ES, a corrected one included, and a hedge gets a negative one.
/// They are Euler's, `−E[X[j] | total in its tail]`, for the historical ES with
/// [`by_tail`](Self::by_tail), for the historical VaR with [`at_loss`](Self::at_loss), and for the
/// normal VaR and ES with [`by_covariance`](Self::by_covariance).
///
/// ```
/// use risk_book::Allocation;
/// use risk_book::measures::TailProb;
///
/// // On the worst day the first part loses 5 and the hedge gains 1.
/// let parts = [[-5.0, 1.0, 2.0, 3.0], [1.0, 0.0, -1.0, -1.0]];
/// let split = Allocation::by_tail(&parts, TailProb::new(0.25)?, None)?.split(4.0);
/// assert_eq!(split, [5.0, -1.0]);
/// # Ok::<(), risk_book::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    means: Vec<f64>,
    loadings: Vec<f64>,
    weights: Vec<f64>,
}

impl Allocation {
    /// Loadings from the worst `alpha` share of the days. The last of them counts in part, and tied
    /// days share their weight. With `volatilities`, each day is first divided by its own.
    ///
    /// # Errors
    /// As [`Self::by_covariance`], and unless there is a positive volatility for each day.
    pub fn by_tail(
        parts: &[impl AsRef<[f64]>],
        alpha: TailProb,
        volatilities: Option<&[f64]>,
    ) -> Result<Self> {
        let (means, mut total) = centred_total(parts)?;
        let flat = vec![1.0; total.len()];
        let volatilities = volatilities.unwrap_or(&flat);
        check_days(volatilities, total.len())?;
        for (value, &volatility) in total.iter_mut().zip(volatilities) {
            if volatility <= 0.0 {
                return Err(Error::Option {
                    name: "a volatility",
                    value: volatility,
                    allowed: "positive",
                });
            }
            *value /= volatility;
        }
        let mut order: Vec<usize> = (0..total.len()).collect();
        order.sort_by(|&a, &b| total[a].total_cmp(&total[b]));
        // Hand out a weight of `alpha n` days, from the worst day up.
        let (mut weights, mut left) = (vec![0.0; total.len()], alpha.get() * total.len() as f64);
        for tied in order.chunk_by(|&a, &b| total[a] == total[b]) {
            let taken = left.min(tied.len() as f64);
            tied.iter()
                .for_each(|&day| weights[day] = taken / tied.len() as f64 / volatilities[day]);
            left -= taken;
        }
        Self::weighted(parts, means, &weights)
    }

    /// Loadings from the two days whose totals lie on either side of `−loss`, as a sample quantile
    /// interpolates them. Tied days share their weight.
    ///
    /// # Errors
    /// As [`Self::by_covariance`].
    pub fn at_loss(parts: &[impl AsRef<[f64]>], loss: f64) -> Result<Self> {
        let (means, total) = centred_total(parts)?;
        let quantile = -loss - means.iter().sum::<f64>();
        let below = total.iter().copied().filter(|&day| day <= quantile).reduce(f64::max);
        let above = total.iter().copied().filter(|&day| day > quantile).reduce(f64::min);
        let share_above = match below.zip(above) {
            Some((below, above)) => (quantile - below) / (above - below),
            None => f64::from(u8::from(below.is_none())),
        };
        let mut weights = vec![0.0; total.len()];
        for (side, share) in [(below, 1.0 - share_above), (above, share_above)] {
            let days: Vec<usize> =
                (0..total.len()).filter(|&day| Some(total[day]) == side).collect();
            days.iter().for_each(|&day| weights[day] = share / days.len() as f64);
        }
        Self::weighted(parts, means, &weights)
    }

    /// The loadings `Cov(part, total) / Var(total)`.
    ///
    /// # Errors
    /// If the parts differ in length, hold a value that is not finite, or have a constant sum.
    pub fn by_covariance(parts: &[impl AsRef<[f64]>]) -> Result<Self> {
        let (means, total) = centred_total(parts)?;
        Self::weighted(parts, means, &total)
    }

    /// The weight that the capital puts on each scenario; their sizes add up to one. A part's loading
    /// is in proportion to its weighted loss, net of its mean. Under [`Self::by_covariance`] a gain has a
    /// negative weight.
    pub fn scenario_weights(&self) -> &[f64] {
        &self.weights
    }

    /// Each part's contribution to `es`.
    pub fn split(&self, es: f64) -> Vec<f64> {
        let spread = es + self.means.iter().sum::<f64>();
        self.means
            .iter()
            .zip(&self.loadings)
            .map(|(mean, loading)| loading * spread - mean)
            .collect()
    }

    /// Loadings in proportion to each part's sum of `weight × (value − mean)` over the days.
    fn weighted(parts: &[impl AsRef<[f64]>], means: Vec<f64>, weights: &[f64]) -> Result<Self> {
        let moment = |(part, mean): (&[f64], &f64)| {
            part.iter().zip(weights).map(|(value, weight)| (value - mean) * weight).sum::<f64>()
        };
        let moments: Vec<f64> = parts.iter().map(AsRef::as_ref).zip(&means).map(moment).collect();
        let sum: f64 = moments.iter().sum();
        let size: f64 = weights.iter().map(|weight| weight.abs()).sum();
        if sum.abs() > 1e-12 * moments.iter().map(|moment| moment.abs()).sum::<f64>() {
            return Ok(Self {
                means,
                loadings: moments.iter().map(|moment| moment / sum).collect(),
                weights: weights.iter().map(|weight| weight / size * -sum.signum()).collect(),
            });
        }
        Err(fit::Error::Constant.into())
    }
}

fn check_days(values: &[f64], days: usize) -> Result<()> {
    if values.len() == days {
        return Ok(check_finite(values)?);
    }
    let got = values.len();
    Err(Error::Other(format!("one part has {days} values and another {got}; align them first")))
}

/// The mean of each part, and each day's total less its mean.
fn centred_total(parts: &[impl AsRef<[f64]>]) -> Result<(Vec<f64>, Vec<f64>)> {
    let days = parts.first().map_or(0, |part| part.as_ref().len());
    if days < 2 {
        return Err(Error::ShortWindow { estimator: "an allocation", needed: 2, window: days });
    }
    let (mut means, mut total) = (Vec::new(), vec![0.0; days]);
    for part in parts.iter().map(AsRef::as_ref) {
        check_days(part, days)?;
        means.push(part.iter().sum::<f64>() / days as f64);
        total.iter_mut().zip(part).for_each(|(total, value)| *total += value);
    }
    let mean: f64 = means.iter().sum();
    total.iter_mut().for_each(|total| *total -= mean);
    Ok((means, total))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(got: &[f64], want: &[f64]) {
        assert!(got.iter().zip(want).all(|(a, b)| (a - b).abs() < 1e-12), "{got:?}, not {want:?}");
    }

    #[test]
    fn tied_days_share_the_last_weight() {
        // The tail holds the day of −6, and half a day shared by the two of −2.
        let parts = [[-4.0, -2.0, 0.0, 3.0, 1.0], [-2.0, 0.0, -2.0, 1.0, 1.0]];
        let allocation = Allocation::by_tail(&parts, TailProb::new(0.3).unwrap(), None).unwrap();
        assert_near(&allocation.split(7.0 / 1.5), &[4.5 / 1.5, 2.5 / 1.5]);
    }

    #[test]
    fn volatilities_decide_which_day_is_worst() {
        let parts = [[-4.0, 0.0, 2.0, 2.0], [0.0, -2.0, 1.0, 1.0]];
        let alpha = TailProb::new(0.25).unwrap();
        let allocation = Allocation::by_tail(&parts, alpha, Some(&[4.0, 1.0, 1.0, 1.0])).unwrap();
        assert_near(&allocation.split(3.0), &[0.0, 3.0]);
    }

    #[test]
    fn covariances_load_a_hedge_negatively() {
        let parts = [[3.0, -3.0, 6.0, -6.0], [0.0, 2.0, -1.0, 3.0]];
        assert_near(&Allocation::by_covariance(&parts).unwrap().split(9.0), &[15.0, -6.0]);
    }

    #[test]
    fn a_perfect_hedge_and_uneven_parts_are_refused() {
        let hedged = Allocation::by_covariance(&[[1.0, 2.0], [-1.0, -2.0]]);
        assert_eq!(hedged, Err(fit::Error::Constant.into()));
        let uneven = Allocation::by_covariance(&[vec![1.0, 2.0], vec![1.0]]).unwrap_err();
        assert!(uneven.to_string().contains("align"));
    }
}

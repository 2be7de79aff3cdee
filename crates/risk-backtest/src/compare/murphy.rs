//! Murphy diagrams, which show whether a ranking depends on the score chosen.

use super::comparable_days;
use crate::{Available, Day, Forecasts, Functional, Reason, Score, TailProb};

const MOST_POINTS: usize = 2000;

/// The elementary score at one threshold `θ` on the P&L scale. Every consistent score is a mixture of
/// these (Ehm, Gneiting, Jordan and Krüger, 2016; Ziegel, Krüger, Jordan and Fasciati, 2020).
///
/// With outcome `x` and forecasts `q = −var`, `r = −es` and `f = −expectile VaR`:
///
/// ```text
/// VaR:        (I − α)(1{θ < q} − 1{θ < x})
/// VaR and ES: 1{θ ≤ r} [I (q − x)/α − (q − θ)] + (x − θ)₊
/// Expectile:  |1{x < f} − α| [(x − θ)₊ − (f − θ)₊ − (x − f) 1{θ < f}]
/// ```
///
/// A [`ScoreTable`](crate::ScoreTable) of this score gives the pointwise standard error of the gap
/// between two curves of a [`murphy`] diagram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Elementary {
    functional: Functional,
    threshold: f64,
}

impl Elementary {
    /// The elementary score of `functional` at `threshold`.
    pub const fn new(functional: Functional, threshold: f64) -> Self {
        Self { functional, threshold }
    }
}

impl Score for Elementary {
    fn name(&self) -> &str {
        "elementary"
    }

    fn functional(&self) -> Functional {
        self.functional
    }

    #[inline]
    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
        let (alpha, theta, x) = (alpha.get(), self.threshold, day.pnl);
        let forecast = position(self.functional, day)?;
        let below = |value: f64| f64::from(theta < value);
        theta.is_finite().then(|| match self.functional {
            Functional::Var => (f64::from(x < forecast) - alpha) * (below(forecast) - below(x)),
            Functional::VarEs => {
                let error = day.excess() / alpha + day.var + theta;
                f64::from(theta <= forecast) * error + (x - theta).max(0.0)
            }
            Functional::Expectile => {
                let between = (below(forecast) - below(x)).abs();
                (f64::from(x < forecast) - alpha).abs() * between * (x - theta).abs()
            }
        })
    }
}

/// The forecast as a point on the P&L scale.
fn position(functional: Functional, day: &Day) -> Option<f64> {
    day.capital(functional).map(|capital| -capital)
}

/// Mean [`Elementary`] scores against their threshold. A model whose curve is nowhere above
/// another's is at least as good under every consistent score; for ES the VaR curves must agree too.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Murphy {
    /// The thresholds, ascending, on the P&L scale.
    pub thresholds: Vec<f64>,
    /// For each model, the mean score at each threshold.
    pub curves: Vec<Vec<f64>>,
    /// The number of days that all models cover.
    pub observations: usize,
}

/// The Murphy diagram of `models` on their common days, at up to `points` thresholds.
///
/// Curves differ only within the range of the forecasts. Half the thresholds cover a little more than
/// that range evenly, and half are quantiles of the forecasts, so that one outlier cannot take the
/// detail. Values at the thresholds are exact; a crossing between two of them can go unseen.
///
/// # Errors
/// `points` is not from 4 to 2,000, or the models cannot be compared: see
/// [`ScoreTable::new`](crate::ScoreTable::new).
pub fn murphy(models: &[Forecasts], functional: Functional, points: usize) -> Available<Murphy> {
    Reason::InvalidArgument
        .unless((4..=MOST_POINTS).contains(&points), "needs 4 to 2000 points")?;
    let common = comparable_days(models, functional)?;
    let days_of = |model: &Forecasts| common.iter().filter_map(|&t| model.day(t)).collect();
    let days: Vec<Vec<Day>> = models.iter().map(days_of).collect();
    let pooled = days.iter().flatten().filter_map(|day| position(functional, day)).collect();
    let thresholds = grid(pooled, points / 2);

    let mean_at = |days: &[Day], threshold: f64| {
        let score = Elementary::new(functional, threshold);
        let total: f64 = days.iter().filter_map(|day| score.of(day, models[0].alpha())).sum();
        total / days.len() as f64
    };
    let curves = days.iter().map(|days| thresholds.iter().map(|&at| mean_at(days, at)).collect());
    Ok(Murphy { curves: curves.collect(), observations: common.len(), thresholds })
}

/// `count` evenly spaced values and `count` quantiles, merged.
fn grid(mut forecasts: Vec<f64>, count: usize) -> Vec<f64> {
    forecasts.sort_unstable_by(f64::total_cmp);
    let last = forecasts.len() - 1;
    let (low, high) = (forecasts[0], forecasts[last]);
    let margin = 0.05 * if high > low { high - low } else { low.abs() };
    let step = (high - low + 2.0 * margin) / (count - 1) as f64;
    let even = (0..count).map(|i| low - margin + step * i as f64);
    let quantiles = (0..count).map(|i| forecasts[i * last / (count - 1)]);
    let mut thresholds: Vec<f64> = even.chain(quantiles).collect();
    thresholds.sort_unstable_by(f64::total_cmp);
    thresholds.dedup();
    thresholds
}

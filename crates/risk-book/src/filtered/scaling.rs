//! How much of each scenario comes from the book's volatility, and how much from those of its factors.
//!
//! The weight `θ` of the factors' volatilities is a half in a linear book that is spread over
//! several factors, because the mean of the two filters forecasts better than either. It is near 0
//! if one factor has nearly all the risk, or in a tight hedge, which the noise in two volatilities
//! would break. It is near 1 in a book that is far from linear, such as a straddle, where a filter
//! on the P&L could scale a loss beyond the premium.

use risk_measures::{Ensemble, Scales};

/// The weight of the factors' volatilities in a linear book that is spread over several.
const LINEAR_WEIGHT: f64 = 0.5;
/// It has that in full once one less the Herfindahl index of its factors' risks is this much.
const SPREAD_ENOUGH: f64 = 0.4;
/// The noise in two volatilities would break a tight hedge. So the weight is halved where the book has this
/// share of the risk that its factors would have if they were independent.
const TIGHT_HEDGE: f64 = 0.15;
/// A mean of two filters errs less than either, so it needs less than the tail's own correction. With this, the linear
/// books of `cargo xtask books audit` deliver their level on average.
const RELIEF: f64 = 0.03;
/// The filter for correlation gives this weight to the size of about so many last values.
const CORRELATION_WEIGHT: f64 = 0.25;
const CORRELATION_LEN: f64 = 12.0;
/// In it, no value counts for more mean sizes than this.
const LARGEST_SIZE: f64 = 8.0;
/// The volatility of daily returns, over their mean absolute size.
const VOLATILITY_PER_SIZE: f64 = 1.35;

/// A portfolio to first order.
#[derive(Clone)]
pub(super) struct Parts {
    /// Its P&L under the past moves, and under those moves at each factor's volatility of today.
    pub(super) plain: Vec<f64>,
    pub(super) filtered: Vec<f64>,
    /// The sum of each factor's volatility times the sensitivity to it, and the sum of their squares.
    pub(super) risk: f64,
    pub(super) squared_risk: f64,
}

/// What the first order leaves out. It does not change with the size of a portfolio.
#[derive(Clone, Copy)]
pub(super) struct Curvature {
    pub(super) linear_share: f64,
    /// The variance that is left out, over [`Parts::squared_risk`].
    pub(super) variance: f64,
}

fn variance(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    values.map(|one| (one - mean).powi(2)).sum::<f64>() / count
}

fn variance_left(pnl: &[f64], first_order: &[f64]) -> f64 {
    variance(pnl.iter().zip(first_order).map(|(full, first)| full - first))
}

/// The share of the variance of a P&L that its first order explains, from 0 to 1.
pub(crate) fn linear_share(pnl: &[f64], first_order: &[f64]) -> f64 {
    share_explained(pnl, variance_left(pnl, first_order))
}

fn share_explained(pnl: &[f64], variance_left: f64) -> f64 {
    (1.0 - variance_left / variance(pnl.iter().copied())).max(0.0)
}

impl Curvature {
    pub(super) fn of(pnl: &[f64], parts: &Parts) -> Self {
        let left = variance_left(pnl, &parts.plain);
        Self { linear_share: share_explained(pnl, left), variance: left / parts.squared_risk }
    }
}

/// For each scenario, the weights of a past move as it was, and at its factor's volatility of today.
#[derive(Clone)]
pub(super) struct Scaling {
    pub(super) of_plain: Vec<f64>,
    pub(super) of_filtered: Vec<f64>,
    /// The factor on a corrected capital.
    pub(super) correction: f64,
    /// See [`Scales::repeats`].
    pub(super) repeats: usize,
}

impl Scaling {
    pub(super) fn new(parts: &Parts, curvature: Curvature, ensemble: &Ensemble) -> Self {
        let (count, of_book) = (parts.plain.len(), Scales::of(ensemble, &parts.plain));
        let today = of_book.as_ref().map_or(0.0, |scales| scales.volatilities[count]);
        let factor_weight = factor_weight(parts, curvature, today);
        let of_plain = match &of_book {
            Some(scales) => rescalings(&parts.plain, &scales.volatilities, 1.0 - factor_weight),
            None => vec![1.0 - factor_weight; count],
        };
        let of_filtered = match correlation_filter(&parts.filtered, curvature.linear_share) {
            Some(volatilities) => rescalings(&parts.filtered, &volatilities, factor_weight),
            None => vec![factor_weight; count],
        };
        Self {
            of_plain,
            of_filtered,
            correction: 1.0 - RELIEF * factor_weight * curvature.linear_share,
            repeats: of_book.map_or(0, |scales| scales.repeats),
        }
    }

    /// For each scenario, the weighted sum of two values.
    pub(super) fn mixed<'a>(
        &'a self,
        plain: &'a [f64],
        filtered: &'a [f64],
    ) -> impl Iterator<Item = f64> {
        let weights = self.of_plain.iter().zip(&self.of_filtered);
        weights.zip(plain.iter().zip(filtered)).map(|((a, b), (x, y))| a * x + b * y)
    }
}

/// The weight `θ`. A filter on the book says nothing about the part of its P&L that is not linear, so that
/// part takes the factors' volatilities alone.
fn factor_weight(
    parts: &Parts,
    Curvature { linear_share, variance }: Curvature,
    volatility: f64,
) -> f64 {
    if parts.squared_risk <= 0.0 {
        return 1.0;
    }
    let spread = (1.0 - parts.squared_risk / parts.risk.powi(2)).max(0.0);
    let if_linear = LINEAR_WEIGHT * (spread / SPREAD_ENOUGH).min(1.0);
    let unhedged = volatility.powi(2) / parts.squared_risk + variance;
    (1.0 - linear_share * (1.0 - if_linear)) / (1.0 + TIGHT_HEDGE.powi(2) / unhedged)
}

/// `weight` times the last of the volatilities over that of each value. A wild value counts for less.
fn rescalings(values: &[f64], volatilities: &[f64], weight: f64) -> Vec<f64> {
    let today = weight * volatilities[values.len()];
    let residuals = values.iter().zip(volatilities).map(|(value, volatility)| value / volatility);
    Scales::tamed_shares(residuals)
        .zip(volatilities)
        .map(|(share, volatility)| share * today / volatility)
        .collect()
}

/// The volatility of each value, and of one more, of a P&L whose factors have been filtered.
fn correlation_filter(pnl: &[f64], linear_share: f64) -> Option<Vec<f64>> {
    let mean = pnl.iter().map(|one| one.abs()).sum::<f64>() / pnl.len() as f64;
    let recent = pnl.iter().scan(mean, |size, one| {
        *size += (one.abs().min(LARGEST_SIZE * mean) - *size) / CORRELATION_LEN;
        Some(*size)
    });
    let volatility = |size: f64| {
        VOLATILITY_PER_SIZE * (mean + CORRELATION_WEIGHT * linear_share * (size - mean))
    };
    mean.is_normal().then(|| [mean].into_iter().chain(recent).map(volatility).collect())
}

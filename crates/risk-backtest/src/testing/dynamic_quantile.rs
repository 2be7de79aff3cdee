//! Tests of whether breaches can be predicted from earlier breaches and from the VaR itself.

use fearless_simd::{Level, dispatch};

use super::check_lags;
use crate::breach_days::BreachDays;
use crate::gram::Gram;
use crate::numeric::mean;
use crate::sample::Sample;
use crate::{Available, Forecasts, Outcome, Simulation};

/// The regressors that come before the lags: the constant and the VaR.
const FIXED_REGRESSORS: usize = 2;
/// One pass over the breaches serves this many lags: the usual four, and the day itself.
const LAGS_AT_ONCE: usize = 5;

/// The dynamic quantile test of Engle and Manganelli (2004). The usual `lags` is 4.
///
/// With hits `h_t = I_t − α` and rows `(1, var_t, h_{t−1}, …, h_{t−lags})` of `X`,
///
/// ```text
/// DQ = h′X (X′X)⁺ X′h / (α(1 − α))
/// ```
///
/// The limit is χ² with the rank of `X`. The p-value comes from independent breaches at rate `α`
/// with the VaR held fixed, which ignores that a VaR reacts to breaches. The test sees the noise of
/// an estimator, so it can reject one whose level is exactly right.
///
/// # Errors
/// `lags` is not from 1 to 50, or too few days have that many predecessors.
pub fn dynamic_quantile(
    forecasts: &Forecasts,
    lags: usize,
    simulation: &Simulation,
) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[])?;
    let mut regression = Regression::new(&sample, lags)?;
    let alpha = Some(sample.alpha);
    let (_, rank) = regression.wald(&sample.breaches, alpha);
    let days = BreachDays::independent(sample.len(), sample.alpha);
    let statistic = |breaches: &[usize]| Some(regression.wald(breaches, alpha).0);
    let outcome =
        simulation.test_breach_days("dynamic_quantile", &sample, (days, None), statistic)?;
    Ok(outcome.with_chi_square(rank as f64))
}

/// [`dynamic_quantile`] with the observed breach rate in place of `α`, so that a wrong level is not
/// mistaken for wrong timing.
///
/// The statistic is the number of rows times the R² of the regression, and its limit has one degree
/// of freedom fewer. The p-value comes from shuffling the breaches.
///
/// # Errors
/// As [`dynamic_quantile`]; also if there is no breach, or no other day.
pub fn dynamic_quantile_timing(
    forecasts: &Forecasts,
    lags: usize,
    simulation: &Simulation,
) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[])?;
    let mut regression = Regression::new(&sample, lags)?;
    sample.require_pattern(1)?;
    let (_, rank) = regression.wald(&sample.breaches, None);
    let statistic = |breaches: &[usize]| Some(regression.wald(breaches, None).0);
    let days = BreachDays::shuffled(&sample);
    let outcome =
        simulation.test_breach_days("dynamic_quantile_timing", &sample, (days, None), statistic)?;
    Ok(outcome.with_chi_square((rank - 1) as f64))
}

/// The sums of `pairs[t + lag]` over the days `t`, for the lags from 0.
#[inline(always)]
fn sum_after(days: &[usize], pairs: &[[f64; 2]]) -> [[f64; 2]; LAGS_AT_ONCE] {
    let mut sums = [[0.0; 2]; LAGS_AT_ONCE];
    for &t in days {
        let values = pairs[t..t + LAGS_AT_ONCE].as_flattened();
        for (sum, value) in sums.as_flattened_mut().iter_mut().zip(values) {
            *sum += value;
        }
    }
    sums
}

/// The normal equations of the regression, at a cost that grows with the breaches alone.
///
/// It regresses on the lagged indicators `I` in place of the lagged hits `I − α`. With a constant among
/// the regressors that gives the same statistic, and the indicators are zero on all other days.
struct Regression {
    lags: usize,
    /// 1 and the standardised VaR on the days that are rows, and zeros elsewhere, also for some days past
    /// the end.
    row_and_var: Vec<[f64; 2]>,
    /// Scratch space for the sums of those two at each lag.
    totals: Vec<[f64; 2]>,
    /// The sums that do not depend on the breaches.
    quiet: Gram,
    /// Scratch space for the sums of one set of breaches.
    sums: Gram,
}

impl Regression {
    fn new(sample: &Sample, lags: usize) -> Available<Self> {
        check_lags(sample, lags)?;
        let rows: Vec<usize> = (0..sample.len()).filter(|&t| sample.has_history(t, lags)).collect();
        // Differences from one of the values are exactly 0 for a constant VaR.
        let moves: Vec<f64> = rows.iter().map(|&t| sample.var[t] - sample.var[rows[0]]).collect();
        let centre = mean(&moves);
        let spread = moves.iter().fold(0.0, |most: f64, change| most.max(change.abs()));
        let varies = spread > 1e-12 * sample.var[rows[0]].abs();

        let totals = vec![[0.0; 2]; lags + LAGS_AT_ONCE];
        let mut row_and_var = vec![[0.0; 2]; sample.len() + totals.len()];
        let mut quiet = Gram::zeros(FIXED_REGRESSORS + lags);
        *quiet.at(0, 0) = rows.len() as f64;
        for (&t, change) in rows.iter().zip(moves) {
            let var = if varies { (change - centre) / spread } else { 0.0 };
            row_and_var[t] = [1.0, var];
            *quiet.at(1, 1) += var * var;
        }
        Ok(Self { lags, row_and_var, totals, sums: quiet.clone(), quiet })
    }

    /// The statistic and the rank, for hits centred on `rate` or else on their own mean.
    fn wald(&mut self, breaches: &[usize], rate: Option<f64>) -> (f64, usize) {
        let Self { lags, row_and_var, totals, sums, quiet } = self;
        sums.reset_to(quiet);
        // For each lag, the sums of `row` and of `var` over the days that follow a breach by so much.
        for first in (0..=*lags).step_by(LAGS_AT_ONCE) {
            let sums = dispatch!(Level::new(), _simd => sum_after(breaches, &row_and_var[first..]));
            totals[first..][..LAGS_AT_ONCE].copy_from_slice(&sums);
        }
        let (rows, [hits, var_on_hits]) = (quiet.diagonal(0), totals[0]);
        let rate = rate.unwrap_or(hits / rows);
        sums.vector[0] = hits - rate * rows;
        sums.vector[1] = var_on_hits;
        let column = |lag: usize| FIXED_REGRESSORS + lag - 1;
        for (lag, &[count, var]) in totals.iter().enumerate().skip(1).take(*lags) {
            *sums.at(column(lag), 0) = count;
            *sums.at(column(lag), 1) = var;
            *sums.at(column(lag), column(lag)) = count;
            sums.vector[column(lag)] = -rate * count;
        }
        let row = |t: usize| row_and_var[t][0];
        // Few breaches have another close behind them.
        let close = breaches.array_windows().enumerate().filter(|(_, [t, next])| next - t <= *lags);
        for (i, &[earlier, _]) in close {
            for &later in breaches[i + 1..].iter().take_while(|&&t| t - earlier <= *lags) {
                let distance = later - earlier;
                sums.vector[column(distance)] += row(later);
                for lag in 1..=*lags - distance {
                    *sums.at(column(lag + distance), column(lag)) += row(later + lag);
                }
            }
        }
        let (explained, rank) = sums.solve();
        let variance = rate * (1.0 - rate);
        (if variance > 0.0 { explained / variance } else { 0.0 }, rank)
    }
}

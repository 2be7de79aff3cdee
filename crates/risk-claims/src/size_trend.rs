//! The trend in the size of claims, from their ranks.
//!
//! Each of the largest claims gets the score of the log-rank test, which a heavy tail cannot upset and
//! which allows for caps. The growth is that which, once taken out, leaves the scores unrelated to the year
//! (Tsiatis, 1990). Only the large claims are ranked, since they make the capital, and since a fixed
//! reporting threshold holds the small ones still.

use risk_dist::{Law, Normal, root};
use risk_fit::Trend;

use crate::Claim;

/// The largest fifth of the claims is ranked, but at least this many.
const LEAST_RANKED: usize = 500;
/// A trend is judged from this many years with claims, and this many claims.
const LEAST_YEARS: usize = 4;
const LEAST_CLAIMS: usize = 20;

/// How claims have grown in size from year to year.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SizeTrend {
    /// The growth in a year, as a fraction.
    pub growth: f64,
    /// The standard error of the logarithm of one plus that.
    pub standard_error: f64,
    /// The two-sided p-value of no growth.
    pub p_value: f64,
}

impl SizeTrend {
    /// The trend of claims from so many years, if it is [clear](Trend::is_clear).
    pub(crate) fn if_clear(claims: &[Claim], years: usize) -> Option<Self> {
        // A threshold that moves would pass for a trend, so the highest one is applied to all.
        let floor = claims.iter().map(|claim| claim.threshold).fold(f64::MIN_POSITIVE, f64::max);
        let ranks = Ranks::of(claims.iter().filter(|claim| claim.amount >= floor), years)?;
        let at_zero = ranks.test(0.0).0;
        if !Trend::is_clear_at(at_zero, 2.0 * Normal::STANDARD.sf(at_zero.abs())) {
            return None;
        }
        let slope_at = |z: f64| root::secant(|slope| z - ranks.test(slope).0, 0.0, 0.03, 1e-6);
        let slope = slope_at(0.0)?;
        let noise = ranks.test(slope).1.max(1.0).sqrt();
        let p_value = 2.0 * Normal::STANDARD.sf(at_zero.abs() / noise);
        let standard_error = noise * (slope_at(-2.0)? - slope_at(2.0)?) / 4.0;
        Trend::is_clear_at(slope, p_value).then_some(Self {
            growth: slope.exp_m1(),
            standard_error,
            p_value,
        })
    }
}

struct Ranks {
    /// The logarithm of each claim, its year, and whether it is capped.
    claims: Vec<(f64, usize, bool)>,
    /// The number of claims of each year.
    counts: Vec<f64>,
}

impl Ranks {
    fn of<'a>(claims: impl Iterator<Item = &'a Claim>, years: usize) -> Option<Self> {
        let claims: Vec<_> =
            claims.map(|claim| (claim.amount.ln(), claim.year, claim.is_capped)).collect();
        let mut counts = vec![0.0; years];
        claims.iter().for_each(|claim| counts[claim.1] += 1.0);
        let are_enough = claims.len() >= LEAST_CLAIMS
            && counts.iter().filter(|&&count| count > 0.0).count() >= LEAST_YEARS;
        are_enough.then_some(Self { claims, counts })
    }

    /// With this slope of the log claims taken out: the normal statistic of a rise, and the variance of the
    /// yearly scores around their line over what chance gives.
    fn test(&self, slope: f64) -> (f64, f64) {
        let mut claims: Vec<_> = self
            .claims
            .iter()
            .map(|&(log, year, is_capped)| (log - slope * year as f64, year, is_capped))
            .collect();
        let by_size = |a: &(f64, usize, bool), b: &(f64, usize, bool)| a.0.total_cmp(&b.0);
        let all = claims.len();
        let unranked = all.saturating_sub((all / 5).max(LEAST_RANKED));
        let floor = claims.select_nth_unstable_by(unranked, by_size).1.0;
        claims.retain(|claim| claim.0 >= floor);
        claims.sort_by(by_size);

        let (mut sums, mut squares) = (vec![0.0; self.counts.len()], 0.0);
        let (mut hazard, mut at_risk) = (0.0, claims.len() as f64);
        for ties in claims.chunk_by(|a, b| a.0 == b.0) {
            hazard += ties.iter().filter(|claim| !claim.2).count() as f64 / at_risk;
            at_risk -= ties.len() as f64;
            for &(_, year, is_capped) in ties {
                let score = hazard + f64::from(is_capped);
                sums[year] += score;
                squares += score * score;
            }
        }
        let years = || {
            (0..)
                .map(f64::from)
                .zip(self.counts.iter().zip(&sums))
                .filter(|(_, (count, _))| **count > 0.0)
        };
        let sum = |of: &dyn Fn(f64, f64, f64) -> f64| {
            years().map(|(year, (&count, &sum))| of(year, count, sum)).sum::<f64>()
        };
        let all = all as f64;
        let (mean, middle) =
            (sum(&|_, _, sum| sum) / all, sum(&|year, count, _| year * count) / all);
        let variance = squares / all - mean * mean;
        let width = sum(&|year, count, _| count * (year - middle).powi(2));
        let statistic = sum(&|year, _, sum| (year - middle) * sum) / (variance * width).sqrt();
        let between = sum(&|_, count, sum| (sum - count * mean).powi(2) / count) / variance;
        (statistic, (between - statistic * statistic) / (years().count() as f64 - 2.0))
    }
}

//! How claims are shared among lines of business.

use std::ops::Range;

use risk_measures::{Error, Result};

use crate::estimator::LEAST_IN_TAIL;
use crate::{AnnualEstimate, Restated};

/// A modelled claim is shared like an observed one of about its rank. The largest so many form the first
/// band, and each further band is as wide as all before it.
const FIRST_BAND: usize = 20;

/// A line is light if its claims lie lower in the tail than the others by so many standard errors, and it has none of
/// the very largest.
const CLEARLY_LOWER: f64 = 3.0;
const VERY_LARGEST: usize = 5;
/// The other lines must have so many claims.
const LEAST_OF_OTHERS: usize = 40;

/// The share of each line in each past claim. An event that hit several lines is one claim.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lines {
    count: usize,
    shares: Vec<Vec<(usize, f64)>>,
}

impl Lines {
    /// `amounts` has, for each claim in the order of its [`Experience`](crate::Experience), the number of each
    /// line that it hit and the amount there.
    ///
    /// # Errors
    /// If a number is not below `count`, an amount is negative, or those of a claim are all zero.
    pub fn new(count: usize, mut amounts: Vec<Vec<(usize, f64)>>) -> Result<Self> {
        for (at, parts) in amounts.iter_mut().enumerate() {
            let total: f64 = parts.iter().map(|part| part.1).sum();
            if !(total > 0.0
                && total.is_finite()
                && parts.iter().all(|&(line, amount)| line < count && amount >= 0.0))
            {
                return Err(Error::Other(format!(
                    "claim {} needs a positive amount in one of the {count} lines, and no negative one",
                    at + 1
                )));
            }
            parts.iter_mut().for_each(|part| part.1 /= total);
        }
        Ok(Self { count, shares: amounts })
    }

    pub(super) const fn count(&self) -> usize {
        self.count
    }

    /// The shares of the claims at these positions; empty ones if there are no lines.
    pub(super) fn in_order(&self, origins: &[usize]) -> Result<Vec<&[(usize, f64)]>> {
        if self.count > 0 && self.shares.len() != origins.len() {
            return Err(Error::Other(format!(
                "the lines are given for {} claims, but there are {}",
                self.shares.len(),
                origins.len()
            )));
        }
        Ok(origins.iter().map(|&at| self.shares.get(at).map_or(&[][..], Vec::as_slice)).collect())
    }
}

/// The band of the claim at this rank among the `all` that are modelled. The largest has rank 0.
pub(super) fn band(rank: usize, all: usize) -> Range<usize> {
    let start = (rank.min(all - 1) / FIRST_BAND)
        .checked_ilog2()
        .map_or(0, |doublings| FIRST_BAND << doublings);
    start..(2 * start).max(FIRST_BAND).min(all)
}

impl Restated {
    /// Keeps the lines with a clearly lighter tail out of the fitted one, and returns their numbers.
    ///
    /// Many middling claims of one line would make the tail of all lines look too light. Each claim counts for the line
    /// that has most of it, and the lines are compared by their log-rank scores among the largest claims.
    ///
    /// # Errors
    /// If `lines` are not for these claims.
    pub fn set_light_lines_apart(&mut self, lines: &Lines) -> Result<Vec<usize>> {
        let main = |shares: &&[(usize, f64)]| {
            shares.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|part| part.0)
        };
        let of_claim: Vec<_> = lines.in_order(&self.sample.origins)?.iter().map(main).collect();
        let tail = (of_claim.len() / 10).max(LEAST_IN_TAIL).min(of_claim.len() / 2);
        let largest = || of_claim.iter().rev().take(tail);
        let is_light = |&line: &usize| {
            // Under one law the scores have the mean 0 and the variance 1.
            let scores = (0..)
                .zip(largest())
                .filter(|(_, own)| **own == Some(line))
                .map(|(rank, _)| (tail as f64 / (f64::from(rank) + 0.5)).ln() - 1.0);
            let (count, sum) =
                scores.fold((0.0, 0.0), |(count, sum), score| (count + 1.0, sum + score));
            let is_lower = sum < -CLEARLY_LOWER * f64::sqrt(count * (1.0 - count / tail as f64));
            is_lower && !largest().take(VERY_LARGEST).any(|own| *own == Some(line))
        };
        let light: Vec<usize> = (0..lines.count).filter(is_light).collect();
        let marks: Vec<bool> =
            of_claim.iter().map(|own| own.is_some_and(|line| light.contains(&line))).collect();
        if marks.iter().filter(|&&is_light| !is_light).count() < LEAST_OF_OTHERS {
            return Ok(Vec::new());
        }
        self.is_light = marks;
        Ok(light)
    }
}

impl AnnualEstimate {
    /// For each line: its mean under the plug-in, and its mean share of the largest claims.
    pub(super) fn means_and_top_shares(
        &self,
        shares: &[&[(usize, f64)]],
        lines: usize,
    ) -> Vec<(f64, f64)> {
        let (severity, paid, mut found) =
            (&self.model.severity, self.layer(), vec![(0.0, 0.0); lines]);
        let (law, rate) =
            (severity.families[severity.lead()].law, self.model.frequency.law().mean());
        for (&(claim, chance), shares) in severity.body.iter().zip(shares) {
            shares.iter().for_each(|&(line, share)| {
                found[line].0 += rate * chance * paid.payment(claim) * share
            });
        }
        let (modelled, shared) = (severity.modelled.len(), law.shared());
        // The mean payment for a modelled claim, if only those of a rank beyond this one are paid.
        let beyond = |rank: usize| {
            let limited = |claim: f64| claim - shared.shortfall(claim);
            let top = paid.cover().map(|cover| paid.retention() + cover);
            let up_to = |claim: f64| {
                limited(top.map_or(claim, |top| claim.min(top)).max(paid.retention()))
                    - limited(paid.retention())
            };
            let chance = rank as f64 / modelled as f64;
            match (rank, top) {
                (0, None) => shared.excess(paid.retention()),
                (0, Some(top)) => up_to(top),
                _ => {
                    let claim = law.at_hazard(-chance.ln());
                    up_to(claim) - chance * paid.payment(claim)
                }
            }
        };
        let bands = std::iter::successors(Some(band(0, modelled)), |last| {
            (last.end < modelled).then(|| band(last.end, modelled))
        });
        for band in bands {
            let (mean, each) = (
                rate * severity.share * (beyond(band.start) - beyond(band.end)),
                (band.len() as f64).recip(),
            );
            for &(line, share) in band
                .clone()
                .flat_map(|rank| shares[shares.len() - 1 - rank])
                .filter(|part| part.1 > 0.0)
            {
                found[line].0 += mean * each * share;
                found[line].1 += if band.start == 0 { each * share } else { 0.0 };
            }
        }
        found
    }
}

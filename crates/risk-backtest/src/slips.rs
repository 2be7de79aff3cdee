//! The classic mistakes in preparing a file of forecasts.

use std::fmt;

use crate::Forecasts;

/// A typical VaR is 1 to 10 typical moves. Percent against fractions is a factor of 100.
const PLAUSIBLE_RATIO: std::ops::RangeInclusive<f64> = 0.15..=40.0;
/// Nearer the median a VaR may rightly be tiny or negative.
const LARGEST_ALPHA: f64 = 0.1;
/// Fewer days say too little about the typical size of a move.
const LEAST_DAYS: usize = 10;

/// A sign that the input is not what it claims to be. These are suspicions, not errors: a book that
/// is sure to gain does have a negative VaR.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Slip {
    /// Most VaRs are negative, as when they are stored as quantiles of the P&L.
    NegativeVar {
        /// The share of days with a negative VaR.
        share: f64,
    },
    /// VaR and P&L differ so much in size that their units probably differ.
    Units {
        /// The median absolute VaR over the median absolute P&L, zeros left out.
        ratio: f64,
    },
}

impl fmt::Display for Slip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NegativeVar { share } => write!(
                f,
                "VaR is negative for {:.0}% of observations; it must be a capital amount, positive for a loss",
                100.0 * share
            ),
            Self::Units { ratio } => {
                let (factor, side) =
                    if ratio > 1.0 { (ratio, "larger") } else { (ratio.recip(), "smaller") };
                write!(
                    f,
                    "the typical VaR is {factor:.0} times {side} than the typical P&L; \
                     check that both are in the same units"
                )
            }
        }
    }
}

impl Forecasts<'_> {
    /// What looks wrong with the signs or the units. Units are judged only at `alpha ≤ 0.1`, from ten
    /// or more days.
    pub fn slips(&self) -> Vec<Slip> {
        let mut slips = Vec::new();
        let negative = self.covered().filter(|day| day.var < 0.0).count();
        let share = negative as f64 / self.observations() as f64;
        if share > 0.5 {
            slips.push(Slip::NegativeVar { share });
        }
        let var = typical_size(self.covered().map(|day| day.var));
        let pnl = typical_size(self.covered().map(|day| day.pnl));
        if let Some(ratio) = var.zip(pnl).map(|(var, pnl)| var / pnl)
            && self.alpha().get() <= LARGEST_ALPHA
            && !PLAUSIBLE_RATIO.contains(&ratio)
        {
            slips.push(Slip::Units { ratio });
        }
        slips
    }
}

fn typical_size(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|&size| size > 0.0).collect();
    let middle = sizes.len() / 2;
    (sizes.len() >= LEAST_DAYS).then(|| *sizes.select_nth_unstable_by(middle, f64::total_cmp).1)
}

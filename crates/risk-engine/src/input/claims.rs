//! What a listing says of its claims, beyond their amounts and dates.

use std::collections::BTreeMap;

use crate::Date;

/// How the money of past years becomes next year's.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub enum Prices {
    /// By this yearly inflation, as a fraction.
    Rate(f64),
    /// By a positive index for each year.
    Index(BTreeMap<i16, f64>),
}

/// Each list that is about claims is empty, or has an entry for each.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct ClaimDetails {
    /// Whether a limit cut each claim off. If nothing says so, a pile of claims at a cap is looked for.
    pub capped: Vec<bool>,
    /// The amount below which each would not have been listed.
    pub thresholds: Vec<f64>,
    /// What the lines of business are called as a whole.
    pub label: String,
    /// Their names.
    pub lines: Vec<String>,
    /// For each claim, the position of each line that it hit, and the amount there.
    pub line_amounts: Vec<Vec<(usize, f64)>>,
    /// The sorted dates of the whole listing, of which these claims may be a part. They show the years observed.
    pub listing_dates: Vec<Date>,
    /// The currency of the claims.
    pub currency: Option<String>,
    /// The exposure of each year.
    pub exposure: Option<BTreeMap<i16, f64>>,
    /// The prices of each year.
    pub prices: Option<Prices>,
}

impl ClaimDetails {
    pub(super) fn is_for(&self, claims: usize) -> bool {
        [self.capped.len(), self.thresholds.len(), self.line_amounts.len()]
            .iter()
            .all(|&length| length == 0 || length == claims)
    }
}

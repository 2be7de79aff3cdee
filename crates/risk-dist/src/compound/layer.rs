//! The part of each claim that is paid.

use crate::Result;
use crate::checks::{non_negative, positive};

/// Of each claim, the part above a retention, up to a cover.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    retention: f64,
    cover: Option<f64>,
}

impl Layer {
    /// All of each claim.
    pub const WHOLE: Self = Self { retention: 0.0, cover: None };

    /// Without a retention, the cover is a policy limit.
    ///
    /// # Errors
    /// If `retention` is negative, `cover` is not positive, or one is not finite.
    pub fn new(retention: f64, cover: Option<f64>) -> Result<Self> {
        Ok(Self {
            retention: non_negative("the retention", retention)?,
            cover: cover.map(|cover| positive("the cover", cover)).transpose()?,
        })
    }

    /// The part of a claim that is not paid.
    pub const fn retention(&self) -> f64 {
        self.retention
    }

    /// The most that is paid for one claim, if there is a limit.
    pub const fn cover(&self) -> Option<f64> {
        self.cover
    }

    /// `min(max(claim − retention, 0), cover)`.
    pub fn payment(&self, claim: f64) -> f64 {
        (claim - self.retention).clamp(0.0, self.largest_payment())
    }

    pub(super) fn largest_payment(&self) -> f64 {
        self.cover.unwrap_or(f64::INFINITY)
    }
}

//! Levels and other proportions, as users write them.

use std::fmt;

use risk_dist::TailProb;
use serde::{Deserialize, Serialize};

use crate::error::{Result, usage};

/// A proportion as the user wrote it: `0.99`, `"0.99"` or `"99%"`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or a text such as 99%")]
#[non_exhaustive]
pub enum Share {
    /// A plain number, which is never read as a percentage.
    Number(f64),
    /// A number, with or without a percent sign.
    Text(String),
}

impl From<&str> for Share {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<f64> for Share {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// A short decimal that has passed through single precision, restored: 0.99 for 0.9900000095367432.
/// Left as it is, it would not be the level that the regulatory multipliers are for.
fn as_meant(number: f64) -> f64 {
    let single = number as f32;
    let short: f64 = format!("{single:.5e}").parse().unwrap_or(number);
    if f64::from(single) == number && short as f32 == single { short } else { number }
}

impl Share {
    /// NaN if it is no number, which every range then refuses.
    fn number(&self) -> f64 {
        let text = self.to_string();
        // Moving the point in the text keeps 2.5% the same float as 0.025.
        let plain = text.trim().strip_suffix('%').map(|percent| format!("{}e-2", percent.trim()));
        let number = plain.as_deref().unwrap_or(text.trim()).parse().unwrap_or(f64::NAN);
        as_meant(number)
    }

    /// The tail probability of this confidence level.
    ///
    /// # Errors
    /// If it is not from 0.5 to below 1.
    pub fn as_level(&self) -> Result<TailProb> {
        let level = self.number();
        // 1 − 0.99 is not the float 0.01, but rounds to it.
        let alpha = format!("{:.15}", 1.0 - level).parse().unwrap_or(f64::NAN);
        TailProb::new(alpha).or_else(|_| {
            let hint = match level {
                _ if level > 0.0 && level < 0.5 => format!("; for a tail probability use --alpha {self}"),
                50.0..100.0 => format!("; for percent write {level}%"),
                _ => String::new(),
            };
            usage(format!(
                "--level must be a confidence from 0.5 to below 1, such as 0.99 or 99%, got {self}{hint}"
            ))
        })
    }

    /// This tail probability.
    ///
    /// # Errors
    /// If it is not from 1e-12 to 0.5.
    pub fn as_alpha(&self) -> Result<TailProb> {
        let alpha = self.number();
        TailProb::new(alpha).ok().filter(|_| alpha >= 1e-12).map(Ok).unwrap_or_else(|| {
            let hint = match alpha {
                0.5..1.0 => format!("; for a confidence use --level {self}"),
                1.0..=50.0 => format!("; for percent write {alpha}%"),
                _ => String::new(),
            };
            usage(format!(
                "--alpha must be a tail probability from 1e-12 to 0.5, such as 0.01 or 1%, got {self}{hint}"
            ))
        })
    }

    /// A share strictly between 0 and 1.
    pub(crate) fn fraction(&self, flag: &str, example: &str) -> Result<f64> {
        match self.number() {
            share if share > 0.0 && share < 1.0 => Ok(share),
            _ => usage(format!("{flag} must lie between 0 and 1, such as {example}, got {self}")),
        }
    }
}

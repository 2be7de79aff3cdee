//! The log-density of the innovations, in a form that is quick and does not underflow.

use std::f64::consts::TAU;

use crate::Innovations;

/// Minus the log-density of a shock, with the constants of its law worked out once.
pub(super) enum ShockCost {
    Normal,
    /// Student's t, with one scale below its mode and another above.
    Student {
        df: f64,
        mode: f64,
        inverse_widths: [f64; 2],
        log_peak: f64,
    },
}

impl ShockCost {
    pub(super) fn new(innovations: &Innovations) -> Self {
        let (df, (mode, scales)) = match innovations {
            Innovations::Normal => return Self::Normal,
            Innovations::StudentT(law) => (law.df(), (0.0, [law.scale(); 2])),
            Innovations::SkewT(law) => (law.df(), law.mode_and_scales()),
        };
        let inverse_widths = scales.map(|scale| (scale * df.sqrt()).recip());
        Self::Student { df, mode, inverse_widths, log_peak: innovations.law().pdf(mode).ln() }
    }

    /// `ln σ − ln f(shock / σ)`, where `σ²` is `variance`. It is not finite unless the variance is
    /// positive and finite.
    #[inline]
    pub(super) fn of(&self, shock: f64, variance: f64) -> f64 {
        match *self {
            Self::Normal => 0.5 * ((TAU * variance).ln() + shock * shock / variance),
            Self::Student { df, mode, inverse_widths, log_peak } => {
                let from_mode = shock / variance.sqrt() - mode;
                let t = from_mode * inverse_widths[usize::from(from_mode >= 0.0)];
                0.5 * (variance.ln() + (df + 1.0) * (1.0 + t * t).ln()) - log_peak
            }
        }
    }
}

//! The figures behind the plots by which a threshold is chosen.

use risk_fit::{Fit, Hill, Moments};

/// What the losses above one threshold show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exceedances {
    /// The number of losses strictly above the threshold.
    pub count: usize,
    /// Their mean excess over it, which is linear in the threshold where a GPD fits.
    pub mean_excess: f64,
    /// The standard error of that mean, if the losses vary.
    pub mean_excess_error: Option<f64>,
    /// Hill's shape; only for a positive threshold.
    pub hill_shape: Option<f64>,
}

impl Exceedances {
    /// From losses in descending order; `None` if none lies above the threshold.
    pub fn above(descending: &[f64], threshold: f64) -> Option<Self> {
        let above = &descending[..descending.partition_point(|&loss| loss > threshold)];
        let total_excess: f64 = above.iter().map(|loss| loss - threshold).sum();
        let hill = Hill::above(threshold).and_then(|hill| hill.fit(above));
        Some(Self {
            count: above.len(),
            mean_excess: Some(total_excess / above.len() as f64).filter(|mean| mean.is_finite())?,
            mean_excess_error: Moments::of(above)
                .ok()
                .map(|moments| moments.sd() / (above.len() as f64).sqrt()),
            hill_shape: hill.ok().map(|fitted| fitted.model().shape()),
        })
    }
}

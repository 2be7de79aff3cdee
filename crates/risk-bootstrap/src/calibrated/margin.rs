//! The margin on the ES of the default forecaster.

use risk_measures::{Adjustment, Correction, Estimator, Result, Risk, Target};

/// Real series have jumps that their past does not foretell, and simulated ones do not. This is the one
/// correction that was fitted to data: to the half of the league's panel on which the ensemble was tuned.
const LARGEST_MARGIN: f64 = 0.025;
/// The fitted shapes between which the margin rises from nothing. A tail as light as the normal's shows no jumps.
const SHAPES: [f64; 2] = [-0.1, 0.15];

/// Raises each ES of one step, net of the filter's mean. It keeps the name of its correction.
pub(super) struct JumpMargin;

impl Correction for JumpMargin {
    fn prepare<'a>(
        &'a self,
        _: &'a dyn Estimator,
        _: usize,
        _: &[Target],
    ) -> Result<Adjustment<'a>> {
        Ok(Box::new(|_, estimate| {
            let mean = estimate.placement().location;
            let first_es = estimate.capitals().find(|capital| capital.target.risk == Risk::Es);
            let Some((first_es, tail)) = first_es.zip(estimate.tail()) else { return Ok(()) };
            let heaviness = (tail.losses().shape() - SHAPES[0]) / (SHAPES[1] - SHAPES[0]);
            let share = LARGEST_MARGIN * heaviness.clamp(0.0, 1.0);
            estimate.correct(first_es.correction, |_, capital| {
                let margin = share * (capital.value + mean).max(0.0);
                (capital.target.risk == Risk::Es).then_some(capital.value + margin)
            })
        }))
    }
}

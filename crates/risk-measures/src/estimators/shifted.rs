//! Probability shifting.

use risk_dist::{Affine, Pareto};
use risk_fit::Fitted;

use super::ranks::{check_reach, snap_to_whole, tail_mean};
use super::select::select_lowest;
use crate::error::{check_option, check_varies};
use crate::estimator::with_window_checks;
use crate::repeats::note_repeats;
use crate::{Error, Estimate, Estimator, Prepared, Result, TailProb, Target};

/// The reciprocal of the tail index 2.5, from which the paper derives its factor.
const SHAPE: f64 = 0.4;

/// The 1% VaR as a multiple of the historical ES at a milder level, which is far steadier:
///
/// ```text
/// VaR(1%) = factor · ES(from)
/// ```
///
/// Other levels and measures are those of the Pareto tail of index 2.5 through that VaR. The rule
/// scales from zero, so adding cash to the P&L moves the capital by more than one for one.
///
/// Danielsson and Zhou (2017), "Why risk is so hard to measure", who take 10% and 1.5.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shifted {
    from: TailProb,
    factor: f64,
}

impl Shifted {
    /// The rule that multiplies the ES at the level `from` by `factor`.
    ///
    /// # Errors
    /// If `factor` is not positive.
    pub fn new(from: TailProb, factor: f64) -> Result<Self> {
        Ok(Self {
            from,
            factor: check_option("factor", factor, factor > 0.0, "positive, such as 1.5")?,
        })
    }
}

impl Estimator for Shifted {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_reach(window, self.from.get())?;
        let (count, targets) = (snap_to_whole(window as f64 * self.from.get()), targets.to_vec());
        // The Pareto tail whose 1% VaR is 1.
        let unit = Affine::negated(Pareto::new(0.01_f64.powf(SHAPE), SHAPE)?);
        let standard = Estimate::new(&targets, |target| target.of(&unit))?;
        Ok(with_window_checks(window, move |window| {
            check_varies(window)?;
            let mut lowest = Vec::new();
            select_lowest(window, count.ceil() as usize, &mut lowest);
            let var = self.factor * tail_mean(&lowest, count);
            if var <= 0.0 {
                return Err(Error::Other(
                    "probability shifting needs losses, but the worst values are gains; use gpd"
                        .into(),
                ));
            }
            let mut estimate = standard.clone();
            for capital in &mut estimate.capitals {
                (capital.value, capital.plug_in) = (var * capital.value, var * capital.value);
            }
            // A repeated value dilutes the ES only if it reaches into the worst share.
            if lowest.array_windows().any(|[a, b]| a == b) {
                note_repeats(window, &mut estimate);
            }
            Ok(estimate.with_anchor(0.0).with_parameters(Fitted::new(vec![("shape", SHAPE)])))
        }))
    }
}

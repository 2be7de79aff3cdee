//! A tail model, ready for one window length: from its fit to the capitals.

use std::sync::Arc;

use risk_dist::Gpd;
use risk_fit::Fitted;

use super::lowest::SlidingLowest;
use super::ranks::rank_kind;
use super::sample::Sample;
use super::tail::TailFamily;
use super::{Tail, TailLaw};
use crate::error::{check_finite, check_length, check_varies};
use crate::repeats::note_repeats;
use crate::{Block, Capital, CorrectionKind, Estimate, Prepared, Result, Risk, Target, Window};

/// Returns have a Hill shape of about 1/3. One above this, which leaves no variance, is suspect.
const INFLATED_SHAPE: f64 = 0.5;

pub(super) struct PreparedTail {
    pub(super) tail: Tail,
    pub(super) window_len: usize,
    /// How many values the tail is meant to hold; `None` under a fixed threshold.
    pub(super) count: Option<usize>,
    pub(super) targets: Vec<Target>,
}

impl PreparedTail {
    fn estimate_of(
        &self,
        window: &[f64],
        (law, fitted): (TailLaw, Fitted<Gpd>),
    ) -> Result<Estimate> {
        let law = Arc::new(law);
        let mut estimate = Estimate::new(&self.targets, |target| target.of(&*law))?;
        let (losses, k) = (law.losses, law.exceedances as f64);
        if self.tail.exact {
            estimate.correct_var(CorrectionKind::Exact, |_, alpha| {
                match alpha.get() / law.reach() {
                    p if p < 1.0 => losses.at_hazard(k * (-p.ln() / k).exp_m1()),
                    _ => law.body_var(alpha),
                }
            });
            // A level that is milder than the threshold is read from the sample itself.
            let in_body =
                |c: &&mut Capital| c.target.risk == Risk::Var && c.target.alpha.get() > law.reach();
            for capital in estimate.capitals.iter_mut().filter(in_body) {
                capital.correction = rank_kind(window.len(), capital.target.alpha.get());
            }
            let law = law.clone();
            estimate.set_pit(move |x| law.pit(x, |loss| (1.0 + losses.hazard(loss) / k).powf(-k)));
        }
        // Many zeros push the threshold towards zero, and Hill's shape is measured from there.
        if self.tail.family == TailFamily::Pareto
            && self.count.is_some()
            && losses.shape() > INFLATED_SHAPE
        {
            note_repeats(window, &mut estimate);
        }
        let named = [
            ("threshold", losses.location()),
            ("scale", losses.scale()),
            ("shape", losses.shape()),
            ("exceedances", k),
        ];
        estimate.law = Some(law.clone());
        estimate.tail = Some(law);
        Ok(estimate.with_anchor(losses.location()).with_parameters(fitted.map(|_| named.to_vec())))
    }
}

impl Prepared for PreparedTail {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        let window = window.values();
        check_length(self.window_len, window)?;
        check_finite(window)?;
        check_varies(window)?;
        let sample = Sample::new(window, self.tail.lowest_len(window, self.count));
        self.estimate_of(window, self.tail.fit(sample, None)?)
    }

    /// On most days no value of the tail enters or leaves the window, and the last fit still holds.
    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let values = block.span.values();
        let slides = block.stride == 1 && block.window_len == self.window_len;
        let Some(count) = self.count.filter(|_| slides && check_finite(values).is_ok()) else {
            return block.windows().for_each(|window| visit(self.estimate(window)));
        };
        let (mut lowest, mut last_fit) =
            (SlidingLowest::new(&values[..self.window_len], count + 1), None);
        for (day, window) in values.windows(self.window_len).enumerate() {
            if day > 0 && lowest.slide(values[day - 1], window) {
                last_fit = None;
            }
            visit(check_varies(window).and_then(|()| {
                let (law, fitted) =
                    self.tail.fit(Sample::with_lowest(window, lowest.get()), last_fit)?;
                last_fit = Some(fitted);
                self.estimate_of(window, (law, fitted))
            }));
        }
    }
}

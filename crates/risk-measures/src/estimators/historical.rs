//! Historical simulation.

use std::sync::{Arc, PoisonError, RwLock};

use super::growing::{GrowingSample, RunningMoments};
use super::historical_es::{LARGEST_CALIBRATED_SHAPE, WorstTail, exceedances};
use super::lowest::SlidingLowest;
use super::ranks::{
    at_position, check_target, position, rank_kind, rank_pit, snap_to_whole, tail_mean,
};
use super::sample::Sample;
use crate::error::{check_finite, check_length, check_option, check_varies, check_window, varies};
use crate::estimate::{Pit, check_amount};
use crate::estimator::roll_one_by_one;
use crate::expanding::Refitted;
use crate::{
    Block, CorrectionKind, Estimate, Estimator, Needs, Note, Prepared, Result, Risk, Target, Window,
};

/// The risk of the window itself.
///
/// VaR is minus a sample quantile, of one of the nine types of Hyndman and Fan (1996). For any
/// continuous law the `k`-th lowest of `n` values is breached with probability `k / (n + 1)`, so
/// type 6, at position `α (n + 1)`, is exactly unbiased where that is a whole number, and close
/// between. Type 7, the default of R, NumPy and Excel, is breached 1.37% of the time at 1% and 250
/// normal days.
///
/// ES is minus the mean of exactly the worst `α n` values, and at least the VaR. That is too low, the more so
/// the heavier the tail. [`Historical::unbiased`] adds `1.75 e^(2.35 ξ) σ / (α n)`, where `ξ` is the
/// shape of a generalised Pareto law of the worst 20 to 100 values, and `σ` its scale at the VaR. From
/// `ξ = 1` on no finite amount will do, and the ES is infinite.
///
/// ```
/// use risk_measures::{Estimator, Historical, TailProb};
///
/// let (pnl, alpha): (Vec<f64>, _) = ((1..100).map(|x| -f64::from(x)).collect(), TailProb::new(0.05)?);
/// assert_eq!(Historical::unbiased().var(&pnl, alpha)?, 95.0);
/// assert!((Historical::plug_in().var(&pnl, alpha)? - 94.1).abs() < 1e-12);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Historical {
    quantile: u8,
    /// Whether the result counts as corrected, and reports type 7 as its plug-in.
    corrected: bool,
}

impl Historical {
    /// Quantile type 6, and the corrected ES.
    pub const fn unbiased() -> Self {
        Self { quantile: 6, corrected: true }
    }

    /// Quantile type 7.
    pub const fn plug_in() -> Self {
        Self { quantile: 7, corrected: false }
    }

    /// This quantile type, as a plug-in.
    ///
    /// # Errors
    /// If the type is not 1 to 9.
    pub fn with_quantile(quantile: u8) -> Result<Self> {
        check_option(
            "quantile",
            quantile.into(),
            (1..=9).contains(&quantile),
            "a type from 1 to 9",
        )?;
        Ok(Self { quantile, corrected: false })
    }
}

/// VaR and ES read only the lowest values.
fn needs_whole_sample(target: Target) -> bool {
    !matches!(target.risk, Risk::Var | Risk::Es)
}

/// Where one target reads the sorted window. Positions count from 1.
struct SortedPositions {
    var: f64,
    plug_in_var: f64,
    /// `α n`: the number of values that ES averages.
    tail_count: f64,
}

struct PreparedHistorical {
    window: usize,
    /// For each target, where it reads the sorted window.
    places: Vec<SortedPositions>,
    /// How many of the lowest values they read.
    lowest_len: usize,
    /// How many of them the correction of ES fits, with its threshold; zero if there is none.
    tail_len: usize,
    /// An estimate with all that does not depend on the values.
    template: Estimate,
}

impl Estimator for Historical {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        Ok(Box::new(self.prepared(window, targets)?))
    }

    fn prepare_expanding(&self, targets: &[Target]) -> Box<dyn Prepared + '_> {
        Box::new(ExpandingHistorical(Refitted { estimator: self, targets: targets.to_vec() }))
    }
}

impl Historical {
    fn prepared(&self, window: usize, targets: &[Target]) -> Result<PreparedHistorical> {
        check_window("historical simulation", window, 2)?;
        let (n, corrected) = (window as f64, self.corrected);
        let (mut places, mut template) = (Vec::new(), Estimate::new(targets, |_| 0.0)?);
        for capital in &mut template.capitals {
            let Target { risk, alpha, .. } = capital.target;
            check_target(window, capital.target)?;
            let var = position(self.quantile, n, alpha.get());
            let plug_in_var = if corrected { position(7, n, alpha.get()) } else { var };
            places.push(SortedPositions {
                var,
                plug_in_var,
                tail_count: snap_to_whole(n * alpha.get()),
            });
            if corrected && risk == Risk::Var {
                capital.correction = rank_kind(window, alpha.get());
            }
        }
        template.quantile_sample_len = Some(window);
        let positions = places.iter().flat_map(|at| [at.var, at.plug_in_var, at.tail_count]);
        let lowest_len = positions.fold(1, |most, place| most.max(place.ceil() as usize));
        let corrects_es = corrected && targets.iter().any(|target| target.risk == Risk::Es);
        let tail_len = if corrects_es { exceedances(window) + 1 } else { 0 };
        let lowest_len = lowest_len.max(tail_len).min(window);
        Ok(PreparedHistorical { window, places, lowest_len, tail_len, template })
    }
}

impl PreparedHistorical {
    /// Sets VaR and ES from the lowest values.
    fn read(&self, lowest: &[f64], estimate: &mut Estimate) {
        let tail = WorstTail::of(&lowest[..self.tail_len]);
        estimate.notes = 0;
        if tail.is_some_and(|tail| tail.shape > LARGEST_CALIBRATED_SHAPE) {
            estimate.add_note(Note::HeavyTail);
        }
        for (capital, places) in estimate.capitals.iter_mut().zip(&self.places) {
            // An ES is the mean of the tail, but at least the VaR.
            let floor = if capital.target.risk == Risk::Es {
                tail_mean(lowest, places.tail_count)
            } else {
                f64::NEG_INFINITY
            };
            [capital.value, capital.plug_in] = [places.var, places.plug_in_var]
                .map(|place| floor.max(-at_position(lowest, place)));
            if capital.target.risk == Risk::Es {
                capital.value += tail.map_or(0.0, |tail| tail.add_on(places.tail_count));
                capital.correction =
                    tail.map_or(CorrectionKind::None, |_| CorrectionKind::Calibrated);
            }
        }
    }
}

impl Prepared for PreparedHistorical {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        let window = window.values();
        check_length(self.window, window)?;
        check_finite(window)?;
        check_varies(window)?;
        let (sample, mut estimate) =
            (Arc::new(Sample::new(window, self.lowest_len)), self.template.clone());
        self.read(sample.lowest(), &mut estimate);
        for capital in estimate.capitals.iter_mut().filter(|c| needs_whole_sample(c.target)) {
            capital.value = check_amount(capital.target.of(&*sample))?;
            capital.plug_in = capital.value;
        }
        estimate.law = Some(sample.clone());
        estimate.set_pit(move |x| rank_pit(sample.all(), x));
        Ok(estimate)
    }

    fn roll_runs(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        let needs_all = self.template.capitals.iter().any(|c| needs_whole_sample(c.target));
        if block.stride > 1 || block.window_len != self.window || needs_all {
            return roll_one_by_one(self, block, visit);
        }
        let values = block.span.values();
        let mut estimate = Estimate { pit: Pit::Rank, ..self.template.clone() };
        let mut lowest = SlidingLowest::new(&values[..self.window], self.lowest_len);
        // The windows that share `estimate`, and have not been handed to `visit` yet.
        let mut unchanged = 0;
        for (day, window) in values.windows(self.window).enumerate() {
            let changed = day == 0 || lowest.slide(values[day - 1], window);
            let varies = varies(window);
            if changed || !varies {
                visit(Ok(&estimate), std::mem::take(&mut unchanged));
                self.read(lowest.get(), &mut estimate);
            }
            if varies { unchanged += 1 } else { visit(check_varies(window).map(|()| &estimate), 1) }
        }
        visit(Ok(&estimate), unchanged);
    }

    fn needs(&self) -> Needs {
        Needs { block_length: 4096, ..Needs::default() }
    }
}

/// Historical simulation on all earlier values, which are kept in order as they come.
struct ExpandingHistorical<'a>(Refitted<'a, Historical>);

impl Prepared for ExpandingHistorical<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self.0.estimate(window)
    }

    fn needs(&self) -> Needs {
        // Each block starts by sorting all earlier values.
        Needs::expanding(65_536)
    }

    fn roll_runs(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<&Estimate>, usize)) {
        let (Refitted { estimator, targets }, all) = (&self.0, block.span.history());
        let needs_all = targets.iter().copied().any(needs_whole_sample);
        let longest = estimator.prepared(all.len(), targets).ok();
        let Some(longest) = longest.filter(|_| !needs_all && check_finite(all).is_ok()) else {
            return roll_one_by_one(self, block, visit);
        };
        // Each day's PIT is read from the one sample, before the next value joins it.
        let sample = Arc::new(RwLock::new(GrowingSample::new(longest.lowest_len)));
        let mut moments = RunningMoments::default();
        for values in block.windows().map(|window| window.history()) {
            moments.catch_up(values);
            let estimate = estimator.prepared(values.len(), targets).and_then(|prepared| {
                let mut grown = sample.write().unwrap_or_else(PoisonError::into_inner);
                grown.catch_up(values);
                let mut estimate = prepared.template.clone();
                prepared.read(grown.lowest(), &mut estimate);
                (estimate.sd, estimate.saw_all_history) = (Some(moments.sd()?), true);
                let sample = sample.clone();
                estimate
                    .set_pit(move |x| sample.read().unwrap_or_else(PoisonError::into_inner).pit(x));
                Ok(estimate)
            });
            visit(estimate.as_ref().map_err(Clone::clone), 1);
        }
    }
}

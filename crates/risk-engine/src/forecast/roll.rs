//! One estimator rolled over some days of a series, to figures that depend on no other day.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use risk_measures::{
    Estimate, Estimator, Expanding, Prepared, Rolling, RollingForecasts, Target, Window,
};

use crate::error::OrReason;
use crate::meter::Meter;
use crate::method::Method;
use crate::panel::Span;
use crate::results::Unavailable;

/// Where a filter's search for its parameters starts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// From where a run over the whole series would be, so that the first day changes no forecast.
    Anchored,
    /// Afresh on the first day.
    Cold,
}

/// A method that is ready to roll with the windows of one [`Span`].
pub(crate) struct PreparedRoll<'a> {
    estimator: &'a dyn Estimator,
    targets: Vec<Target>,
    refit: usize,
    /// For the days that have a full window.
    rolling: Rolling<'a>,
    pub(super) full_window: usize,
    /// Whether a fit starts from the one before it, and is cheap enough to repeat for that.
    needs_lead_in: bool,
    pub(super) can_run_away: bool,
    /// For a closer look at one full window than a rolling run gives.
    single_window: Box<dyn Prepared + 'a>,
}

impl<'a> PreparedRoll<'a> {
    /// `estimator` is that of `method`, or its plug-in.
    pub(crate) fn new(
        method: &Method,
        estimator: &'a dyn Estimator,
        span: &Span,
        targets: &[Target],
        refit: usize,
    ) -> risk_measures::Result<Self> {
        if span.window < span.full_window {
            // The first window is the shortest, so it shows whether the targets can be served.
            estimator.prepare(span.window, targets)?;
        }
        let is_cheap = method.resamples == 0 && !method.model.is_own;
        Ok(Self {
            estimator,
            targets: targets.to_vec(),
            refit,
            rolling: rolling(estimator, span.full_window, targets, refit)?,
            full_window: span.full_window,
            needs_lead_in: method.is_filtered() && is_cheap && refit == 1,
            can_run_away: method.model.can_run_away,
            single_window: estimator.prepare(span.full_window, targets)?,
        })
    }

    /// Whether an estimate reads the values before its window.
    pub(crate) fn reads_history(&self) -> bool {
        self.single_window.reads_history()
    }

    /// The estimate after one window, which may be shorter than a full one.
    pub(crate) fn estimate_in(&self, window: Window<'_>) -> risk_measures::Result<Estimate> {
        match window.values().len() {
            length if length == self.full_window => self.single_window.estimate_in(window),
            length => self.estimator.prepare(length, &self.targets)?.estimate_in(window),
        }
    }

    /// Forecasts these days of `series`, which ends with the last one's outcome. The days count as
    /// done even if that fails.
    pub(crate) fn roll(
        &self,
        series: Window<'_>,
        days: Range<usize>,
        start: Start,
        meter: &Meter,
    ) -> OrReason<RollingForecasts> {
        let (steps, counted) = (series.values().len() - days.start, AtomicUsize::new(0));
        let progress = |done: usize| {
            let left = steps.saturating_sub(counted.fetch_add(done, Relaxed));
            meter.advance(done.min(left))
        };
        let forecasts = self.roll_observed(series, days, start, &progress);
        meter.advance(steps.saturating_sub(counted.into_inner()));
        forecasts.map_err(Unavailable::failed)
    }

    fn roll_observed(
        &self,
        series: Window<'_>,
        days: Range<usize>,
        start: Start,
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> risk_measures::Result<RollingForecasts> {
        let (length, window) = (series.values().len(), self.full_window);
        // The days that have no full window yet, each from all the values before it.
        let early = |end: usize| {
            let expanding = Expanding::new(self.estimator);
            let values = series.part(0, end + length - days.end);
            let rolling = rolling(&expanding, days.start, &self.targets, self.refit)?;
            Ok::<_, risk_measures::Error>(
                rolling.run_in(values, progress)?.only(0..end - days.start),
            )
        };
        let later = |first: usize| {
            let lead_in = match self.needs_lead_in && start == Start::Anchored {
                true => (first - window) % self.single_window.block_length(),
                false => 0,
            };
            let offset = first - lead_in - window;
            let forecasts = self.rolling.run_in(series.part(offset, length - offset), progress)?;
            Ok(forecasts.only(lead_in..lead_in + days.end - first))
        };
        if days.start >= window {
            later(days.start)
        } else if days.end <= window {
            early(days.end)
        } else {
            Ok(early(window)?.followed_by(later(window)?))
        }
    }
}

fn rolling<'a>(
    estimator: &'a dyn Estimator,
    window: usize,
    targets: &[Target],
    refit: usize,
) -> risk_measures::Result<Rolling<'a>> {
    Ok(Rolling::new(estimator, window, targets)?.with_refit(refit).with_diagnostics())
}

//! Rolling forecasts.

use rayon::prelude::*;
use risk_dist::NextDay;
use risk_fit::Moments;

use crate::error::{check_finite, check_window};
use crate::estimate::{Pit, placement};
use crate::estimators::rank_pit;
use crate::forecasts::{GAP, push_gap};
use crate::note::NoteBits;
use crate::{Block, Error, Estimate, Estimator, Gap, Prepared, Result, RollingForecasts, Target};

/// An estimator that forecasts each day from the window before it, on rayon's threads.
///
/// It is prepared once, and can then run on any number of series. Days are rolled in fixed blocks,
/// counted from the first forecast and each started cold, so neither the number of threads nor
/// appended data can change a forecast.
pub struct Rolling<'a> {
    prepared: Box<dyn Prepared + 'a>,
    window: usize,
    targets: Vec<Target>,
    refit: usize,
    diagnostics: bool,
}

impl<'a> Rolling<'a> {
    /// A daily refit on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(estimator: &'a dyn Estimator, window: usize, targets: &[Target]) -> Result<Self> {
        check_window("a rolling forecast", window, 1)?;
        let prepared = estimator.prepare(window, targets)?;
        Ok(Self { prepared, window, targets: targets.to_vec(), refit: 1, diagnostics: false })
    }

    /// Fits on the first day and every `days` after, at least 1. A filter still updates daily.
    #[must_use]
    pub fn with_refit(self, days: usize) -> Self {
        Self { refit: days.max(1), ..self }
    }

    /// Also records each day's volatility and PIT.
    #[must_use]
    pub fn with_diagnostics(self) -> Self {
        Self { diagnostics: true, ..self }
    }

    /// Forecasts every value after the first window. A window that cannot be fitted leaves a gap.
    ///
    /// # Errors
    /// If the series is no longer than the window, or holds a value that is not finite.
    pub fn run(&self, series: &[f64]) -> Result<RollingForecasts> {
        self.run_observed(series, &|_| true)
    }

    /// The same, calling `progress` from any thread with each number of days that has been finished.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Error::Cancelled`] once `progress` returns `false`.
    pub fn run_observed(
        &self,
        series: &[f64],
        progress: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<RollingForecasts> {
        if series.len() <= self.window {
            return Err(Error::ShortSeries { values: series.len(), window: self.window });
        }
        check_finite(series)?;
        let days = series.len() - self.window;
        let width = (self.targets.len() + 2 * usize::from(self.diagnostics)).max(1);
        let (mut rows, mut flags) = (vec![0.0; days * width], vec![GAP; days]);
        let span = self.prepared.block_length().saturating_mul(self.refit).clamp(1, days);
        let blocks = rows.par_chunks_mut(span * width).zip(flags.par_chunks_mut(span)).enumerate();
        let gaps = blocks.with_max_len(1).map(|(index, (rows, flags))| {
            let first = index * span;
            if !progress(0) {
                return Err(Error::Cancelled);
            }
            rows.fill(f64::NAN);
            let gaps =
                self.fill(&series[first..first + self.window + flags.len()], first, rows, flags);
            if progress(flags.len()) { Ok(gaps) } else { Err(Error::Cancelled) }
        });
        let mut merged = Vec::new();
        gaps.collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .for_each(|gap| push_gap(&mut merged, gap));
        Ok(RollingForecasts { rows, width, targets: self.targets.len(), flags, gaps: merged })
    }

    /// Forecasts one block. `values` ends with its last outcome, which the estimator never sees.
    fn fill(
        &self,
        values: &[f64],
        first: usize,
        rows: &mut [f64],
        flags: &mut [NoteBits],
    ) -> Vec<Gap> {
        let (days, width) = (flags.len(), rows.len() / flags.len());
        let past = &values[..values.len() - 1];
        let block = Block { values: past, window: self.window, stride: self.refit.min(days) };
        let (mut day, mut gaps) = (0_usize, Vec::new());
        self.prepared.lend(block, &mut |estimate, windows| {
            let end = days.min(day.saturating_add(windows.saturating_mul(block.stride)));
            match estimate
                .and_then(|estimate| estimate.check_targets(&self.targets).map(|()| estimate))
            {
                _ if day == end => {}
                Ok(estimate) => {
                    // Diagnostics differ from window to window, even where the capitals do not.
                    let span = if self.diagnostics { block.stride } else { end - day };
                    for start in (day..end).step_by(span) {
                        let (window, outcomes) = values[start..end.min(start + span) + self.window]
                            .split_at(self.window);
                        self.hold(estimate, window, outcomes, &mut rows[start * width..], width);
                    }
                    flags[day..end].iter_mut().for_each(|flags| *flags = estimate.notes);
                }
                Err(error) => push_gap(&mut gaps, Gap { days: first + day..first + end, error }),
            }
            day = end;
        });
        if day < days {
            let error =
                Error::Other("the estimator's roll left out windows; it must visit each".into());
            push_gap(&mut gaps, Gap { days: first + day..first + days, error });
        }
        gaps
    }

    /// Writes the days that one fit serves.
    #[inline]
    fn hold(
        &self,
        estimate: &Estimate,
        window: &[f64],
        outcomes: &[f64],
        rows: &mut [f64],
        width: usize,
    ) {
        let mut filter = estimate.volatility.as_ref().map(|v| (v.dynamics.model(), v.next));
        if filter.is_none() && !self.diagnostics {
            for (column, capital) in estimate.capitals.iter().enumerate() {
                let cells = rows[column..].iter_mut().step_by(width).take(outcomes.len());
                cells.for_each(|cell| *cell = capital.value);
            }
            return;
        }
        let plain = self.diagnostics && filter.is_none();
        let window_sd =
            if plain { Moments::of(window).map_or(f64::NAN, |m| m.sd()) } else { f64::NAN };
        for (day, &outcome) in outcomes.iter().enumerate() {
            let (capitals, diagnostics) =
                rows[day * width..][..width].split_at_mut(self.targets.len());
            let NextDay { location, scale } =
                filter.map_or(NextDay { location: 0.0, scale: 1.0 }, |(_, state)| placement(state));
            for (cell, capital) in capitals.iter_mut().zip(&estimate.capitals) {
                *cell = scale * capital.value - location;
            }
            if let [sigma, pit] = diagnostics {
                *sigma = if plain { window_sd } else { scale };
                *pit = match estimate.pit {
                    Pit::Rank => rank_pit(window, outcome),
                    _ => {
                        estimate.standardised_pit((outcome - location) / scale).unwrap_or(f64::NAN)
                    }
                };
            }
            if let Some((dynamics, state)) = &mut filter {
                *state = dynamics.advance(*state, outcome);
            }
        }
    }
}

impl std::fmt::Debug for Rolling<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rolling")
            .field("window", &self.window)
            .field("refit", &self.refit)
            .finish_non_exhaustive()
    }
}

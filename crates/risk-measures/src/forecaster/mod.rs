//! The one forecaster behind estimates, rolling runs, books, live forecasts and audits.
//!
//! `schedule` says when it fits and what it reads, `held` moves a fit on until the next, and `rows`
//! keeps what it has observed. For many days at once, `block_writer` fills the `table` in parallel.

mod block_writer;
mod held;
mod rows;
mod schedule;
mod table;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use held::HeldFit;
pub(crate) use rows::Rows;
pub(crate) use schedule::Schedule;
pub use table::{Gap, RollingForecasts, Status};

use crate::block::FitsInProgress;
use crate::error::{check_finite, check_window};
use crate::expanding::estimate_from_all;
use crate::runaway::runaway_levels;
use crate::{
    Block, Capital, Error, Estimate, Estimator, Exposure, History, Prepared, Result, TailProb,
    Target, Window,
};

type BoxedPrepared<'a> = Box<dyn Prepared + 'a>;

self_cell::self_cell!(
    /// An estimator together with its prepared form, which borrows from it.
    struct PreparedEstimator<'a> {
        owner: Box<dyn Estimator + 'a>,
        #[covariant]
        dependent: BoxedPrepared,
    }
);

/// Observes a series row by row, and forecasts the capital for the next row.
///
/// A day has one figure. It is the same to the bit whether the rows came one by one
/// ([`observe`](Self::observe)), all at once ([`forecast_after`](Self::forecast_after)), or as part of
/// any run of days ([`forecast_days`](Self::forecast_days)) on any number of threads.
///
/// ```
/// use risk_measures::{Forecaster, Gaussian, TailProb, Target, Window};
///
/// let mut forecaster = Forecaster::new(Gaussian::unbiased(), 3, &[Target::var(TailProb::new(0.05)?)])?;
/// let pnl = [0.02, -0.01, 0.0, 0.01];
/// for value in pnl {
///     forecaster.observe(value, &[])?;
/// }
/// let var = forecaster.forecast()?.capital(0)?.value;
/// assert!((var - 0.033_717).abs() < 1e-6);
/// assert_eq!(forecaster.forecast_after(Window::new(&pnl))?.capital(0)?.value, var);
/// # Ok::<(), risk_measures::Error>(())
/// ```
pub struct Forecaster<'a> {
    estimator: Arc<PreparedEstimator<'a>>,
    targets: Vec<Target>,
    pub(crate) schedule: Schedule,
    is_guarded: bool,
    pub(crate) has_diagnostics: bool,
    pub(crate) rows: Rows,
    /// The position on which the observed rows compound.
    pub(crate) exposure: Option<Exposure>,
    /// Work that the last forecast of the observed rows leaves for the next.
    carried: Carried,
}

#[derive(Default)]
struct Carried {
    held: Option<Held>,
    /// The first day of the block that `in_progress` belongs to.
    block_start: usize,
    in_progress: FitsInProgress,
}

/// The last fit, between two refits.
struct Held {
    fit: Estimate,
    fit_day: usize,
    /// The fit as it stands on `day`; `None` if new rows do not move it.
    moved: Option<HeldFit>,
    day: usize,
}

/// The capitals for one day.
#[derive(Clone, Debug)]
pub struct Forecast {
    estimate: Estimate,
    runaway_levels: Vec<TailProb>,
}

impl From<Estimate> for Forecast {
    fn from(estimate: Estimate) -> Self {
        Self { estimate, runaway_levels: Vec::new() }
    }
}

impl Forecast {
    /// The same with an estimate that was derived from its own. Refused levels stay refused.
    #[must_use]
    pub fn with_estimate(self, estimate: Estimate) -> Self {
        Self { estimate, ..self }
    }

    /// The capital for the target at `index`.
    ///
    /// # Errors
    /// If the [guard](Forecaster::with_guard) refuses its level, or there is no such target.
    pub fn capital(&self, index: usize) -> Result<Capital> {
        let capital = self.estimate.capitals().nth(index);
        let capital = capital.ok_or_else(|| Error::Other(format!("there is no target {index}")))?;
        self.check_level(capital.target.alpha).map(|()| capital)
    }

    /// # Errors
    /// [`Error::Runaway`], if the [guard](Forecaster::with_guard) refuses this level.
    pub fn check_level(&self, alpha: TailProb) -> Result<()> {
        if self.runaway_levels.contains(&alpha) { Err(Error::Runaway) } else { Ok(()) }
    }

    /// The model behind the capitals. Its own capitals include those that the guard refuses.
    pub const fn estimate(&self) -> &Estimate {
        &self.estimate
    }
}

impl<'a> Forecaster<'a> {
    /// A forecaster that refits each day, on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(estimator: impl Estimator + 'a, window: usize, targets: &[Target]) -> Result<Self> {
        check_window("a forecaster", window, 1)?;
        let estimator = PreparedEstimator::try_new(Box::new(estimator), |estimator| {
            estimator.prepare(window, targets)
        })?;
        let schedule = Schedule {
            window,
            first_day: window,
            refit: 1,
            has_short_memory: false,
            needs: estimator.borrow_dependent().needs(),
        };
        Ok(Self {
            estimator: Arc::new(estimator),
            targets: targets.to_vec(),
            schedule,
            is_guarded: false,
            has_diagnostics: true,
            rows: Rows::default(),
            exposure: None,
            carried: Carried::default(),
        })
    }

    /// A forecaster with the same settings that has observed nothing. It shares the prepared estimator.
    #[must_use]
    pub fn fresh(&self) -> Self {
        let signals = self.rows.signals.iter().map(|(name, _)| (name.clone(), Vec::new()));
        Self {
            estimator: self.estimator.clone(),
            targets: self.targets.clone(),
            rows: Rows { signals: signals.collect(), ..Rows::default() },
            carried: Carried::default(),
            ..*self
        }
    }

    fn rescheduled(mut self, change: impl FnOnce(&mut Schedule)) -> Self {
        change(&mut self.schedule);
        Self { carried: Carried::default(), ..self }
    }

    /// Fits on the first day with a full window, and every `days` from there; at least 1.
    ///
    /// Between fits a filter still updates daily, and so does an estimate that has an
    /// [update](Estimate::with_update). Any other capital stays as it was fitted.
    #[must_use]
    pub fn with_refit(self, days: usize) -> Self {
        self.rescheduled(|schedule| schedule.refit = days.max(1))
    }

    /// Forecasts as soon as there are this many rows. Until the window is full, it is all the rows.
    #[must_use]
    pub fn with_first_window(self, rows: usize) -> Self {
        self.rescheduled(|schedule| schedule.first_day = rows.clamp(1, schedule.window))
    }

    /// Bounds the work of a forecast that starts from nothing, as each does when the holdings of a book
    /// have changed. A filter with a [fading](History::Fading) memory then gets 512 to 1,040 rows before the window, and
    /// a GARCH fit starts cold every 16 fits.
    #[must_use]
    pub fn with_short_memory(self) -> Self {
        self.rescheduled(|schedule| schedule.has_short_memory = true)
    }

    /// Refuses each level at which the VaR for one step exceeds the window's worst loss by more than ten
    /// times its range, or by `1 / (α (n + 1))²` times that for a level beyond the sample. The other levels keep their capitals.
    #[must_use]
    pub fn with_guard(self) -> Self {
        Self { is_guarded: true, ..self }
    }

    /// Names the signals that come with each row, in the order in which it takes them. In rows that it
    /// has observed already they count as missing.
    ///
    /// # Errors
    /// If a name is given twice.
    pub fn with_signals(mut self, names: &[&str]) -> Result<Self> {
        if let Some(at) = (1..names.len()).find(|&at| names[..at].contains(&names[at])) {
            let name = names[at];
            return Err(Error::Other(format!("the signal {name} is named twice; name it once")));
        }
        let missing = vec![f64::NAN; self.rows.values.len()];
        self.rows.signals = names.iter().map(|&name| (name.to_owned(), missing.clone())).collect();
        Ok(Self { carried: Carried::default(), ..self })
    }

    /// The targets, in the order of a forecast's capitals.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The length of a full window.
    pub const fn window(&self) -> usize {
        self.schedule.window
    }

    /// The length of the first one.
    pub const fn first_window(&self) -> usize {
        self.schedule.first_day
    }

    /// How much the estimator reads of the rows before its window.
    pub const fn history(&self) -> History {
        self.schedule.needs.history
    }

    /// The rows that the forecast for row `day` cannot do without: its fit's window, and all since.
    pub fn rows_needed(&self, day: usize) -> Range<usize> {
        self.schedule.fit_day(day).saturating_sub(self.window()).min(day)..day
    }

    /// The rows that it reads if it is given them. Earlier ones do not change it.
    pub fn rows_read(&self, day: usize) -> Range<usize> {
        self.schedule.first_read(day).min(day)..day
    }

    /// Takes the next row: its P&L, and a value for each signal. Without any, they are missing.
    ///
    /// # Errors
    /// If the P&L is not finite, or the signals are not those that were named. It then stays as it was.
    pub fn observe(&mut self, pnl: f64, signals: &[f64]) -> Result<()> {
        self.observe_all(&[pnl], &signals.chunks(1).collect::<Vec<_>>())
    }

    /// Takes several rows, with a column for each signal.
    ///
    /// # Errors
    /// As [`Self::observe`]; none of the rows is then taken.
    pub fn observe_all(&mut self, pnl: &[f64], signals: &[&[f64]]) -> Result<()> {
        self.rows.append(pnl, signals)?;
        self.rows.forget_before(self.rows_read(self.rows.seen).start);
        Ok(())
    }

    /// Replaces what it has observed.
    pub(crate) fn restore(&mut self, rows: Rows, exposure: Option<Exposure>) {
        (self.rows, self.exposure, self.carried) = (rows, exposure, Carried::default());
    }

    /// The forecast for the row after those that it has observed.
    ///
    /// # Errors
    /// If they are too few, or their window cannot be fitted.
    pub fn forecast(&mut self) -> Result<Forecast> {
        let mut carried = std::mem::take(&mut self.carried);
        let forecast = self
            .rows
            .read(|series| self.forecast_with(series.compounding_on(self.exposure), &mut carried));
        self.carried = carried;
        forecast
    }

    /// The forecast that it would give after observing the history of `series`, and nothing else.
    ///
    /// # Errors
    /// As [`Self::forecast`].
    pub fn forecast_after(&self, series: Window<'_>) -> Result<Forecast> {
        self.forecast_with(series, &mut Carried::default())
    }

    fn forecast_with(&self, series: Window<'_>, carried: &mut Carried) -> Result<Forecast> {
        let day = series.next_row();
        self.check_rows(day)?;
        let series = series.forgetting_before(self.schedule.first_read(day));
        let (fit_day, block_start) = (self.schedule.fit_day(day), self.schedule.block(day).start);
        if carried.block_start != block_start {
            *carried = Carried { block_start, ..Carried::default() };
        }

        // Go on with the held fit, unless another is due. Then move it over the rows since.
        let held = carried.held.take().filter(|held| held.fit_day == fit_day && held.day < day);
        let mut held = match held {
            Some(held) => held,
            None => {
                let fit = self.fit(series, fit_day, &carried.in_progress)?;
                if self.schedule.refit == 1 {
                    return Ok(self.judged(fit, self.window_before(series, day)?));
                }
                let moved = HeldFit::moves(&fit).then(|| HeldFit::new(fit.clone()));
                Held { fit, fit_day, moved, day: fit_day }
            }
        };
        let (estimate, made_on) = match held.moved.as_mut().filter(|_| day > fit_day) {
            None => (Ok(held.fit.clone()), fit_day),
            Some(moved) => {
                for skipped in held.day + 1..day {
                    moved.skip(self.window_before(series, skipped)?);
                }
                (moved.step(self.window_before(series, day)?), day)
            }
        };
        carried.held = Some(Held { day, ..held });
        Ok(self.judged(estimate?.checked(&self.targets)?, self.window_before(series, made_on)?))
    }

    /// Whether it forecasts row `day`, which has that many rows before it.
    ///
    /// # Errors
    /// If they are fewer than its first window.
    pub fn check_rows(&self, day: usize) -> Result<()> {
        match self.schedule.first_day {
            needed if day < needed => {
                Err(Error::ShortWindow { estimator: "this forecaster", needed, window: day })
            }
            _ => Ok(()),
        }
    }

    fn prepared(&self) -> &dyn Prepared {
        &**self.estimator.borrow_dependent()
    }

    fn window_before<'s>(&self, series: Window<'s>, day: usize) -> Result<Window<'s>> {
        series.ending_at(day, self.window().min(day))
    }

    /// The full windows of the fits that serve `days`, which lie in one block.
    fn block<'s>(
        &self,
        series: Window<'s>,
        days: Range<usize>,
        cancelled: Option<&'s AtomicBool>,
    ) -> Result<Block<'s>> {
        let Schedule { window, refit, needs, .. } = self.schedule;
        let [first, last] = [days.start, days.end - 1].map(|day| self.schedule.fit_day(day));
        let span = series.ending_at(last, window + (last - first))?;
        let earlier_rows =
            (first - self.schedule.block(first).start).min(span.start_row() - span.first_row());
        let lead_in = if needs.starts_warm { earlier_rows / refit } else { 0 };
        let block = Block {
            span,
            window_len: window,
            stride: refit,
            lead_in,
            in_progress: None,
            cancelled,
        };
        check_finite(block.values_with_lead_in()).map(|()| block)
    }

    /// The fit that is due on a day, as a run over all days would find it.
    fn fit(
        &self,
        series: Window<'_>,
        day: usize,
        in_progress: &FitsInProgress,
    ) -> Result<Estimate> {
        if day < self.window() {
            let (estimator, window) =
                (self.estimator.borrow_owner(), self.window_before(series, day)?);
            return estimate_from_all(estimator, &self.targets, window)?.checked(&self.targets);
        }
        let block = self.block(series, day..day + 1, None)?;
        let mut fit = None;
        self.prepared().roll(Block { in_progress: Some(in_progress), ..block }, &mut |estimate| {
            fit = Some(estimate);
        });
        fit.unwrap_or_else(|| Err(left_out_windows()))?.checked(&self.targets)
    }

    fn judged(&self, estimate: Estimate, window: Window<'_>) -> Forecast {
        Forecast { runaway_levels: self.refused_levels(&estimate, window), estimate }
    }

    #[inline]
    fn refused_levels(&self, estimate: &Estimate, window: Window<'_>) -> Vec<TailProb> {
        match self.is_guarded {
            true => runaway_levels(estimate.values_seen(window), estimate.one_step()),
            false => Vec::new(),
        }
    }
}

fn left_out_windows() -> Error {
    Error::Other("the estimator's roll left out windows; it must visit each".into())
}

impl std::fmt::Debug for Forecaster<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Forecaster")
            .field("window", &self.schedule.window)
            .field("refit", &self.schedule.refit)
            .field("observed", &self.rows.seen)
            .finish_non_exhaustive()
    }
}

//! A forecaster that is kept up to date, and can be saved.

mod saved;
mod state;

use jiff::civil::DateTime;
pub use state::OnlineState;

use crate::error::check_finite;
use crate::{Error, Estimate, Estimator, Exposure, Forecast, Forecaster, History, Result, Target};

/// A [`Forecaster`] that always has its forecast for the next value, and that can be saved and resumed.
///
/// Its forecasts are those of [`Rolling`](crate::Rolling) on the same values, wherever it was saved. It
/// keeps only the [rows that it reads](Forecaster::rows_read).
///
/// ```
/// use risk_measures::{Gaussian, Online, TailProb, Target};
///
/// let start = || Online::new(Gaussian::unbiased(), 3, &[Target::var(TailProb::new(0.05)?)]);
/// let mut live = start()?;
/// live.extend(&[-0.01, 0.0])?;
/// assert_eq!(live.capital(0), None);
///
/// let mut live = start()?.resume(&live.state())?;
/// live.push(0.01)?;
/// assert!((live.capital(0).unwrap() - 0.033_717).abs() < 1e-6);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Debug)]
pub struct Online {
    forecaster: Forecaster<'static>,
    description: String,
    last_date: Option<DateTime>,
    /// For the next value; `None` until the first window is full.
    forecast: Option<Result<Forecast>>,
}

impl From<Forecaster<'static>> for Online {
    fn from(forecaster: Forecaster<'static>) -> Self {
        let description = String::new();
        let mut live = Self { forecaster, description, last_date: None, forecast: None };
        live.update();
        live
    }
}

impl Online {
    /// A forecaster that refits at each step, on windows of this length.
    ///
    /// # Errors
    /// If the estimator cannot be prepared for them.
    pub fn new(
        estimator: impl Estimator + 'static,
        window: usize,
        targets: &[Target],
    ) -> Result<Self> {
        Forecaster::new(estimator, window, targets).map(Self::from)
    }

    /// See [`Forecaster::with_refit`].
    ///
    /// # Errors
    /// If it has taken values already.
    pub fn with_refit(self, steps: usize) -> Result<Self> {
        self.check_unused()?;
        Ok(Self { forecaster: self.forecaster.with_refit(steps), ..self })
    }

    /// Names the signals that come with each value, in the order of [`Self::push_with_signals`].
    ///
    /// # Errors
    /// If it has taken values already, or a name is given twice.
    pub fn with_signals(self, names: &[&str]) -> Result<Self> {
        self.check_unused()?;
        Ok(Self { forecaster: self.forecaster.with_signals(names)?, ..self })
    }

    /// Sets a text, such as the name of the estimator, that is saved with the state. Only a forecaster
    /// with the same text resumes it.
    #[must_use]
    pub fn with_description(mut self, description: &str) -> Self {
        self.describe(description);
        self
    }

    /// Changes that text.
    pub fn describe(&mut self, description: &str) {
        description.clone_into(&mut self.description);
    }

    fn check_unused(&self) -> Result<()> {
        match self.observations() {
            0 => Ok(()),
            _ => Err(Error::Other("set up a live forecaster before its first value".into())),
        }
    }

    /// Takes the next value. Any signals count as missing.
    ///
    /// # Errors
    /// If it is not finite; the forecaster then stays as it was. A window that cannot be fitted is no
    /// error here: [`Self::estimate`] gives its reason, and the next value is taken as usual.
    pub fn push(&mut self, pnl: f64) -> Result<()> {
        self.extend(&[pnl])
    }

    /// Takes several values, and makes only the forecast that follows the last.
    ///
    /// # Errors
    /// As [`Self::push`]; none of the values is then taken.
    pub fn extend(&mut self, pnl: &[f64]) -> Result<()> {
        self.take(&[], pnl, &[])
    }

    /// Takes the next value, with that row's signals. NaN marks a missing one.
    ///
    /// # Errors
    /// As [`Self::push`], and unless there is a value for each name of [`Self::with_signals`].
    pub fn push_with_signals(&mut self, pnl: f64, signals: &[f64]) -> Result<()> {
        self.take(&[], &[pnl], &signals.chunks(1).collect::<Vec<_>>())
    }

    /// Takes several rows: a date for each or for none, their values, and a column for each signal or
    /// for none. Dates guard against taking a day twice, as when a nightly job is run again.
    ///
    /// # Errors
    /// As [`Self::push_with_signals`], and unless each date is later than the one before it, the
    /// [last that was taken](Self::last_date) included. None of the rows is then taken.
    pub fn take(&mut self, dates: &[DateTime], pnl: &[f64], signals: &[&[f64]]) -> Result<()> {
        if !dates.is_empty() && dates.len() != pnl.len() {
            let (dates, values) = (dates.len(), pnl.len());
            return Err(Error::Other(format!(
                "there are {dates} dates for {values} values; give one for each"
            )));
        }
        let mut last_date = self.last_date;
        for &date in dates {
            if let Some(last) = last_date.replace(date).filter(|&last| last >= date) {
                let [date, last] = [date, last].map(state::date_text);
                return Err(Error::Other(format!(
                    "the row of {date} is not later than that of {last}, so a day would count \
                     twice; give only the rows after {last}, oldest first"
                )));
            }
        }
        self.forecaster.observe_all(pnl, signals)?;
        self.last_date = last_date;
        self.update();
        Ok(())
    }

    /// Replaces the values that it keeps by the P&L that other holdings would have made in the same
    /// rows. `exposure` is the position on which they [compound](crate::Window::compounding_on). It is
    /// not saved, so give it again after [`Self::resume`].
    ///
    /// # Errors
    /// Unless there is a finite value for each of [`Self::values`].
    pub fn revalue(&mut self, pnl: Vec<f64>, exposure: Option<Exposure>) -> Result<()> {
        check_finite(&pnl)?;
        crate::error::check_length(self.values().len(), &pnl)?;
        if (&pnl[..], exposure) != (self.values(), self.forecaster.exposure) {
            let mut rows = std::mem::take(&mut self.forecaster.rows);
            rows.values = pnl;
            self.forecaster.restore(rows, exposure);
            self.update();
        }
        Ok(())
    }

    /// The latest values, which are all that it keeps.
    pub fn values(&self) -> &[f64] {
        &self.forecaster.rows.values
    }

    /// Each signal's name, with its column beside [`Self::values`].
    pub fn signals(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.forecaster.rows.signals.iter().map(|(name, values)| (&**name, &**values))
    }

    /// The forecast for the next value, or why its window could not be fitted; `None` until the
    /// first window is full.
    pub fn forecast(&self) -> Option<Result<&Forecast>> {
        Some(self.forecast.as_ref()?.as_ref().map_err(Clone::clone))
    }

    /// The model behind that forecast.
    pub fn estimate(&self) -> Option<Result<&Estimate>> {
        Some(self.forecast()?.map(Forecast::estimate))
    }

    /// The capital for the target at `index`, if there is one.
    pub fn capital(&self, index: usize) -> Option<f64> {
        Some(self.forecast()?.ok()?.capital(index).ok()?.value)
    }

    /// The number of values that it has taken.
    pub const fn observations(&self) -> usize {
        self.forecaster.rows.seen
    }

    /// The date of the last row that came with one.
    pub const fn last_date(&self) -> Option<DateTime> {
        self.last_date
    }

    /// All that is needed to go on later, in a form that serde can write.
    pub fn state(&self) -> OnlineState {
        let Forecaster { schedule, rows, .. } = &self.forecaster;
        let targets = self.forecaster.targets().iter();
        OnlineState {
            description: self.description.clone(),
            window: schedule.window,
            refit: schedule.refit,
            targets: targets.map(|target| (target.saved_name(), target.alpha.get())).collect(),
            rows: rows.clone(),
            last_date: self.last_date,
        }
    }

    /// Goes on from a saved state, with its refit interval and signals. The estimator is not part of
    /// a state, so this forecaster must have been made with the same one; a
    /// [description](Self::with_description) guards that.
    ///
    /// # Errors
    /// If the state has another window, description or targets, or other signals than this
    /// forecaster has named; or if it lacks history that this estimator reads.
    pub fn resume(mut self, saved: &OnlineState) -> Result<Self> {
        self.forecaster = self.forecaster.with_refit(saved.refit);
        let lacks_history = self.forecaster.history() != History::None
            && self.forecaster.rows_read(saved.rows.seen).start < saved.rows.first_row();
        saved.check_resumable_by(&self.state(), lacks_history)?;
        self.forecaster.restore(saved.rows.clone(), self.forecaster.exposure);
        self.last_date = saved.last_date;
        self.update();
        Ok(self)
    }

    fn update(&mut self) {
        let is_ready = self.observations() >= self.forecaster.first_window();
        self.forecast = is_ready.then(|| self.forecaster.forecast());
    }
}

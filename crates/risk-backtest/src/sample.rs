//! The days that one test can use, packed together, with a memory of the gaps.

use crate::forecasts::common_days;
use crate::overlap::count::variance_inflation;
use crate::{Available, Column, Forecasts, Reason, TailProb};

/// The days that have every column a test asked for. Positions count within the sample.
pub(crate) struct Sample<'a> {
    forecasts: Forecasts<'a>,
    pub(crate) level: TailProb,
    /// `level` as a number.
    pub(crate) alpha: f64,
    /// The position of each day in the user's slices.
    pub(crate) index: Vec<usize>,
    pub(crate) pnl: Vec<f64>,
    pub(crate) var: Vec<f64>,
    /// The positions of the breaches, ascending.
    pub(crate) breaches: Vec<usize>,
}

impl<'a> Sample<'a> {
    /// Never empty. Rows that overlap are refused, since a test takes its days as independent.
    pub(crate) fn new(forecasts: &Forecasts<'a>, columns: &[Column]) -> Available<Self> {
        let message =
            "the rows overlap; run the test by Test::run or in a Battery, which allow for that";
        Reason::InvalidArgument.unless(forecasts.horizon() == 1, message)?;
        Self::with_any_overlap(forecasts, columns)
    }

    /// The same, for a plain summary, or a test that allows for the
    /// [`variance_inflation`](Self::variance_inflation).
    pub(crate) fn with_any_overlap(
        forecasts: &Forecasts<'a>,
        columns: &[Column],
    ) -> Available<Self> {
        let mut sample = Self {
            forecasts: *forecasts,
            level: forecasts.alpha(),
            alpha: forecasts.alpha().get(),
            index: common_days(&[*forecasts], columns)?,
            pnl: Vec::new(),
            var: Vec::new(),
            breaches: Vec::new(),
        };
        sample.pnl = sample.column(Column::Pnl)?;
        sample.var = sample.column(Column::Var)?;
        sample.breaches = (0..sample.len()).filter(|&t| sample.excess(t) > 0.0).collect();
        Ok(sample)
    }

    pub(crate) fn len(&self) -> usize {
        self.index.len()
    }

    /// The rows that a simulated breach stands for; 1 without overlap.
    pub(crate) fn variance_inflation(&self) -> f64 {
        variance_inflation(self.forecasts.horizon())
    }

    /// The loss beyond the VaR; negative without a breach.
    pub(crate) fn excess(&self, t: usize) -> f64 {
        -(self.pnl[t] + self.var[t])
    }

    /// The breaches with their excesses, in the form that simulations produce.
    pub(crate) fn excesses(&self) -> Vec<(usize, f64)> {
        self.breaches.iter().map(|&t| (t, self.excess(t))).collect()
    }

    /// The values of a column that was named in [`new`](Self::new).
    pub(crate) fn column(&self, column: Column) -> Available<Vec<f64>> {
        let values = self.forecasts.require(column)?;
        Ok(self.index.iter().map(|&t| values[t]).collect())
    }

    /// The values of a column that a test divides by.
    pub(crate) fn positive(&self, column: Column) -> Available<Vec<f64>> {
        let values = self.column(column)?;
        let mut bad = (0..self.len()).filter(|&t| values[t] <= 0.0);
        let Some(first) = bad.next() else { return Ok(values) };
        Err(Reason::NonPositiveForecast.because(format!(
            "{column} must be positive, and is not for {} of {} observations (first at index {})",
            bad.count() + 1,
            self.len(),
            self.index[first]
        )))
    }

    /// Whether day `t` and the `lags` days before it follow one another without a gap.
    pub(crate) fn has_history(&self, t: usize, lags: usize) -> bool {
        t >= lags && t < self.len() && self.index[t] - self.index[t - lags] == lags
    }

    /// Whether all days follow one another.
    pub(crate) fn has_no_gaps(&self) -> bool {
        self.has_history(self.len() - 1, self.len() - 1)
    }

    /// The number of days that [have a history](Self::has_history) of `lags` days.
    pub(crate) fn count_with_history(&self, lags: usize) -> usize {
        (0..self.len()).filter(|&t| self.has_history(t, lags)).count()
    }

    pub(crate) fn require_breaches(&self, least: usize) -> Available<()> {
        let found = self.breaches.len();
        let message = format!("needs {least} or more breaches, and there are {found}");
        Reason::TooFewBreaches.unless(found >= least, &message)
    }

    /// A test of timing needs breaches, and other days to move them to.
    pub(crate) fn require_pattern(&self, least: usize) -> Available<()> {
        self.require_breaches(least)?;
        let some_quiet = self.breaches.len() < self.len();
        Reason::AllBreaches
            .unless(some_quiet, "every observation is a breach, so there is no timing")
    }
}

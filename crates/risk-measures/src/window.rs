//! A window that knows its place in a series.

use crate::{Error, Exposure, Result};

/// A named column beside the P&L, such as a realised variance. Its value in a row is known once that
/// row's P&L is. NaN marks a missing value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal<'a> {
    name: &'a str,
    values: &'a [f64],
}

impl<'a> Signal<'a> {
    /// The column whose first value belongs to the first value of the series.
    pub const fn new(name: &'a str, values: &'a [f64]) -> Self {
        Self { name, values }
    }

    /// The same column without so many of its first values.
    #[must_use]
    pub fn skip(self, count: usize) -> Self {
        Self { values: self.values.get(count..).unwrap_or_default(), ..self }
    }
}

/// The values that an estimate is made from, with all that was known when the last of them was.
///
/// ```
/// use risk_measures::{Signal, Window};
///
/// let signals = [Signal::new("range", &[10.0, 20.0, 30.0, 40.0])];
/// let window = Window::last(&[1.0, 2.0, 3.0], 2)?.with_signals(&signals)?;
/// assert_eq!((window.values(), window.history()), (&[2.0, 3.0][..], &[1.0, 2.0, 3.0][..]));
/// assert_eq!(window.signal("range")?, [20.0, 30.0]);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    /// The values up to the end of the window. The signals start where they do.
    given: &'a [f64],
    /// The row of the series at which `given` starts.
    offset: usize,
    /// The positions in `given` at which the history and the window start.
    history_start: usize,
    start: usize,
    signals: &'a [Signal<'a>],
    exposure: Option<Exposure>,
}

impl<'a> Window<'a> {
    /// A window with nothing before it, and no signals.
    pub const fn new(values: &'a [f64]) -> Self {
        Self { given: values, offset: 0, history_start: 0, start: 0, signals: &[], exposure: None }
    }

    /// The last `length` values of a series.
    ///
    /// # Errors
    /// If it has fewer.
    pub fn last(history: &'a [f64], length: usize) -> Result<Self> {
        Self::new(history).ending_at(history.len(), length)
    }

    /// Adds columns that start with the history. Values past its end are never shown.
    ///
    /// # Errors
    /// If one is shorter than the history.
    pub fn with_signals(self, signals: &'a [Signal<'a>]) -> Result<Self> {
        match signals.iter().find(|signal| signal.values.len() < self.given.len()) {
            None => Ok(Self { signals, ..self }),
            Some(short) => Err(Error::Other(format!(
                "the signal {} has {} values, and the series {}; mark missing ones with NaN",
                short.name,
                short.values.len(),
                self.given.len()
            ))),
        }
    }

    /// Says that the values start at this row of a longer series. A [`Forecaster`](crate::Forecaster)
    /// counts its refits from row 0, so it then fits on the same days as it would for the whole series.
    #[must_use]
    pub const fn starting_at_row(self, row: usize) -> Self {
        Self { offset: row, ..self }
    }

    /// Says that the values are the simple returns of this position, which compound over a
    /// [`Horizon`](crate::Horizon). `None` leaves that to the horizon.
    #[must_use]
    pub const fn compounding_on(self, exposure: Option<Exposure>) -> Self {
        Self { exposure, ..self }
    }

    /// The window's own values, oldest first.
    pub fn values(&self) -> &'a [f64] {
        &self.given[self.start..]
    }

    /// The series from its first value to the end of the window. Whoever reads it must say so through
    /// [`Prepared::needs`](crate::Prepared::needs) or
    /// [`FilterModel::reads_history`](crate::FilterModel::reads_history).
    pub fn history(&self) -> &'a [f64] {
        &self.given[self.history_start..]
    }

    /// The same series and signals, with the whole history as the window.
    #[must_use]
    pub const fn with_all_history(self) -> Self {
        Self { start: self.history_start, ..self }
    }

    /// A signal's value for each value of the window.
    ///
    /// # Errors
    /// If there is no signal of that name.
    pub fn signal(&self, name: &str) -> Result<&'a [f64]> {
        match self.signals.iter().find(|signal| signal.name == name) {
            Some(signal) => Ok(&signal.values[self.start..self.given.len()]),
            None => Err(Error::Other(format!(
                "the filter reads the signal {name}, which the series lacks; give it that column"
            ))),
        }
    }

    /// The window of the `length` values before this row of the series.
    ///
    /// # Errors
    /// If the history does not hold them all.
    pub fn ending_at(self, row: usize, length: usize) -> Result<Self> {
        let available = row.saturating_sub(self.first_row());
        if available < length || !(self.first_row()..=self.next_row()).contains(&row) {
            return Err(Error::WindowLength { prepared: length, got: available });
        }
        let end = row - self.offset;
        Ok(Self { given: &self.given[..end], start: end - length, ..self })
    }

    /// The position of [`Self::compounding_on`].
    pub const fn exposure(&self) -> Option<Exposure> {
        self.exposure
    }

    /// The row of the first value of the history.
    pub(crate) const fn first_row(&self) -> usize {
        self.offset + self.history_start
    }

    /// The row of the first value of the window.
    pub(crate) const fn start_row(&self) -> usize {
        self.offset + self.start
    }

    /// The row after the last value.
    pub(crate) const fn next_row(&self) -> usize {
        self.offset + self.given.len()
    }

    /// The same without the history before this row.
    pub(crate) fn forgetting_before(self, row: usize) -> Self {
        let history_start = row.clamp(self.first_row(), self.next_row()) - self.offset;
        Self { history_start, start: self.start.max(history_start), ..self }
    }

    /// The window of `length` values that starts `offset` values into this one.
    pub(crate) fn part(&self, offset: usize, length: usize) -> Self {
        let start = self.start + offset;
        Self { given: &self.given[..start + length], start, ..*self }
    }
}

//! A window that knows its place in a series, and runs of such windows.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Estimate, Prepared, Result};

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
    history: &'a [f64],
    /// The position in `history` of the window's first value.
    start: usize,
    signals: &'a [Signal<'a>],
}

impl<'a> Window<'a> {
    /// A window with nothing before it, and no signals.
    pub const fn new(values: &'a [f64]) -> Self {
        Self { history: values, start: 0, signals: &[] }
    }

    /// The last `length` values of a series.
    ///
    /// # Errors
    /// If it has fewer.
    pub fn last(history: &'a [f64], length: usize) -> Result<Self> {
        match history.len().checked_sub(length) {
            Some(start) => Ok(Self { history, start, signals: &[] }),
            None => Err(Error::WindowLength { prepared: length, got: history.len() }),
        }
    }

    /// Adds columns that start with the history. Values past its end are never shown.
    ///
    /// # Errors
    /// If one is shorter than the history.
    pub fn with_signals(self, signals: &'a [Signal<'a>]) -> Result<Self> {
        match signals.iter().find(|signal| signal.values.len() < self.history.len()) {
            None => Ok(Self { signals, ..self }),
            Some(short) => Err(Error::Other(format!(
                "the signal {} has {} values, and the series {}; mark missing ones with NaN",
                short.name,
                short.values.len(),
                self.history.len()
            ))),
        }
    }

    /// The window's own values, oldest first.
    pub fn values(&self) -> &'a [f64] {
        &self.history[self.start..]
    }

    /// The series from its first value to the end of the window. Whoever reads it must say so through
    /// [`Prepared::reads_history`](crate::Prepared::reads_history) or
    /// [`FilterModel::reads_history`](crate::FilterModel::reads_history).
    pub const fn history(&self) -> &'a [f64] {
        self.history
    }

    /// The same series and signals, with the whole history as the window.
    #[must_use]
    pub const fn with_all_history(self) -> Self {
        Self { start: 0, ..self }
    }

    /// A signal's value for each value of the window.
    ///
    /// # Errors
    /// If there is no signal of that name.
    pub fn signal(&self, name: &str) -> Result<&'a [f64]> {
        match self.signals.iter().find(|signal| signal.name == name) {
            Some(signal) => Ok(&signal.values[self.start..self.history.len()]),
            None => Err(Error::Other(format!(
                "the filter reads the signal {name}, which the series lacks; give it that column"
            ))),
        }
    }

    /// The window of `length` values that starts `offset` values into this one.
    #[doc(hidden)]
    #[must_use]
    pub fn part(&self, offset: usize, length: usize) -> Self {
        let start = self.start + offset;
        Self { history: &self.history[..start + length], start, signals: self.signals }
    }
}

/// A run of evenly spaced windows, all of finite values.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// From the start of the first window to the end of the last.
    pub(crate) span: Window<'a>,
    pub(crate) window_len: usize,
    /// The values from the start of one window to that of the next.
    pub(crate) stride: usize,
    pub(crate) cancelled: &'a AtomicBool,
}

impl<'a> Block<'a> {
    /// The values of each window, oldest first.
    pub fn windows(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.span.values().windows(self.window_len).step_by(self.stride)
    }

    /// The same windows, each with its history and signals. They end early once the run is cancelled.
    pub fn windows_in_series(&self) -> impl Iterator<Item = Window<'a>> + use<'a> {
        let block = *self;
        let starts = 0..(block.span.values().len() + 1).saturating_sub(block.window_len);
        let windows =
            starts.step_by(block.stride).map(move |at| block.span.part(at, block.window_len));
        windows.take_while(move |_| !block.is_cancelled())
    }

    /// Rolls `inner` over the block, and hands `visit` what `change` makes of each window's estimate.
    #[doc(hidden)]
    pub fn roll_then(
        self,
        inner: &dyn Prepared,
        visit: &mut dyn FnMut(Result<Estimate>),
        change: impl Fn(Window<'_>, Estimate) -> Result<Estimate>,
    ) {
        let mut windows = self.windows_in_series();
        inner.roll(self, &mut |estimate| {
            if let Some(window) = windows.next() {
                visit(estimate.and_then(|estimate| change(window, estimate)));
            }
        });
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

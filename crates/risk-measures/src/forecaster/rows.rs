//! The rows that a forecaster has observed and still needs.

use crate::error::check_finite;
use crate::{Error, Result, Signal, Window};

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    /// The number of rows observed, of which `values` are the last.
    pub(crate) seen: usize,
    pub(crate) values: Vec<f64>,
    /// Each signal's name, and its column, which is as long as `values`.
    pub(crate) signals: Vec<(String, Vec<f64>)>,
}

impl Rows {
    pub(crate) fn first_row(&self) -> usize {
        self.seen - self.values.len()
    }

    pub(crate) fn signal_names(&self) -> Vec<&str> {
        self.signals.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Adds values, with a column for each signal; without columns, the signals are missing.
    pub(crate) fn append(&mut self, pnl: &[f64], signals: &[&[f64]]) -> Result<()> {
        check_finite(pnl)?;
        let (named, given) = (self.signals.len(), signals.len());
        if given != named && given > 0 || signals.iter().any(|column| column.len() != pnl.len()) {
            let given =
                if given == named { "columns of other lengths".into() } else { given.to_string() };
            return Err(Error::Other(format!(
                "the forecaster takes {named} signals with each value, got {given}; give one for \
                 each name, and NaN for a missing one"
            )));
        }
        self.seen += pnl.len();
        self.values.extend_from_slice(pnl);
        for (column, (_, values)) in self.signals.iter_mut().enumerate() {
            values.extend_from_slice(signals.get(column).copied().unwrap_or_default());
            values.resize(self.values.len(), f64::NAN);
        }
        Ok(())
    }

    pub(crate) fn forget_before(&mut self, row: usize) {
        let surplus = row.saturating_sub(self.first_row());
        self.values.drain(..surplus);
        self.signals.iter_mut().for_each(|(_, values)| drop(values.drain(..surplus)));
    }

    /// Hands `read` the rows as a series.
    pub(crate) fn read<T>(&self, read: impl FnOnce(Window<'_>) -> Result<T>) -> Result<T> {
        let signals: Vec<_> =
            self.signals.iter().map(|(name, values)| Signal::new(name, values)).collect();
        read(Window::new(&self.values).starting_at_row(self.first_row()).with_signals(&signals)?)
    }
}

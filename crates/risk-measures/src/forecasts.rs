//! The result of a rolling run.

use std::ops::Range;

use crate::note::NoteBits;
use crate::{Error, Note};

/// Marks a day without a forecast, beside the bits of the notes.
pub(crate) const GAP: NoteBits = 1 << (NoteBits::BITS - 1);

/// How a day's forecast came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// As the method says.
    Ok,
    /// With a constant volatility in place of a filter that could not be fitted.
    Fallback,
    /// There is none; see [`RollingForecasts::gaps`].
    Gap,
}

/// A run of days that have no forecast.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The days, counted from the first forecast.
    pub days: Range<usize>,
    /// Why the first of them has none.
    pub error: Error,
}

/// Rolling forecasts. Day 0 is the value after the first window.
#[derive(Clone, Debug)]
pub struct RollingForecasts {
    /// A row for each day: the capitals, then sigma and PIT if asked for. NaN marks a missing value.
    pub(crate) rows: Vec<f64>,
    pub(crate) width: usize,
    pub(crate) targets: usize,
    pub(crate) flags: Vec<NoteBits>,
    pub(crate) gaps: Vec<Gap>,
    pub(crate) frozen_days: usize,
}

impl RollingForecasts {
    /// The number of days, gaps included; at least 1.
    pub fn days(&self) -> usize {
        self.flags.len()
    }

    fn column(&self, column: Option<usize>) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.rows
            .chunks_exact(self.width)
            .map(move |row| row.get(column?).copied().filter(|v| !v.is_nan()))
    }

    /// Each day's capital for the target at `index`: `None` in a gap, and `+∞` where the fitted tail
    /// has no mean.
    pub fn capitals(&self, index: usize) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.column((index < self.targets).then_some(index))
    }

    /// Each day's volatility: the filter's, or else the standard deviation of the window. It needs
    /// [`Rolling::with_diagnostics`](crate::Rolling::with_diagnostics).
    pub fn sigmas(&self) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.column((self.width == self.targets + 2).then_some(self.targets))
    }

    /// The forecast probability of an outcome at or below each day's; `None` for an estimator without
    /// a law. It needs [`Rolling::with_diagnostics`](crate::Rolling::with_diagnostics).
    pub fn pits(&self) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.column(Some(self.targets + 1))
    }

    /// Each day's status.
    pub fn statuses(&self) -> impl ExactSizeIterator<Item = Status> {
        self.flags.iter().map(|flags| match flags {
            &GAP => Status::Gap,
            flags if flags & Note::Fallback.bit() != 0 => Status::Fallback,
            _ => Status::Ok,
        })
    }

    /// The days without a forecast, with their reasons.
    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// The days between two fits that reused the capital of the last fit unchanged, because its
    /// estimate had neither a filter nor an [update](crate::Estimate::with_update).
    #[doc(hidden)]
    pub const fn frozen_days(&self) -> usize {
        self.frozen_days
    }

    /// Keeps only these days, which must be some of them.
    #[doc(hidden)]
    #[must_use]
    pub fn only(mut self, days: Range<usize>) -> Self {
        self.rows.truncate(days.end * self.width);
        self.rows.drain(..days.start * self.width);
        self.flags = self.flags[days.clone()].to_vec();
        let moved = |day: usize| day.clamp(days.start, days.end) - days.start;
        self.gaps.iter_mut().for_each(|gap| gap.days = moved(gap.days.start)..moved(gap.days.end));
        self.gaps.retain(|gap| !gap.days.is_empty());
        self.frozen_days = self.frozen_days.min(days.len() - 1);
        self
    }

    /// Appends the forecasts of the next days, for the same targets.
    #[doc(hidden)]
    #[must_use]
    pub fn followed_by(mut self, later: Self) -> Self {
        let before = self.days();
        for Gap { days, error } in later.gaps {
            push_gap(&mut self.gaps, Gap { days: before + days.start..before + days.end, error });
        }
        self.rows.extend(later.rows);
        self.flags.extend(later.flags);
        self.frozen_days += later.frozen_days;
        self
    }

    /// Each caution that occurred, with its number of days.
    pub fn notes(&self) -> Vec<(Note, usize)> {
        let seen = self.flags.iter().fold(0, |seen, flags| seen | flags);
        let count = |note: Note| self.flags.iter().filter(|&flags| flags & note.bit() != 0).count();
        Note::of_bits(seen).map(|note| (note, count(note))).collect()
    }
}

/// Appends a gap, joining it to the last if they touch and have the same kind of reason.
pub(crate) fn push_gap(gaps: &mut Vec<Gap>, gap: Gap) {
    use std::mem::discriminant;
    match gaps.last_mut() {
        Some(last)
            if last.days.end == gap.days.start
                && discriminant(&last.error) == discriminant(&gap.error) =>
        {
            last.days.end = gap.days.end;
        }
        _ => gaps.push(gap),
    }
}

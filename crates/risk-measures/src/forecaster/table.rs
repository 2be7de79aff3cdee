//! The result of a rolling run.

use std::ops::Range;

use crate::note::NoteBits;
use crate::{Error, Forecast, Note, Result};

/// Marks a day without a forecast, beside the bits of the notes.
pub(super) const GAP: NoteBits = 1 << (NoteBits::BITS - 1);

/// Marks a day that reused the capital of an earlier fit unchanged.
pub(super) const FROZEN: NoteBits = GAP >> 1;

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

/// The forecasts for a run of days, which are counted from its first.
#[derive(Clone, Debug)]
pub struct RollingForecasts {
    /// A row for each day: the capitals, then sigma and PIT if asked for. NaN marks a missing value.
    pub(super) rows: Vec<f64>,
    pub(super) width: usize,
    pub(super) targets: usize,
    pub(super) flags: Vec<NoteBits>,
    pub(super) gaps: Vec<Gap>,
}

impl RollingForecasts {
    pub(super) fn blank(days: usize, targets: usize, has_diagnostics: bool) -> Self {
        let width = (targets + 2 * usize::from(has_diagnostics)).max(1);
        let (rows, flags) = (vec![0.0; days * width], vec![0; days]);
        Self { rows, width, targets, flags, gaps: Vec::new() }
    }

    /// Days on which nothing can be lost: each capital is zero, and there is no volatility or PIT.
    pub fn riskless(days: usize, targets: usize) -> Self {
        let mut table = Self::blank(days, targets, true);
        table.rows.chunks_exact_mut(table.width).for_each(|row| row[targets..].fill(f64::NAN));
        table
    }

    /// One day, with its volatility and the PIT of its outcome, if that is known.
    pub fn of_day(forecast: &Forecast, sigma: f64, outcome: Option<f64>) -> Self {
        let (estimate, targets) = (forecast.estimate(), forecast.estimate().capitals().len());
        let capitals =
            (0..targets).map(|at| forecast.capital(at).map_or(f64::NAN, |one| one.value));
        let pit = outcome.and_then(|outcome| estimate.pit(outcome)).unwrap_or(f64::NAN);
        let (rows, flags) = (capitals.chain([sigma, pit]).collect(), vec![estimate.notes]);
        Self { rows, width: targets + 2, targets, flags, gaps: Vec::new() }
    }

    /// Days without a forecast.
    pub fn gap(days: usize, targets: usize, error: Error) -> Self {
        let mut table = Self::blank(days, targets, true);
        table.rows.fill(f64::NAN);
        table.flags.fill(GAP);
        Self { gaps: vec![Gap { days: 0..days, error }], ..table }
    }

    /// The number of days, gaps included.
    pub fn days(&self) -> usize {
        self.flags.len()
    }

    fn column(&self, column: Option<usize>) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.rows
            .chunks_exact(self.width)
            .map(move |row| row.get(column?).copied().filter(|v| !v.is_nan()))
    }

    /// Each day's capital for the target at `index`: `None` in a gap or where the
    /// [guard](crate::Forecaster::with_guard) refuses its level, and `+∞` where the fitted tail has no mean.
    pub fn capitals(&self, index: usize) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.column((index < self.targets).then_some(index))
    }

    /// The days on which the guard refused the target at `index`.
    pub fn refused_days(&self, index: usize) -> impl Iterator<Item = usize> {
        let days = self.capitals(index).zip(&self.flags).enumerate();
        days.filter(|&(_, (capital, &flags))| capital.is_none() && flags != GAP).map(|(day, _)| day)
    }

    /// Each day's volatility: the filter's, or else the standard deviation of the window. `Rolling`
    /// records it only [with diagnostics](crate::Rolling::with_diagnostics).
    pub fn sigmas(&self) -> impl ExactSizeIterator<Item = Option<f64>> {
        self.column((self.width == self.targets + 2).then_some(self.targets))
    }

    /// The forecast probability of an outcome at or below each day's; `None` for an estimator without
    /// a law. `Rolling` records it only [with diagnostics](crate::Rolling::with_diagnostics).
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
    pub fn frozen_days(&self) -> usize {
        self.flags.iter().filter(|&flags| flags & FROZEN != 0).count()
    }

    /// The forecasts of some of its days.
    #[must_use]
    pub fn part(&self, days: Range<usize>) -> Self {
        let end = days.end.min(self.days());
        let start = days.start.min(end);
        let moved = |day: usize| day.clamp(start, end) - start;
        let gaps = self.gaps.iter().filter(|gap| moved(gap.days.start) < moved(gap.days.end));
        let gap = |gap: &Gap| Gap {
            days: moved(gap.days.start)..moved(gap.days.end),
            error: gap.error.clone(),
        };
        Self {
            rows: self.rows[start * self.width..end * self.width].to_vec(),
            flags: self.flags[start..end].to_vec(),
            gaps: gaps.map(gap).collect(),
            ..*self
        }
    }

    /// Multiplies each day's capitals and volatility by that day's factor.
    #[must_use]
    pub fn times(mut self, factors: impl IntoIterator<Item = f64>) -> Self {
        for (row, factor) in self.rows.chunks_exact_mut(self.width).zip(factors) {
            row.iter_mut().take(self.targets + 1).for_each(|amount| *amount *= factor);
        }
        self
    }

    /// Appends the forecasts of the next days.
    ///
    /// # Errors
    /// If they have other columns.
    pub fn append(&mut self, later: Self) -> Result<()> {
        if (self.targets, self.width) != (later.targets, later.width) {
            return Err(Error::Other("only forecasts of the same targets can be joined".into()));
        }
        let before = self.days();
        for Gap { days, error } in later.gaps {
            push_gap(&mut self.gaps, Gap { days: before + days.start..before + days.end, error });
        }
        self.rows.extend(later.rows);
        self.flags.extend(later.flags);
        Ok(())
    }

    /// Each caution that occurred, with its number of days.
    pub fn notes(&self) -> Vec<(Note, usize)> {
        let seen = self.flags.iter().fold(0, |seen, flags| seen | flags);
        let count = |note: Note| self.flags.iter().filter(|&flags| flags & note.bit() != 0).count();
        Note::of_bits(seen).map(|note| (note, count(note))).collect()
    }
}

/// Appends a gap, joining it to the last if they touch and have the same kind of reason.
pub(super) fn push_gap(gaps: &mut Vec<Gap>, gap: Gap) {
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

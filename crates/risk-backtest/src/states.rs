//! The level of a VaR on calm days, on stormy days, and on the day after a jump.
//!
//! A VaR that is right on average can be too low in one state and too high in another. The state of a day
//! is read from the P&L before it alone, so it is the same for every model.

use crate::{Available, Column, Forecasts, Reason};

/// The days that make a year, and the fewest that will do for one.
const YEAR: usize = 250;
const SHORTEST_YEAR: usize = 100;
const MONTH: usize = 20;
/// The month's standard deviation, over the year's, below which a day is calm and above which it is stormy.
const CALM: f64 = 0.6;
const STORMY: f64 = 1.5;
/// A move of this many of the standard deviations of the year before it is a jump.
const JUMP: f64 = 5.0;

/// The observed days of one state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateCount {
    /// Their number.
    pub days: usize,
    /// The breaches among them.
    pub breaches: usize,
}

impl StateCount {
    /// The share of breaches, which should be near `alpha`; `None` without a day.
    pub fn dual_level(self) -> Option<f64> {
        (self.days > 0).then(|| self.breaches as f64 / self.days as f64)
    }
}

/// The breaches in each state. A day after a jump is usually stormy too, and most days are in no state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelsByState {
    /// The last 20 days' standard deviation is below 0.6 of the last 250 days'.
    pub calm: StateCount,
    /// It is above 1.5 of that.
    pub stormy: StateCount,
    /// The day before moved by over five standard deviations of the 250 days before it.
    pub after_jump: StateCount,
}

/// Counts the breaches in each state. `earlier` is the P&L of the days before the first forecast, if that is
/// known. A day needs 100 known values before it to have a state.
///
/// # Errors
/// The rows [overlap](Forecasts::with_horizon), or no day has that many values before it.
pub fn levels_by_state(forecasts: &Forecasts, earlier: &[f64]) -> Available<LevelsByState> {
    Reason::InvalidArgument
        .unless(forecasts.horizon() == 1, "states are read from the P&L of single periods")?;
    let earlier = &earlier[earlier.len().saturating_sub(YEAR + 1)..];
    let mut past = Past::default();
    earlier.iter().for_each(|&pnl| past.push(pnl));

    let (mut levels, mut has_states) = (LevelsByState::default(), false);
    for (index, &pnl) in forecasts.require(Column::Pnl)?.iter().enumerate() {
        let known = past.values.len();
        if let Some(day) = forecasts.day(index).filter(|_| known >= SHORTEST_YEAR) {
            let (month, year) = (past.moments(known, MONTH).1, past.moments(known, YEAR).1);
            let (mean, before_last) = past.moments(known - 1, YEAR);
            for (count, applies) in [
                (&mut levels.calm, month < CALM * year),
                (&mut levels.stormy, month > STORMY * year),
                (
                    &mut levels.after_jump,
                    (past.values[known - 1] - mean).abs() > JUMP * before_last,
                ),
            ] {
                count.days += usize::from(applies);
                count.breaches += usize::from(applies && day.is_breach());
            }
            has_states = true;
        }
        past.push(pnl);
    }
    Reason::TooFewDays.unless(has_states, "a state is read from at least 100 earlier values")?;
    Ok(levels)
}

/// The known values so far, less the first, with their running sums and sums of squares.
#[derive(Default)]
struct Past {
    origin: Option<f64>,
    values: Vec<f64>,
    sums: Vec<[f64; 2]>,
}

impl Past {
    fn push(&mut self, pnl: f64) {
        if pnl.is_finite() {
            let (x, [sum, squares]) =
                (pnl - *self.origin.get_or_insert(pnl), self.sums_of(self.sums.len()));
            self.values.push(x);
            self.sums.push([sum + x, squares + x * x]);
        }
    }

    fn sums_of(&self, count: usize) -> [f64; 2] {
        count.checked_sub(1).map_or([0.0; 2], |last| self.sums[last])
    }

    /// The mean and the standard deviation of at most `count` values before position `end`.
    fn moments(&self, end: usize, count: usize) -> (f64, f64) {
        let (start, n) = (end.saturating_sub(count), count.min(end) as f64);
        let [sum, squares] = [0, 1].map(|at| self.sums_of(end)[at] - self.sums_of(start)[at]);
        (sum / n, ((squares - sum * sum / n).max(0.0) / (n - 1.0)).sqrt())
    }
}

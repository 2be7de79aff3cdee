//! A portfolio whose holdings change.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::{check_finite, check_window};
use crate::{Error, Estimator, Result, RollingForecasts, SingleForecast, Target, Window};

/// So many neighbouring closes are revalued together, since a large book does not fit the cache.
const CLOSES_TOGETHER: usize = 16;
/// The moves of so many assets stay in the cache while those closes read them.
const ASSETS_TOGETHER: usize = 16;

/// Assets, their moves, and what is held of each at every close.
///
/// Step `t` runs from close `t` to close `t + 1`, and its P&L is the sum of `holding[t] × move[t]`.
/// With simple returns as moves, a holding is a value in money. The forecast for a step revalues the
/// whole window at the holdings of the close before it, so it sees no later trade.
///
/// ```
/// use risk_measures::{Book, Historical, TailProb, Target};
///
/// let moves = [vec![-0.02, 0.01, 0.03, -0.01], vec![0.01, -0.04, 0.0, 0.02]];
/// // At close 3 the first asset is sold, and the second bought.
/// let holdings = [vec![100.0, 100.0, 100.0, 0.0, 0.0], vec![0.0, 0.0, 0.0, 50.0, 50.0]];
/// let book = Book::new(&moves, &holdings)?;
///
/// let worst_of_three = Target::var(TailProb::new(0.25)?);
/// let run = book.forecasts(&Historical::unbiased(), 3, &[worst_of_three])?;
/// assert_eq!(run.capitals(0).next(), Some(Some(2.0)));
/// assert_eq!(book.outcome(3, 1), Some(1.0));
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Book<'a> {
    moves: &'a [Vec<f64>],
    holdings: &'a [Vec<f64>],
    compounds: bool,
}

impl<'a> Book<'a> {
    /// For each asset: its move in each step, and its holding at each close, which is one value more.
    ///
    /// # Errors
    /// If there is no asset, the lengths do not fit, or a value is not finite.
    pub fn new(moves: &'a [Vec<f64>], holdings: &'a [Vec<f64>]) -> Result<Self> {
        let steps = moves.first().map_or(0, Vec::len);
        let fits = |(moves, holdings): (&Vec<f64>, &Vec<f64>)| {
            moves.len() == steps && holdings.len() == steps + 1
        };
        if steps == 0 || moves.len() != holdings.len() || !moves.iter().zip(holdings).all(fits) {
            let message = "each asset of a book needs a move for each step, and a holding for each \
                           close: one before the first step, and one after each";
            return Err(Error::Other(message.into()));
        }
        moves.iter().chain(holdings).try_for_each(|values| check_finite(values))?;
        Ok(Self { moves, holdings, compounds: false })
    }

    /// Declares the moves to be simple returns, which compound over several steps.
    #[must_use]
    pub const fn compounded(self) -> Self {
        Self { compounds: true, ..self }
    }

    /// The number of steps, which is also that of the last close.
    pub fn steps(&self) -> usize {
        self.moves[0].len()
    }

    /// The moves and the size of each asset that is held at a close.
    fn held(&self, close: usize) -> impl Iterator<Item = (&'a [f64], f64)> + use<'a> {
        let assets = self.moves.iter().zip(self.holdings);
        assets.filter_map(move |(moves, holdings)| {
            Some((&moves[..], *holdings.get(close).filter(|&&holding| holding != 0.0)?))
        })
    }

    /// The P&L that the holdings of one close would have made in each of these steps. Steps beyond
    /// the last are left out.
    pub fn revalued(&self, close: usize, steps: Range<usize>) -> Vec<f64> {
        let mut revaluation = Revaluation::new(self, close, steps);
        revaluation.add(self);
        revaluation.pnl
    }

    /// What `forecast` makes of each close and its [revalued](Self::revalued) `steps`, on all threads.
    #[doc(hidden)]
    pub fn map_revalued(
        &self,
        closes: Range<usize>,
        steps: &(dyn Fn(usize) -> Result<Range<usize>> + Sync),
        forecast: &(dyn Fn(usize, Vec<f64>) -> Result<SingleForecast> + Sync),
    ) -> Vec<Result<SingleForecast>> {
        let of_neighbours = |closes: Vec<usize>| {
            let begin = |close| Ok(Revaluation::new(self, close, steps(close)?));
            let mut all: Vec<Result<_>> = closes.into_iter().map(begin).collect();
            let parts =
                self.moves.chunks(ASSETS_TOGETHER).zip(self.holdings.chunks(ASSETS_TOGETHER));
            for (moves, holdings) in parts {
                let part = Self { moves, holdings, ..*self };
                all.iter_mut().flatten().for_each(|revaluation| revaluation.add(&part));
            }
            all.into_iter().map(|done| done.and_then(|done| forecast(done.close, done.pnl)))
        };
        closes.into_par_iter().chunks(CLOSES_TOGETHER).flat_map_iter(of_neighbours).collect()
    }

    /// The P&L of keeping the holdings of one close, untraded, for so many steps. `None` if the
    /// moves end before that.
    pub fn outcome(&self, close: usize, steps: usize) -> Option<f64> {
        let end = close.checked_add(steps).filter(|&end| end <= self.steps())?;
        let of_asset = |(moves, holding): (&[f64], f64)| {
            let add = |total: f64, one: &f64| match self.compounds {
                true => total + one + total * one,
                false => total + one,
            };
            holding * moves[close..end].iter().fold(0.0, add)
        };
        Some(self.held(close).map(of_asset).fold(0.0, |sum, pnl| sum + pnl))
    }

    /// Forecasts every step after the first window, with its volatility and PIT. A window that cannot
    /// be fitted leaves a gap, as does a close at which nothing is held.
    ///
    /// # Errors
    /// If there are no more steps than the window, or the estimator cannot be prepared for it.
    pub fn forecasts(
        &self,
        estimator: &dyn Estimator,
        window: usize,
        targets: &[Target],
    ) -> Result<RollingForecasts> {
        check_window("a rolling forecast", window, 1)?;
        if self.steps() <= window {
            return Err(Error::ShortSeries { values: self.steps(), window });
        }
        let prepared = estimator.prepare(window, targets)?;
        let steps = |close| Ok(if prepared.reads_history() { 0 } else { close - window }..close);
        let forecast = |close: usize, history: Vec<f64>| {
            let window = Window::last(&history, window)?;
            let estimate = prepared.estimate_in(window)?.checked(targets)?;
            let outcome = self.outcome(close, estimate.horizon().map_or(1, |own| own.steps()));
            Ok(SingleForecast::of(&estimate, window, outcome))
        };
        let days = self.map_revalued(window..self.steps(), &steps, &forecast);
        RollingForecasts::of_days(targets.len(), days)
    }
}

/// The P&L of one close's holdings in a run of steps, summed asset by asset.
struct Revaluation {
    close: usize,
    steps: Range<usize>,
    pnl: Vec<f64>,
}

impl Revaluation {
    fn new(book: &Book<'_>, close: usize, steps: Range<usize>) -> Self {
        let end = steps.end.min(book.steps());
        let steps = steps.start.min(end)..end;
        Self { close, pnl: vec![0.0; steps.len()], steps }
    }

    /// Adds these assets in their order, so the sum is the same however a book is cut into parts.
    fn add(&mut self, assets: &Book<'_>) {
        let Self { close, steps, pnl } = self;
        let held: Vec<_> =
            assets.held(*close).map(|(moves, holding)| (&moves[steps.clone()], holding)).collect();
        // Four assets at once save loading and storing the sum for each.
        let (groups, rest) = held.as_chunks::<4>();
        for group in groups {
            let group = group.map(|(moves, holding)| (&moves[..pnl.len()], holding));
            for (step, pnl) in pnl.iter_mut().enumerate() {
                *pnl = group.iter().fold(*pnl, |sum, (moves, holding)| sum + holding * moves[step]);
            }
        }
        for (moves, holding) in rest {
            pnl.iter_mut().zip(*moves).for_each(|(pnl, one)| *pnl += holding * one);
        }
    }
}

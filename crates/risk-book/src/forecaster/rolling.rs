//! The forecasts after many closes.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use risk_measures::{Error, Result, RollingForecasts};

use super::one_close::ClosingBook;
use super::{BookForecaster, HistoryStart, Sizing};
use crate::filtered::FactorVolatilities;
use crate::instruments::Instrument;
use crate::portfolio::revalue_together;
use crate::scenarios::Scenarios;

/// So many groups of closes are revalued together.
const GROUPS_TOGETHER: usize = 16;
/// A single holding that comes back is forecast in one run across the pause, if that is quicker than
/// reading its history again: after so many closes, or one for so many rows of history.
const SHORT_PAUSE: usize = 16;
const ROWS_PER_FORECAST: usize = 32;

type Progress<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// Closes whose holdings have the same P&L in every scenario, and so are forecast as one series. The first
/// is the one that is revalued.
struct Group {
    closes: Range<usize>,
    start: HistoryStart,
}

/// Where the forecast of one close comes from.
#[derive(Clone, PartialEq)]
enum Source {
    Flat,
    Refused(Error),
    Group(usize),
    /// From scenarios of its own, which start with this step.
    Rescaled(HistoryStart, usize),
}

impl<I: Instrument> BookForecaster<'_, '_, I> {
    /// The forecasts after these closes, on rayon's threads. The PITs are read at the
    /// [outcomes](crate::Book::outcomes) of so many `steps`. A close that cannot be forecast leaves a gap.
    ///
    /// # Errors
    /// [`Error::Cancelled`], as in [`Forecaster::forecast_days`](risk_measures::Forecaster::forecast_days),
    /// whose `progress` this is.
    pub fn forecast_closes(
        &self,
        closes: Range<usize>,
        steps: usize,
        progress: Progress<'_>,
    ) -> Result<RollingForecasts> {
        let (sources, groups) = self.grouped(closes.clone(), steps);
        let mut outcomes = self.book.outcomes(closes.clone(), steps);
        outcomes.iter_mut().zip(closes.clone()).for_each(|(pnl, close)| *pnl /= self.unit(close));
        let outcomes_from = |close: usize| outcomes.get(close - closes.start..).unwrap_or_default();
        let runs = groups.par_chunks(GROUPS_TOGETHER).flat_map_iter(|groups| match progress(0) {
            true => self.run_groups(groups, &outcomes_from, progress),
            false => vec![Err(Error::Cancelled); groups.len()],
        });
        let runs: Vec<_> = runs.collect();

        let (mut all, mut first) = (self.riskless(0), closes.start);
        for same in sources.chunk_by(PartialEq::eq) {
            let own = first..first + same.len();
            all.append(match &same[0] {
                Source::Flat => self.riskless(same.len()),
                Source::Refused(error) => self.gap(same.len(), error)?,
                &Source::Group(number) => {
                    let start = first - groups[number].closes.start;
                    let part = |run: &RollingForecasts| Ok(run.part(start..start + same.len()));
                    runs[number].as_ref().map_or_else(|error| self.gap(same.len(), error), part)?
                }
                &Source::Rescaled(start, step) => {
                    self.run_rescaled(own, (start, step), outcomes_from(first), progress)?
                }
            })?;
            first += same.len();
        }
        Ok(all.times(closes.map(|close| self.unit(close))))
    }

    fn riskless(&self, days: usize) -> RollingForecasts {
        RollingForecasts::riskless(days, self.methods.for_one.targets().len())
    }

    fn gap(&self, days: usize, error: &Error) -> Result<RollingForecasts> {
        match error {
            Error::Cancelled => Err(Error::Cancelled),
            error => {
                Ok(RollingForecasts::gap(days, self.methods.for_one.targets().len(), error.clone()))
            }
        }
    }

    fn unit(&self, close: usize) -> f64 {
        self.methods
            .sizing
            .unit(self.book.is_one_series(close), || self.book.exposure(close).gross())
    }

    /// Forecasts each group as a series.
    fn run_groups<'o>(
        &self,
        groups: &[Group],
        outcomes_from: &impl Fn(usize) -> &'o [f64],
        progress: Progress<'_>,
    ) -> Vec<Result<RollingForecasts>> {
        let (market, methods) = (self.book.market(), &self.methods);
        let begin = |Group { closes, start }: &Group| {
            let portfolio = self.book.portfolio(closes.start).per(self.unit(closes.start));
            let forecaster = methods.forecaster(portfolio.is_one_series(), portfolio.is_linear());
            let steps = start.steps(forecaster, closes.clone());
            let history =
                Scenarios::historical(market, steps.clone()).until(portfolio.at.day_after(1));
            (portfolio, history, forecaster, steps.start)
        };
        let begun: Vec<_> = groups.iter().map(begin).collect();
        let revalued =
            revalue_together(&begun.iter().map(|one| (&one.0, &one.1)).collect::<Vec<_>>());

        let mut runs = Vec::new();
        for ((Group { closes, start }, pnl), (portfolio, history, forecaster, first)) in
            groups.iter().zip(revalued).zip(&begun)
        {
            let days = closes.start - start.origin..closes.end - start.origin;
            runs.push(match portfolio.is_riskless(history, &pnl) {
                true => Ok(self.riskless(days.len())),
                false => methods.read(
                    &pnl,
                    (*first, *start),
                    portfolio.is_linear().then(|| portfolio.exposure()),
                    |series| {
                        forecaster.forecast_days(
                            series,
                            days,
                            Some(outcomes_from(closes.start)),
                            progress,
                        )
                    },
                ),
            });
        }
        runs
    }

    /// Forecasts closes one by one, whose scenarios all start with the same step.
    fn run_rescaled(
        &self,
        closes: Range<usize>,
        (start, first_step): (HistoryStart, usize),
        outcomes: &[f64],
        progress: Progress<'_>,
    ) -> Result<RollingForecasts> {
        let volatilities =
            Arc::new(FactorVolatilities::new(self.book.market(), first_step..closes.end - 1));
        let one = |close: usize| {
            if !progress(1) {
                return Err(Error::Cancelled);
            }
            let (holdings, shared) = (self.book.portfolio(close), Some(volatilities.clone()));
            match ClosingBook::new(&self.methods, holdings, start, close, shared).forecast() {
                Ok(Some(made)) => {
                    let outcome = outcomes.get(close - closes.start).copied();
                    Ok(RollingForecasts::of_day(
                        &made.forecast,
                        made.sigma.unwrap_or(f64::NAN),
                        outcome,
                    ))
                }
                Ok(None) => Ok(self.riskless(1)),
                Err(error) => self.gap(1, &error),
            }
        };
        let mut all = self.riskless(0);
        for day in closes.clone().into_par_iter().map(one).collect::<Result<Vec<_>>>()? {
            all.append(day)?;
        }
        Ok(all)
    }

    /// The position of the one linear holding at a close, and whether it is long, if its size does not matter.
    fn single_holding(&self, close: usize) -> Option<(usize, bool)> {
        let standing = self.book.standing(close);
        let is_single = self.book.is_one_series(close) && self.methods.sizing != Sizing::Actual;
        is_single.then_some((standing.last_held, standing.exposure.short() == 0.0))
    }

    /// The source of each close's forecast, and the groups that these name.
    fn grouped(&self, closes: Range<usize>, steps: usize) -> (Vec<Source>, Vec<Group>) {
        let starts: Vec<_> =
            closes.clone().into_par_iter().map(|close| self.history_start(close, close)).collect();
        let (mut sources, mut groups) = (Vec::new(), Vec::<Group>::new());
        let mut latest_of_single = HashMap::new();
        for (close, start) in closes.zip(starts) {
            let standing = self.book.standing(close);
            let source = match start {
                Err(error) => Source::Refused(error),
                Ok(_) if self.book.is_flat(close) => Source::Flat,
                Ok(start)
                    if self
                        .methods
                        .rescales(self.book.is_one_series(close), !standing.is_curved) =>
                {
                    Source::Rescaled(
                        start,
                        start.steps(&self.methods.daily, close..close + 1).start,
                    )
                }
                Ok(start) => {
                    // The past of a young holding is revised as it ages, unless its history starts with its first move.
                    let has_own_past = |&(number, _): &(usize, bool)| {
                        let factor = self.book.holdings()[number].instrument().factors()[0];
                        self.book.market().factors()[factor.0].first_move() <= start.origin
                    };
                    let single = self.single_holding(close).filter(has_own_past);
                    let earlier = match (single, sources.last()) {
                        (Some(holding), _) => latest_of_single.get(&holding).copied(),
                        (_, Some(&Source::Group(last))) if !standing.has_changed => Some(last),
                        _ => None,
                    };
                    let is_open = |&number: &usize| {
                        let group = &groups[number];
                        let rows = self.methods.for_one.rows_read(close - start.origin).len();
                        let pause = SHORT_PAUSE.max(rows / ROWS_PER_FORECAST / steps.max(1));
                        group.start == start && close <= group.closes.end + pause
                    };
                    let number = earlier.filter(is_open).unwrap_or_else(|| {
                        groups.push(Group { closes: close..close, start });
                        groups.len() - 1
                    });
                    groups[number].closes.end = close + 1;
                    latest_of_single.extend(single.map(|holding| (holding, number)));
                    Source::Group(number)
                }
            };
            sources.push(source);
        }
        (sources, groups)
    }
}

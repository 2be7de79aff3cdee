//! One method rolled over one subject, as a result for each level.

use std::ops::Range;

use risk_measures::{Forecaster, RollingForecasts, TailProb};

use super::Roll;
use super::columns::fill_columns;
use super::warnings::count_cautions;
use crate::error::{OrExplain, OrReason};
use crate::input::{Data, Forecasting};
use crate::method::Method;
use crate::options::Scope;
use crate::panel::{Served, Span, Task};
use crate::results::{ForecastResult, Period, WHOLE};

/// A method that is ready to roll over a subject.
#[derive(Clone, Copy)]
pub(crate) struct Started<'a> {
    pub(crate) data: Data<'a>,
    pub(crate) span: &'a Span,
    pub(crate) method: &'a Method,
    pub(crate) served: &'a Served,
}

impl<'a> Started<'a> {
    /// The method by its own forecaster, or by another, such as that of its plug-in.
    pub(crate) const fn by(
        self,
        forecaster: &'a Forecaster<'static>,
        scope: &'a Scope,
    ) -> Forecasting<'a> {
        Forecasting { method: self.method, forecaster, first_row: self.span.first_row, scope }
    }

    /// Writes one level of the forecasts after these closes. No capital is more than its position can
    /// lose; the number of steps that were cut to that is returned.
    pub(super) fn fill(
        self,
        roll: &Roll<'_>,
        result: &mut ForecastResult,
        forecasts: &RollingForecasts,
        closes: Range<usize>,
        alpha: TailProb,
    ) -> OrReason<usize> {
        let scope = &roll.options.scope;
        fill_columns(result, forecasts, self.served, &roll.measures, alpha, scope.unit())?;
        let greatest_loss = self.data.greatest_loss(scope);
        let is_cut = |&(step, close): &(usize, usize)| {
            let most = greatest_loss(close);
            let capitals = [&mut result.var, &mut result.es, &mut result.evar].into_iter();
            let capitals = capitals.filter_map(|column| column.get_mut(step)?.as_mut());
            capitals.filter(|capital| **capital > most).map(|capital| *capital = most).count() > 0
        };
        Ok(closes.enumerate().filter(is_cut).count())
    }
}

/// One method's run over one subject.
pub(crate) struct Run<'a> {
    pub(crate) method: &'a Method,
    /// `None` if the run could not start.
    pub(crate) started: Option<Started<'a>>,
    /// One for each level.
    pub(crate) results: Vec<ForecastResult>,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        roll: &Roll<'_>,
        task: &Task<'_>,
        method: &'a Method,
        started: OrReason<Started<'a>>,
    ) -> Self {
        let (scope, series) = (&roll.options.scope, task.data.map(Data::series));
        let blank = ForecastResult {
            series: task.name.to_owned(),
            period: series.map_or(Period::Row, |series| series.period()),
            method: method.name.clone(),
            resolved_method: method.resolved.clone(),
            expanding: method.is_expanding,
            horizon: method.horizon_on(series.is_some_and(|series| series.kind.compounds())),
            ..ForecastResult::default()
        };
        let rolled = started.clone().and_then(|started| {
            let (data, days) = (started.data, &started.span.days);
            let by = started.by(&started.served.prepared, scope);
            let forecasts = roll
                .meter
                .counting(days.len(), |progress| data.roll(by, days.clone(), progress))?;
            Ok((started, forecasts, data.outcomes(days.clone(), method.days())))
        });

        let result = |&alpha: &TailProb| {
            let mut result = ForecastResult { alpha: alpha.get(), ..blank.clone() };
            let filled =
                rolled.as_ref().map_err(Clone::clone).and_then(|(started, forecasts, outcomes)| {
                    let (series, Span { windows, days, .. }) =
                        (started.data.series(), started.span);
                    let longest = if method.is_expanding {
                        windows.first
                    } else {
                        days.end + method.days() - 1
                    };
                    (result.window, result.first_index) =
                        (windows.full.min(longest), days.start + 1);
                    started.served.check_level(alpha)?;
                    result.dates = series.dates.get(days.clone()).unwrap_or_default().to_vec();
                    result.times = series.times.get(days.clone()).unwrap_or_default().to_vec();
                    result.pnl = outcomes.iter().map(|pnl| pnl * scope.unit()).collect();
                    let cut = started.fill(roll, &mut result, forecasts, days.clone(), alpha)?;
                    count_cautions(&mut result, series, method, cut, forecasts.frozen_days());
                    Ok(())
                });
            filled.or_explain(&mut result.unavailable, WHOLE);
            result
        };
        Self {
            method,
            results: roll.measures.alphas.iter().map(result).collect(),
            started: started.ok(),
        }
    }
}

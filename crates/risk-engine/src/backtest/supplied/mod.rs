//! Forecasts that the user supplies.

mod cautions;
mod challengers;

use risk_backtest::{REGULATORY_DAYS, Slip};

use super::days::OwnForecasts;
use super::record::ModelRecord;
use super::{BacktestOptions, BacktestRun, no_results};
use crate::context::Context;
use crate::doubt::Doubt;
use crate::error::{OrReason, Result, usage};
use crate::forecast::RollOptions;
use crate::group::grouped;
use crate::meter::Meter;
use crate::method::MethodOptions;
use crate::options::{Options, Scope};
use crate::panel::{collected, in_batches};
use crate::results::{BacktestResult, Horizon, Output, Period, Unavailable};
use crate::staleness::{Stale, expected_date, too_old};
use crate::text::level;

/// How supplied forecasts are read. Each plain field is the option of that name.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) scope: Scope,
    pub(super) var_sign: Option<String>,
    pub(super) horizon: Option<usize>,
}

impl OwnForecasts {
    /// What one row is. The rows must be in order.
    fn period(&self) -> Period {
        let losses = self.pnl.iter().filter(|&&pnl| pnl <= 0.0).count();
        let share_dates = self.times.is_empty() && self.dates.windows(2).any(|d| d[0] == d[1]);
        Period::of(&self.dates, self.events && (share_dates || 10 * losses > 9 * self.pnl.len()))
    }

    /// All the rows in order, with losses positive.
    pub(super) fn tidied(&self, reading: &Reading) -> OrReason<Self> {
        let columns = [&self.var, &self.es, &self.sigma, &self.pit, &self.evar].map(Vec::len);
        let mut lengths = columns.into_iter().chain(self.own.values().map(Vec::len)).chain([
            self.dates.len(),
            self.times.len(),
            self.status.len(),
        ]);
        if !lengths.all(|length| length == 0 || length == self.pnl.len()) {
            return Err(Unavailable::failed(
                "the columns differ in length; mark missing values with NaN",
            ));
        } else if self.var.is_empty() && self.evar.is_empty() {
            return Err(Unavailable::failed("there is no VaR to judge"));
        }
        let mut rows: Vec<usize> = (0..self.pnl.len()).collect();
        let moment = |row: usize| (self.dates.get(row), self.times.get(row));
        rows.sort_by_key(|&row| moment(row));
        let repeated = rows.windows(2).find(|pair| moment(pair[0]) == moment(pair[1]));
        if let Some((Some(date), time)) = repeated.map(|pair| moment(pair[0]))
            && !self.events
        {
            let cure = "remove the duplicate, or name the column of the desks with --by";
            return Err(Unavailable::failed(match time {
                None => format!("the date {date} is repeated; {cure}"),
                Some(time) => format!(
                    "{date} {time} is repeated; {cure}. If the clocks went back, give the times in UTC"
                ),
            }));
        }
        let mut tidy = self.gather(&rows);
        tidy.horizon = self.horizon.or(reading.horizon);
        if reading.var_sign.as_deref() == Some("negative") {
            let capitals = [&mut tidy.var, &mut tidy.es, &mut tidy.evar];
            capitals
                .into_iter()
                .chain(tidy.own.values_mut())
                .flatten()
                .for_each(|capital| *capital = -*capital);
        }
        Ok(tidy)
    }

    /// The rows from `--from` to `--to`; and if those are too few for a traffic light, the 250 rows
    /// that end with them, as far as there are any.
    fn chosen(&self, reading: &Reading) -> OrReason<(Self, Option<Self>)> {
        let chosen = reading.scope.chosen_days(&self.dates, self.pnl.len())?;
        let light = chosen.end.saturating_sub(REGULATORY_DAYS)..chosen.end;
        let light = Some(light).filter(|light| light.start < chosen.start);
        let gather = |rows: std::ops::Range<usize>| self.gather(&rows.collect::<Vec<_>>());
        Ok((gather(chosen), light.map(gather)))
    }
}

pub(crate) fn run(context: &Context, forecasts: &[OwnForecasts]) -> Result<Output> {
    let pick = |given: &mut Options| {
        let (scope, var_sign) = (Scope::take_dates(given), given.var_sign.take());
        let challengers = (!given.method.is_empty()).then(|| RollOptions::take_fitting(given));
        (
            BacktestOptions::take(given),
            Reading { scope, var_sign, horizon: given.horizon.take() },
            challengers,
        )
    };
    let (options, reading, challengers) = context.take("a backtest of your own forecasts", pick)?;
    let mut blank = context.empty_output(no_results());
    blank.settings.remove("alpha");
    let backtest = BacktestRun::new(context, options)?;
    reading.check()?;
    let methods = challengers.as_ref().map(|options| options.methods.clone()).unwrap_or_default();
    methods.build(&methods.names, context, &Meter::default())?;
    for own in forecasts {
        if challengers.is_some() && own.horizon.or(reading.horizon) > Some(1) {
            return usage(
                "a challenger needs daily P&L, and these rows overlap; leave out --method",
            );
        } else if methods.names.iter().any(|method| method.trim() == own.model) {
            return usage(format!("the model {} is named like a challenger; rename it", own.model));
        }
        if let Some((held, given)) = own.horizon.zip(reading.horizon)
            && held != given
        {
            let model = &own.model;
            return usage(format!(
                "the forecasts of {model} have a horizon of {held}, not {given}; leave --horizon out"
            ));
        }
    }
    let groups = grouped(forecasts, |own| &own.series);
    let models = grouped(forecasts, |own| (&own.series, &own.model, own.alpha.to_bits()));
    if let Some(twice) = models.iter().find(|same| same.len() > 1) {
        let (model, level) = (&twice[0].model, level(twice[0].alpha));
        return usage(format!("the model {model} is given twice at {level}; rename one"));
    }
    let size = |group: &Vec<&OwnForecasts>| group.iter().map(|own| own.pnl.len()).sum();
    let meter = &backtest.meter;
    meter.plan(groups.iter().map(size).sum::<usize>() + forecasts.len() * backtest.most_draws);
    let one = |group: &Vec<&OwnForecasts>| {
        let mut output = blank.clone();
        let mut records: Vec<_> =
            group.iter().map(|own| reading.record(context, own, &mut output)).collect();
        if let Some(options) = &challengers {
            records.extend(challengers::records(context, &reading, options, group, &mut output));
        }
        backtest.judge_series(&records, &mut output);
        output.warn_of_failures();
        meter.advance(size(group));
        output
    };
    collected(|sink| in_batches(context, meter, &groups, size, one, sink))
}

impl Reading {
    pub(super) fn check(&self) -> Result<()> {
        match self.var_sign.as_deref() {
            None | Some("positive" | "negative") => Ok(()),
            Some(sign) => usage(format!("--var-sign must be positive or negative, got {sign}")),
        }
    }

    /// Refuses a VaR whose sign or unit is in doubt.
    pub(super) fn check_slips(&self, own: &OwnForecasts, output: &mut Output) -> OrReason<()> {
        let subject = format!("{}, {}", own.series, own.model);
        for slip in own.bare_view()?.slips() {
            if matches!(slip, Slip::Units { .. }) {
                // Our own forecasts are in the unit of their P&L.
                if own.status.is_empty() {
                    let doubt = Doubt::open("unit", format!("for {}, {slip}", own.model));
                    output.judge(&own.series, &doubt, &self.scope.accept)?;
                }
                continue;
            }
            let declared = self.var_sign.is_some() || !own.status.is_empty();
            if matches!(slip, Slip::NegativeVar { .. }) && !declared {
                return Err(Unavailable::failed(format!(
                    "{slip}. If losses are stored as negative numbers, use --var-sign negative; \
                         if the capital really is negative, --var-sign positive"
                )));
            }
            let turned = matches!(slip, Slip::NegativeVar { .. })
                && self.var_sign.as_deref() == Some("negative");
            output.warn(if turned {
                format!(
                    "{subject}: most of the VaR is positive in the file, so --var-sign negative \
                         has made it a negative capital; leave the flag out"
                )
            } else {
                format!("{subject}: {slip}")
            });
        }
        Ok(())
    }

    fn record(&self, context: &Context, given: &OwnForecasts, output: &mut Output) -> ModelRecord {
        // Stored forecasts, and models named like them, go by the name of their method.
        let method = MethodOptions::default()
            .build(&[&given.model], context, &Meter::default())
            .unwrap_or_default();
        let is_baseline = method.iter().any(|method| method.is_baseline());
        let horizon = given.horizon.or(self.horizon).filter(|&days| days > 1).map(|days| Horizon {
            days,
            rule: Horizon::GIVEN.into(),
            ..Horizon::default()
        });
        let mut known = BacktestResult { is_baseline, horizon, ..BacktestResult::default() };
        let checked = given.tidied(self).and_then(|all| {
            // A row that is pending, or on which nothing was held, still shows that the feed is alive.
            let expected = expected_date(given.expected_last_date, &self.scope);
            let stale = expected.and_then(|expected| {
                let last = too_old(&all.dates, expected, all.horizon.unwrap_or(1), &self.scope)?;
                Some(Stale::since("it stops", last, expected))
            });
            let stale = stale.or_else(|| {
                let last = all.frozen_since(expected?).filter(|_| !self.scope.accepts("stale"))?;
                Some(Stale::since("its P&L stops changing", last, expected?))
            });
            let (all, pending) = all.without_idle_rows();
            (known.period, known.pending) = (all.period(), pending);
            let stale = stale.filter(|_| known.period != Period::Claim);
            (known.missed_date, known.stale) = Stale::fields(stale);
            let (own, light_days) = all.chosen(self)?;
            self.check_slips(&own, output)?;
            if let Some(doubt) = own.doubt_of_overlap() {
                output.judge(&own.series, &doubt, &self.scope.accept)?;
            }
            Ok((own, light_days))
        });
        let problem = checked.as_ref().err().cloned();
        let (own, light_days) = checked.unwrap_or_else(|_| (given.gather(&[]), None));
        known.gaps = own.gaps();
        if let Some(reason) = &known.stale {
            output.warn(format!("{}: {reason}", own.series));
        }
        own.cautions(&known.gaps, known.period)
            .into_iter()
            .for_each(|caution| output.warn(caution));
        // Stored forecasts are ours, but do not say how they were made.
        let weighs_equally = own.status.is_empty();
        ModelRecord { days: own, light_days, weighs_equally, known, problem, reruns: None }
    }
}

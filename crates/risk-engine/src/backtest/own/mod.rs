//! The user's own forecasts.

mod cautions;
mod challengers;

use std::collections::BTreeMap;

use risk_backtest::{REGULATORY_DAYS, Slip};

use super::record::ModelRecord;
use super::{BacktestRun, OPTIONS, no_results};
use crate::error::{OrReason, usage};
use crate::grouped;
use crate::meter::Meter;
use crate::panel::{collected, in_batches};
use crate::results::{BacktestResult, ForecastResult, HorizonBasis, Period, Status, Unavailable};
use crate::series::chosen_days;
use crate::staleness::{Stale, expected_date, too_old};
use crate::text::level;
use crate::{Date, Doubt, Job, Output, Result, Time};

/// One model's forecasts for one series at one level, beside the outcomes.
///
/// Each list of days is as long as `pnl`, or empty if there is none. NaN marks a missing value.
/// Position `t` holds the forecast *for* day `t`; dated rows may come in any order.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct OwnForecasts {
    /// The name of the series or desk.
    pub series: String,
    /// The name of the model.
    pub model: String,
    /// The probability of the loss tail.
    pub alpha: f64,
    /// The dates.
    pub dates: Vec<Date>,
    /// The outcomes, profits positive.
    pub pnl: Vec<f64>,
    /// Value-at-Risk.
    pub var: Vec<f64>,
    /// Expected Shortfall.
    pub es: Vec<f64>,
    /// The forecast volatility.
    pub sigma: Vec<f64>,
    /// The forecast probability of an outcome at or below the day's.
    pub pit: Vec<f64>,
    /// Expectile VaR.
    pub evar: Vec<f64>,
    /// Only for the output of `forecast`, whose signs are then trusted.
    pub status: Vec<Status>,
    /// Whether the rows are events such as claims, which may share a date.
    pub events: bool,
    /// The capital by each measure of [`Job::with_measure`], under its name.
    pub own: BTreeMap<String, Vec<f64>>,
    /// The time of each row, where a date has several.
    pub times: Vec<Time>,
    /// The date that the rows should reach, such as the last of any desk. If they stop earlier than
    /// the option `max_stale` allows, the result gets a warning and trips the gate.
    pub expected_last_date: Option<Date>,
    /// The periods that each row covers, from its own on, if rows overlap. By default the option
    /// `horizon`.
    pub horizon: Option<usize>,
}

impl OwnForecasts {
    /// Forecasts without any day yet.
    pub fn new(series: impl Into<String>, model: impl Into<String>, alpha: f64) -> Self {
        Self { series: series.into(), model: model.into(), alpha, ..Self::default() }
    }

    /// What one row is. The rows must be in order.
    fn period(&self) -> Period {
        let losses = self.pnl.iter().filter(|&&pnl| pnl <= 0.0).count();
        let share_dates = self.times.is_empty() && self.dates.windows(2).any(|d| d[0] == d[1]);
        Period::of(&self.dates, self.events && (share_dates || 10 * losses > 9 * self.pnl.len()))
    }

    /// All the rows in order, with losses positive.
    pub(super) fn tidied(&self, job: &Job) -> OrReason<Self> {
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
        tidy.horizon = self.horizon.or(job.options.horizon);
        if job.options.var_sign.as_deref() == Some("negative") {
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
    fn chosen(&self, job: &Job) -> OrReason<(Self, Option<Self>)> {
        let chosen = chosen_days(&self.dates, self.pnl.len(), &job.options)?;
        let light = chosen.end.saturating_sub(REGULATORY_DAYS)..chosen.end;
        let light = Some(light).filter(|light| light.start < chosen.start);
        let gather = |rows: std::ops::Range<usize>| self.gather(&rows.collect::<Vec<_>>());
        Ok((gather(chosen), light.map(gather)))
    }
}

impl From<ForecastResult> for OwnForecasts {
    fn from(result: ForecastResult) -> Self {
        let dense =
            |days: Vec<Option<f64>>| days.iter().map(|day| day.unwrap_or(f64::NAN)).collect();
        Self {
            dates: result.dates,
            times: result.times,
            pnl: result.pnl,
            var: dense(result.var),
            es: dense(result.es),
            sigma: dense(result.sigma),
            pit: dense(result.pit),
            evar: dense(result.evar),
            own: result.own.into_iter().map(|(name, all)| (name, dense(all))).collect(),
            status: result.status,
            events: true,
            horizon: result.horizon.map(|horizon| horizon.days),
            ..Self::new(result.series, result.method, result.alpha)
        }
    }
}

impl Job {
    /// Judges forecasts that were made elsewhere. Those of one series and level are compared.
    ///
    /// Each brings its own level, so the options `level` and `alpha` play no part. The methods of the
    /// option `method` run on the same P&L, as challengers.
    ///
    /// # Errors
    /// If an option is wrong, there are no forecasts, a model is given twice, or the run is cancelled.
    pub fn backtest_own(&self, forecasts: &[OwnForecasts]) -> Result<Output> {
        let has_challengers = !self.options.method.is_empty();
        let of_challengers = if has_challengers { challengers::OPTIONS } else { &[] };
        let allowed = [OPTIONS, &["var_sign", "horizon"], of_challengers];
        let mut blank = self.blank("a backtest of your own forecasts", &allowed, no_results())?;
        blank.settings.remove("alpha");
        let backtest = BacktestRun::new(self)?;
        self.options.check_var_sign()?;
        self.check_methods()?;
        for own in forecasts {
            if has_challengers && own.horizon.or(self.options.horizon) > Some(1) {
                return usage(
                    "a challenger needs daily P&L, and these rows overlap; leave out --method",
                );
            } else if self.options.method.iter().any(|method| method.trim() == own.model) {
                return usage(format!(
                    "the model {} is named like a challenger; rename it",
                    own.model
                ));
            }
            if let Some((held, given)) = own.horizon.zip(self.options.horizon)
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
                group.iter().map(|own| self.own_record(own, &mut output)).collect();
            records.extend(self.challengers(group, &mut output));
            backtest.judge_series(&records, &mut output);
            output.warn_of_failures();
            meter.advance(size(group));
            output
        };
        collected(|sink| in_batches(self, meter, &groups, size, one, sink))
    }

    /// Refuses a VaR whose sign or unit is in doubt.
    pub(super) fn check_slips(&self, own: &OwnForecasts, output: &mut Output) -> OrReason<()> {
        let subject = format!("{}, {}", own.series, own.model);
        for slip in own.bare_view()?.slips() {
            if matches!(slip, Slip::Units { .. }) {
                // Our own forecasts are in the unit of their P&L.
                if own.status.is_empty() {
                    let doubt = Doubt::open("unit", format!("for {}, {slip}", own.model));
                    output.judge(&own.series, &doubt, &self.options)?;
                }
                continue;
            }
            let declared = self.options.var_sign.is_some() || !own.status.is_empty();
            if matches!(slip, Slip::NegativeVar { .. }) && !declared {
                return Err(Unavailable::failed(format!(
                    "{slip}. If losses are stored as negative numbers, use --var-sign negative; \
                         if the capital really is negative, --var-sign positive"
                )));
            }
            let turned = matches!(slip, Slip::NegativeVar { .. })
                && self.options.var_sign.as_deref() == Some("negative");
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

    fn own_record(&self, given: &OwnForecasts, output: &mut Output) -> ModelRecord {
        // Stored forecasts, and models named like them, go by the name of their method.
        let method = self.methods(&[&given.model], &Meter::default()).unwrap_or_default();
        let is_baseline = method.iter().any(|method| method.is_baseline());
        let horizon = given.horizon.or(self.options.horizon).filter(|&days| days > 1).map(|days| {
            HorizonBasis { days, rule: HorizonBasis::GIVEN.into(), ..HorizonBasis::default() }
        });
        let mut known = BacktestResult { is_baseline, horizon, ..BacktestResult::default() };
        let checked = given.tidied(self).and_then(|all| {
            // A row that is pending, or on which nothing was held, still shows that the feed is alive.
            let expected = expected_date(given.expected_last_date, &self.options);
            let stale = expected.and_then(|expected| {
                let last = too_old(&all.dates, expected, all.horizon.unwrap_or(1), &self.options)?;
                Some(Stale::since("it stops", last, expected))
            });
            let stale = stale.or_else(|| {
                let last =
                    all.frozen_since(expected?).filter(|_| !self.options.accepts("stale"))?;
                Some(Stale::since("its P&L stops changing", last, expected?))
            });
            let (all, pending) = all.without_idle_rows();
            (known.period, known.pending) = (all.period(), pending);
            let stale = stale.filter(|_| known.period != Period::Claim);
            (known.missed_date, known.stale) = Stale::fields(stale);
            let (own, light_days) = all.chosen(self)?;
            self.check_slips(&own, output)?;
            if let Some(doubt) = own.doubt_of_overlap() {
                output.judge(&own.series, &doubt, &self.options)?;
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

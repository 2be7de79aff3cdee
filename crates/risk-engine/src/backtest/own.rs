//! The user's own forecasts.

use risk_backtest::Slip;

use super::track::Track;
use super::{Bench, OPTIONS, no_results};
use crate::error::{Answered, usage};
use crate::panel::{collected, in_batches};
use crate::results::{BacktestResult, ForecastResult, Gap, Status, Unavailable};
use crate::series::chosen_days;
use crate::text::{count, counted, days, level};
use crate::verdict::grouped;
use crate::{Date, Job, Output, Result};

/// The calendar days for which a market may close: a week with both its weekends, and a day more.
const HOLIDAYS: i64 = 10;

/// One model's forecasts for one series at one level, beside the outcomes.
///
/// Each list of days is as long as `pnl`, or empty if there is none. NaN marks a missing value.
/// Position `t` holds the forecast *for* day `t`; dated rows may come in any order.
#[derive(Clone, Debug, Default, PartialEq)]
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
}

impl OwnForecasts {
    /// Forecasts without any day yet.
    pub fn new(series: impl Into<String>, model: impl Into<String>, alpha: f64) -> Self {
        Self { series: series.into(), model: model.into(), alpha, ..Self::default() }
    }

    /// The chosen days in order, with losses positive.
    fn tidied(&self, job: &Job) -> Answered<Self> {
        let columns = [&self.var, &self.es, &self.sigma, &self.pit, &self.evar].map(Vec::len);
        let mut lengths = columns.into_iter().chain([self.dates.len(), self.status.len()]);
        if !lengths.all(|length| length == 0 || length == self.pnl.len()) {
            return Err(Unavailable::failed(
                "the columns differ in length; mark missing days with NaN",
            ));
        } else if self.var.is_empty() && self.evar.is_empty() {
            return Err(Unavailable::failed("there is no VaR to judge"));
        }
        let mut rows: Vec<usize> = (0..self.pnl.len()).collect();
        rows.sort_by_key(|&row| self.dates.get(row));
        let dates: Vec<Date> =
            rows.iter().filter_map(|&row| self.dates.get(row).copied()).collect();
        if let Some(pair) = dates.windows(2).find(|pair| !self.events && pair[0] == pair[1]) {
            return Err(Unavailable::failed(format!(
                "the date {} is repeated; remove the duplicate, or name the column of the desks with --by",
                pair[0]
            )));
        }
        let mut tidy = self.gather(&rows[chosen_days(&dates, rows.len(), &job.options)?]);
        if job.options.var_sign.as_deref() == Some("negative") {
            let capitals = [&mut tidy.var, &mut tidy.es, &mut tidy.evar];
            capitals.into_iter().flatten().for_each(|capital| *capital = -*capital);
        }
        Ok(tidy)
    }

    /// The neighbouring dates that lie much further apart than usual, and than holidays explain.
    fn holes(&self) -> Vec<(Date, Date)> {
        let step = |pair: &[Date]| pair[0].duration_until(pair[1]).as_hours() / 24;
        let mut steps: Vec<_> = self.dates.windows(2).map(step).collect();
        steps.sort_unstable();
        let Some(usual) = steps.get(steps.len() / 2).filter(|_| !self.events) else {
            return Vec::new();
        };
        let holes = self.dates.windows(2).filter(|pair| step(pair) > HOLIDAYS + usual);
        holes.map(|pair| (pair[0], pair[1])).collect()
    }

    /// The runs of days without a P&L or a forecast.
    fn gaps(&self) -> Vec<Gap> {
        let capital = if self.has_var() { &self.var } else { &self.evar };
        let lacks: Vec<_> = (self.pnl.iter().zip(capital))
            .map(|(pnl, var)| match (pnl.is_nan(), var.is_nan()) {
                (true, _) => Some("the P&L is missing"),
                (_, true) => Some("the forecast is missing"),
                _ => None,
            })
            .collect();
        let (mut gaps, mut index) = (Vec::new(), 0);
        for run in lacks.chunk_by(PartialEq::eq) {
            gaps.extend(
                run[0].map(|reason| Gap::new(index..index + run.len(), &self.dates, reason)),
            );
            index += run.len();
        }
        gaps
    }
}

impl From<ForecastResult> for OwnForecasts {
    fn from(result: ForecastResult) -> Self {
        let dense =
            |days: Vec<Option<f64>>| days.iter().map(|day| day.unwrap_or(f64::NAN)).collect();
        Self {
            dates: result.dates,
            pnl: result.pnl,
            var: dense(result.var),
            es: dense(result.es),
            sigma: dense(result.sigma),
            pit: dense(result.pit),
            evar: dense(result.evar),
            status: result.status,
            events: true,
            ..Self::new(result.series, result.method, result.alpha)
        }
    }
}

impl Job {
    /// Judges forecasts that were made elsewhere. Those of one series and level are compared.
    ///
    /// Each brings its own level, so the options `level` and `alpha` play no part.
    ///
    /// # Errors
    /// If an option is wrong, there are no forecasts, a model is given twice, or the run is cancelled.
    pub fn backtest_own(&self, forecasts: &[OwnForecasts]) -> Result<Output> {
        let allowed = [OPTIONS, &["var_sign"]];
        let mut blank = self.blank("a backtest of your own forecasts", &allowed, no_results())?;
        blank.settings.remove("alpha");
        let bench = Bench::new(self)?;
        if let Some(sign) = self.options.var_sign.as_deref()
            && !matches!(sign, "positive" | "negative")
        {
            return usage(format!("--var-sign must be positive or negative, got {sign}"));
        }
        let groups = grouped(forecasts, |own| &own.series);
        let models = grouped(forecasts, |own| (&own.series, &own.model, own.alpha.to_bits()));
        if let Some(twice) = models.iter().find(|same| same.len() > 1) {
            let (model, level) = (&twice[0].model, level(twice[0].alpha));
            return usage(format!("the model {model} is given twice at {level}; rename one"));
        }
        let size = |group: &Vec<&OwnForecasts>| group.iter().map(|own| own.pnl.len()).sum();
        let meter = self.meter(groups.iter().map(size).sum());
        let one = |group: &Vec<&OwnForecasts>| {
            let mut output = blank.clone();
            let tracks: Vec<_> = group.iter().map(|own| self.own_track(own, &mut output)).collect();
            bench.judge_series(&tracks, &mut output);
            output.warn_of_failures();
            meter.advance(size(group));
            output
        };
        collected(|sink| in_batches(self, &meter, &groups, size, one, sink))
    }

    fn own_track(&self, given: &OwnForecasts, output: &mut Output) -> Track {
        let subject = format!("{}, {}", given.series, given.model);
        let checked = given.tidied(self).and_then(|own| {
            for slip in own.bare_view()?.slips() {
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
            Ok(own)
        });
        let problem = checked.as_ref().err().cloned();
        let own = checked.unwrap_or_else(|_| given.gather(&[]));
        let gaps = own.gaps();
        if let Some(first) = gaps.first() {
            output.warn(format!(
                "{subject}: {} of {} lack a P&L or a forecast, first {}; they are breaches in the \
                 traffic light, and left out of the tests",
                count(gaps.iter().map(|gap| gap.days).sum()),
                days(own.pnl.len()),
                own.place(first.index)
            ));
        }
        if let holes @ [(before, after), ..] = &own.holes()[..] {
            output.warn(format!(
                "{}: the dates have {}, first between {before} and {after}; a day without a row is \
                 not counted, so give each trading day a row, with empty cells if need be",
                given.series,
                counted(holes.len(), "hole", "holes")
            ));
        }
        let no_es = own.es.iter().zip(&own.var).filter(|(es, var)| es.is_nan() && !var.is_nan());
        if let lacking @ 1.. = no_es.count() {
            let lacking = days(lacking);
            output.warn(format!("{subject}: no ES on {lacking}, which the tests of ES leave out"));
        }
        Track {
            days: own,
            known: BacktestResult { gaps, ..Default::default() },
            problem,
            reruns: None,
        }
    }
}

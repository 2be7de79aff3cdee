//! The next period's capital.

mod diagnostics;
mod horizon;
mod lead;
mod parts;

use std::ops::Range;

use rayon::prelude::*;
use risk_bootstrap::Intervals;
use risk_measures::{Capital, Estimate, Historical, Prepared, Risk, Rolling, TailProb, Target};

use crate::error::{Answered, OrExplain, usage};
use crate::forecast::INFINITE_ES;
use crate::job::DEFAULT_WINDOW;
use crate::meter::Meter;
use crate::method::Method;
use crate::options::check_draws;
use crate::panel::{PANEL, Panel, Shelf, Span, collected, in_batches};
use crate::results::{EstimateResult, Interval, Period, Unavailable, WHOLE};
use crate::series::Fittable;
use crate::targets::{Served, field, label};
use crate::text::{count, level};
use crate::{Job, Kind, Output, Result, Results, Series, absurd, cautions};

const OPTIONS: &[&str] = &[
    "method",
    "expectile",
    "window",
    "from",
    "to",
    "value",
    "samples",
    "resamples",
    "horizon",
    "stressed",
    "confidence",
    "no_intervals",
    "details",
];
const RESAMPLES: usize = 999;
const STRESSED_WINDOW: usize = 250;

/// One method, fitted to one window.
struct Case<'a> {
    job: &'a Job,
    meter: &'a Meter,
    series: &'a Series,
    method: &'a Method,
    input: Fittable<'a>,
    rows: Range<usize>,
    served: &'a Served<Box<dyn Prepared + 'a>>,
    estimate: Estimate,
}

impl Job {
    /// The capital for the period after each series.
    ///
    /// # Errors
    /// If an option is wrong, there is no series, or the run is cancelled.
    pub fn estimate(&self, series: &[Series]) -> Result<Output> {
        let blank = self.blank("estimate", &[OPTIONS], Results::default())?;
        let options = &self.options;
        let confidence =
            options.confidence.as_ref().map(|share| share.fraction("--confidence", "90%"));
        let confidence = confidence.transpose()?.unwrap_or(0.9);
        // Each end of an interval needs a resample beyond it.
        let needed = (2.0 / (1.0 - confidence) - 1.0).round();
        if confidence < 0.5 || needed > options.resamples.unwrap_or(RESAMPLES) as f64 {
            let cure = if confidence < 0.5 {
                "be at least 50%".into()
            } else {
                format!("come with --resamples {needed} or more")
            };
            return usage(format!("--confidence {confidence} must {cure}"));
        }
        check_draws(options.samples.unwrap_or(0), options.horizon.unwrap_or(1), "--horizon")?;
        let meter = self.meter();
        let panel = Panel::new(self, PANEL, &meter)?;
        let work: Vec<_> =
            series.iter().map(|series| (series, self.estimate_span(series))).collect();
        let methods = work.iter().flat_map(|(series, span)| panel.methods(series, span));
        meter.plan(methods.map(|method| self.work_of_estimate(method)).sum());
        let shelf = Shelf::new(self, &panel, &work, &meter, |method, window, targets| {
            method.estimator.prepare(window, targets)
        })?;
        let one = |(series, span): &(&Series, Answered<Span>)| {
            let rows = span.clone().and_then(|span| self.window_rows(series, span));
            let by_method = |method| {
                let case = rows.clone().and_then(|rows| {
                    meter.check().map_err(Unavailable::failed)?;
                    let served = shelf.get(method, rows.len())?;
                    let input = series.fittable_by(method);
                    let estimate = served.ready.estimate(&input.values[rows.clone()]);
                    let estimate = estimate.and_then(|estimate| estimate.checked(&served.targets));
                    let estimate = estimate.map_err(Unavailable::failed)?;
                    Ok(Case {
                        job: self,
                        meter: &meter,
                        series,
                        method,
                        input,
                        rows,
                        served,
                        estimate,
                    })
                });
                let mut results = self.blank_results(series, method, rows.as_ref().ok());
                match case {
                    Ok(case) => case.fill(&mut results, confidence),
                    Err(reason) => results.iter_mut().for_each(|result| {
                        result.unavailable.insert(WHOLE.into(), reason.clone());
                    }),
                }
                meter.advance(1);
                results
            };
            let methods = panel.methods(series, span);
            let mut results: Vec<_> = methods.par_iter().flat_map_iter(by_method).collect();
            let mut output = blank.clone();
            output.warnings.extend(series.cautions(options));
            results.iter().for_each(|result| warn(result, &mut output));
            // Methods that the user named lead in the user's order.
            let window = rows.ok().filter(|_| options.method.is_empty());
            let worst =
                window.and_then(|rows| series.values[rows].iter().copied().reduce(f64::min));
            let worst_loss = worst.map(|pnl| -pnl * self.value());
            output.verdicts = lead::choose_and_state(methods, &mut results, worst_loss);
            output.results = Results::Estimate { results };
            output.warn_of_failures();
            output
        };
        collected(|sink| in_batches(self, &meter, &work, |_| DEFAULT_WINDOW, one, sink))
    }

    /// The fits and paths that one method takes on one series.
    fn work_of_estimate(&self, method: &Method) -> usize {
        let options = &self.options;
        let simulated = match (options.horizon > Some(1), method.filter) {
            (true, Some(_)) => options.samples.unwrap_or(horizon::PATHS),
            (false, _) if !options.no_intervals => options.resamples.unwrap_or(RESAMPLES),
            _ => 0,
        };
        1 + method.resamples + simulated
    }

    fn estimate_span(&self, series: &Series) -> Answered<Span> {
        let days = series.usable(&self.options)?;
        let scenarios =
            series.dates.is_empty() && !matches!(series.kind, Kind::Prices | Kind::Levels);
        let window = match self.options.window {
            Some(window) => window,
            None if self.options.stressed => STRESSED_WINDOW,
            None if scenarios || series.kind == Kind::Losses => days.len(),
            None => days.len().min(DEFAULT_WINDOW),
        };
        if window <= days.len() {
            return Ok(Span { window, days });
        }
        let (window, values) = (count(window), count(days.len()));
        Err(Unavailable::failed(format!(
            "a window of {window} is longer than the {values} values; use a shorter --window"
        )))
    }

    /// The last window; or under stress the earliest with the highest historical ES at the mildest level.
    fn window_rows(&self, series: &Series, Span { window, days }: Span) -> Answered<Range<usize>> {
        if !self.options.stressed {
            return Ok(days.end - window..days.end);
        }
        let mildest =
            self.alphas.iter().map(|alpha| alpha.get()).fold(1.0 / window as f64, f64::max);
        let target = Target::es(TailProb::new(mildest).map_err(Unavailable::failed)?);
        // A rolling run forecasts the value after each window, so the last one needs a successor.
        let values = [&series.values[days.clone()], &[0.0]].concat();
        let historical = Historical::plug_in();
        let rolled =
            Rolling::new(&historical, window, &[target]).and_then(|rolling| rolling.run(&values));
        let rolled = rolled.map_err(Unavailable::failed)?;
        let worst =
            (days.start..).zip(rolled.capitals(0)).filter_map(|(start, es)| Some((start, es?)));
        let worst = worst.reduce(|worst, next| if next.1 > worst.1 { next } else { worst });
        let (start, _) = worst.ok_or_else(|| Unavailable::failed(risk_fit::Error::Constant))?;
        Ok(start..start + window)
    }

    fn blank_results(
        &self,
        series: &Series,
        method: &Method,
        rows: Option<&Range<usize>>,
    ) -> Vec<EstimateResult> {
        let period = series.period();
        let blank = |alpha: &TailProb| EstimateResult {
            series: series.name.clone(),
            period,
            method: method.name.clone(),
            resolved_method: method.resolved.clone(),
            alpha: alpha.get(),
            observations: rows.map_or(0, ExactSizeIterator::len),
            first_date: rows.and_then(|rows| series.date(rows.start)),
            last_date: rows.and_then(|rows| series.date(rows.end - 1)),
            first_index: rows.map_or(0, |rows| rows.start + 1),
            stressed: self.options.stressed,
            ..EstimateResult::default()
        };
        self.alphas.iter().map(blank).collect()
    }
}

impl Case<'_> {
    fn window(&self) -> &[f64] {
        &self.input.values[self.rows.clone()]
    }

    /// The factor from the units of the window to those of the results.
    fn unit(&self) -> f64 {
        self.job.value() * self.input.scale
    }

    /// An amount in the units of the results, unless it is infinite.
    fn money(&self, amount: f64) -> Answered<f64> {
        let amount = amount * self.unit();
        if amount.is_finite() { Ok(amount) } else { Err(Unavailable::infinite(INFINITE_ES)) }
    }

    /// Fills the result of each level.
    fn fill(&self, results: &mut [EstimateResult], confidence: f64) {
        let capitals: Vec<_> = self.estimate.capitals().collect();
        let (stretched, intervals) = (self.stretch(&capitals), self.intervals(confidence));
        let simulated = self.method.filter.is_some() && self.job.options.horizon > Some(1);
        let (parameters, lacking) = self.parameters();
        for (result, &alpha) in results.iter_mut().zip(&self.job.alphas) {
            let stretched =
                self.check_level(alpha, &capitals).and(stretched.as_ref().map_err(Clone::clone));
            let Some(stretched) = stretched.or_explain(&mut result.unavailable, WHOLE) else {
                continue;
            };
            result.horizon.clone_from(&stretched.horizon);
            for &risk in self.job.risks() {
                let (name, reasons) = (field(risk), &mut result.unavailable);
                let Some(at) = self.served.position(risk, alpha).or_explain(reasons, name) else {
                    continue;
                };
                let capital = stretched.capitals[at];
                let value = self.money(capital.value).or_explain(reasons, name);
                *match risk {
                    Risk::Var => &mut result.var,
                    Risk::Es => &mut result.es,
                    _ => &mut result.evar,
                } = value;
                let plug_in =
                    self.money(capital.plug_in).or_explain(reasons, &format!("plugin.{name}"));
                result.plugin.set(risk, plug_in);
                result.correction.set(risk, capital.correction.as_str().to_owned());
                let adjusted =
                    self.estimate.adjusted_level(at).filter(|_| value.is_some() && !simulated);
                let none = || {
                    Unavailable::not_applicable("no level of the plug-in formula gives this figure")
                };
                let adjusted = adjusted.map(TailProb::get).ok_or_else(none);
                result
                    .adjusted_level
                    .set(risk, adjusted.or_explain(reasons, &format!("adjusted_level.{name}")));
                result.interval.set(
                    risk,
                    intervals[at].clone().or_explain(reasons, &format!("interval.{name}")),
                );
                if let Some(horizon) = &mut result.horizon {
                    horizon.one_day.set(risk, self.money(capitals[at].value).ok());
                }
                if let (Risk::Es, Some(es), false) = (risk, value, self.series.holdings.is_empty())
                {
                    let parts =
                        self.contributions(alpha, capitals[at].value * self.input.scale, es);
                    result.contributions =
                        parts.or_explain(reasons, "contributions").unwrap_or_default();
                }
            }
            result.sigma = self.sigma().or_explain(&mut result.unavailable, "sigma");
            result.parameters = parameters.clone();
            result.unavailable.extend(lacking.clone());
            result.notes = self.notes(result.period);
            result.notes.extend(self.capital_note(result));
            result.notes.extend(self.drift_note(result));
            result.diagnostics =
                self.job.options.details.then(|| self.diagnostics(alpha)).flatten();
        }
    }

    fn check_level(&self, alpha: TailProb, capitals: &[Capital]) -> Answered<()> {
        let var = self.served.position(Risk::Var, alpha).ok().filter(|_| self.method.can_run_away);
        let var = [var.map(|at| capitals[at].value)].into_iter();
        if absurd::days(self.window(), self.rows.len(), alpha.get(), var).is_empty() {
            return self.served.check_level(alpha);
        }
        Err(Unavailable::failed(absurd::REASON))
    }

    fn sigma(&self) -> Answered<f64> {
        self.money(match self.estimate.volatility() {
            Some(_) => self.estimate.placement().scale,
            None => risk_fit::Moments::of(self.window()).map_err(Unavailable::failed)?.sd(),
        })
    }

    fn notes(&self, period: Period) -> Vec<String> {
        let mut notes: Vec<String> = self.estimate.notes().map(|note| note.to_string()).collect();
        notes.extend(self.series.mismatch_with(self.method).map(str::to_owned));
        let (filtered, options) = (self.method.filter.is_some(), &self.job.options);
        if filtered && options.stressed {
            let step = period.noun();
            notes.push(format!(
                "a filter describes the {step} after the stressed window, not its worst {step}"
            ));
        }
        if period == Period::Claim && (filtered || options.horizon.is_some_and(|steps| steps > 1)) {
            notes.push(
                "the values are claims, so a filter or a horizon counts claims, not time".into(),
            );
        }
        notes
    }

    /// A note on a capital that no position can need: below zero, or above all that it can lose.
    fn capital_note(&self, result: &EstimateResult) -> Option<String> {
        let mut capitals = [result.var, result.es, result.evar].into_iter().flatten();
        if capitals.clone().any(|capital| capital < 0.0) {
            return Some(cautions::NEGATIVE_CAPITAL.into());
        }
        let position = self.series.greatest_possible_loss(&self.job.options)?;
        capitals.any(|capital| capital > position).then(|| cautions::exceeds_position(position))
    }

    /// The interval of each served target.
    fn intervals(&self, confidence: f64) -> Vec<Answered<Interval>> {
        let (options, targets) = (&self.job.options, &self.served.targets);
        let all = if options.no_intervals {
            Err(Unavailable::not_applicable("intervals were turned off"))
        } else if options.horizon.is_some_and(|days| days > 1) {
            Err(Unavailable::not_applicable("there are no intervals for a horizon"))
        } else {
            let intervals = Intervals::new().with_confidence(confidence).with_seed(self.job.seed);
            let intervals = intervals.with_samples(options.resamples.unwrap_or(RESAMPLES));
            let progress = |done| self.meter.advance(done);
            intervals
                .run_observed(&*self.method.plug_in, self.window(), targets, &progress)
                .map_err(Unavailable::failed)
        };
        let one = |at: usize| {
            let interval = all.as_ref().map_err(Clone::clone)?[at].as_ref();
            let interval = interval
                .ok_or_else(|| Unavailable::failed("too few resamples gave a finite figure"))?;
            Ok(Interval {
                lower: self.money(interval.lower)?,
                upper: self.money(interval.upper).ok(),
                confidence,
                method: interval.method.as_str().to_owned(),
            })
        };
        (0..targets.len()).map(one).collect()
    }
}

fn warn(result: &EstimateResult, output: &mut Output) {
    let subject = format!("{}, {}", result.series, result.method);
    for note in &result.notes {
        output.warn(format!("{subject}: {note}"));
    }
    for risk in crate::targets::RISKS {
        if let Some(reason) = result.unavailable.get(field(risk)) {
            let (level, risk) = (level(result.alpha), label(risk));
            output.warn(format!("{subject}: no {level} {risk}: {}", reason.message));
        }
    }
    if let Some(reason) = result.unavailable.get("contributions") {
        output.warn(format!("{subject}: no contributions: {}", reason.message));
    }
}

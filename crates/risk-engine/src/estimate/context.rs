//! One method fitted to one window, and the results that are read from it.

use std::ops::Range;

use risk_bootstrap::Intervals;
use risk_measures::{Capital, Estimate, Note, Prepared, RunawayGuard, TailProb};

use super::RESAMPLES;
use super::horizon::HorizonEstimate;
use crate::error::{OrExplain, OrReason};
use crate::forecast::INFINITE_ES;
use crate::meter::Meter;
use crate::method::Method;
use crate::results::{EstimateResult, Interval, Period, Unavailable, WHOLE};
use crate::series::MethodInput;
use crate::targets::{MeasureKey, ServedTargets};
use crate::{Job, Series, cautions};

/// One method, fitted to one window.
pub(super) struct EstimateContext<'a> {
    pub(super) job: &'a Job,
    pub(super) meter: &'a Meter,
    pub(super) series: &'a Series,
    pub(super) method: &'a Method,
    pub(super) input: MethodInput<'a>,
    /// The positions of the window in the series.
    pub(super) rows: Range<usize>,
    pub(super) served: &'a ServedTargets<Box<dyn Prepared + 'a>>,
    pub(super) estimate: Estimate,
    /// The most that the position can lose, in the units of the results; it may be infinite.
    pub(super) greatest_loss: f64,
}

impl EstimateContext<'_> {
    pub(super) fn window(&self) -> &[f64] {
        self.input.values(self.rows.clone())
    }

    /// The factor from the units of the window to those of the results.
    pub(super) fn unit(&self) -> f64 {
        self.job.value() * self.input.scale
    }

    /// An amount in the units of the results, unless it is infinite.
    pub(super) fn money(&self, amount: f64) -> OrReason<f64> {
        let amount = amount * self.unit();
        if amount.is_finite() { Ok(amount) } else { Err(Unavailable::infinite(INFINITE_ES)) }
    }

    /// The same for a capital, which cannot be more than the position can lose.
    fn capital(&self, amount: f64) -> OrReason<f64> {
        Ok(self.money(amount)?.min(self.greatest_loss))
    }

    /// Fills the result of each level. `splits` asks for the contributions of a portfolio.
    pub(super) fn fill(&self, results: &mut [EstimateResult], confidence: f64, splits: bool) {
        let one_step: Vec<_> = self.estimate.capitals().collect();
        let mut sound = self.served.targets.clone();
        sound.retain(|target| self.check_level(target.alpha, &one_step).is_ok());
        let (over_horizon, intervals) = (self.over_horizon(&sound), self.intervals(confidence));
        let (parameters, missing_parameters) = self.parameters();
        let standalone = if splits { self.standalone() } else { Vec::new() };
        for (result, &alpha) in results.iter_mut().zip(&self.job.alphas) {
            let over_horizon = over_horizon.as_ref().map_err(Clone::clone);
            let usable = self.check_level(alpha, &one_step).and(over_horizon);
            let Some(over_horizon) = usable.or_explain(&mut result.unavailable, WHOLE) else {
                continue;
            };
            result.horizon = over_horizon.as_ref().map(|several| several.horizon.clone());
            for measure in self.job.measures() {
                let position = self.served.position(measure, alpha);
                if let Some(at) = position.or_explain(&mut result.unavailable, &measure.field()) {
                    self.fill_measure(result, at, one_step[at], over_horizon.as_ref());
                    let field = format!("interval.{}", measure.field());
                    let interval =
                        intervals[at].clone().or_explain(&mut result.unavailable, &field);
                    result.interval.set(measure, interval);
                }
            }
            if splits {
                self.split(result, alpha, &one_step, &standalone);
            }
            result.sigma = self.sigma().or_explain(&mut result.unavailable, "sigma");
            result.parameters = parameters.clone();
            result.unavailable.extend(missing_parameters.clone());
            result.notes = self.notes(result.period, result.es.is_some());
            result.notes.extend(self.capital_note(result));
            result.notes.extend(self.adding_note(result));
            result.diagnostics =
                self.job.options.details.then(|| self.diagnostics(alpha)).flatten();
        }
    }

    /// Writes the figures of the target at position `at`, whose capital for one step is given.
    fn fill_measure(
        &self,
        result: &mut EstimateResult,
        at: usize,
        one_step: Capital,
        several: Option<&HorizonEstimate>,
    ) {
        let adjusted = self.estimate.adjusted_level(at);
        let over_horizon = several.and_then(|several| several.read(one_step.target, adjusted));
        let (capital, adjusted) = over_horizon.unwrap_or((one_step, adjusted));
        let measure = MeasureKey::of(capital.target);
        let (field, reasons) = (measure.field(), &mut result.unavailable);
        let amount = self.capital(capital.value).or_explain(reasons, &field);
        match measure {
            MeasureKey::Var => result.var = amount,
            MeasureKey::Es => result.es = amount,
            MeasureKey::Expectile => result.evar = amount,
            MeasureKey::Own(name) => result.own.extend(amount.map(|a| (name.to_owned(), a))),
        }
        let plug_in = self.capital(capital.plug_in).or_explain(reasons, &format!("plugin.{field}"));
        result.plugin.set(measure, plug_in);
        result.correction.set(measure, capital.correction.as_str().to_owned());

        let adjusted = adjusted.filter(|_| amount.is_some()).map(TailProb::get).ok_or_else(|| {
            Unavailable::not_applicable("no level of the plug-in formula gives this figure")
        });
        let adjusted = adjusted.or_explain(reasons, &format!("adjusted_level.{field}"));
        result.adjusted_level.set(measure, adjusted);

        if let Some(horizon) = &mut result.horizon {
            horizon.one_day.set(measure, self.capital(one_step.value).ok());
        }
    }

    /// Why there is no figure at this level: the method cannot reach it, or its tail has run away.
    fn check_level(&self, alpha: TailProb, capitals: &[Capital]) -> OrReason<()> {
        if self.method.model.can_run_away
            && let Ok(at) = self.served.position(MeasureKey::Var, alpha)
            && RunawayGuard::refuses(self.window(), alpha.get(), capitals[at].value)
        {
            return Err(Unavailable::failed(RunawayGuard::REASON));
        }
        self.served.check_level(alpha)
    }

    fn sigma(&self) -> OrReason<f64> {
        self.money(match self.estimate.is_filtered() {
            true => self.estimate.placement().scale,
            false => risk_fit::Moments::of(self.window()).map_err(Unavailable::failed)?.sd(),
        })
    }

    fn notes(&self, period: Period, has_es: bool) -> Vec<String> {
        // An infinite ES gives that cause as its own reason.
        let of_fit = self.estimate.notes().filter(|&note| has_es || note != Note::HeavyTail);
        let mut notes: Vec<String> = of_fit.map(|note| note.to_string()).collect();
        notes.extend(self.series.mismatch_with(self.method).map(str::to_owned));
        notes.extend(self.series.missing_signal_notes(self.method, self.rows.clone()));
        let (filtered, options) = (self.method.is_filtered(), &self.job.options);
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

    /// A note on a capital that is below zero, or all that the position can lose.
    fn capital_note(&self, result: &EstimateResult) -> Option<String> {
        let mut capitals = [result.var, result.es, result.evar].into_iter().flatten();
        if capitals.clone().any(|capital| capital < 0.0) {
            return Some(cautions::NEGATIVE_CAPITAL.into());
        }
        capitals
            .any(|capital| capital == self.greatest_loss)
            .then(|| cautions::CUT_TO_POSITION.into())
    }

    /// The interval of each served target.
    fn intervals(&self, confidence: f64) -> Vec<OrReason<Interval>> {
        let (options, targets) = (&self.job.options, &self.served.targets);
        let all = if options.no_intervals {
            Err(Unavailable::not_applicable("intervals were turned off"))
        } else if options.horizon.is_some_and(|days| days > 1) {
            Err(Unavailable::not_applicable("there are no intervals for a horizon"))
        } else if let Err(reason) = self.method.check_simulable() {
            Err(reason)
        } else {
            let intervals = Intervals::new().with_confidence(confidence).with_seed(self.job.seed);
            let intervals = intervals.with_samples(options.resamples.unwrap_or(RESAMPLES));
            let progress = |done| self.meter.advance(done);
            self.input.window(self.rows.clone()).and_then(|window| {
                let all =
                    intervals.run_observed_in(&*self.method.plug_in, window, targets, &progress);
                all.map_err(Unavailable::failed)
            })
        };
        let one = |at: usize| {
            let interval = all.as_ref().map_err(Clone::clone)?[at].as_ref();
            let interval = interval
                .ok_or_else(|| Unavailable::failed("too few resamples gave a finite figure"))?;
            Ok(Interval {
                lower: self.capital(interval.lower)?,
                upper: self.capital(interval.upper).ok(),
                confidence,
                method: interval.method.as_str().to_owned(),
            })
        };
        (0..targets.len()).map(one).collect()
    }
}

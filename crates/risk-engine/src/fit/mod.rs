//! One method fitted once to a whole series, for its parameters and its volatility.

mod parameters;
mod plain_law;
mod volatility;

use std::ops::Range;

use risk_fit::{GarchFit, GarchModel};
use risk_measures::{Ensemble, Estimate, FilterModel, Note, Tracker, Window};

use crate::doubt::Reach;
use crate::error::{OrExplain, OrReason, usage};
use crate::meter::Meter;
use crate::method::Method;
use crate::options::check_draws;
use crate::panel::Span;
use crate::results::{FitResult, Unavailable};
use crate::targets::ServedTargets;
use crate::{Error, Job, Result, Results, Series, signals};

const OPTIONS: &[&str] = &["method", "window", "from", "to", "horizon", "samples"];
/// The recommended method is a blend, which has no parameters of its own.
const DEFAULT_METHOD: &str = "gjr+gpd";
/// The simulated paths behind a variance forecast that has no closed form.
const PATHS: usize = 50_000;

/// A method's filter, fitted to a window.
struct FittedFilter<'a> {
    window: Window<'a>,
    /// The filter as it stands after the window.
    tracker: Box<dyn Tracker>,
    /// The fit and its model, if the filter is GARCH or GJR.
    garch: Option<(GarchFit, GarchModel)>,
    is_ewma: bool,
    ensemble: Option<&'a Ensemble>,
    signal_names: &'a [&'a str],
    residuals: Vec<f64>,
}

impl<'a> FittedFilter<'a> {
    fn new(filter: &'a dyn FilterModel, window: Window<'a>) -> risk_measures::Result<Self> {
        let mut residuals = Vec::new();
        let tracker = filter.fit(window, &mut residuals)?;
        let garch = match filter.built_in().and_then(|built_in| built_in.fit()) {
            Some(fit) => Some((fit, fit.fit(window.values())?.into_model())),
            None => None,
        };
        let is_ewma = filter.built_in().is_some() && garch.is_none();
        let signal_names = filter.signals();
        Ok(Self {
            window,
            tracker,
            garch,
            is_ewma,
            ensemble: filter.as_ensemble(),
            signal_names,
            residuals,
        })
    }
}

impl Job {
    /// Fits the job's one method, by default `gjr+gpd`, to all values of a series, or to
    /// the last `window`. Its parameters are those that `estimate` reports for the same values.
    ///
    /// The variance is forecast for `horizon` days: in closed form for EWMA, GARCH and GJR, and
    /// otherwise as the mean over `samples` simulated paths.
    ///
    /// ```
    /// use risk_engine::{Job, Kind, Series};
    ///
    /// let options = serde_json::from_str(r#"{"method": "ewma+normal", "horizon": 3}"#)?;
    /// let fit = Job::new(options)?.fit(&Series::new("x", [2.0, -2.0].repeat(50), Kind::Pnl))?;
    /// assert_eq!(fit.forecast_variance.len(), 3);
    /// assert!((fit.forecast_variance[2] - 4.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an option is wrong, the series cannot be fitted, the method has no parameters, or the run
    /// is cancelled. No constant volatility stands in for a filter that fails.
    pub fn fit(&self, series: &Series) -> Result<FitResult> {
        self.blank("a fit", &[OPTIONS, signals::OPTIONS], Results::default())?;
        check_draws(self.paths(), self.options.horizon.unwrap_or(1), "--horizon")?;
        let meter = self.meter();
        let method = self.only_method("a fit", DEFAULT_METHOD, &meter)?;
        if !method.members.is_empty() {
            return usage(
                "a blend has no parameters of its own; fit each member, such as ensemble+gpd",
            );
        }
        let name = &method.name;
        let result = self.install(|| self.fit_method(series, &method, &meter));
        meter.finish()?;
        result.map_err(|reason| Error::Data(format!("{}, {name}: {}", series.name, reason.message)))
    }

    fn paths(&self) -> usize {
        self.options.samples.unwrap_or(PATHS)
    }

    /// The positions of the values to fit, and of the first that a filter may remember.
    fn fitted_rows(&self, series: &Series) -> OrReason<(Range<usize>, usize)> {
        let days = series.usable(&self.options)?;
        let window = self.options.window.unwrap_or(days.len());
        let Span { window, days, .. } = Span::within(days, window)?;
        Ok((days.end - window..days.end, days.start))
    }

    /// The estimate without its correction, which changes no parameter.
    fn plug_in_estimate(&self, method: &Method, window: Window<'_>) -> OrReason<Estimate> {
        let prepare = |targets: &[_]| method.plug_in.prepare(window.values().len(), targets);
        let served = ServedTargets::new(&self.targets(), prepare)?;
        let estimate = served.prepared.estimate_in(window).map_err(Unavailable::failed)?;
        if estimate.notes().any(|note| note == Note::Fallback) {
            return Err(Unavailable::failed(
                "the filter did not converge, or its variance collapsed on a run of equal values; \
                 try other values, another filter, or none",
            ));
        } else if !estimate.is_filtered() && estimate.parameters().is_none() {
            return Err(Unavailable::not_applicable(
                "the method has no parameters to fit; use a law such as student-t, or a filter as \
                 in gjr+historical",
            ));
        }
        Ok(estimate)
    }

    fn fit_method(&self, series: &Series, method: &Method, meter: &Meter) -> OrReason<FitResult> {
        let (rows, first_row) = self.fitted_rows(series)?;
        let memory = Reach::memory_of(std::slice::from_ref(method), rows.len(), &self.options);
        let review =
            series.review(&Reach { memory, ..Reach::all(first_row..rows.end) }, &self.options);
        review.stop()?;
        let input = series.input_for(method, first_row.max(review.history_start));
        let window = input.window(rows.clone())?;
        let estimate = self.plug_in_estimate(method, window)?;
        let filter = method.filter.as_ref().map(|filter| FittedFilter::new(&**filter, window));
        let filter = filter.transpose().map_err(Unavailable::failed)?;

        let notes = estimate.notes().map(|note| note.to_string());
        let notes = notes.chain(series.mismatch_with(method).map(str::to_owned));
        let notes = notes.chain(series.missing_signal_notes(method, rows.clone()));
        let mut warnings = Vec::from_iter(
            series.staleness(&self.options).map(|stale| stale.warning(&series.name)),
        );
        warnings.extend(notes.map(|note| format!("{}, {}: {note}", series.name, method.name)));
        let mut result = FitResult {
            series: series.name.clone(),
            resolved_method: method.resolved.clone(),
            first_index: rows.start + 1,
            dates: series.dates.get(rows.clone()).unwrap_or_default().to_vec(),
            times: series.times.get(rows.clone()).unwrap_or_default().to_vec(),
            pnl: series.values[rows].to_vec(),
            warnings,
            ..FitResult::default()
        };

        let filtered = filter.as_ref().ok_or_else(|| {
            Unavailable::not_applicable(
                "the method has no volatility filter; put one before it, as in gjr+student-t",
            )
        });
        let reasons = &mut result.unavailable;
        let residuals = filtered.clone().map(|filter| filter.residuals.clone());
        result.std_resid = residuals.or_explain(reasons, "std_resid").unwrap_or_default();
        let volatilities = filtered.clone().and_then(FittedFilter::volatilities);
        result.conditional_volatility =
            volatilities.or_explain(reasons, "conditional_volatility").unwrap_or_default();
        let variances = filtered.and_then(|filter| filter.forecast_variances(self, meter));
        result.forecast_variance =
            variances.or_explain(reasons, "forecast_variance").unwrap_or_default();
        parameters::fill(&mut result, method, &estimate, filter.as_ref());
        Ok(result)
    }
}

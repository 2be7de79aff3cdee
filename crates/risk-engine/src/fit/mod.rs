//! One method fitted once to a whole series, for its parameters and its volatility.

mod parameters;
mod plain_law;
mod volatility;

use risk_fit::{GarchFit, GarchModel};
use risk_measures::{Ensemble, Estimate, Note, Tracker, Window};

use crate::context::Context;
use crate::error::{Error, OrExplain, OrReason, Result, usage};
use crate::input::{Data, Forecasting, Reach, Subject};
use crate::meter::Meter;
use crate::method::{BuiltFilter, FilterKind, Method, MethodOptions};
use crate::options::{Options, Scope, check_draws};
use crate::panel::Span;
use crate::results::{FitResult, Unavailable};
use crate::signals;
use crate::targets::ServedTargets;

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
    fn new(built: &'a BuiltFilter, window: Window<'a>) -> risk_measures::Result<Self> {
        let filter = &built.model;
        let mut residuals = Vec::new();
        let tracker = filter.fit(window, &mut residuals)?;
        let garch = match built.built_in().and_then(|built_in| built_in.fit()) {
            Some(fit) => Some((fit, fit.fit(window.values())?.into_model())),
            None => None,
        };
        let is_ewma = built.built_in().is_some() && garch.is_none();
        let signal_names = filter.signals();
        Ok(Self {
            window,
            tracker,
            garch,
            is_ewma,
            ensemble: if let FilterKind::Ensemble(ensemble) = &built.kind {
                Some(ensemble)
            } else {
                None
            },
            signal_names,
            residuals,
        })
    }
}

/// One run of the command. Each plain field is the option of that name.
struct Fitting<'a> {
    context: &'a Context,
    meter: Meter,
    scope: Scope,
    methods: MethodOptions,
    window: Option<usize>,
    horizon: usize,
    samples: usize,
}

pub(crate) fn run(context: &Context, subject: &Subject) -> Result<FitResult> {
    let run = context.take("a fit", |given: &mut Options| Fitting {
        context,
        meter: context.meter(),
        scope: Scope::take_dates(given),
        methods: MethodOptions {
            signals: signals::take(given),
            ..MethodOptions::take_names(given)
        },
        window: given.window.take(),
        horizon: given.horizon.take().unwrap_or(1),
        samples: given.samples.take().unwrap_or(PATHS),
    })?;
    check_draws(run.samples, run.horizon, "--horizon")?;
    let method = run.methods.only("a fit", DEFAULT_METHOD, context, &run.meter)?;
    if !method.members.is_empty() {
        return usage(
            "a blend has no parameters of its own; fit each member, such as ensemble+gpd",
        );
    }
    let result = context.install(|| run.fit(subject.data()?, &method));
    run.meter.finish()?;
    result.map_err(|reason| {
        Error::Data(format!("{}, {}: {}", subject.name(), method.name, reason.message))
    })
}

/// Refuses an estimate whose filter failed, or that has nothing to report.
fn check_has_parameters(estimate: &Estimate) -> OrReason<()> {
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
    Ok(())
}

impl Fitting<'_> {
    fn fit(&self, data: Data<'_>, method: &Method) -> OrReason<FitResult> {
        let (scope, days) = (&self.scope, data.rows_to_estimate_from(&self.scope)?);
        let Span { windows, days, .. } =
            Span::within(days.clone(), self.window.unwrap_or(days.len()))?;
        let rows = days.end - windows.full..days.end;
        let memory = Reach::memory_of(std::slice::from_ref(method), rows.len());
        let review = data.review(&Reach { memory, ..Reach::all(days.clone()) }, scope);
        review.stop()?;

        // A correction changes no parameter. A book is fitted in its own units.
        let (series, plug_in) = (data.as_held_at(days.end)?, method.uncorrected());
        let targets = self.context.measures(false).targets();
        let served = ServedTargets::new(&targets, |some| plug_in.forecaster(windows, some))?;
        let forecaster = data.forecaster_at(&served.prepared, days.end);
        let remembered =
            forecaster.rows_read(days.end).start.max(days.start).max(review.history_start);
        let first_row = if method.reads_history() { remembered } else { rows.start };
        let by = Forecasting { method, forecaster: &forecaster, first_row, scope };
        let source = if method.model.needs_fractions { data } else { Data::Series(&series) };
        let fitted = source
            .forecast(by, days.end, days.end)?
            .ok_or_else(|| Unavailable::failed("nothing is held"))?;
        let (estimate, window) = (fitted.forecast.estimate(), fitted.window(rows.len())?);
        check_has_parameters(estimate)?;
        let filter = method.filter.as_ref().map(|filter| FittedFilter::new(filter, window));
        let filter = filter.transpose().map_err(Unavailable::failed)?;

        let notes = estimate.notes().map(|note| note.to_string());
        let notes = notes.chain(series.mismatch_with(method).map(str::to_owned));
        let notes = notes.chain(series.missing_signal_notes(method, rows.clone()));
        let mut warnings =
            Vec::from_iter(data.staleness(scope).map(|stale| stale.warning(&series.name)));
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
        let variances = filtered.and_then(|filter| filter.forecast_variances(self));
        result.forecast_variance =
            variances.or_explain(reasons, "forecast_variance").unwrap_or_default();
        parameters::fill(&mut result, method, estimate, filter.as_ref());
        Ok(result)
    }
}

//! From the name of a method, `[FILTER+]MODEL[:key=value,...]` or a blend of such, to its estimator.

mod blend;
mod bootstrap;
mod choice;
mod filters;
mod horizon;
mod models;

use std::sync::Arc;

use risk_book::{Book, BookForecaster, Instrument, Sizing};
use risk_bootstrap::{Bootstrap, calibrated};
use risk_measures::{
    Corrected, Estimator, Expanding, Filtered, Forecaster, Parametric, Proxy, Target,
};

pub(crate) use blend::BLEND;
pub(crate) use bootstrap::LAW_KEY;
pub(crate) use choice::{
    DefaultMethods, FOR_CLAIMS, MethodChoice, MethodOptions, RECOMMENDED, SHORTEST_FILTERED_WINDOW,
    Values,
};
use filters::Setting;
pub(crate) use filters::{BuiltFilter, FILTERS, FilterKind};
pub(crate) use horizon::HorizonRequest;
use horizon::HorizonRule;
pub(crate) use models::MODELS;
use models::{Context, Model, ModelTraits};

use crate::Result;
use crate::custom::{CustomParts, find};
use crate::error::{OrReason, usage};
use crate::meter::Meter;
use crate::registry::{Row, names};
use crate::results::{Horizon, Unavailable};
use crate::spec::Spec;

pub(crate) const DEFAULT_WINDOW: usize = 500;

/// The windows that a method is fitted to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Windows {
    /// The length of the first, from which they grow with the values before their day.
    pub(crate) first: usize,
    pub(crate) full: usize,
    /// The days between fits.
    pub(crate) refit: usize,
}

impl Windows {
    /// Windows of one length, fitted each day.
    pub(crate) const fn of(length: usize) -> Self {
        Self { first: length, full: length, refit: 1 }
    }
}

/// The key that every method takes.
pub(crate) const CORRECTION_KEY: Row<()> = Row {
    name: "correction",
    description: "the best we have, the plug-in, or a bootstrap",
    keys: &["correction=auto|none|bootstrap"],
    build: (),
};

/// The value of that key.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Correction {
    Auto,
    None,
    Bootstrap,
}

/// A method, ready to be prepared for a window.
#[derive(Clone)]
pub(crate) struct Method {
    /// As the user wrote it.
    pub(crate) name: String,
    /// With its defaults spelled out.
    pub(crate) resolved: String,
    pub(crate) estimator: Arc<dyn Estimator>,
    /// The same without any correction.
    pub(crate) plug_in: Arc<dyn Estimator>,
    /// Whether the two differ.
    pub(crate) is_corrected: bool,
    /// The resamples that the correction of one window takes.
    pub(crate) resamples: usize,
    pub(crate) is_expanding: bool,
    pub(crate) filter: Option<BuiltFilter>,
    pub(crate) model: ModelTraits,
    horizon_rule: HorizonRule,
    /// Set once the estimators are those for several days.
    pub(crate) horizon: Option<Horizon>,
    /// The methods that it is the mean of, if it is a blend.
    pub(crate) members: Vec<Method>,
    /// The same method for one day, once it is for several.
    one_day: Option<Arc<Method>>,
    /// If it filters each factor of a book: the estimator for the P&L under them, and its plug-in.
    on_filtered_factors: Option<[Arc<dyn Estimator>; 2]>,
}

/// What a method is built with, besides its name.
#[derive(Clone, Copy)]
pub(crate) struct MethodParts<'a> {
    pub(crate) custom: &'a CustomParts,
    /// Serves `correction=bootstrap`, and reports its resamples to `meter`.
    pub(crate) bootstrap: Bootstrap,
    pub(crate) meter: &'a Meter,
    /// The signals for each filter that can read them.
    pub(crate) signals: &'a [Proxy],
}

impl<'a> MethodParts<'a> {
    /// The signals, unless the key `signals` turns them off. A job without any does not record it.
    fn signals_for(&self, spec: &mut Spec) -> Result<&'a [Proxy]> {
        let (word, are_read) = spec.pick("signals", "all", &[("all", true), ("none", false)])?;
        if !self.signals.is_empty() {
            spec.record("signals", word);
        }
        Ok(if are_read { self.signals } else { &[] })
    }
}

impl Method {
    pub(crate) fn parse(text: &str, parts: &MethodParts<'_>) -> Result<Self> {
        let is_custom =
            find(&parts.custom.estimators, text.split(':').next().unwrap_or(text).trim());
        let blend = if is_custom.is_some() { None } else { blend::Written::parse(text)? };
        let name_and_keys = blend.as_ref().map_or(text, |blend| &blend.name_and_keys);
        let mut spec = Spec::parse("--method", name_and_keys)?;
        let corrections = [
            ("auto", Correction::Auto),
            ("none", Correction::None),
            ("bootstrap", Correction::Bootstrap),
        ];
        let (correction_word, correction) = spec.pick("correction", "auto", &corrections)?;
        let (law, law_name) = bootstrap::law(&mut spec, correction, parts.custom)?;
        let is_default = blend.as_ref().is_some_and(blend::Written::is_plain);
        let ((model, filter, name), members) = match blend {
            Some(blend) => blend.build(&mut spec, parts)?,
            None => (filtered_model(&mut spec, correction, parts)?, Vec::new()),
        };
        spec.record("correction", correction_word);
        law_name.inspect(|name| spec.record("law", name));

        let horizon_rule = match (members.as_slice(), &filter) {
            ([], None) => HorizonRule::of_model(&model.traits, correction),
            ([], Some(filter)) => HorizonRule::of_filtered(&filter.kind, &model.traits, correction),
            (members, _) => HorizonRule::of_blend(members, correction),
        };
        let (corrected, resamples) = match correction {
            Correction::Auto => (model.corrected, members.iter().map(|m| m.resamples).sum()),
            Correction::None => (None, 0),
            Correction::Bootstrap => {
                let bootstrap = parts.bootstrap.under(law).observed(parts.meter.observer());
                let corrected = Corrected::new(model.plug_in.clone(), bootstrap);
                (Some(Arc::new(corrected) as _), parts.bootstrap.samples())
            }
        };
        // A signal is one for the whole book, so only a filter on the book's P&L can read it.
        let reads_signals =
            filter.as_ref().is_some_and(|filter| !filter.model.signals().is_empty());
        let method = Self {
            one_day: None,
            on_filtered_factors: blend::behind_filtered_factors(correction)
                .filter(|_| is_default && !reads_signals),
            name: text.trim().to_owned(),
            resolved: spec.finish(&name)?,
            is_corrected: corrected.is_some(),
            estimator: corrected.unwrap_or_else(|| model.plug_in.clone()),
            plug_in: model.plug_in,
            resamples,
            horizon_rule,
            horizon: None,
            is_expanding: false,
            filter,
            model: model.traits,
            members,
        };
        match method.check_simulable() {
            Err(why) if correction == Correction::Bootstrap => {
                usage(format!("--method {text}: {}; leave out correction=bootstrap", why.message))
            }
            _ => Ok(method),
        }
    }

    /// The same method on all earlier values.
    pub(crate) fn expanding(self) -> Self {
        Self {
            estimator: Arc::new(Expanding::new(self.estimator)),
            plug_in: Arc::new(Expanding::new(self.plug_in)),
            members: self.members.into_iter().map(Self::expanding).collect(),
            is_expanding: true,
            on_filtered_factors: None,
            ..self
        }
    }

    /// The same without any correction.
    pub(crate) fn uncorrected(&self) -> Self {
        Self {
            estimator: self.plug_in.clone(),
            is_corrected: false,
            resamples: 0,
            one_day: self.one_day.as_ref().map(|method| Arc::new(method.uncorrected())),
            on_filtered_factors: self
                .on_filtered_factors
                .clone()
                .map(|[_, plug_in]| [plug_in.clone(), plug_in]),
            ..self.clone()
        }
    }

    /// Every command runs a method through this forecaster.
    pub(crate) fn forecaster(
        &self,
        windows: Windows,
        targets: &[Target],
    ) -> risk_measures::Result<Forecaster<'static>> {
        let Windows { first, full, refit } = windows;
        let mut forecaster =
            Forecaster::new(self.estimator.clone(), full, targets)?.with_refit(refit);
        if first < full {
            // The first window is the shortest, so it shows whether the targets can be served.
            self.estimator.prepare(first, targets)?;
            // Its length follows that of the series, so it must not decide when a fit is due.
            forecaster = forecaster.with_first_window(first.min(SHORTEST_FILTERED_WINDOW));
        }
        Ok(if self.model.can_run_away { forecaster.with_guard() } else { forecaster })
    }

    /// Every command runs a method on a book through this. `forecaster` is the method's own.
    pub(crate) fn on_book<'a, I: Instrument>(
        &'a self,
        book: &'a Book<I>,
        forecaster: &'a Forecaster<'static>,
        are_returns: bool,
    ) -> risk_measures::Result<BookForecaster<'a, 'static, I>> {
        let mut on_book =
            BookForecaster::new(book, forecaster).with_sizing(self.sizing(are_returns));
        if let Some([estimator, _]) = &self.on_filtered_factors {
            on_book = on_book.with_filtered_factors(estimator);
        }
        let Some(one_day) = &self.one_day else { return Ok(on_book) };
        let windows =
            Windows { first: forecaster.first_window(), ..Windows::of(forecaster.window()) };
        Ok(on_book.with_horizon(self.days(), &one_day.forecaster(windows, forecaster.targets())?))
    }

    /// Whether it filters each factor of a book, and not the book's P&L.
    pub(crate) const fn filters_factors(&self) -> bool {
        self.on_filtered_factors.is_some()
    }

    /// The size in which it must be given the P&L of a book, whose moves may be returns.
    pub(crate) fn sizing(&self, are_returns: bool) -> Sizing {
        match self.model {
            ModelTraits { needs_fractions: true, .. } if are_returns => Sizing::PerGrossExposure,
            ModelTraits { needs_fractions: false, depends_on_unit: false, .. } => {
                Sizing::Proportional
            }
            _ => Sizing::Actual,
        }
    }

    /// Whether its filter, or that of a member, reads the values before the window.
    pub(crate) fn reads_history(&self) -> bool {
        self.filter.as_ref().is_some_and(|filter| filter.model.reads_history())
            || self.members.iter().any(Self::reads_history)
    }

    /// Whether it, or one of its members, has a filter.
    pub(crate) fn is_filtered(&self) -> bool {
        self.filter.is_some() || self.members.iter().any(Self::is_filtered)
    }

    /// The names of the signals that it reads, each once.
    pub(crate) fn signals(&self) -> Vec<&str> {
        let mut names =
            self.filter.as_ref().map_or(Vec::new(), |filter| filter.model.signals().to_vec());
        for name in self.members.iter().flat_map(Self::signals) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    }

    /// Refuses a filter that reads a signal: simulated data have none.
    pub(crate) fn check_simulable(&self) -> OrReason<()> {
        match self.signals().first() {
            Some(signal) => Err(Unavailable::not_applicable(format!(
                "the filter reads the signal {signal}, which cannot be simulated"
            ))),
            None => Ok(()),
        }
    }

    /// Whether it is plain historical simulation.
    pub(crate) fn is_baseline(&self) -> bool {
        self.model.is_baseline && self.filter.is_none()
    }

    /// Whether every value of the window counts the same, whatever its age.
    pub(crate) fn weighs_equally(&self) -> bool {
        !self.is_filtered() && !self.model.weighs_by_age
    }
}

/// The model behind its filter, that filter, and the name of the two.
type FilteredModel = (Model, Option<BuiltFilter>, String);

fn filtered_model(
    spec: &mut Spec,
    correction: Correction,
    parts: &MethodParts<'_>,
) -> Result<FilteredModel> {
    let (filter_name, model_name) = match spec.name.split_once('+') {
        Some((filter, model)) => (Some(filter.trim()), model.trim()),
        None => (None, spec.name.as_str()),
    };
    // Built-in names match in any letter case, and the user's own only as they were given.
    let (custom, spelled) = (parts.custom, |name: &str, is_custom: bool| match is_custom {
        true => name.to_owned(),
        false => name.to_lowercase(),
    });
    let filter_name = filter_name.map(|name| spelled(name, find(&custom.filters, name).is_some()));
    let model_name = spelled(model_name, find(&custom.estimators, model_name).is_some());

    let is_behind_ensemble = filter_name.as_deref() == Some(filters::ENSEMBLE);
    let model = model(spec, &model_name, Context { correction, is_behind_ensemble }, custom)?;
    let Some(filter_name) = filter_name else { return Ok((model, None, model_name)) };
    // The filter needs the model's family, but its keys come first in the resolved name.
    let model_keys = spec.take_recorded();
    let filter = filter(spec, &filter_name, &model.traits, parts)?;
    spec.record_again(model_keys);
    Ok((behind(&filter, model), Some(filter), format!("{filter_name}+{model_name}")))
}

fn model(spec: &mut Spec, name: &str, context: Context, custom: &CustomParts) -> Result<Model> {
    if let Some(estimator) = find(&custom.estimators, name) {
        return Ok(Model::custom(estimator.clone()));
    } else if let Some(row) = MODELS.iter().find(|row| row.name == name) {
        return (row.build)(spec, context);
    } else if FILTERS.iter().any(|row| row.name == name) || find(&custom.filters, name).is_some() {
        return spec.refuse(format!("{name} is a filter, and needs a model: try {name}+gpd"));
    } else if name.split('(').next() == Some(BLEND.name) {
        return spec
            .refuse("a blend takes no filter; give each member its own, as in blend(gjr+gpd;gpd)");
    }
    let known = names(MODELS, &custom.estimators);
    spec.refuse(format!("no model is called '{name}'; use {known}, {}", BLEND.name))
}

fn filter(
    spec: &mut Spec,
    name: &str,
    model: &ModelTraits,
    parts: &MethodParts<'_>,
) -> Result<BuiltFilter> {
    let custom = &parts.custom.filters;
    if model.refuses_filter {
        return spec.refuse("residuals are not returns or losses; use normal behind a filter");
    } else if let Some(filter) = find(custom, name) {
        return Ok(BuiltFilter { model: filter.clone(), kind: FilterKind::Custom });
    } else if let Some(row) = FILTERS.iter().find(|row| row.name == name) {
        return (row.build)(spec, Setting { family: model.family, parts });
    }
    spec.refuse(format!("'{name}' is no filter; before the + use {}", names(FILTERS, custom)))
}

/// The model on the residuals of a filter. GARCH and GJR have calibrated corrections for the error
/// of their own fit. Behind any other filter, only the model's correction applies.
fn behind(built: &BuiltFilter, mut model: Model) -> Model {
    let filter = &built.model;
    model.traits.depends_on_unit |= matches!(built.kind, FilterKind::Custom);
    // The variance of the ensemble's residuals is not held at 1, so a law's scale is fitted too.
    if matches!(built.kind, FilterKind::Ensemble(_)) {
        model.traits.family = None;
    }
    let (plug_in, corrected): (Arc<dyn Estimator>, Option<Arc<dyn Estimator>>) = match model
        .traits
        .family
    {
        Some(family) => (
            Arc::new(Parametric::new(filter.clone(), family)),
            built.built_in().map(|filter| {
                Arc::new(calibrated::parametric(Parametric::new(filter, family))) as _
            }),
        ),
        None => (
            Arc::new(Filtered::new(filter.clone(), model.plug_in)),
            model.corrected.map(|corrected| {
                let filtered = Filtered::new(filter.clone(), corrected);
                match built.errs_like() {
                    Some(like) => Arc::new(calibrated::with_filter_correction(like, filtered)) as _,
                    None => Arc::new(filtered) as _,
                }
            }),
        ),
    };
    Model { plug_in, corrected, traits: model.traits }
}

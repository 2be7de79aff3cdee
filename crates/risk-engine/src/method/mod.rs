//! From the name of a method, `[FILTER+]MODEL[:key=value,...]`, to its estimator.

mod filters;
mod models;

use std::sync::Arc;

use risk_bootstrap::{Bootstrap, calibrated};
use risk_measures::{Corrected, Estimator, Expanding, FilterModel, Filtered, Parametric};

pub(crate) use filters::FILTERS;
pub(crate) use models::MODELS;
use models::{Model, ModelTraits};

use crate::Result;
use crate::error::OrReason;
use crate::meter::Meter;
use crate::own_parts::{OwnParts, find};
use crate::registry::{Row, names};
use crate::results::Unavailable;
use crate::spec::Spec;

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
    pub(crate) filter: Option<Arc<dyn FilterModel>>,
    pub(crate) model: ModelTraits,
}

impl Method {
    /// `bootstrap` serves `correction=bootstrap`, and reports its resamples to `meter`.
    pub(crate) fn parse(
        text: &str,
        own: &OwnParts,
        bootstrap: Bootstrap,
        meter: &Meter,
    ) -> Result<Self> {
        let mut spec = Spec::parse("--method", text)?;
        let (filter_name, model_name) = match spec.name.split_once('+') {
            Some((filter, model)) => (Some(filter.trim()), model.trim()),
            None => (None, spec.name.as_str()),
        };
        // Built-in names match in any letter case, and the user's own only as they were given.
        let spelled =
            |name: &str, is_own: bool| if is_own { name.to_owned() } else { name.to_lowercase() };
        let filter_name = filter_name.map(|name| spelled(name, find(&own.filters, name).is_some()));
        let model_name = spelled(model_name, find(&own.estimators, model_name).is_some());

        let corrections = [
            ("auto", Correction::Auto),
            ("none", Correction::None),
            ("bootstrap", Correction::Bootstrap),
        ];
        let (correction_word, correction) = spec.pick("correction", "auto", &corrections)?;
        let mut model = model(&mut spec, &model_name, correction, own)?;
        // The filter needs the model's family, but its keys come first in the resolved name.
        let model_keys = spec.take_recorded();
        let filter = filter_name.as_deref().map(|name| filter(&mut spec, name, &model.traits, own));
        let filter = filter.transpose()?;
        spec.record_again(model_keys);
        spec.record("correction", correction_word);
        if let Some(filter) = &filter {
            model = behind(filter, model);
        }

        let corrected = match correction {
            Correction::Auto => model.corrected,
            Correction::None => None,
            Correction::Bootstrap => {
                let bootstrap = bootstrap.observed(meter.observer());
                Some(Arc::new(Corrected::new(model.plug_in.clone(), bootstrap)) as _)
            }
        };
        let full_name =
            filter_name.map_or(model_name.clone(), |filter| format!("{filter}+{model_name}"));
        Ok(Self {
            name: text.trim().to_owned(),
            resolved: spec.finish(&full_name)?,
            is_corrected: corrected.is_some(),
            estimator: corrected.unwrap_or_else(|| model.plug_in.clone()),
            plug_in: model.plug_in,
            resamples: if correction == Correction::Bootstrap { bootstrap.samples() } else { 0 },
            filter,
            model: model.traits,
        })
    }

    /// The same method on all earlier values.
    pub(crate) fn expanding(self) -> Self {
        Self {
            estimator: Arc::new(Expanding::new(self.estimator)),
            plug_in: Arc::new(Expanding::new(self.plug_in)),
            ..self
        }
    }

    /// Refuses a filter that reads a signal: simulated data have none.
    pub(crate) fn check_simulable(&self) -> OrReason<()> {
        match self.filter.as_ref().and_then(|filter| filter.signals().first()) {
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
        self.filter.is_none() && !self.model.weighs_by_age
    }
}

fn model(spec: &mut Spec, name: &str, correction: Correction, own: &OwnParts) -> Result<Model> {
    if let Some(estimator) = find(&own.estimators, name) {
        return Ok(Model::own(estimator.clone()));
    } else if let Some(row) = MODELS.iter().find(|row| row.name == name) {
        return (row.build)(spec, correction);
    } else if FILTERS.iter().any(|row| row.name == name) || find(&own.filters, name).is_some() {
        return spec.refuse(format!("{name} is a filter, and needs a model: try {name}+gpd"));
    }
    spec.refuse(format!("no model is called '{name}'; use {}", names(MODELS, &own.estimators)))
}

fn filter(
    spec: &mut Spec,
    name: &str,
    model: &ModelTraits,
    own: &OwnParts,
) -> Result<Arc<dyn FilterModel>> {
    if model.refuses_filter {
        return spec.refuse("residuals are not returns or losses; use normal behind a filter");
    } else if let Some(filter) = find(&own.filters, name) {
        return Ok(filter.clone());
    } else if let Some(row) = FILTERS.iter().find(|row| row.name == name) {
        return (row.build)(spec, model.family);
    }
    spec.refuse(format!("'{name}' is no filter; before the + use {}", names(FILTERS, &own.filters)))
}

/// The model on the residuals of a filter. The built-in filters have calibrated corrections for the
/// error of their own fit. Behind any other, only the model's correction applies.
fn behind(filter: &Arc<dyn FilterModel>, model: Model) -> Model {
    let built_in = filter.built_in();
    let (plug_in, corrected): (Arc<dyn Estimator>, Option<Arc<dyn Estimator>>) =
        match model.traits.family {
            Some(family) => (
                Arc::new(Parametric::new(filter.clone(), family)),
                built_in.map(|filter| {
                    Arc::new(calibrated::parametric(Parametric::new(filter, family))) as _
                }),
            ),
            None => (
                Arc::new(Filtered::new(filter.clone(), model.plug_in)),
                model.corrected.map(|corrected| match built_in {
                    Some(filter) => Arc::new(calibrated::filtered(filter, corrected)) as _,
                    None => Arc::new(Filtered::new(filter.clone(), corrected)) as _,
                }),
            ),
        };
    Model { plug_in, corrected, traits: model.traits }
}

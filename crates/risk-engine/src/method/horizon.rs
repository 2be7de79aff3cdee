//! A method over several days. Every command gets its horizon from [`Job::over_horizon`].

use std::sync::Arc;

use risk_bootstrap::{HorizonCalibration, OverHorizon};
use risk_measures::{
    Corrected, Estimator, Expanding, Family, FilterModel, Gaussian, Horizon, Parametric,
    RunawayGuard,
};

use super::{Correction, Method, ModelTraits};
use crate::error::usage;
use crate::exposure::Exposure;
use crate::meter::Meter;
use crate::options::check_draws;
use crate::results::HorizonBasis;
use crate::{Job, Result, Series};

/// The paths of each window, where there are many windows.
const ROLLING_PATHS: usize = 10_000;
/// By default a far level gets the paths that put this many in its tail, up to [`MOST_DEFAULT_PATHS`].
const PATHS_IN_TAIL: f64 = 10.0;
const MOST_DEFAULT_PATHS: f64 = 1e6;

/// How a method gets from one day to several.
#[derive(Clone, Copy)]
pub(super) enum HorizonRule {
    Simulation(Option<HorizonCalibration>),
    SquareRoot,
    Normal(Gaussian),
}

impl HorizonRule {
    pub(super) fn of(
        filter: Option<&Arc<dyn FilterModel>>,
        model: &ModelTraits,
        correction: Correction,
    ) -> Self {
        let Some(filter) = filter else {
            return match (model.family, correction) {
                (Some(Family::Normal), Correction::Auto) => Self::Normal(Gaussian::unbiased()),
                (Some(Family::Normal), Correction::None) => Self::Normal(Gaussian::plug_in()),
                _ => Self::SquareRoot,
            };
        };
        let filter = filter.built_in().filter(|_| correction == Correction::Auto);
        Self::Simulation(filter.and_then(|filter| match model.family {
            Some(family) => HorizonCalibration::parametric(Parametric::new(filter, family)),
            None => HorizonCalibration::gpd(filter, model.tail?),
        }))
    }

    /// `is_plain` tells `blend` from one whose members were listed.
    pub(super) fn of_blend(members: &[Method], is_plain: bool, correction: Correction) -> Self {
        if !members.iter().any(Method::is_filtered) {
            return Self::SquareRoot;
        }
        let is_calibrated = is_plain && correction == Correction::Auto;
        Self::Simulation(is_calibrated.then(HorizonCalibration::blend))
    }
}

/// What a command asks of a horizon.
#[derive(Clone)]
pub(crate) struct HorizonRequest {
    pub(crate) days: usize,
    /// The position on which the days compound; `None` if they add up.
    pub(crate) exposure: Option<Exposure>,
    pub(crate) paths: usize,
    /// Is told each number of finished paths.
    pub(crate) observer: Arc<dyn Fn(usize) -> bool + Send + Sync>,
}

/// The horizon of `days` days, compounded on `exposure` if there is one.
fn horizon(days: usize, exposure: Option<Exposure>) -> risk_measures::Result<Horizon> {
    let added = Horizon::new(days)?;
    // A book that holds nothing has no P&L to compound.
    Ok(exposure.and_then(|own| added.compounded(own.long, own.short).ok()).unwrap_or(added))
}

impl Series {
    /// The position on which the values compound, if they do.
    pub(crate) fn compounding(&self) -> Option<Exposure> {
        self.kind.compounds().then_some(self.exposure)
    }
}

impl Job {
    /// The days of the option `horizon`, if they are several.
    pub(crate) fn several_days(&self) -> Option<usize> {
        self.options.horizon.filter(|&days| days > 1)
    }

    /// The paths of each window where the user names none: `usual`, or more for a far level.
    pub(crate) fn default_paths(&self, usual: usize) -> usize {
        let needed = self.alphas.iter().map(|alpha| (PATHS_IN_TAIL / alpha.get()).round());
        needed.filter(|&paths| paths <= MOST_DEFAULT_PATHS).fold(usual as f64, f64::max) as usize
    }

    /// The outcome of each period that starts within `values`, and lies whole in them.
    pub(crate) fn outcomes(&self, values: &[f64], exposure: Option<Exposure>) -> Vec<f64> {
        match self.several_days().and_then(|days| horizon(days, exposure).ok()) {
            Some(horizon) => {
                values.windows(horizon.steps()).map(|days| horizon.total(days)).collect()
            }
            None => values.to_vec(),
        }
    }

    /// The methods at the job's horizon, for a run over many windows. That counts windows and not
    /// paths, so a simulation only asks `meter` whether to go on.
    pub(crate) fn over_many_windows(
        &self,
        methods: &[Method],
        exposure: Option<Exposure>,
        paths: Option<usize>,
        meter: &Meter,
    ) -> Result<Vec<Method>> {
        let Some(days) = self.several_days() else { return Ok(methods.to_vec()) };
        let (paths, meter) = (paths.unwrap_or(self.default_paths(ROLLING_PATHS)), meter.clone());
        check_draws(paths, days, "--horizon")?;
        let observer = Arc::new(move |_| meter.advance(0));
        let request = HorizonRequest { days, exposure, paths, observer };
        let extended = methods.iter().map(|method| self.over_horizon(method, &request));
        extended.collect::<risk_measures::Result<_>>().or_else(|error| usage(error.to_string()))
    }

    /// A method for several days on another exposure; `None` if its days do not compound.
    pub(crate) fn compounding_on(
        &self,
        method: &Method,
        exposure: Exposure,
        meter: &Meter,
    ) -> risk_measures::Result<Option<Method>> {
        let (Some(one_day), Some(HorizonBasis { days, paths: Some(paths), compounded: true, .. })) =
            (&method.one_day, &method.horizon)
        else {
            return Ok(None);
        };
        let meter = meter.clone();
        let observer = Arc::new(move |_| meter.advance(0));
        let request =
            HorizonRequest { days: *days, exposure: Some(exposure), paths: *paths, observer };
        self.over_horizon(one_day, &request).map(Some)
    }

    /// The method whose estimators give the capital for several days.
    pub(crate) fn over_horizon(
        &self,
        method: &Method,
        request: &HorizonRequest,
    ) -> risk_measures::Result<Method> {
        let horizon = horizon(request.days, request.exposure.map(|own| own.as_seen_by(method)))?;
        let extend = |one_day: &Arc<dyn Estimator>, rule: HorizonRule| -> Arc<dyn Estimator> {
            // Only a figure for one day can be held against the days of its window.
            let one_day: Arc<dyn Estimator> = match method.model.can_run_away {
                true => Arc::new(Corrected::new(one_day.clone(), RunawayGuard)),
                false => one_day.clone(),
            };
            match rule {
                HorizonRule::SquareRoot => Arc::new(OverHorizon::square_root(one_day, horizon)),
                HorizonRule::Normal(model) if self.options.expanding => {
                    Arc::new(Expanding::new(OverHorizon::normal(model, horizon)))
                }
                HorizonRule::Normal(model) => Arc::new(OverHorizon::normal(model, horizon)),
                HorizonRule::Simulation(calibration) => Arc::new(
                    OverHorizon::simulated(one_day, horizon)
                        .with_calibration(calibration)
                        .with_samples(request.paths)
                        .with_seed(self.seed)
                        .observed(request.observer.clone()),
                ),
            }
        };
        let (name, uncorrected) = match method.horizon_rule {
            HorizonRule::Simulation(_) => (HorizonBasis::SIMULATION, HorizonRule::Simulation(None)),
            HorizonRule::SquareRoot => (HorizonBasis::SQUARE_ROOT, HorizonRule::SquareRoot),
            HorizonRule::Normal(_) => {
                (HorizonBasis::CLOSED_FORM, HorizonRule::Normal(Gaussian::plug_in()))
            }
        };
        let is_simulated = name == HorizonBasis::SIMULATION;
        Ok(Method {
            estimator: extend(&method.estimator, method.horizon_rule),
            plug_in: extend(&method.plug_in, uncorrected),
            model: ModelTraits { can_run_away: false, ..method.model },
            horizon: Some(HorizonBasis {
                days: request.days,
                rule: name.into(),
                paths: is_simulated.then_some(request.paths),
                compounded: is_simulated && horizon.is_compounded(),
            }),
            one_day: Some(Arc::new(method.clone())),
            ..method.clone()
        })
    }
}

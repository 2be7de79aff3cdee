//! A method over several days. Every command gets its horizon from [`Method::over_horizon`].

use std::sync::Arc;

use risk_bootstrap::{HorizonCalibration, OverHorizon};
use risk_measures::{Blend, Estimator, Expanding, Family, Filter, Gaussian, Parametric, TailProb};

use super::filters::FilterKind;
use super::models::ModelTraits;
use super::{Correction, Method};
use crate::context::Context;
use crate::error::{Result, usage};
use crate::meter::Meter;
use crate::options::check_draws;
use crate::results::Horizon;

/// The paths of each window, where there are many windows.
const ROLLING_PATHS: usize = 10_000;
const SHARED_ESTIMATES: usize = 10;
/// These give a 1% VaR to about 1.5%, which is little beside the spread of resamples.
const FEWEST_SHARED_PATHS: usize = 1_200;
/// By default a far level gets the paths that put this many in its tail, up to [`MOST_DEFAULT_PATHS`].
const PATHS_IN_TAIL: f64 = 10.0;
const MOST_DEFAULT_PATHS: f64 = 1e6;

/// How a method gets from one day to several.
#[derive(Clone, Copy)]
pub(super) enum HorizonRule {
    Simulation(Option<HorizonCalibration>),
    SquareRoot,
    Normal(Gaussian),
    /// The mean of the members of a blend, each by its own rule.
    Members,
}

impl HorizonRule {
    /// That of a model without a filter.
    pub(super) fn of_model(model: &ModelTraits, correction: Correction) -> Self {
        match (model.family, correction) {
            (Some(Family::Normal), Correction::Auto) => Self::Normal(Gaussian::unbiased()),
            (Some(Family::Normal), Correction::None) => Self::Normal(Gaussian::plug_in()),
            _ => Self::SquareRoot,
        }
    }

    /// That of a model behind a filter.
    pub(super) fn of_filtered(
        filter: &FilterKind,
        model: &ModelTraits,
        correction: Correction,
    ) -> Self {
        let behind = |filter: Filter| match (model.family, model.tail) {
            (Some(family), _) => HorizonCalibration::parametric(Parametric::new(filter, family)),
            (_, Some(tail)) => HorizonCalibration::gpd(filter, tail),
            _ => model.is_historical.then_some(HorizonCalibration::historical(filter)),
        };
        let calibration = match (filter, model.tail) {
            (&FilterKind::BuiltIn(filter), _) => behind(filter),
            (&FilterKind::WithSignals(plain), _) => {
                behind(plain).map(HorizonCalibration::carried_over)
            }
            (FilterKind::Ensemble(ensemble), Some(tail)) => {
                HorizonCalibration::ensemble(ensemble, tail)
            }
            (FilterKind::Ensemble(ensemble), None) => {
                model.is_historical.then_some(HorizonCalibration::ensemble_historical(ensemble))
            }
            _ => None,
        };
        Self::Simulation(calibration.filter(|_| correction == Correction::Auto))
    }

    /// A bootstrap corrects a blend as a whole, so it cannot be left to the members.
    pub(super) fn of_blend(members: &[Method], correction: Correction) -> Self {
        match (correction, members.iter().any(Method::is_filtered)) {
            (Correction::Bootstrap, true) => Self::Simulation(None),
            (Correction::Bootstrap, false) => Self::SquareRoot,
            _ => Self::Members,
        }
    }
}

/// What a command asks of a horizon.
#[derive(Clone)]
pub(crate) struct HorizonRequest {
    days: usize,
    pub(crate) paths: usize,
    seed: u64,
    /// Is told each number of finished paths.
    observer: Arc<dyn Fn(usize) -> bool + Send + Sync>,
}

impl HorizonRequest {
    /// `None` unless `days` are several. Without `paths` there are `usual` ones, or more for a far level.
    pub(crate) fn new(
        days: Option<usize>,
        (paths, usual): (Option<usize>, usize),
        context: &Context,
        observer: Arc<dyn Fn(usize) -> bool + Send + Sync>,
    ) -> Result<Option<Self>> {
        let Some(days) = days.filter(|&days| days > 1) else { return Ok(None) };
        let needed = |alpha: &TailProb| (PATHS_IN_TAIL / alpha.get()).round();
        let needed = context.alphas.iter().map(needed).filter(|&paths| paths <= MOST_DEFAULT_PATHS);
        let paths = paths.unwrap_or(needed.fold(usual as f64, f64::max) as usize);
        check_draws(paths, days, "--horizon")?;
        Ok(Some(Self { days, paths, seed: context.seed, observer }))
    }

    /// The same for each of `count` resamples or holdings. They share the paths of [`SHARED_ESTIMATES`]
    /// estimates, and do not count as work.
    pub(crate) fn shared_by(
        &self,
        count: usize,
        context: &Context,
        meter: &Meter,
    ) -> Result<Option<Self>> {
        let usual =
            (self.paths * SHARED_ESTIMATES / count.max(SHARED_ESTIMATES)).max(FEWEST_SHARED_PATHS);
        let (meter, paths) = (meter.clone(), (None, usual));
        Self::new(Some(self.days), paths, context, Arc::new(move |_| meter.advance(0)))
    }

    /// The simulated days of one window.
    pub(crate) const fn draws(&self) -> usize {
        self.paths * self.days
    }

    /// The same for a run over many windows. That counts windows and not paths, so a simulation only
    /// asks `meter` whether to go on.
    pub(crate) fn for_many_windows(
        days: Option<usize>,
        paths: Option<usize>,
        context: &Context,
        meter: &Meter,
    ) -> Result<Option<Self>> {
        let meter = meter.clone();
        Self::new(days, (paths, ROLLING_PATHS), context, Arc::new(move |_| meter.advance(0)))
    }
}

impl Method {
    /// The method whose estimators give the capital for the days of `request`, if there is one. Whether
    /// the days compound is said by each window.
    pub(crate) fn over_horizon(&self, request: Option<&HorizonRequest>) -> Result<Self> {
        let Some(request) = request else { return Ok(self.clone()) };
        let members = self.members.iter().map(|member| member.over_horizon(Some(request)));
        let members = members.collect::<Result<Vec<_>>>()?;
        let extend = |rule, of: fn(&Self) -> &Arc<dyn Estimator>| {
            let horizon = risk_measures::Horizon::new(request.days)?;
            Ok::<Arc<dyn Estimator>, risk_measures::Error>(match rule {
                HorizonRule::Members => {
                    Arc::new(Blend::new(members.iter().map(of).cloned().collect())?)
                }
                HorizonRule::SquareRoot => {
                    Arc::new(OverHorizon::square_root(of(self).clone(), horizon))
                }
                HorizonRule::Normal(model) if self.is_expanding => {
                    Arc::new(Expanding::new(OverHorizon::normal(model, horizon)))
                }
                HorizonRule::Normal(model) => Arc::new(OverHorizon::normal(model, horizon)),
                HorizonRule::Simulation(calibration) => Arc::new(
                    OverHorizon::simulated(of(self).clone(), horizon)
                        .with_calibration(calibration)
                        .with_samples(request.paths)
                        .with_seed(request.seed)
                        .observed(request.observer.clone()),
                ),
            })
        };
        let (rule, uncorrected) = match self.horizon_rule {
            HorizonRule::Simulation(_) => (Horizon::SIMULATION, HorizonRule::Simulation(None)),
            HorizonRule::SquareRoot => (Horizon::SQUARE_ROOT, HorizonRule::SquareRoot),
            HorizonRule::Normal(_) => {
                (Horizon::CLOSED_FORM, HorizonRule::Normal(Gaussian::plug_in()))
            }
            HorizonRule::Members if self.is_filtered() => {
                (Horizon::SIMULATION, HorizonRule::Members)
            }
            HorizonRule::Members => (Horizon::SQUARE_ROOT, HorizonRule::Members),
        };
        let refuse = |error: risk_measures::Error| usage(error.to_string());
        let plug_in = extend(uncorrected, |method| &method.plug_in).or_else(refuse)?;
        let estimator = match self.is_corrected {
            true => extend(self.horizon_rule, |method| &method.estimator).or_else(refuse)?,
            false => plug_in.clone(),
        };
        let paths = (rule == Horizon::SIMULATION).then_some(request.paths);
        let horizon =
            Horizon { days: request.days, rule: rule.into(), paths, ..Horizon::default() };
        Ok(Self {
            estimator,
            plug_in,
            horizon: Some(horizon),
            one_day: Some(Arc::new(self.clone())),
            ..self.clone()
        })
    }

    /// The days that each of its capitals is for.
    pub(crate) fn days(&self) -> usize {
        self.horizon.as_ref().map_or(1, |horizon| horizon.days)
    }

    /// Its horizon on values that compound, or do not. Only simulated paths follow them in that.
    pub(crate) fn horizon_on(&self, compounds: bool) -> Option<Horizon> {
        let own = self.horizon.clone()?;
        Some(Horizon { compounded: compounds && own.paths.is_some(), ..own })
    }

    /// The simulations that one window takes for a horizon.
    pub(crate) fn simulations(&self) -> usize {
        usize::from(self.filter.is_some())
            + self.members.iter().map(Self::simulations).sum::<usize>()
    }
}

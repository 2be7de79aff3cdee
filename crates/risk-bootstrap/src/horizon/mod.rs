//! Capital for several steps, from an estimator for one.

mod autocorrelation;
mod calibration;
mod ceiling;
pub(crate) mod design;
mod formulas;
pub(crate) mod paths;
pub(crate) mod pool;
pub(crate) mod proposal;
mod shifts;
mod simulated;

use std::fmt;
use std::sync::Arc;

use risk_measures::{
    Block, CorrectionKind, Estimate, Estimator, Gaussian, Horizon, HorizonRule, Needs, Prepared,
    Result, Target, Window,
};

pub use calibration::HorizonCalibration;
use formulas::NormalSum;
use simulated::SimulatedRule;

use crate::draws::SimulationPlan;

/// Is told each number of finished paths, and returns whether to go on.
type Observer = Arc<dyn Fn(usize) -> bool + Send + Sync>;

/// An estimator of the capital for the total P&L of a [`Horizon`].
///
/// It goes wherever an estimator does: [`Rolling`](risk_measures::Rolling) reads the PIT at the total
/// of each period, and [`Audit`](crate::Audit) measures the level at the horizon. Between two fits the
/// filter moves on, and the horizon is worked out anew. Put it outermost, around any filter and
/// correction. [`Estimate::one_step`] has the fitted model. A window may name the position on which the
/// steps [compound](Window::compounding_on).
///
/// Every rule allows for significant autocorrelation in the window, and then adds
/// [`Note::Autocorrelated`](risk_measures::Note::Autocorrelated). It widens or narrows the total by the
/// variance ratio of an autoregression, unless the filter has a lag in its own mean.
///
/// ```
/// use risk_bootstrap::dist::{Law, Normal, Stream};
/// use risk_bootstrap::fit::{GarchFit, GpdFit};
/// use risk_bootstrap::measures::{Estimator, Filter, Horizon, Tail, TailProb};
/// use risk_bootstrap::{HorizonCalibration, OverHorizon, calibrated};
///
/// let (filter, tail) = (Filter::garch(GarchFit::gjr()), Tail::gpd(GpdFit::default()));
/// let one_day = calibrated::filtered(filter, calibrated::gpd(tail));
/// let ten_days = OverHorizon::simulated(&one_day, Horizon::new(10)?.compounded(1.0, 0.0)?)
///     .with_calibration(HorizonCalibration::gpd(filter, tail));
///
/// let mut stream = Stream::new(1, "example", 0);
/// let returns: Vec<f64> = (0..500).map(|_| 0.01 * Normal::STANDARD.sample(&mut stream)).collect();
/// let alpha = TailProb::new(0.01)?;
/// let growth = ten_days.var(&returns, alpha)? / one_day.var(&returns, alpha)?;
/// assert!((2.5..4.0).contains(&growth));
/// # Ok::<(), risk_bootstrap::Error>(())
/// ```
#[derive(Clone)]
pub struct OverHorizon<E> {
    estimator: E,
    horizon: Horizon,
    rule: Rule,
    plan: SimulationPlan,
    calibration: Option<HorizonCalibration>,
    observer: Option<Observer>,
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    Simulation,
    SquareRoot,
    Normal(Gaussian),
}

impl<E: Estimator> OverHorizon<E> {
    /// The plug-in is read from 10,000 paths of the fitted model: its filter, if it has one, driven
    /// by its law or its residuals. Signals shape the start of the paths. A blend is
    /// the mean of its members, each simulated alone.
    ///
    /// Their volatility cannot rise beyond about five times the usual one, or 2.5 times the first.
    /// The paths are importance-sampled, and are worth about 18 times as many plain ones at 1%. Each
    /// window has its own random numbers, so their error averages out over a rolling run.
    ///
    /// Without a [calibration](Self::with_calibration), the correction raises the plug-in in the
    /// proportion of one step, and is labelled [`CorrectionKind::Scaled`].
    pub const fn simulated(estimator: E, horizon: Horizon) -> Self {
        Self::new(estimator, horizon, Rule::Simulation)
    }

    /// Every figure of one step, times the square root of the steps. That holds only for independent
    /// normal steps with mean zero, so a correction is labelled [`CorrectionKind::Scaled`].
    pub const fn square_root(estimator: E, horizon: Horizon) -> Self {
        Self::new(estimator, horizon, Rule::SquareRoot)
    }

    const fn new(estimator: E, horizon: Horizon, rule: Rule) -> Self {
        let plan = SimulationPlan::new(10_000);
        Self { estimator, horizon, rule, plan, calibration: None, observer: None }
    }

    /// Sets the number of simulated paths. A tail probability `α` needs `10 / α`.
    #[must_use]
    pub fn with_samples(self, samples: usize) -> Self {
        Self { plan: SimulationPlan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed of the simulation.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { plan: SimulationPlan { seed, ..self.plan }, ..self }
    }

    /// Corrects a simulated VaR and ES by a calibration, which must be that of the estimator's model.
    #[must_use]
    pub fn with_calibration(self, calibration: Option<HorizonCalibration>) -> Self {
        Self { calibration, ..self }
    }

    /// Calls `progress` from any thread with each number of paths that has been finished. Once it
    /// returns `false`, the window's estimate is [`Error::Cancelled`](crate::Error::Cancelled).
    #[must_use]
    pub fn observed(self, progress: Arc<dyn Fn(usize) -> bool + Send + Sync>) -> Self {
        Self { observer: Some(progress), ..self }
    }
}

impl OverHorizon<Gaussian> {
    /// The capital for the sum of `H` independent normal steps, whose mean `m` and deviation `s` come
    /// from `n` values. For [`Gaussian::unbiased`] it is exactly unbiased in every measure, and
    ///
    /// ```text
    /// VaR = −H m − s · √(H + H² / n) · t⁻¹(α; n − 1)
    /// ```
    ///
    /// The formula is for the sum, even where the outcomes of `horizon` compound.
    pub const fn normal(model: Gaussian, horizon: Horizon) -> Self {
        Self::new(model, horizon, Rule::Normal(model))
    }
}

impl<E> fmt::Debug for OverHorizon<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OverHorizon")
            .field("horizon", &self.horizon)
            .field("rule", &self.rule)
            .finish_non_exhaustive()
    }
}

impl<E: Estimator> Estimator for OverHorizon<E> {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let (one_step, horizon) = (self.estimator.prepare(window, targets)?, self.horizon);
        let steps = horizon.steps();
        if steps == 1 {
            return Ok(one_step);
        }
        let rule: HorizonRule = match self.rule {
            Rule::SquareRoot => Arc::new(move |_, window, estimate| {
                formulas::square_root(steps, window.values(), estimate)
            }),
            Rule::Normal(model) => {
                let sum = NormalSum::new(model, steps, window, targets)?;
                Arc::new(move |_, window, _| sum.estimate(window.values()))
            }
            Rule::Simulation => {
                let observer = self.observer.as_ref();
                let mut rule = SimulatedRule::new(steps, self.plan, observer.cloned(), targets)?;
                let sample = (window, one_step.needs().history);
                let shifts = self.calibration.map(|own| own.shifts(sample, steps, observer));
                rule.shifts = shifts.transpose()?;
                Arc::new(move |horizon, window, estimate| rule.estimate(horizon, window, estimate))
            }
        };
        Ok(Box::new(PreparedHorizon { one_step, horizon, rule }))
    }
}

struct PreparedHorizon<'a> {
    one_step: Box<dyn Prepared + 'a>,
    horizon: Horizon,
    rule: HorizonRule,
}

impl Prepared for PreparedHorizon<'_> {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        self.one_step.estimate(window)?.extended(window, self.horizon, self.rule.clone())
    }

    fn needs(&self) -> Needs {
        self.one_step.needs()
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        block.roll_then(&*self.one_step, visit, |window, estimate| {
            estimate.extended(window, self.horizon, self.rule.clone())
        });
    }
}

/// What is known of one target at the horizon.
#[derive(Clone, Copy)]
struct Figures {
    target: Target,
    value: f64,
    plug_in: f64,
    correction: CorrectionKind,
}

fn estimate_of(figures: &[Figures]) -> Result<Estimate> {
    let targets: Vec<Target> = figures.iter().map(|figures| figures.target).collect();
    let mut plug_ins = figures.iter().map(|figures| figures.plug_in);
    let mut estimate = Estimate::new(&targets, |_| plug_ins.next().unwrap_or(f64::NAN))?;
    for (position, own) in figures.iter().enumerate() {
        estimate.correct(own.correction, |index, _| (index == position).then_some(own.value))?;
    }
    Ok(estimate)
}

/// The label of a correction for one step, once it has been carried over to several.
const fn carried_over(correction: CorrectionKind) -> CorrectionKind {
    match correction {
        CorrectionKind::None => CorrectionKind::None,
        _ => CorrectionKind::Scaled,
    }
}

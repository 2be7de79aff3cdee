//! The simulated process, and the ten models' forecasts on it.

use anyhow::{Context, Result};
use risk_backtest::{Day, Forecasts, Functional, Fz0, Score, ScoreTable};
use risk_dist::{Garch, GarchState, Law, SkewT, StudentT, TailProb};
use risk_fit::{GarchFit, GarchModel, GpdFit, Innovations, Likelihood, Mean, Residuals};
use risk_measures::{Estimator, Historical, Tail, Target};

use crate::reproduce::{draws, level};

pub(super) const WINDOW: usize = 500;
pub(super) const MODELS: [&str; 10] =
    ["n-FP", "n-FHS", "n-EVT", "t-FP", "t-FHS", "t-EVT", "st-FP", "st-FHS", "st-EVT", "opt"];
const BURN_IN: usize = 1000;
const TAIL_SHARE: f64 = 0.12;

fn innovations() -> Result<SkewT> {
    Ok(SkewT::new(0.0, 1.0, 5.0, 1.0 / 1.5)?)
}

/// A window of history and then the tested days, each with its true mean and variance.
#[derive(Debug)]
pub(super) struct Path {
    pub(super) pnl: Vec<f64>,
    pub(super) truth: Vec<GarchState>,
}

impl Path {
    pub(super) fn simulate(days: usize, index: usize) -> Result<Self> {
        let dynamics = Garch::new(0.01, 0.1, 0.85)?.with_mean(0.05, 0.3)?;
        let mut state = dynamics.state_at(dynamics.omega() / (1.0 - dynamics.persistence()));
        let step = |z: f64| {
            let (today, pnl) = (state, state.mean + state.variance.sqrt() * z);
            state = dynamics.advance(today, pnl);
            (pnl, today)
        };
        let shocks = draws(&innovations()?, BURN_IN + days, "elicitability", index);
        let (mut pnl, mut truth): (Vec<_>, Vec<_>) = shocks.into_iter().map(step).unzip();
        Ok(Self { pnl: pnl.split_off(BURN_IN), truth: truth.split_off(BURN_IN) })
    }

    /// The forecasts of the model that knows the truth.
    pub(super) fn optimal(&self, alpha: TailProb) -> Result<Columns> {
        let (risk, mut columns) = (risk_of(&innovations()?, alpha)?, Columns::default());
        self.truth[WINDOW..].iter().for_each(|&day| columns.push(Some((day, risk))));
        Ok(columns)
    }
}

/// One model's forecasts.
#[derive(Debug, Default)]
pub(super) struct Columns {
    pub(super) var: Vec<f64>,
    pub(super) es: Vec<f64>,
    pub(super) sigma: Vec<f64>,
}

impl Columns {
    /// Adds a day from its state and the innovation's VaR and ES; `None` is a missing day.
    fn push(&mut self, forecast: Option<(GarchState, [f64; 2])>) {
        let [var, es, sigma] = forecast.map_or([f64::NAN; 3], |(day, [var, es])| {
            let sigma = day.variance.sqrt();
            [sigma * var - day.mean, sigma * es - day.mean, sigma]
        });
        self.var.push(var);
        self.es.push(es);
        self.sigma.push(sigma);
    }
}

fn risk_of(law: &dyn Law, alpha: TailProb) -> Result<[f64; 2]> {
    Ok([law.var(alpha), law.es(alpha)?])
}

/// How t-FP gets its ES.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StudentEs {
    Right,
    Slipped,
}

/// The authors' ES of a standardised Student law: the tail integral of the unit-scale law, started
/// at the standardised quantile.
pub(super) fn slipped_es(law: &StudentT, alpha: TailProb) -> Result<f64> {
    let (unit, start) = (StudentT::new(0.0, 1.0, law.df())?, -law.var(alpha));
    Ok(law.scale() * (unit.shortfall(start) - start * unit.cdf(start)) / alpha.get())
}

fn parametric(model: &GarchModel, alpha: TailProb, student_es: StudentEs) -> Result<[f64; 2]> {
    match model.innovations() {
        Innovations::StudentT(law) if student_es == StudentEs::Slipped => {
            let var = law.var(alpha);
            Ok([var, slipped_es(law, alpha)?.max(var)])
        }
        other => risk_of(other.law(), alpha),
    }
}

/// The `⌈nα⌉`-th worst residual and the mean of that many: the limit of the authors' resampling.
fn historical(residuals: &[f64], alpha: TailProb) -> Result<[f64; 2]> {
    let n = residuals.len() as f64;
    let whole = level((n * alpha.get() - 1e-9).ceil() / n);
    let targets = [Target::var(whole), Target::es(whole)];
    let estimate = Historical::with_quantile(1)?.estimate(residuals, &targets)?;
    let capitals: Vec<_> = estimate.capitals().map(|capital| capital.value).collect();
    Ok([capitals[0], capitals[1]])
}

/// The GPD formulas, which the authors also extend to levels milder than the threshold's.
fn extreme_value(residuals: &[f64], alpha: TailProb) -> Result<[f64; 2]> {
    let tail = Tail::gpd(GpdFit::Mle).with_share(TAIL_SHARE)?;
    let estimate = tail.estimate(residuals, &[Target::var(level(TAIL_SHARE / 2.0))])?;
    let losses = estimate.tail().context("no tail")?.losses();
    anyhow::ensure!(losses.shape() < 1.0, "the ES is infinite");
    let var = losses.at_hazard((TAIL_SHARE / alpha.get()).ln());
    let es = (var + losses.scale() - losses.shape() * losses.location()) / (1.0 - losses.shape());
    Ok([var, es])
}

/// [`Fz0`], with the authors' score of 0 where it is undefined.
struct Lenient;

impl Score for Lenient {
    fn name(&self) -> &str {
        "L0"
    }

    fn functional(&self) -> Functional {
        Functional::VarEs
    }

    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
        Fz0.of(day, alpha).or(Some(0.0))
    }
}

/// The forecasts of all [`MODELS`] for the tested days.
#[derive(Debug)]
pub(super) struct Panel {
    pub(super) pnl: Vec<f64>,
    pub(super) alpha: TailProb,
    pub(super) models: Vec<Columns>,
}

impl Panel {
    /// Refits every model on every day.
    pub(super) fn fitted(path: &Path, alpha: TailProb, student_es: StudentEs) -> Result<Self> {
        let mut models = Vec::new();
        for likelihood in [Likelihood::Normal, Likelihood::StudentT, Likelihood::SkewT] {
            let fit = GarchFit::garch().with_mean(Mean::Ar1).with_likelihood(likelihood);
            let mut tails: [Columns; 3] = Default::default();
            let history = &path.pnl[..path.pnl.len() - 1];
            fit.roll(history, WINDOW, 1, Residuals::Keep, |_, fitted, residuals| {
                let model: Option<GarchModel> = fitted.ok().map(|fitted| fitted.into_model());
                let risks = [
                    model.as_ref().and_then(|m| parametric(m, alpha, student_es).ok()),
                    model.as_ref().and_then(|_| historical(residuals, alpha).ok()),
                    model.as_ref().and_then(|_| extreme_value(residuals, alpha).ok()),
                ];
                for (columns, risk) in tails.iter_mut().zip(risks) {
                    columns.push(model.as_ref().map(GarchModel::next).zip(risk));
                }
            })?;
            models.extend(tails);
        }
        models.push(path.optimal(alpha)?);
        Ok(Self { pnl: path.pnl[WINDOW..].to_vec(), alpha, models })
    }

    pub(super) fn forecasts(&self) -> Result<Vec<Forecasts<'_>>> {
        let each = self.models.iter().map(|model| {
            let forecasts = Forecasts::new(&self.pnl, &model.var, self.alpha)?;
            Ok(forecasts.with_es(&model.es)?.with_sigma(&model.sigma)?)
        });
        each.collect()
    }

    pub(super) fn scores(&self) -> Result<ScoreTable> {
        Ok(ScoreTable::new(&Lenient, &self.forecasts()?)?)
    }
}

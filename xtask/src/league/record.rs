//! A method's forecasts for a market, and the figures that the league reads from them.

use std::time::Instant;

use anyhow::{Context, bail};
use rayon::prelude::*;
use risk_backtest::{
    Forecasts, Fz0, Pinball, Score, StateCount, TailProb, daily_scores, levels_by_state,
};
use risk_engine::results::Answer;
use risk_engine::{Job, OwnForecasts, Results};
use serde_json::json;

use super::WINDOW;
use super::data::Market;
use crate::mean::mean;

/// The level of the VaR that is scored, and that of the ES.
pub(super) const ALPHAS: [f64; 2] = [0.01, 0.025];
/// The draws behind each simulated p-value of a verdict.
const VERDICT_DRAWS: usize = 299;

/// The forecasts of one series at the two [`ALPHAS`].
pub(super) struct Record(pub(super) [OwnForecasts; 2]);

/// One method on all series of a market.
pub(super) struct Entrant {
    /// As the tables show it.
    pub(super) label: String,
    pub(super) records: Vec<Record>,
    /// On one core.
    pub(super) seconds: f64,
}

impl Entrant {
    /// Rolls one of our methods over each series.
    pub(super) fn of(
        method: &str,
        refit: usize,
        signal: Option<&str>,
        market: &Market,
    ) -> anyhow::Result<Self> {
        let mut options = json!({"method": method, "window": WINDOW, "alpha": ALPHAS, "refit": refit, "threads": 1});
        let mut label = format!("`{method}`");
        if let Some(signal) = signal {
            options[signal] = if signal == "range" { json!(true) } else { json!(signal) };
            label = format!("`{method} --{signal}`");
        }
        if refit > 1 {
            label += ", monthly";
        }
        eprintln!("{}: {label}", market.title);
        let timed = market.assets.par_iter().with_max_len(1).map(|asset| {
            let (job, series) =
                (Job::new(serde_json::from_value(options.clone())?)?, asset.series()?);
            // On a thread of its own, since a waiting rayon worker would take on other series.
            let roll = || {
                let began = Instant::now();
                Ok((Record::rolled(&job, series)?, began.elapsed().as_secs_f64()))
            };
            std::thread::scope(|scope| scope.spawn(roll).join()).ok().context("a run panicked")?
        });
        let (records, seconds): (Vec<_>, Vec<_>) = timed.collect::<anyhow::Result<_>>()?;
        Ok(Self { label, records, seconds: seconds.iter().sum() })
    }
}

impl Record {
    pub(super) fn rolled(job: &Job, series: risk_engine::Series) -> anyhow::Result<Self> {
        let Results::Forecast { results } = job.forecast(&[series])?.results else {
            bail!("a forecast gave other results");
        };
        let both: Vec<_> = results.into_iter().map(OwnForecasts::from).collect();
        Ok(Self(both.try_into().ok().context("a forecast did not give two levels")?))
    }

    /// Calls `read` with the forecasts at one of the [`ALPHAS`].
    fn view<T>(
        &self,
        level: usize,
        read: impl FnOnce(&Forecasts) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let own = &self.0[level];
        let forecasts = Forecasts::new(&own.pnl, &own.var, TailProb::new(own.alpha)?)?;
        read(&forecasts.with_es(&own.es)?).with_context(|| format!("{}, {}", own.series, own.model))
    }

    fn scores(&self, level: usize, score: &dyn Score) -> anyhow::Result<Vec<Option<f64>>> {
        self.view(level, |forecasts| Ok(daily_scores(score, forecasts)?))
    }

    /// The FZ0 score of each step.
    pub(super) fn fz0(&self) -> anyhow::Result<Vec<Option<f64>>> {
        self.scores(1, &Fz0)
    }

    /// The days and breaches of the 1% VaR in each state. `returns` is the whole series.
    pub(super) fn states(&self, returns: &[f64]) -> anyhow::Result<[StateCount; 3]> {
        let all = self.view(0, |forecasts| Ok(levels_by_state(forecasts, &returns[..WINDOW])?))?;
        Ok([all.calm, all.stormy, all.after_jump])
    }

    /// The figures of this series. Scores are compared on the steps that both methods forecast.
    pub(super) fn figures(&self, baseline: &Self) -> anyhow::Result<Figures> {
        let es_of = |record: &Self| record.0[1].es.iter().map(|&es| Some(es)).collect::<Vec<_>>();
        let pinball = common_means(&self.scores(0, &Pinball)?, &baseline.scores(0, &Pinball)?);
        let fz0 = common_means(&self.fz0()?, &baseline.fz0()?);
        let es = common_means(&es_of(self), &es_of(baseline));
        let changes = self.0[1].es.windows(2).map(|pair| (pair[1] / pair[0]).ln().abs());
        Ok(Figures {
            pinball_ratio: pinball[0] / pinball[1],
            fz0_difference: fz0[0] - fz0[1],
            var_level: self.view(0, |f| Ok(risk_backtest::dual_level_var(f)))? / ALPHAS[0],
            es_level: self.view(1, |f| Ok(risk_backtest::relative_es_level(f)?))? / ALPHAS[1],
            es_ratio: es[0] / es[1],
            es_change: mean(changes.filter(|change| change.is_finite())),
        })
    }

    /// Whether the verdict does not fail the level and the timing of the VaR, and the ES.
    pub(super) fn passes(&self) -> anyhow::Result<[bool; 3]> {
        let options = json!({"tests": "verdict", "draws": VERDICT_DRAWS, "var_sign": "positive"});
        let output = Job::new(serde_json::from_value(options)?)?.backtest_own(&self.0)?;
        let Results::Backtest { results, .. } = output.results else {
            bail!("a backtest gave other results");
        };
        let (var, es) = (&results[0].verdict, &results[1].verdict);
        let passes = |answer| matches!(answer, Answer::Passed | Answer::Inconclusive);
        Ok([var.level.answer, var.timing.answer, es.es.answer].map(passes))
    }
}

/// One method on one series, against the baseline. Levels are shares of alpha.
pub(super) struct Figures {
    pub(super) pinball_ratio: f64,
    pub(super) fz0_difference: f64,
    pub(super) var_level: f64,
    pub(super) es_level: f64,
    pub(super) es_ratio: f64,
    /// The mean size of the change in the log ES from one step to the next.
    pub(super) es_change: f64,
}

/// The means of two columns, over the steps on which both are finite.
fn common_means(first: &[Option<f64>], second: &[Option<f64>]) -> [f64; 2] {
    let pairs = first.iter().zip(second).filter_map(|(a, b)| Some([(*a)?, (*b)?]));
    let pairs = pairs.filter(|pair| pair.iter().all(|value| value.is_finite()));
    [0, 1].map(|side| mean(pairs.clone().map(|pair| pair[side])))
}

//! Markets whose true VaR and ES over several days are known, with right and wrong models of them.
//!
//! The true figures come from plain simulation, and so do not rest on the estimator for horizons.

use std::sync::Arc;

use anyhow::Result;
use risk_dist::{Empirical, Garch, GarchProcess, Law, Normal, Process, Stream, StudentT, TailProb};

/// The paths behind the true figures at each volatility, and the days behind the long-run ones.
const PATHS: usize = 100_000;
const LONG_RUN: usize = 2_000_000;
/// The true figures are tabulated at these logs of the volatility: the first, the step, their number.
const LOG_SIGMAS: (f64, f64, usize) = (-1.0, 0.35, 9);
const BURN_IN: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Model {
    Right,
    /// The true figures at twice the tail probability.
    Low,
    /// The long-run figures, whatever the volatility.
    Static,
    /// The true VaR, and an ES with half its true distance from it.
    Thin,
}

/// A process with a long-run variance of 1, and its true figures at one horizon and level.
pub(super) struct World {
    dynamics: Garch,
    shocks: Arc<dyn Law>,
    horizon: usize,
    /// At each tabulated volatility: VaR and ES at the level, and at twice the level.
    figures: Vec<[f64; 4]>,
    long_run: [f64; 4],
}

/// Overlapping outcomes, and the volatility of the first day of each.
pub(super) struct Rows {
    pub(super) pnl: Vec<f64>,
    sigma: Vec<f64>,
}

impl World {
    /// GARCH with the `response` to shocks and a persistence of 0.98, or independent days if that is 0.
    pub(super) fn new(
        response: f64,
        df: Option<f64>,
        horizon: usize,
        alpha: TailProb,
    ) -> Result<Self> {
        let dynamics = match response {
            0.0 => Garch::new(1.0, 0.0, 0.0)?,
            _ => Garch::new(0.02, response, 0.98 - response)?,
        };
        let shocks: Arc<dyn Law> = match df {
            Some(df) => Arc::new(StudentT::standardised(df)?),
            None => Arc::new(Normal::STANDARD),
        };
        let twice = TailProb::new(2.0 * alpha.get())?;
        let read = |totals: &[f64]| -> Result<[f64; 4]> {
            let law = Empirical::new(totals)?;
            Ok([law.var(alpha), law.es(alpha)?, law.var(twice), law.es(twice)?])
        };
        let (first, step, count) = LOG_SIGMAS;
        let at_node = |node: usize| {
            let start = dynamics.state_at((2.0 * (first + step * node as f64)).exp());
            let process = GarchProcess::starting_at(dynamics, shocks.clone(), start)?;
            let (mut stream, mut days) =
                (Stream::new(1, "true figures", node as u64), vec![0.0; horizon]);
            let total = |_| {
                process.simulate(&mut stream, &mut days);
                days.iter().sum()
            };
            read(&(0..PATHS).map(total).collect::<Vec<f64>>())
        };
        let nodes = if response == 0.0 { 0 } else { count };
        let figures = (0..nodes).map(at_node).collect::<Result<_>>()?;
        let world = Self { dynamics, shocks, horizon, figures, long_run: [0.0; 4] };
        let long_run = read(&world.rows(LONG_RUN, &mut Stream::new(1, "long run", 0)).pnl)?;
        Ok(Self { long_run, ..world })
    }

    pub(super) fn rows(&self, count: usize, stream: &mut Stream) -> Rows {
        let mut state = self.dynamics.state_at(1.0);
        let day = |_| {
            let sigma = state.variance.sqrt();
            let pnl = sigma * self.shocks.sample(stream);
            state = self.dynamics.advance(state, pnl);
            (pnl, sigma)
        };
        let (days, sigma): (Vec<f64>, Vec<f64>) =
            (1..BURN_IN + count + self.horizon).map(day).unzip();
        let pnl = days[BURN_IN..].windows(self.horizon).map(|period| period.iter().sum()).collect();
        Rows { pnl, sigma: sigma[BURN_IN..][..count].to_vec() }
    }

    /// A model's VaR and ES for each row.
    pub(super) fn forecasts(&self, model: Model, rows: &Rows) -> (Vec<f64>, Vec<f64>) {
        let forecast = |&sigma: &f64| {
            let [var, es, low_var, low_es] =
                if model == Model::Static { self.long_run } else { self.true_figures(sigma) };
            match model {
                Model::Right | Model::Static => (var, es),
                Model::Low => (low_var, low_es),
                Model::Thin => (var, 0.5 * (var + es)),
            }
        };
        rows.sigma.iter().map(forecast).unzip()
    }

    fn true_figures(&self, sigma: f64) -> [f64; 4] {
        if self.figures.is_empty() {
            return self.long_run;
        }
        let (first, step, count) = LOG_SIGMAS;
        let node = (((sigma.ln() - first) / step) as usize).min(count - 2);
        let below = (first + step * node as f64).exp();
        let share = (sigma / below - 1.0) / step.exp_m1();
        std::array::from_fn(|at| {
            (1.0 - share) * self.figures[node][at] + share * self.figures[node + 1][at]
        })
    }
}

//! The slides' five estimators, and their backtest on disjoint blocks.

use anyhow::Result;
use risk_backtest::{Forecasts, Simulation, acerbi_szekely_z2, dual_level_var};
use risk_dist::TailProb;
use risk_fit::GpdFit;
use risk_measures::{
    CornishFisher, Estimate, Estimator, Gaussian, Historical, Prepared, Tail, Target,
};

use crate::reproduce::{FEWEST_DRAWS, level};

pub(super) const BLOCK: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rival {
    Emp,
    Norm,
    Cf,
    Gpd,
    Unbiased,
}

impl Rival {
    pub(super) const ALL: [Self; 5] = [Self::Emp, Self::Norm, Self::Cf, Self::Gpd, Self::Unbiased];

    pub(super) const fn name(self) -> &'static str {
        ["emp", "norm", "CF", "GPD", "u"][self as usize]
    }
}

/// What is measured on a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statistic {
    BreachRate,
    Z,
}

impl Statistic {
    pub(super) const fn name(self) -> &'static str {
        ["breach rate", "Z"][self as usize]
    }

    const fn alpha(self) -> TailProb {
        level([0.05, 0.1][self as usize])
    }
}

/// The divisor of the variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Divisor {
    N,
    NMinusOne,
}

pub(super) struct Backtest {
    statistic: Statistic,
    /// The factor on the standard deviation.
    shrink: f64,
    estimator: Box<dyn Prepared>,
}

impl Backtest {
    pub(super) fn new(rival: Rival, statistic: Statistic, divisor: Divisor) -> Result<Self> {
        let alpha = statistic.alpha();
        let mut targets = vec![Target::var(alpha)];
        targets.extend((statistic == Statistic::Z).then_some(Target::es(alpha)));
        let estimator = match rival {
            Rival::Emp => const { &Historical::plug_in() }.prepare(BLOCK, &targets)?,
            Rival::Norm => const { &Gaussian::plug_in() }.prepare(BLOCK, &targets)?,
            Rival::Cf => CornishFisher.prepare(BLOCK, &targets)?,
            Rival::Unbiased => const { &Gaussian::unbiased() }.prepare(BLOCK, &targets)?,
            Rival::Gpd => Box::new(move |block: &[f64]| {
                let threshold = Historical::plug_in().var(block, level(0.3))?;
                let tail = Tail::gpd(GpdFit::PwmHoskingWallis).with_threshold(threshold)?;
                tail.estimate(block, &targets)
            }),
        };
        let shrunk = divisor == Divisor::N && !matches!(rival, Rival::Emp | Rival::Gpd);
        let shrink = if shrunk { (1.0 - (BLOCK as f64).recip()).sqrt() } else { 1.0 };
        Ok(Self { statistic, shrink, estimator })
    }

    fn capitals(&self, estimate: &Estimate) -> impl Iterator<Item = f64> {
        let anchor = estimate.anchor().unwrap_or(0.0);
        estimate.capitals().map(move |c| c.value - (1.0 - self.shrink) * (c.value - anchor))
    }

    /// The statistic over all blocks but the first.
    pub(super) fn run(&self, series: &[f64]) -> Result<f64> {
        let pnl = &series[BLOCK..];
        let mut columns = [Vec::with_capacity(pnl.len()), Vec::new()];
        for block in series[..pnl.len()].chunks_exact(BLOCK) {
            let estimate = self.estimator.estimate(risk_measures::Window::new(block))?;
            for (column, capital) in columns.iter_mut().zip(self.capitals(&estimate)) {
                column.extend([capital; BLOCK]);
            }
        }
        let forecasts = Forecasts::new(pnl, &columns[0], self.statistic.alpha())?;
        Ok(match self.statistic {
            Statistic::BreachRate => dual_level_var(&forecasts),
            Statistic::Z => {
                let fewest = Simulation::default().with_samples(FEWEST_DRAWS)?;
                acerbi_szekely_z2(&forecasts.with_es(&columns[1])?, &fewest)?.statistic
            }
        })
    }
}

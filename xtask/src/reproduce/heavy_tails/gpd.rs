//! The paper's GPD worlds, its plug-in, and the multipliers of Algorithm 1.

use anyhow::{Context, Result};
use rayon::prelude::*;
use risk_bootstrap::{Algorithm1, calibrated};
use risk_dist::{Affine, DEFAULT_SEED, Gpd, Secured};
use risk_fit::{Fit, GpdFit};
use risk_measures::{Estimator, Risk, Tail, Target};

use crate::reproduce::{bisect, draws, level};

/// Losses above a known threshold, with the level and the window of the experiment.
#[derive(Clone, Copy, Debug)]
pub(super) struct World {
    pub(super) threshold: f64,
    pub(super) shape: f64,
    pub(super) scale: f64,
    pub(super) alpha: f64,
    pub(super) window: usize,
}

pub(super) const SETS: [World; 3] = [
    World { threshold: 0.978, shape: 0.212, scale: 0.869, alpha: 0.05, window: 50 },
    World { threshold: 2.2, shape: 0.388, scale: 0.545, alpha: 0.075, window: 50 },
    World { threshold: 0.40028, shape: 1.19, scale: 0.774, alpha: 0.1, window: 42 },
];

/// The paper's fit, for P&L below zero.
fn fit_pnl(pnl: &[f64]) -> risk_fit::Result<Affine<Gpd>> {
    let losses: Vec<f64> = pnl.iter().map(|x| -x).collect();
    Ok(Affine::negated(GpdFit::PwmHoskingWallis.fit(&losses)?.into_model()))
}

impl World {
    pub(super) fn law(&self) -> Result<Affine<Gpd>> {
        Ok(Affine::negated(Gpd::new(self.threshold, self.scale, self.shape)?))
    }

    pub(super) const fn target(&self, risk: Risk) -> Target {
        Target::new(risk, level(self.alpha))
    }

    pub(super) fn plug_in(&self) -> Result<Tail> {
        Ok(Tail::gpd(GpdFit::PwmHoskingWallis).with_threshold(self.threshold)?)
    }

    pub(super) fn ours(&self) -> Result<impl Estimator + use<>> {
        Ok(calibrated::gpd(Tail::gpd(GpdFit::ZhangStephens).with_threshold(self.threshold)?))
    }

    /// The plug-in's law of the losses, for each day after the first window.
    pub(super) fn fits(&self, series: &[f64]) -> Result<Vec<Gpd>> {
        let plug_in = self.plug_in()?;
        let prepared = plug_in.prepare(self.window, &[self.target(Risk::Var)])?;
        let fit = |window| {
            Ok(*prepared
                .estimate(risk_measures::Window::new(window))?
                .tail()
                .context("no tail")?
                .losses())
        };
        series[..series.len() - 1].par_windows(self.window).map(fit).collect()
    }

    /// The multiplier on the scale, from `samples` samples of this world.
    pub(super) fn multiplier(
        &self,
        risk: Risk,
        samples: usize,
        allowance: f64,
        seed: u64,
    ) -> Result<f64> {
        let algorithm = Algorithm1::new(fit_pnl).with_samples(samples).with_allowance(allowance);
        let excesses = Self { threshold: 0.0, ..*self }.law()?;
        let multipliers = algorithm.with_seed(seed).multipliers(
            &excesses,
            self.window,
            &risk,
            level(self.alpha),
        )?;
        // The other multipliers are one.
        Ok(multipliers.iter().product())
    }

    /// The multiplier of `b-true`. For ES it leaves no bias, and for VaR a tenth of the plug-in's
    /// standard error. Without a mean there is no such error, so the bias is what the paper found it
    /// to be there: a tenth of the true capital.
    pub(super) fn b_true(&self, risk: Risk, samples: usize) -> Result<f64> {
        if risk == Risk::Es {
            return self.multiplier(risk, samples, 0.0, DEFAULT_SEED);
        } else if self.shape < 1.0 {
            return self.multiplier(risk, samples, 0.1, DEFAULT_SEED);
        }
        let (target, excesses) = (self.target(risk), Self { threshold: 0.0, ..*self }.law()?);
        let refit = |i| Ok(target.of(&fit_pnl(&draws(&excesses, self.window, "b-true", i))?));
        let capitals = (0..samples).into_par_iter().map(refit).collect::<Result<Vec<_>>>()?;
        let allowed = 0.1 * target.of(&self.law()?);
        bisect([0.5, 2.0], |a| {
            let secured = Secured::new(&excesses, capitals.iter().map(|c| a * c).collect())?;
            Ok(target.of(&secured) > allowed)
        })
    }
}

/// The multiplier as a function of the shape, on which alone it depends.
#[derive(Debug)]
pub(super) struct Multipliers(Vec<f64>);

impl Multipliers {
    const LOWEST: f64 = -0.6;
    const STEP: f64 = 0.15;

    /// The fitted shape stays below 1, and the ES needs a true shape that does too.
    pub(super) fn new(world: &World, risk: Risk, samples: usize) -> Result<Self> {
        let at = |node: u32| {
            let shape = Self::LOWEST + Self::STEP * f64::from(node);
            World { shape, ..*world }.multiplier(risk, samples, 0.0, DEFAULT_SEED)
        };
        let nodes = if risk == Risk::Es { 0..11 } else { 0..12 };
        Ok(Self(nodes.map(at).collect::<Result<_>>()?))
    }

    /// Interpolates on the log scale; constant beyond the table.
    pub(super) fn at(&self, shape: f64) -> f64 {
        let last = self.0.len() - 1;
        let position = ((shape - Self::LOWEST) / Self::STEP).clamp(0.0, last as f64);
        let node = (position as usize).min(last - 1);
        self.0[node] * (self.0[node + 1] / self.0[node]).powf(position - node as f64)
    }
}

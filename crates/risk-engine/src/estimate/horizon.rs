//! Capital for several days.

use rayon::prelude::*;
use risk_dist::{Empirical, Stream};
use risk_measures::{Capital, CorrectionKind};

use super::EstimateContext;
use crate::Kind;
use crate::error::OrReason;
use crate::results::{EstimateResult, Horizon, Unavailable};
use crate::text::amount;

pub(super) const PATHS: usize = 100_000;
/// The simulated values between two reports of progress.
const VALUES_PER_REPORT: usize = 100_000;
/// The paths that must lie in the tail of the highest level.
const LEAST_IN_TAIL: f64 = 20.0;
/// The share from which an error is worth a note: of the VaR for the mean loss that the square-root
/// rule misses, and of the position for a loss that was added up.
const MATERIAL: f64 = 0.1;

/// The capitals for the horizon, and how they were found if it is more than a day.
pub(super) struct HorizonCapitals {
    pub(super) capitals: Vec<Capital>,
    pub(super) horizon: Option<Horizon>,
}

impl EstimateContext<'_> {
    /// Under a filter the plug-in is read from simulated paths, and the correction raises it in the
    /// one-day proportion. Otherwise both grow with the square root of the days.
    pub(super) fn over_horizon(&self, one_day: &[Capital]) -> OrReason<HorizonCapitals> {
        let mut capitals = one_day.to_vec();
        let Some(days) = self.job.options.horizon.filter(|&days| days > 1) else {
            return Ok(HorizonCapitals { capitals, horizon: None });
        };
        let mut horizon = Horizon { days, rule: "square_root".into(), ..Horizon::default() };
        let simulated =
            self.method.filter.as_ref().map(|_| self.simulate(&mut horizon)).transpose()?;
        let (location, root) = (self.estimate.placement().location, (days as f64).sqrt());
        for capital in capitals.iter_mut().filter(|capital| capital.plug_in.is_finite()) {
            let (value, plug_in) = (capital.value, capital.plug_in);
            (capital.value, capital.plug_in) = match &simulated {
                None => (root * value, root * plug_in),
                Some(law) => {
                    // How much the plug-in grows over the horizon, net of the filter's mean.
                    let (long, drift) = (capital.target.of(law), days as f64 * location);
                    let growth = (long + drift) / (plug_in + location);
                    let growth = if growth > 0.0 && growth.is_finite() { growth } else { root };
                    (long + growth * (value - plug_in), long)
                }
            };
            // What is exact for one day is not for several.
            if capital.correction == CorrectionKind::Exact {
                capital.correction = CorrectionKind::Calibrated;
            }
        }
        // Each figure grew by its own factor, which could have put them out of order.
        let grown = capitals.clone();
        for capital in &mut capitals {
            let milder = grown.iter().filter(|other| capital.target.covers(&other.target));
            capital.value = milder.map(|other| other.value).fold(capital.value, f64::max);
        }
        Ok(HorizonCapitals { capitals, horizon: Some(horizon) })
    }

    /// A mean loss grows with the days, not with their root. On claims the rule can give a VaR
    /// below the expected loss.
    pub(super) fn drift_note(&self, result: &EstimateResult) -> Option<String> {
        let days = result.horizon.as_ref().filter(|horizon| horizon.paths.is_none())?.days as f64;
        let window = self.window();
        let loss = -self.unit() * window.iter().sum::<f64>() / window.len() as f64;
        (loss * (days - days.sqrt()) > MATERIAL * result.var?.abs()).then(|| {
            format!(
                "the square-root rule gives too little capital here, because the mean loss grows \
                 with the horizon, to {}; add up the values of each period in the file, or simulate \
                 under a filter such as gjr+gpd",
                amount(loss * days)
            )
        })
    }

    /// Returns of an unknown unit are added up. That overstates a large loss, as compounding shows.
    pub(super) fn adding_note(&self, result: &EstimateResult) -> Option<String> {
        let is_simulated = result.horizon.as_ref()?.paths.is_some();
        let position = self.job.options.value? * self.series.exposure.gross();
        let is_large = result.var? > MATERIAL * position.abs();
        (is_simulated && self.series.kind == Kind::Returns && is_large).then(|| {
            "the returns are added over the horizon, not compounded, which matters for a loss this \
             large; give prices, or log returns with --kind log-returns"
                .into()
        })
    }

    /// The law of the P&L over the horizon.
    fn simulate(&self, horizon: &mut Horizon) -> OrReason<Empirical> {
        let process =
            self.estimate.try_process().map_err(Unavailable::not_applicable)?.ok_or_else(|| {
                Unavailable::not_applicable(
                    "the model has no law to simulate a horizon from; use gjr+gpd",
                )
            })?;
        let paths = self.job.options.samples.unwrap_or(PATHS);
        let least = self.served.targets.iter().map(|target| target.alpha.get()).fold(1.0, f64::min);
        if least * (paths as f64) < LEAST_IN_TAIL {
            return Err(Unavailable::failed(format!(
                "{paths} paths are too few for a tail probability of {least}; use --samples {}",
                (LEAST_IN_TAIL / least).ceil()
            )));
        }
        let (days, compounded) = (horizon.days, self.series.kind.compounds());
        let total = |path: &mut Vec<f64>, number: usize| {
            process.simulate(&mut Stream::new(self.job.seed, "horizon", number as u64), path);
            if compounded { self.series.exposure.compound(path) } else { path.iter().sum() }
        };
        let (mut totals, chunk_length) = (vec![0.0; paths], VALUES_PER_REPORT.div_ceil(days));
        let fill = |(chunk, totals): (usize, &mut [f64])| {
            let mut path = vec![0.0; days];
            for (number, slot) in (chunk * chunk_length..).zip(totals.iter_mut()) {
                *slot = total(&mut path, number);
            }
            self.meter.advance(totals.len()).then_some(())
        };
        let finished = totals.par_chunks_mut(chunk_length).enumerate().try_for_each(fill);
        finished.ok_or_else(|| Unavailable::failed(crate::Error::Cancelled))?;
        (horizon.rule, horizon.paths, horizon.compounded) =
            ("simulation".into(), Some(paths), compounded);
        Empirical::new(&totals).map_err(|_| {
            Unavailable::failed("the simulated paths explode; use a shorter --horizon")
        })
    }
}

//! The interval around each capital of an estimate.

use risk_bootstrap::Intervals;

use super::{Depth, MethodFit};
use crate::error::OrReason;
use crate::input::Fitted;
use crate::results::{Interval, Unavailable};

/// The most days that the resamples of one interval may simulate, which takes about half a minute.
const MOST_DRAWS: usize = 2_000_000_000;

impl MethodFit<'_> {
    /// The interval of each served target. `shown` is the forecast that they are for.
    pub(super) fn intervals(&self, shown: &Fitted<'_>, depth: Depth) -> Vec<OrReason<Interval>> {
        let all = match self.run.options.no_intervals || depth == Depth::CapitalsOnly {
            true => Err(Unavailable::not_applicable("intervals were turned off")),
            false => self.resampled(shown),
        };
        let one = |at: usize| {
            let interval = all.as_ref().map_err(Clone::clone)?[at].as_ref();
            let interval = interval
                .ok_or_else(|| Unavailable::failed("too few resamples gave a finite figure"))?;
            Ok(Interval {
                lower: self.capital(interval.lower)?,
                upper: self.capital(interval.upper).ok(),
                confidence: self.run.confidence,
                method: interval.method.as_str().to_owned(),
            })
        };
        (0..self.served.targets.len()).map(one).collect()
    }

    fn resampled(&self, shown: &Fitted<'_>) -> OrReason<Vec<Option<risk_bootstrap::Interval>>> {
        self.method.check_simulable()?;
        let (run, resamples) = (self.run, self.run.options.resamples());
        let horizon =
            run.horizon.as_ref().map(|all| all.shared_by(usize::MAX, run.context, run.meter));
        let horizon = horizon.transpose()?.flatten();
        let draws = horizon.as_ref().map_or(0, |own| own.draws() * self.method.simulations());
        if draws.saturating_mul(resamples) > MOST_DRAWS {
            return Err(Unavailable::not_applicable(format!(
                "at this horizon and level, {resamples} resamples would take too long; use \
                 --resamples {}, or fewer",
                MOST_DRAWS / draws
            )));
        }
        let method = self.method.over_horizon(horizon.as_ref())?;
        let exposure = self.data.compounding(self.span.days.end);
        let window = self.window()?.compounding_on(exposure.map(|own| own.per(self.fitted.unit)));
        let intervals = Intervals::new().with_confidence(run.confidence).with_samples(resamples);
        let progress = |done| run.meter.advance(done);
        let mut all = intervals
            .with_seed(run.context.seed)
            .run_with(&*method.plug_in, window, &self.served.targets, &progress)
            .map_err(Unavailable::failed)?;
        if shown.rescaled.is_some() {
            // No model here simulates a whole market. So the capital gets the relative error that the
            // method has on the book's P&L.
            let prepared = method.plug_in.prepare(window.values().len(), &self.served.targets);
            let on_pnl = prepared
                .and_then(|prepared| prepared.estimate(window))
                .map_err(Unavailable::failed)?;
            let ratios = shown
                .forecast
                .estimate()
                .capitals()
                .zip(on_pnl.capitals())
                .map(|(own, other)| own.plug_in / other.plug_in);
            for (interval, ratio) in all.iter_mut().zip(ratios) {
                interval.take_if(|_| !(ratio.is_normal() && ratio > 0.0));
                interval.iter_mut().for_each(|one| {
                    (one.lower, one.upper) = (ratio * one.lower, ratio * one.upper)
                });
            }
        }
        Ok(all)
    }
}

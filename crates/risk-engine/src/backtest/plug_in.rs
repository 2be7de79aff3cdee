//! The plug-in beside a corrected method, for the report.

use std::sync::Arc;

use risk_measures::TailProb;

use super::BacktestRun;
use crate::forecast::{PreparedRoll, Run, Start};
use crate::meter::Meter;
use crate::results::{ForecastResult, PlugInRecord};
use crate::targets::MeasureKey;

impl BacktestRun<'_> {
    /// A record for each level of the run; `None` without the option `details` or a correction, and
    /// for a book.
    pub(super) fn plug_in_records(
        &self,
        run: &Run,
        meter: &Meter,
    ) -> Option<Vec<Option<PlugInRecord>>> {
        let (options, method) = (&self.job.options, run.method);
        let is_wanted = options.details && method.is_corrected && run.series.positions.is_none();
        let (span, served) = run.started.filter(|_| is_wanted)?;
        let refit = options.refit.unwrap_or(1);
        let plain =
            PreparedRoll::new(method, &*method.plug_in, span, &served.targets, refit).ok()?;
        let (series, days) = self.job.rolled_window(&run.input, span).ok()?;
        // The progress does not count this run, but can cancel it.
        let meter = meter.clone();
        let watcher = Meter::new(Some(Arc::new(move |_, _| meter.check().is_ok())));
        let plain = plain.roll(series, days, Start::Anchored, &watcher).ok()?;
        let unit = self.job.value() * run.input.scale;
        let record = |result: &ForecastResult| {
            let position =
                served.position(MeasureKey::Var, TailProb::new(result.alpha).ok()?).ok()?;
            let days = plain.capitals(position).zip(&result.var).zip(&result.pnl);
            let days = days.filter_map(|((plain, own), pnl)| Some((own.and(plain)? * unit, pnl)));
            let (mut count, mut breaches, mut total) = (0.0, 0, 0.0);
            for (var, pnl) in days {
                (count, breaches, total) =
                    (count + 1.0, breaches + usize::from(pnl + var < 0.0), total + var);
            }
            let mean_var = Some(total / count).filter(|mean| mean.is_finite())?;
            Some(PlugInRecord { breaches, dual_level: breaches as f64 / count, mean_var })
        };
        Some(run.results.iter().map(record).collect())
    }
}

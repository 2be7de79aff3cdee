//! A fitted filter's volatility within its window, and its variance on the days after.

use rayon::prelude::*;
use risk_dist::{NextDay, Stream};
use risk_fit::Innovations;

use super::{FittedFilter, Fitting};
use crate::error::Error;
use crate::error::OrReason;
use crate::results::Unavailable;

/// The paths that one thread simulates between two reports of progress.
const PATHS_PER_TASK: usize = 500;
/// How closely a second run of a filter must repeat the residuals of its fit.
const RESIDUAL_TOLERANCE: f64 = 1e-6;

impl FittedFilter<'_> {
    /// The volatility of each value of the window: the one by which its residual was divided.
    pub(super) fn volatilities(&self) -> OrReason<Vec<f64>> {
        let values = self.window.values();
        if let Some((fit, model)) = &self.garch {
            let path = fit.variance_path(model, values).map_err(Unavailable::failed)?;
            return Ok(path.iter().map(|day| day.variance.sqrt()).collect());
        } else if let Some(ensemble) = self.ensemble {
            return ensemble.volatilities(self.window).map_err(Unavailable::failed);
        }
        // The other built-in filters start from the mean square of their shocks. A first run finds
        // the shocks, which do not depend on the start.
        let shocks = |path: &[NextDay]| -> Vec<f64> {
            values.iter().zip(path).map(|(pnl, day)| pnl - day.location).collect()
        };
        let first_run = self.run_from(self.tracker.next().scale.powi(2))?;
        let sum_of_squares: f64 = shocks(&first_run).iter().map(|shock| shock * shock).sum();
        let path = self.run_from(sum_of_squares / values.len() as f64)?;
        let repeats_the_fit = |((shock, day), residual): ((f64, &NextDay), &f64)| {
            (shock / day.scale - residual).abs() <= RESIDUAL_TOLERANCE * (1.0 + residual.abs())
        };
        if !shocks(&path).into_iter().zip(&path).zip(&self.residuals).all(repeats_the_fit) {
            return Err(Unavailable::not_applicable(
                "the filter does not start from the mean square of its shocks, so its volatilities \
                 cannot be recovered from its fit",
            ));
        }
        Ok(path.iter().map(|day| day.scale).collect())
    }

    /// The forecast for each value of the window, by the fitted parameters from this variance.
    fn run_from(&self, variance: f64) -> OrReason<Vec<NextDay>> {
        let columns = self.signal_names.iter().map(|name| self.window.signal(name));
        let columns: Vec<_> = columns.collect::<Result<_, _>>().map_err(Unavailable::failed)?;
        let mut tracker = self.tracker.restarted(variance);
        let forecast = |(row, &pnl): (usize, &f64)| {
            let day = tracker.next();
            tracker.observe(pnl, &columns.iter().map(|column| column[row]).collect::<Vec<_>>());
            day
        };
        Ok(self.window.values().iter().enumerate().map(forecast).collect())
    }

    /// The expected variance of the shock on each day of the job's horizon.
    pub(super) fn forecast_variances(&self, run: &Fitting<'_>) -> OrReason<Vec<f64>> {
        let days = run.horizon;
        let next = self.tracker.next().scale.powi(2);
        let variances = match &self.garch {
            Some((_, model)) => model.forecast_variances(days),
            None if self.is_ewma || days == 1 => vec![next; days],
            None => [vec![next], self.simulate_later_days(days - 1, run)?].concat(),
        };
        if variances.iter().all(|variance| variance.is_finite()) {
            return Ok(variances);
        }
        Err(Unavailable::infinite("the variance explodes; forecast fewer days"))
    }

    /// The mean variance on each of so many days after the next, over paths of the fitted innovations.
    fn simulate_later_days(&self, days: usize, run: &Fitting<'_>) -> OrReason<Vec<f64>> {
        if !self.signal_names.is_empty() {
            return Err(Unavailable::not_applicable(
                "the filter reads a signal, which cannot be simulated; forecast one day",
            ));
        }
        let innovations: Innovations = self.tracker.innovations().ok_or_else(|| {
            Unavailable::not_applicable("the filter has no law to simulate; forecast one day")
        })?;
        let paths = run.samples;
        run.meter.plan(paths);
        let sums_from = |first: usize| {
            let (numbers, mut sums) = (first..paths.min(first + PATHS_PER_TASK), vec![0.0; days]);
            for number in numbers.clone() {
                let mut stream = Stream::new(run.context.seed, "variance forecast", number as u64);
                let mut tracker = self.tracker.boxed_clone();
                for sum in &mut sums {
                    let NextDay { location, scale } = tracker.next();
                    tracker.observe(location + scale * innovations.law().sample(&mut stream), &[]);
                    *sum += tracker.next().scale.powi(2);
                }
            }
            run.meter.advance(numbers.len()).then_some(sums)
        };
        let tasks = (0..paths).into_par_iter().step_by(PATHS_PER_TASK).map(sums_from);
        let sums: Option<Vec<_>> = tasks.collect();
        let sums = sums.ok_or_else(|| Unavailable::failed(Error::Cancelled))?;
        // Added in order, so that the number of threads changes no digit.
        let mean = |day: usize| sums.iter().map(|task| task[day]).sum::<f64>() / paths as f64;
        Ok((0..days).map(mean).collect())
    }
}

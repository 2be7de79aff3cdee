//! Our methods, run on the P&L of the user's own forecasts.

use super::OwnForecasts;
use crate::backtest::record::ModelRecord;
use crate::results::{ForecastResult, WHOLE};
use crate::{Job, Kind, Options, Output, Results, Series, Share, grouped};

/// The options that say how challengers are run.
pub(super) const OPTIONS: &[&str] = &["method", "window", "expanding", "refit", "resamples"];

impl Job {
    /// A record for each of the job's methods, at each level of these models of one desk.
    pub(super) fn challengers(
        &self,
        models: &[&OwnForecasts],
        output: &mut Output,
    ) -> Vec<ModelRecord> {
        let desk = models.iter().find_map(|own| own.tidied(self).ok());
        let Some(desk) = desk.filter(|_| !self.options.method.is_empty()) else {
            return Vec::new();
        };
        // A day without a P&L is in no window.
        let known: Vec<usize> =
            (0..desk.pnl.len()).filter(|&row| !desk.pnl[row].is_nan()).collect();
        let days = desk.gather(&known);
        let series = Series::new(&desk.series, days.pnl, Kind::Pnl);
        let series = series.clone().with_dates(days.dates).unwrap_or(series);

        let Options { method, window, expanding, refit, resamples, .. } = self.options.clone();
        let mut job = self.clone().without_progress();
        job.options = Options { method, window, expanding, refit, resamples, ..Options::default() };
        let levels = grouped(models, |own| own.alpha.to_bits());
        job.alphas =
            levels.iter().filter_map(|same| Share::from(same[0].alpha).as_alpha().ok()).collect();
        let results = match job.forecast(&[series]) {
            Ok(Output { results: Results::Forecast { results }, warnings, .. }) => {
                warnings.into_iter().for_each(|warning| output.warn(warning));
                results
            }
            _ => Vec::new(),
        };
        results.into_iter().map(|result| self.challenger(&desk, &known, result)).collect()
    }

    /// `known` are the rows of `desk` that the method ran on.
    fn challenger(
        &self,
        desk: &OwnForecasts,
        known: &[usize],
        mut result: ForecastResult,
    ) -> ModelRecord {
        let problem = result.unavailable.remove(WHOLE);
        let (resolved, window, notes) =
            (result.resolved_method.clone(), result.window, result.notes.clone());
        // Its forecasts go back beside the desk's rows, from the first that has one.
        let before = result.first_index.saturating_sub(1);
        let first =
            known.get(before).filter(|_| problem.is_none()).map_or(desk.pnl.len(), |&row| row);
        let rows: Vec<usize> = (first..desk.pnl.len()).collect();
        let step = |row: &usize| known.binary_search(row).map_or(usize::MAX, |at| at - before);
        let forecasts = OwnForecasts::from(result);
        let mut placed = forecasts.gather(&rows.iter().map(step).collect::<Vec<_>>());
        placed.status = rows
            .iter()
            .map(|row| forecasts.status.get(step(row)).copied().unwrap_or_default())
            .collect();
        let days = desk.gather(&rows);
        (placed.dates, placed.times, placed.events) = (days.dates, days.times, desk.events);
        placed.expected_last_date = desk.expected_last_date;

        let mut unsigned = self.clone();
        unsigned.options.var_sign = None;
        // The run has given its own warnings.
        let mut record = unsigned.own_record(&placed, &mut Output::default());
        record.problem = problem.or(record.problem);
        let known = &mut record.known;
        (known.resolved_method, known.window, known.notes) = (Some(resolved), Some(window), notes);
        known.expanding = self.options.expanding;
        record
    }
}

//! A step of a live forecaster against a day of the batch run, for `gjr+gpd`.

use risk_measures::Online;

use super::timing::{per_day, seconds, shown, times};
use super::{Section, rolls};
use crate::docs::row;

const WINDOW: usize = 500;
/// One block of a rolling run.
const TIMED_DAYS: usize = 512;

/// The VaR that a live forecaster gives for each day after the first window.
fn live_var(series: &[f64]) -> anyhow::Result<Vec<Option<f64>>> {
    let mut live = Online::new(rolls::estimator("gjr+gpd")?, WINDOW, &rolls::targets()?)?;
    live.extend(&series[..WINDOW - 1])?;
    let step = |&pnl: &f64| {
        live.push(pnl)?;
        Ok(live.capital(0))
    };
    series[WINDOW - 1..series.len() - 1].iter().map(step).collect()
}

/// Their times, on the last days of each series.
pub(super) fn speed(real: &[Vec<f64>]) -> anyhow::Result<Section> {
    let estimator = rolls::estimator("gjr+gpd")?;
    let last_days = |series: &Vec<f64>| series[series.len() - WINDOW - TIMED_DAYS..].to_vec();
    let stretches: Vec<_> = real.iter().map(last_days).collect();
    let [live, batch] = per_day(&stretches, WINDOW, 7, |series| {
        Ok([seconds(|| live_var(series))?, rolls::time(&*estimator, WINDOW, series)?])
    })?;
    let mut section =
        Section::new(row!["A step of `Online`", "A day of the batch run", "Ratio", "Target"]);
    let cells = row![shown(live), shown(batch), times(live / batch), "at most 10×"];
    section.push(cells, live <= 10.0 * batch);
    Ok(section)
}

//! The days of a backtest, for charts.

use risk_backtest::{Column, Day, Forecasts, RunningRate, TrafficLight, running_breach_rates};
use risk_dist::Binomial;

use super::days::OwnForecasts;
use super::zones::zone;
use crate::results::{Band, Breach, Daily};

pub(super) fn of(own: &OwnForecasts, forecasts: &Forecasts, lights: &[TrafficLight]) -> Daily {
    let column = |values: &[f64]| values.iter().map(|&v| (!v.is_nan()).then_some(v)).collect();
    let breach = |day: Day| Breach {
        index: day.index,
        date: own.dates.get(day.index).copied(),
        pnl: day.pnl,
        var: day.var,
        es: day.es,
        excess: day.excess(),
    };
    let days = forecasts.days();
    let mut daily = Daily {
        dates: own.dates.clone(),
        pnl: column(&own.pnl),
        var: column(&own.var),
        es: column(&own.es),
        delivered_level: vec![None; days],
        band: vec![None; days],
        zones: vec![None; days],
        zone_counts: vec![None; days],
        breaches: forecasts.breaches().map(breach).collect(),
        ..pit_histogram(forecasts)
    };
    for light in lights {
        daily.zones[light.last_index] = Some(zone(light.zone));
        daily.zone_counts[light.last_index] = Some(light.breaches);
    }
    for RunningRate { index, rate, lower, upper } in running_breach_rates(forecasts) {
        daily.delivered_level[index] = Some(rate);
        daily.band[index] = Some(Band { lower, upper });
    }
    daily
}

/// Only the counts of the PITs, and their band.
fn pit_histogram(forecasts: &Forecasts) -> Daily {
    const BINS: usize = 20;
    let mut pit_counts = vec![0; BINS];
    let pits = forecasts.column(Column::Pit).unwrap_or_default().iter().filter(|pit| !pit.is_nan());
    pits.for_each(|pit| pit_counts[((pit * BINS as f64) as usize).min(BINS - 1)] += 1);
    let all: usize = pit_counts.iter().sum();
    let Some(law) = Binomial::new(all, 1.0 / BINS as f64).ok().filter(|_| all > 0) else {
        return Daily::default();
    };
    let counts: Vec<usize> = (0..=all).collect();
    let [lower, upper] = [0.025, 0.975].map(|p| counts.partition_point(|&k| law.cdf(k) < p) as f64);
    let pit_band = (forecasts.horizon() == 1).then_some(Band { lower, upper });
    Daily { pit_counts, pit_band, ..Daily::default() }
}

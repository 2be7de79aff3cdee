//! The days of a backtest, for charts.

use risk_backtest::{Day, Forecasts, RunningRate, TrafficLight, running_breach_rates};

use super::OwnForecasts;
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

//! The days of a backtest, for charts.

use risk_backtest::{Day, Forecasts, TrafficLight};
use risk_dist::Binomial;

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
    // A day more raises a binomial quantile by at most one.
    let (mut breaches, mut quantiles) = (0, [(0.025, 0), (0.975, 0)]);
    for (seen, day) in (1..).zip(forecasts.covered()) {
        breaches += usize::from(day.is_breach());
        let Ok(law) = Binomial::new(seen, own.alpha) else { break };
        for (probability, count) in &mut quantiles {
            *count += usize::from(law.cdf(*count) < *probability);
        }
        let [lower, upper] = quantiles.map(|(_, count)| count as f64 / seen as f64);
        daily.delivered_level[day.index] = Some(breaches as f64 / seen as f64);
        daily.band[day.index] = Some(Band { lower, upper });
    }
    daily
}

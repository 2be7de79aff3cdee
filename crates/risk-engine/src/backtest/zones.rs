//! The supervisory traffic lights of one record.

use std::ops::RangeInclusive;

use risk_backtest::{self as backtest, Forecasts, REGULATORY_DAYS};

use super::days::OwnForecasts;
use super::record::ModelRecord;
use crate::error::OrExplain;
use crate::results::{BacktestResult, DeskLimit, EsTrafficLight, Period, TrafficLight, Zone};

/// The window of NGZ in Pitera and Schmidt.
const NGZ_DAYS: usize = 50;
/// The trading days that twelve months have, in one market or another.
const TWELVE_MONTHS: RangeInclusive<usize> = 240..=265;

pub(super) const fn zone(zone: backtest::Zone) -> Zone {
    match zone {
        backtest::Zone::Green => Zone::Green,
        backtest::Zone::Yellow => Zone::Yellow,
        backtest::Zone::Red => Zone::Red,
    }
}

/// Sets the lights of VaR and ES over the last 250 days. `chosen` are the record's own days.
pub(super) fn lights(record: &ModelRecord, chosen: &Forecasts, result: &mut BacktestResult) {
    let caveat = desk_limit_caveat(record, result);
    let reasons = &mut result.unavailable;
    let longer = record.light_days.as_ref();

    let light = match longer.map(OwnForecasts::bare_view) {
        Some(days) => days.and_then(|days| Ok(backtest::traffic_light(&days, REGULATORY_DAYS)?)),
        None => backtest::traffic_light(chosen, REGULATORY_DAYS).map_err(Into::into),
    };
    result.traffic_light = light.or_explain(reasons, "traffic_light").map(|light| TrafficLight {
        zone: zone(light.zone),
        days: light.days,
        breaches: light.breaches,
        missing: light.missing,
        yellow_from: light.limits.yellow,
        red_from: light.limits.red,
        cumulative_probability: light.cumulative_probability,
        basel_multiplier: light.basel_multiplier,
        frtb_multiplier: light.frtb_multiplier,
        desk_limit: (light.desk_limit).map(|desk| DeskLimit {
            limit: desk.limit,
            exceeded: desk.exceeded,
            caveat,
        }),
    });

    let light = match longer.map(OwnForecasts::view) {
        Some(days) => days.and_then(|days| Ok(backtest::es_traffic_light(&days, REGULATORY_DAYS)?)),
        None => backtest::es_traffic_light(chosen, REGULATORY_DAYS).map_err(Into::into),
    };
    result.es_traffic_light =
        light.or_explain(reasons, "es_traffic_light").map(|light| EsTrafficLight {
            zone: zone(light.zone),
            days: light.observations,
            count: light.count,
            yellow_from: light.limits.yellow,
            red_from: light.limits.red,
            limits_source: light.limits_source.into(),
        });
}

/// Why the FRTB would not accept this VaR for its desk limit, as far as we can know.
fn desk_limit_caveat(record: &ModelRecord, result: &BacktestResult) -> Option<String> {
    if !matches!(result.period, Period::Day | Period::Row) {
        return Some(format!("the rules are not meant for {}", result.period.plural()));
    }
    let has_other_window = result.window.is_some_and(|window| !TWELVE_MONTHS.contains(&window));
    (has_other_window || !record.weighs_equally)
        .then(|| "the rules need a VaR from the last 12 months, equally weighted".into())
}

/// Sets the shares of all windows in each zone, and returns the light of every full window.
pub(super) fn rolling_zones(
    forecasts: &Forecasts,
    result: &mut BacktestResult,
) -> Vec<backtest::TrafficLight> {
    let reasons = &mut result.unavailable;
    result.non_green_share =
        backtest::non_green_share(forecasts, NGZ_DAYS).or_explain(reasons, "non_green_share");
    let rolling = backtest::rolling_traffic_light(forecasts, REGULATORY_DAYS);
    let Some(rolling) = rolling.or_explain(reasons, "rolling_zones") else { return Vec::new() };
    for colour in [Zone::Green, Zone::Yellow, Zone::Red] {
        let windows = rolling.iter().filter(|light| zone(light.zone) == colour).count();
        result.rolling_zones.insert(colour, windows as f64 / rolling.len() as f64);
    }
    rolling
}

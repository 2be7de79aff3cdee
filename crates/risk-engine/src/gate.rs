//! The gates of the options `fail_on` and `limit`, and what trips them.

use std::collections::HashSet;

use serde_json::json;

use crate::results::{AuditResult, BacktestResult, EstimateResult, ForecastResult, Zone};
use crate::results::{LimitKind, LimitUse, MeasureKey};
use crate::targets::NOT_GIVEN;
use crate::text::{amount, counted, level};
use crate::{Date, Limit, Options, Output, Results, grouped};

/// The gate that a breach on the latest day trips.
pub(crate) const BREACH: &str = "breach";

impl Output {
    /// What trips the gates of the options `fail_on` and `limit`, one sentence each.
    ///
    /// A gate judges the leading method, or all that were named, and with a trade the book after it.
    /// It fails closed: a figure that does not exist, or is not current, trips it too.
    pub fn tripped(&self) -> Vec<String> {
        each_once(self.stale_at_gate().into_iter().chain(self.crossed()))
    }

    /// Those of the [tripping](Self::tripped) sentences that say that a series is not current.
    pub fn stale_at_gate(&self) -> Vec<String> {
        macro_rules! each {
            ($results:ident) => {{
                let sentences = $results.iter().filter_map(|result| {
                    // A result that was stored without the reason still has the date.
                    let stored = || Some(format!("it is stale on {}", result.missed_date?));
                    Some(format!("{}: {}", result.series, result.stale.clone().or_else(stored)?))
                });
                each_once(sentences)
            }};
        }
        match &self.results {
            _ if !["limit", "fail_on"].iter().any(|gate| self.settings.contains_key(*gate)) => {
                vec![]
            }
            Results::Estimate { results } => each!(results),
            Results::Forecast { results } => each!(results),
            Results::Backtest { results, .. } => each!(results),
            _ => Vec::new(),
        }
    }

    /// The lowest of the limits that are plain amounts.
    fn lowest_amount(&self) -> Option<f64> {
        let given: Options =
            serde_json::from_value(json!({"limit": self.settings.get("limit")?})).ok()?;
        Limit::all(&given.limit).ok()?.iter().filter_map(Limit::amount).reduce(f64::min)
    }

    /// The figures that are beyond a gate, or do not exist.
    fn crossed(&self) -> Vec<String> {
        let limit = self.lowest_amount();
        match (&self.results, self.settings.get("fail_on")) {
            (Results::Estimate { results }, _) => {
                let judged = is_judged(results, self.settings.contains_key("method"));
                let judged = results.iter().zip(judged).filter(|&(_, is_judged)| is_judged);
                judged.flat_map(|(result, _)| estimate_trips(result, limit)).collect()
            }
            (Results::Forecast { results }, gate) => {
                let of_result = |result| {
                    let breach = gate.and_then(|_| forecast_breaches(result));
                    breach.into_iter().chain(limit.and_then(|limit| next_trips(result, limit)))
                };
                results.iter().flat_map(of_result).collect()
            }
            (Results::Backtest { results, .. }, Some(gate)) => {
                let judged = results.iter().filter(|result| !result.is_rival);
                if gate == BREACH {
                    return judged.filter_map(backtest_breaches).collect();
                }
                let gate = serde_json::from_value(gate.clone()).unwrap_or(Zone::Yellow);
                judged.filter_map(|result| backtest_trips(result, gate)).collect()
            }
            (Results::Desks { results, .. }, Some(gate)) => {
                let gate = serde_json::from_value(gate.clone()).unwrap_or(Zone::Yellow);
                let latest = results.chunk_by(|a, b| a.series == b.series).filter_map(<[_]>::last);
                let tripping = latest.filter(|desk| desk.overall.is_none_or(|zone| zone >= gate));
                tripping.map(|desk| format!("{}: {}", desk.series, desk.describe())).collect()
            }
            (Results::Audit { results }, Some(_)) => {
                let of_result = |result: &AuditResult| {
                    let measures = result.measures().into_iter();
                    measures.filter_map(|measure| audit_trips(result, measure)).collect::<Vec<_>>()
                };
                results.iter().flat_map(of_result).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// For each result of an estimate, whether a gate judges it: all if their methods `are_named`, and else the lead of each
/// series and level.
pub(crate) fn is_judged(results: &[EstimateResult], are_named: bool) -> Vec<bool> {
    let mut judged = vec![are_named; results.len()];
    for rivals in
        grouped(0..results.len(), |&at| (&results[at].series, results[at].alpha.to_bits()))
    {
        judged[*rivals.iter().find(|&&at| results[at].leads).unwrap_or(&rivals[0])] = true;
    }
    judged
}

fn each_once(sentences: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = HashSet::new();
    sentences.filter(|sentence| seen.insert(sentence.clone())).collect()
}

fn about_var(series: &str, method: &str, alpha: f64, state: &str) -> String {
    format!("{series}, {method}: the {} VaR {state}", level(alpha))
}

fn exceeds(var: Option<f64>, limit: f64) -> Option<String> {
    match var {
        Some(var) if var <= limit => None,
        Some(var) => Some(format!("of {} is above the limit of {}", amount(var), amount(limit))),
        None => Some("does not exist".into()),
    }
}

/// `amount` is the limit of a result that lists none, as that for a year of claims does not.
fn estimate_trips(result: &EstimateResult, amount: Option<f64>) -> Vec<String> {
    let has_trade = result.after_trade.is_some() || result.unavailable.contains_key("after_trade");
    let (var, when) = match has_trade {
        true => (result.after_trade.as_ref().and_then(|after| after.var), " after the trade"),
        false => result
            .net
            .as_ref()
            .map_or((result.var, ""), |net| (Some(net.var), " net of reinsurance")),
    };
    let state = |limit: &LimitUse| match (limit.kind, limit.used.zip(limit.allowed)) {
        _ if limit.within => None,
        (LimitKind::Breaches, Some((used, allowed))) => Some(format!(
            "for one day was breached {used} times in 250 days, which is above the limit of {allowed}"
        )),
        (LimitKind::Amount, Some((used, allowed))) if limit.group.is_none() => {
            Some(exceeds(Some(used), allowed)? + when)
        }
        (_, Some((used, allowed))) => {
            Some(format!("{} ({}){when}", exceeds(Some(used), allowed)?, limit.name))
        }
        _ if var.is_none() => Some(format!("does not exist{when}")),
        _ => Some(format!(
            "cannot be held to the limit {}: {}",
            limit.name,
            limit.reason.as_deref().unwrap_or_default()
        )),
    };
    let states: Vec<String> = match &result.limits[..] {
        [] => amount.and_then(|amount| Some(exceeds(var, amount)? + when)).into_iter().collect(),
        limits => limits.iter().filter_map(state).collect(),
    };
    states
        .iter()
        .map(|state| about_var(&result.series, &result.method, result.alpha, state))
        .collect()
}

fn next_trips(result: &ForecastResult, limit: f64) -> Option<String> {
    let var = result.next.as_ref().and_then(|next| next.var);
    let state = exceeds(var, limit)? + " for the coming period";
    Some(about_var(&result.series, &result.method, result.alpha, &state))
}

/// `None` if the latest day was judged, and was no breach.
fn latest_state(is_breach: Option<bool>, date: Option<Date>) -> Option<String> {
    let day = date.map_or("the latest day".to_owned(), |date| date.to_string());
    match is_breach {
        Some(false) => None,
        Some(true) => Some(format!("was breached on {day}")),
        None => Some(format!("could not be judged on {day}")),
    }
}

fn forecast_breaches(result: &ForecastResult) -> Option<String> {
    let latest = result.pnl.last().zip(result.var.last().copied().flatten());
    let state =
        latest_state(latest.map(|(pnl, var)| pnl + var < 0.0), result.dates.last().copied())?;
    Some(about_var(&result.series, &result.method, result.alpha, &state))
}

fn backtest_breaches(result: &BacktestResult) -> Option<String> {
    let state = latest_state(result.latest_is_breach, result.last_date)?;
    Some(about_var(&result.series, &result.method, result.alpha, &state))
}

fn backtest_trips(result: &BacktestResult, gate: Zone) -> Option<String> {
    let state = match &result.traffic_light {
        Some(light) if light.zone < gate => return None,
        Some(light) => {
            let breaches = counted(light.breaches, "breach", "breaches");
            format!("is {}, with {breaches} in {}", light.zone, result.period.counted(light.days))
        }
        None => "has no traffic light".to_owned(),
    };
    Some(about_var(&result.series, &result.method, result.alpha, &state))
}

fn audit_trips(result: &AuditResult, measure: MeasureKey<'_>) -> Option<String> {
    let problem = match (result.off.get(measure), result.dual_level.get(measure)) {
        (Some(false), _) => return None,
        (_, Some(delivered)) => format!("delivers {:.3} times alpha", delivered / result.alpha),
        // The law has no such risk, or the estimator promises none, so there is nothing to deliver.
        _ if (result.reason_for_no_level(measure))
            .is_some_and(|why| why.code == "infinite" || why.code == NOT_GIVEN) =>
        {
            return None;
        }
        _ => "could not be audited".to_owned(),
    };
    let (level, samples) = (level(result.alpha), result.describe_samples());
    Some(format!("{}: the {level} {} {problem}, on {samples}", result.method, measure.label()))
}

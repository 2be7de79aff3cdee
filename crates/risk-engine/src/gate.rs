//! The gate of the option `fail_on`, and what trips it.

use crate::error::usage;
use crate::results::{AuditResult, AuditedClaims, BacktestResult, Zone};
use crate::targets::MeasureKey;
use crate::text::{count, counted, level};
use crate::{Options, Output, Result, Results};

impl Options {
    /// The mildest zone that trips the gate of a backtest, if one is set.
    pub(crate) fn zone_gate(&self) -> Result<Option<Zone>> {
        let Some(word) = self.fail_on.as_ref().map(ToString::to_string) else { return Ok(None) };
        match [Zone::Yellow, Zone::Red].into_iter().find(|zone| zone.as_str() == word) {
            None => usage(format!("--fail-on must be yellow or red in a backtest, got {word}")),
            zone => Ok(zone),
        }
    }

    /// The share of alpha by which an audited level may be off, if a gate is set.
    pub(crate) fn share_gate(&self) -> Result<Option<f64>> {
        if self.one_sided && self.fail_on.is_none() {
            return usage(
                "--one-sided changes the gate, so it needs --fail-on, such as --fail-on 5%",
            );
        }
        self.fail_on.as_ref().map(|share| share.fraction("--fail-on", "5%")).transpose()
    }
}

impl Output {
    /// What trips the gate of the option `fail_on`, one sentence each. A result that could not be
    /// judged, or that stops early, trips it too.
    pub fn tripped(&self) -> Vec<String> {
        let Some(gate) = self.settings.get("fail_on") else { return Vec::new() };
        match &self.results {
            Results::Backtest { results, .. } => {
                let gate = serde_json::from_value(gate.clone()).unwrap_or(Zone::Yellow);
                results.iter().filter_map(|result| backtest_trips(result, gate)).collect()
            }
            Results::Audit { results } => {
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

fn backtest_trips(result: &BacktestResult, gate: Zone) -> Option<String> {
    let state = match &result.traffic_light {
        Some(light) if light.zone < gate => {
            let (last, expected) = result.last_date.zip(result.missed_date)?;
            format!("stops on {last}, although the other data run to {expected}")
        }
        Some(light) => {
            let breaches = counted(light.breaches, "breach", "breaches");
            format!("is {}, with {breaches} in {}", light.zone, result.period.counted(light.days))
        }
        None => "has no traffic light".to_owned(),
    };
    Some(format!("{}, {}: the {} VaR {state}", result.series, result.method, level(result.alpha)))
}

fn audit_trips(result: &AuditResult, measure: MeasureKey<'_>) -> Option<String> {
    let problem = match (result.off.get(measure), result.dual_level.get(measure)) {
        (Some(false), _) => return None,
        (_, Some(delivered)) => format!("delivers {:.3} times alpha", delivered / result.alpha),
        // The law has no such risk, so there is nothing to deliver.
        _ if result.reason_for_no_level(measure).is_some_and(|why| why.code == "infinite") => {
            return None;
        }
        _ => "could not be audited".to_owned(),
    };
    let (level, windows) = (level(result.alpha), format!("windows of {}", count(result.window)));
    let samples = result.claims.as_ref().map_or(windows, AuditedClaims::describe);
    Some(format!(
        "{}: the {level} {} {problem}, on {samples} from {}",
        result.method,
        measure.label(),
        result.law
    ))
}

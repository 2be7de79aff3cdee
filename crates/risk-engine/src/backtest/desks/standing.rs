//! Where a desk stands on one date.
//!
//! The attribution zone is remembered from one quarter to the next (MAR32.43 and 32.44), starting
//! with the first quarter of the file that has 250 days.

use std::ops::Range;

use risk_backtest::{self as backtest, DeskStanding, REGULATORY_DAYS};

use super::judged::{JudgedDesk, window_before};
use crate::Date;
use crate::backtest::zones::zone;
use crate::error::OrExplain;
use crate::options::Scope;
use crate::results::{
    AfterWaivers, DeskAttribution, DeskBreaches, DeskResult, Unavailable, WHOLE, Zone,
};
use crate::staleness::too_old;

/// The attribution zone of the last quarter that had one, and the date since which the desk has been in it.
pub(super) type Memory = Option<(backtest::Zone, Option<Date>)>;

/// The worst of these colours. Unless that is red, it is unknown where one of them is.
fn worst(parts: impl IntoIterator<Item = Option<Zone>>) -> Option<Zone> {
    let parts: Vec<_> = parts.into_iter().collect();
    parts
        .iter()
        .flatten()
        .max()
        .copied()
        .filter(|&worst| worst == Zone::Red || !parts.contains(&None))
}

impl JudgedDesk {
    /// The standing as of a date, without its changes. `memory` is that of the quarter before, and becomes that of this one.
    pub(super) fn result(
        &self,
        as_of: Option<Date>,
        is_total: bool,
        memory: &mut Memory,
        scope: &Scope,
    ) -> DeskResult {
        let (rows, dates) = (window_before(self.rows_up_to(as_of)), self.dates());
        let is_missing =
            |&row: &usize| self.backtests.iter().any(|own| (own.pnl[row] + own.var[row]).is_nan());
        let mut result = DeskResult {
            series: self.backtests[0].series.clone(),
            is_total,
            as_of,
            days: rows.len(),
            missing: rows.clone().filter(is_missing).count(),
            first_date: dates.get(rows.start).copied(),
            last_date: rows.end.checked_sub(1).and_then(|last| dates.get(last).copied()),
            ..DeskResult::default()
        };
        let stopped = as_of.and_then(|as_of| {
            too_old(&self.dates_of_rows, as_of, 1, scope)
                .or_else(|| too_old(dates, as_of, 1, scope))
        });
        let stopped = stopped
            .map(|last| Unavailable::failed(format!("its rows stop on {last}, so they are stale")));
        if let Some(why) = stopped.as_ref().filter(|_| result.missing == result.days) {
            let why = format!("{}; if it has closed, choose the others with --desk", why.message);
            result.unavailable.insert(WHOLE.into(), Unavailable::failed(why));
            return result;
        }
        let read = |standing: DeskStanding| {
            let zone =
                standing.zone.map(zone).filter(|&zone| zone != Zone::Green || stopped.is_none());
            let [actual_99, hypothetical_99] = standing.breaches_99.map(Some);
            let [actual_975, hypothetical_975] = [0, 1].map(|at| Some(standing.breaches_975?[at]));
            AfterWaivers {
                breaches: DeskBreaches { actual_99, hypothetical_99, actual_975, hypothetical_975 },
                zone,
                multiplier: zone.and(standing.multiplier).filter(|_| is_total),
                within_limits: standing
                    .within_limits
                    .filter(|&within| !within || stopped.is_none()),
            }
        };
        let days = self.days(rows.clone());
        let Some(standing) = days.standing().or_explain(&mut result.unavailable, WHOLE) else {
            return result;
        };
        AfterWaivers {
            breaches: result.breaches,
            zone: result.zone,
            multiplier: result.multiplier,
            within_limits: result.within_limits,
        } = read(standing);
        let waived = self.waived.get(rows.clone()).filter(|_| !self.waived.is_empty());
        result.after_waivers =
            waived.and_then(|waived| days.with_waived(waived).standing().ok()).map(read);

        let doubt = stopped.clone().or(standing.doubt.map(Unavailable::failed));
        let missing = [
            ("zone", result.zone.is_none()),
            ("multiplier", is_total && result.multiplier.is_none()),
            ("within_limits", result.within_limits.is_none()),
        ];
        for (field, _) in missing.into_iter().filter(|&(_, is_missing)| is_missing) {
            result.unavailable.extend(doubt.clone().map(|doubt| (field.to_owned(), doubt)));
        }
        if !self.theoretical.is_empty() {
            self.attribute(rows, doubt, memory, &mut result);
        }
        let limits =
            result.within_limits.map(|within| if within { Zone::Green } else { Zone::Red });
        result.status = worst(result.attribution.iter().map(|test| test.zone).chain([limits]));
        result.overall = worst([result.status, result.zone]);
        result
    }

    /// Adds the attribution test. A `doubt` about the desk's days keeps it from being green.
    fn attribute(
        &self,
        rows: Range<usize>,
        doubt: Option<Unavailable>,
        memory: &mut Memory,
        result: &mut DeskResult,
    ) {
        let test = self.attribution(rows).or_explain(&mut result.unavailable, "attribution.zone");
        let tested = test
            .and_then(|test| test.zone)
            .filter(|&zone| zone != backtest::Zone::Green || doubt.is_none());
        let before = memory.map(|(zone, _)| zone);
        let colour = match (before, tested) {
            (Some(before), Some(tested)) => {
                Some(before.after_attribution(tested, result.within_limits == Some(true)))
            }
            (Some(backtest::Zone::Red), None) => before,
            _ => tested,
        };
        if colour != before {
            *memory = colour.map(|colour| (colour, result.as_of)).or(*memory);
        }
        if let Some(test) = test.filter(|_| colour.is_none()) {
            let why = match test.observations < REGULATORY_DAYS {
                true => {
                    format!("only {} days have both P&Ls of the attribution", test.observations)
                }
                false => "the theoretical P&L has not changed for 10 days or more".to_owned(),
            };
            result
                .unavailable
                .insert("attribution.zone".into(), doubt.unwrap_or(Unavailable::failed(why)));
        }
        result.attribution = Some(DeskAttribution {
            days: test.map_or(0, |test| test.observations),
            spearman: test.map(|test| test.spearman),
            ks: test.map(|test| test.ks),
            zone: colour.map(zone),
            held_since: memory.and_then(|(_, since)| since).filter(|_| colour != tested),
        });
    }
}

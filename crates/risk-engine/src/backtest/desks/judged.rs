//! One desk, with its rows in order and checked.

use std::ops::Range;

use risk_backtest::{self as backtest, DeskDays, DeskStanding, REGULATORY_DAYS};

use super::{Desk, DeskOptions, window_before};
use crate::backtest::OwnForecasts;
use crate::backtest::zones::zone;
use crate::error::{OrExplain, OrReason};
use crate::options::Scope;
use crate::results::{
    AfterWaivers, DeskAttribution, DeskBreaches, DeskResult, Period, RegisterEntry, Unavailable,
    Zone, ZoneChange,
};
use crate::staleness::too_old;
use crate::{Date, Output};

/// The names of the two P&Ls that are backtested.
const PNL_NAMES: [&str; 2] = ["actual", "hypothetical"];

pub(super) struct JudgedDesk {
    /// The actual and the hypothetical P&L against the 99% VaR, and then against the 97.5% VaR if
    /// there is one.
    backtests: Vec<OwnForecasts>,
    /// Each is empty if the desk has none.
    theoretical: Vec<f64>,
    waived: Vec<bool>,
    comments: Vec<String>,
}

impl JudgedDesk {
    /// The rows up to `as_of`. What is doubtful about them goes to the warnings of `output`.
    pub(super) fn new(
        options: &DeskOptions,
        desk: &Desk,
        as_of: Option<Date>,
        output: &mut Output,
    ) -> OrReason<Self> {
        let all = desk.actual.len();
        let optional =
            [desk.dates.len(), desk.theoretical.len(), desk.var_975.len(), desk.waived.len()];
        let fits =
            optional.into_iter().chain([desk.comments.len()]).all(|len| len == 0 || len == all);
        if !fits || desk.hypothetical.len() != all || desk.var_99.len() != all {
            return Err(Unavailable::failed(
                "the columns differ in length; mark missing values with NaN",
            ));
        } else if desk.dates.is_empty() && (options.as_of.is_some() || options.history.is_some()) {
            return Err(Unavailable::not_applicable(
                "--as-of and --history need dates, and there are none",
            ));
        }
        let date = |&row: &usize| desk.dates.get(row).copied();
        let mut rows: Vec<usize> = (0..all).filter(|row| date(row) <= as_of).collect();
        rows.sort_by_key(date);
        if rows.is_empty() {
            return Err(Unavailable::failed(
                "it has no row up to the date of the result; check --as-of",
            ));
        }
        fn pick<T: Clone>(column: &[T], rows: &[usize]) -> Vec<T> {
            rows.iter().filter_map(|&row| column.get(row).cloned()).collect()
        }

        let mut backtests = Vec::new();
        for (alpha, var) in [(0.01, &desk.var_99), (0.025, &desk.var_975)] {
            let outcomes = PNL_NAMES.into_iter().zip([&desk.actual, &desk.hypothetical]);
            for (name, pnl) in outcomes.filter(|_| !var.is_empty()) {
                let model = format!("{name} P&L at {}", crate::text::level(alpha));
                let mut own = OwnForecasts::new(&desk.name, model, alpha);
                (own.dates, own.pnl, own.var) =
                    (pick(&desk.dates, &rows), pick(pnl, &rows), pick(var, &rows));
                backtests.push(own.tidied(&options.reading)?);
            }
        }
        let judged = Self {
            backtests,
            theoretical: pick(&desk.theoretical, &rows),
            waived: pick(&desk.waived, &rows),
            comments: pick(&desk.comments, &rows),
        };
        judged.check(options, output).map(|()| judged)
    }

    /// Refuses a VaR of the wrong sign or level, and warns of what the last window lacks.
    fn check(&self, options: &DeskOptions, output: &mut Output) -> OrReason<()> {
        let last_window: Vec<usize> = window_before(self.backtests[0].pnl.len()).collect();
        for own in &self.backtests {
            let latest = own.gather(&last_window);
            // A column without any value is all breaches, and has no sign to check.
            if latest.pnl.iter().zip(&latest.var).any(|(pnl, var)| !(pnl + var).is_nan()) {
                options.reading.check_slips(&latest, output)?;
            }
            latest
                .cautions(&latest.gaps(), Period::Day)
                .into_iter()
                .for_each(|text| output.warn(text));
        }
        let (dates, name) = (self.dates(), &self.backtests[0].series);
        if !matches!(Period::of(dates, false), Period::Day | Period::Row) {
            output
                .warn(format!("{name}: the rules are for daily P&L, and these rows are not daily"));
        }
        let [strict, _, mild, _] = &self.backtests[..] else { return Ok(()) };
        let crossed =
            strict.var.iter().zip(&mild.var).filter(|(strict, mild)| strict < mild).count();
        let problem =
            format!("the 97.5% VaR is above the 99% VaR on {}", Period::Day.counted(crossed));
        match crossed {
            0 => {}
            _ if 2 * crossed > mild.var.len() => {
                return Err(Unavailable::failed(problem + "; swap --var99 and --var975"));
            }
            _ => output.warn(format!("{name}: {problem}")),
        }
        Ok(())
    }

    pub(super) fn dates(&self) -> &[Date] {
        &self.backtests[0].dates
    }

    pub(super) fn rows_up_to(&self, as_of: Option<Date>) -> usize {
        match as_of {
            Some(as_of) => self.dates().partition_point(|&date| date <= as_of),
            None => self.backtests[0].pnl.len(),
        }
    }

    fn days(&self, rows: Range<usize>) -> DeskDays<'_> {
        let [actual, hypothetical] = [0, 1].map(|at| &self.backtests[at].pnl[rows.clone()]);
        let days = DeskDays::new(actual, hypothetical, &self.backtests[0].var[rows.clone()]);
        self.backtests.get(2).map_or(days, |mild| days.with_var_975(&mild.var[rows]))
    }

    fn attribution(&self, rows: Range<usize>) -> OrReason<backtest::Attribution> {
        let (hypothetical, theoretical) =
            (&self.backtests[1].pnl[rows.clone()], &self.theoretical[rows]);
        let mut test = backtest::attribution(hypothetical, theoretical)?;
        let is_stale = [hypothetical, theoretical].into_iter().any(DeskDays::stands_still);
        test.zone.take_if(|zone| is_stale && *zone == backtest::Zone::Green);
        Ok(test)
    }

    /// The standing as of a date. `new_rows` are those since the result before, and end at that date.
    pub(super) fn result(
        &self,
        as_of: Option<Date>,
        new_rows: Range<usize>,
        scope: &Scope,
    ) -> DeskResult {
        let (rows, dates) = (window_before(new_rows.end), self.dates());
        let mut result = DeskResult {
            series: self.backtests[0].series.clone(),
            as_of,
            days: rows.len(),
            first_date: dates.get(rows.start).copied(),
            last_date: rows.end.checked_sub(1).and_then(|last| dates.get(last).copied()),
            changes: self.changes(new_rows),
            ..DeskResult::default()
        };
        let stopped = as_of.and_then(|as_of| too_old(dates, as_of, 1, scope));
        let stopped = stopped
            .map(|last| Unavailable::failed(format!("its rows stop on {last}, so they are stale")));
        let cleared =
            |zone: Option<Zone>| zone.filter(|&zone| zone != Zone::Green || stopped.is_none());
        let read = |standing: DeskStanding| {
            let zone = cleared(standing.zone.map(zone));
            let [actual_99, hypothetical_99] = standing.breaches_99.map(Some);
            let [actual_975, hypothetical_975] = [0, 1].map(|at| Some(standing.breaches_975?[at]));
            AfterWaivers {
                breaches: DeskBreaches { actual_99, hypothetical_99, actual_975, hypothetical_975 },
                zone,
                multiplier: zone.and(standing.multiplier),
                within_limits: standing
                    .within_limits
                    .filter(|&within| !within || stopped.is_none()),
            }
        };
        let (days, reasons) = (self.days(rows.clone()), &mut result.unavailable);
        let Some(standing) = days.standing().or_explain(reasons, crate::results::WHOLE) else {
            return result;
        };
        let AfterWaivers { breaches, zone: light, multiplier, within_limits } = read(standing);
        let doubt = stopped.clone().or(standing.doubt.map(Unavailable::failed));
        let missing = [
            ("zone", light.is_none()),
            ("multiplier", multiplier.is_none()),
            ("within_limits", within_limits.is_none()),
        ];
        for (field, _) in missing.into_iter().filter(|&(_, is_missing)| is_missing) {
            reasons.extend(doubt.clone().map(|doubt| (field.to_owned(), doubt)));
        }
        if !self.theoretical.is_empty() {
            let test = self.attribution(rows.clone()).or_explain(reasons, "attribution.zone");
            let colour = cleared(test.and_then(|test| test.zone).map(zone));
            if let Some(test) = test.filter(|_| colour.is_none()) {
                let why = match test.observations < rows.len() {
                    true => {
                        format!("only {} days have both P&Ls of the attribution", test.observations)
                    }
                    false => "the theoretical P&L has not changed for 10 days or more".to_owned(),
                };
                reasons
                    .insert("attribution.zone".into(), doubt.unwrap_or(Unavailable::failed(why)));
            }
            result.attribution = Some(DeskAttribution {
                days: test.map_or(0, |test| test.observations),
                spearman: test.map(|test| test.spearman),
                ks: test.map(|test| test.ks),
                zone: colour,
            });
        }
        let waived = self.waived.get(rows).filter(|_| !self.waived.is_empty());
        result.after_waivers =
            waived.and_then(|waived| days.with_waived(waived).standing().ok()).map(read);
        let limits = within_limits.map(|within| if within { Zone::Green } else { Zone::Red });
        let parts =
            [light, limits].into_iter().chain(result.attribution.as_ref().map(|test| test.zone));
        let worst = parts.clone().flatten().max();
        result.overall =
            worst.filter(|&worst| worst != Zone::Green || parts.clone().all(|part| part.is_some()));
        DeskResult { breaches, zone: light, multiplier, within_limits, ..result }
    }

    /// The days among these rows on which a zone differs from that of the full window before.
    fn changes(&self, rows: Range<usize>) -> Vec<ZoneChange> {
        let zones_after = |end: usize| {
            let light = self.days(window_before(end)).standing().ok().and_then(|own| own.zone);
            let test = (!self.theoretical.is_empty())
                .then(|| self.attribution(window_before(end)).ok()?.zone);
            [light, test.flatten()].map(|colour| colour.map(zone))
        };
        let first_end = rows.start.max(REGULATORY_DAYS);
        let zones: Vec<_> = (first_end..=rows.end).map(zones_after).collect();
        let mut changes = Vec::new();
        for (row, pair) in (first_end..).zip(zones.windows(2)) {
            for (at, test) in ["backtest", "attribution"].into_iter().enumerate() {
                let (date, from, to) = (self.dates().get(row).copied(), pair[0][at], pair[1][at]);
                changes.extend((from != to).then(|| ZoneChange {
                    date,
                    row: row + 1,
                    test: test.into(),
                    from,
                    to,
                }));
            }
        }
        changes
    }

    /// The breaches among these rows, by date.
    pub(super) fn register(&self, rows: Range<usize>) -> Vec<RegisterEntry> {
        let mut entries = Vec::new();
        for (own, which) in self.backtests.iter().zip(PNL_NAMES.into_iter().cycle()) {
            entries.extend(own.register(rows.clone()).into_iter().map(|entry| RegisterEntry {
                which_pnl: Some(which.into()),
                method: None,
                waived: self.waived.get(entry.row - 1) == Some(&true),
                comment: self.comments.get(entry.row - 1).filter(|text| !text.is_empty()).cloned(),
                ..entry
            }));
        }
        entries.sort_by_key(|entry| entry.row);
        entries
    }
}

//! The charts for a board: the past beside the forecast, the return periods, and gross against net.

use risk_engine::results::{ClaimYears, EstimateResult, ReturnPeriod, one_in};

use crate::chart::{Axis, Chart, Dash, Ink, Marker, Series};

/// A chart of years names at most this many of them.
const MOST_YEAR_TICKS: usize = 8;

/// The axis of these years and of so many after them.
pub(super) fn axis_of_years(years: &ClaimYears, later: i16) -> Axis {
    let (first, last) = (
        years.year.first().map_or(0, |&year| year),
        years.year.last().map_or(0, |&year| year) + later,
    );
    let needed = years.year.len().div_ceil(MOST_YEAR_TICKS) as i16;
    let step = [1, 2, 5, 10, 20, 50].into_iter().find(|&step| step >= needed).unwrap_or(needed);
    let ticks = (first..=last)
        .filter(|year| year % step == 0)
        .map(|year| (f64::from(year), year.to_string()));
    Axis::linear("Year").ticks(ticks).range(f64::from(first) - 0.7, f64::from(last) + 0.7)
}

fn label(lead: &EstimateResult) -> &str {
    lead.currency.as_deref().unwrap_or("Amount")
}

pub(super) fn history(lead: &EstimateResult) -> Option<Chart> {
    let years = lead.claims.as_ref()?.by_year.as_ref()?;
    let (next, var) = (f64::from(years.year.last()? + 1), lead.var?);
    let placed = |totals: &[f64]| {
        years.year.iter().map(|&year| f64::from(year)).zip(totals.to_vec()).collect::<Vec<_>>()
    };
    let is_restated = years
        .total
        .iter()
        .zip(&years.restated)
        .any(|(total, restated)| (total - restated).abs() > 1e-9 * total);
    let mut subtitle = format!("Gross totals, and the forecast for {next}.");
    if let Some((year, _)) =
        years.year.last().zip(years.exposure.last()).filter(|(_, share)| **share < 0.95)
    {
        subtitle += &format!(" Only a part of {year} is known.");
    }
    let chart = Chart::new("Past years beside the forecast")
        .subtitle(&subtitle)
        .size(560, 280)
        .x(axis_of_years(years, 1))
        .y(Axis::linear(label(lead)))
        .with(
            Series::needles("", placed(&years.total).into_iter().chain([(next, var)]))
                .ink(Ink::Grey),
        )
        .with(
            Series::points("As recorded", placed(&years.total))
                .ink(Ink::Blue)
                .marker(Marker::Circle),
        )
        .with_all(
            is_restated
                .then(|| Series::line("As if next year", placed(&years.restated)).ink(Ink::Sky)),
        )
        .with_all(lead.mean.map(|mean| {
            Series::points("Expected", [(next, mean)]).ink(Ink::Black).marker(Marker::Circle)
        }))
        .with(
            Series::points(&one_in(lead.alpha), [(next, var)])
                .ink(Ink::Red)
                .marker(Marker::Triangle),
        );
    Some(chart)
}

pub(super) fn return_periods(lead: &EstimateResult) -> Option<Chart> {
    let points = lead.claims.as_ref()?.curve.as_ref()?;
    let curve = |name: &str, amount: fn(&ReturnPeriod) -> Option<f64>| {
        points.iter().find_map(amount)?;
        Some(Series::line(name, points.iter().filter_map(|one| Some((one.years, amount(one)?)))))
    };
    let ticks = [2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 2000.0, 1e4, 1e5]
        .into_iter()
        .filter(|&years| points.last().is_some_and(|last| years <= last.years));
    let chart = Chart::new("Return periods")
        .subtitle("What is exceeded once in so many years.")
        .size(560, 280)
        .x(Axis::log("Years").ticks(ticks.map(|years| (years, years.to_string()))))
        .y(Axis::linear(label(lead)).range(0.0, 1.05 * points.last()?.aep))
        .with_all(curve("Total", |one| Some(one.aep)).map(|line| line.ink(Ink::Blue)))
        .with_all(curve("Net total", |one| one.net).map(|line| line.ink(Ink::Green)))
        .with_all(
            curve("Largest claim", |one| Some(one.oep))
                .map(|line| line.ink(Ink::Grey).dash(Dash::Dotted)),
        )
        .with(
            Series::points(&one_in(lead.alpha), [(lead.alpha.recip(), lead.var?)])
                .ink(Ink::Red)
                .marker(Marker::Triangle),
        );
    Some(chart)
}

/// A bar for each name, from its expected total and its VaR.
pub(super) fn bad_years(
    title: &str,
    rows: &[(String, Option<f64>, Option<f64>)],
    lead: &EstimateResult,
) -> Chart {
    let names: Vec<_> = rows.iter().map(|row| row.0.clone()).collect();
    let ends = || {
        rows.iter()
            .enumerate()
            .filter_map(|(at, row)| Some((at, row.1.unwrap_or(0.0).min(row.2?), row.2?)))
    };
    Chart::of_rows(title, &names)
        .x(Axis::linear(label(lead)))
        .with(Series::bars("Expected", ends().map(|(at, mean, _)| (at, 0.0, mean))).ink(Ink::Sky))
        .with(Series::bars(&format!("Up to a {} year", one_in(lead.alpha)), ends()).ink(Ink::Blue))
}

//! What was fitted to a year of claims: the families of tails, the counts by year, and the law of the total.

use risk_engine::results::{ClaimYears, Claims, EstimateResult, TotalPoint};

use super::amount_or_infinite;
use super::charts::axis_of_years;
use crate::chart::{Axis, Chart, Dash, Ink, Marker, Series};
use crate::format;
use crate::page::{Cell, Html, Table, group_by};

/// What each family gives alone, if the method weighs several.
pub(super) fn families(lead: &EstimateResult) -> Html {
    let Some(families) =
        lead.claims.as_ref().map(|claims| &claims.families).filter(|all| all.len() > 1)
    else {
        return Html::default();
    };
    Table::new(families)
        .column("Tail of the large claims", |family| {
            Cell::text(if family.name == "gpd" { "Generalised Pareto" } else { "Lognormal" })
        })
        .column("Weight", |family| Cell::number(family.weight, format::share))
        .column(&format!("{} VaR", format::level(lead.alpha)), |family| {
            amount_or_infinite(family.var)
        })
        .column("Its plug-in", |family| amount_or_infinite(family.plugin_var))
        .column("Expected total", |family| amount_or_infinite(family.mean))
        .titled("Each tail alone")
}

/// `results` are those of one series.
pub(super) fn panel(results: &[&EstimateResult]) -> Option<Html> {
    let claims = results.iter().find_map(|result| result.claims.as_ref())?;
    let methods = group_by(results.iter().copied(), |result| result.method.as_str());
    let laws = methods.iter().filter_map(|(_, levels)| law_of_total(levels));
    let charts = claims.by_year.iter().map(|years| counts(claims, years)).chain(laws);
    let parts = [Html::paragraph(&count_in_words(claims)), Html::columns(charts.map(Html::from))];
    Some(Html::fold(
        "The year's claims",
        &[],
        false,
        parts.into_iter().chain(claims.by_year.iter().map(table)).collect(),
    ))
}

fn count_in_words(claims: &Claims) -> String {
    let mut text = format::sentence(&claims.describe_count());
    if let Some((ratio, p_value)) = claims.dispersion.zip(claims.dispersion_p_value) {
        text += &format!(
            " The variance of the yearly counts is {ratio:.2} times their mean (p-value {}).",
            format::p_value(p_value)
        );
    }
    if let Some(trend) = &claims.trend {
        text += &format!(
            " A straight line through them has a slope of {} a year (p-value {}); the capital {} a trend.",
            format::amount(trend.slope),
            format::p_value(trend.p_value),
            if trend.growth.is_some() { "follows" } else { "does not follow" }
        );
    }
    text
}

fn counts(claims: &Claims, years: &ClaimYears) -> Chart {
    let placed = |value: &dyn Fn(usize) -> f64| {
        (0..years.year.len()).map(|at| (f64::from(years.year[at]), value(at))).collect::<Vec<_>>()
    };
    let observed = placed(&|at| years.count[at] as f64);
    let expected = placed(&|at| {
        years.expected.get(at).map_or(years.exposure[at] * claims.per_year, |&count| count)
    });
    Chart::new("Claims by year")
        .subtitle("A part of a year counts in proportion.")
        .size(560, 220)
        .x(axis_of_years(years, 0))
        .y(Axis::linear("Claims"))
        .with(Series::needles("", observed.clone()))
        .with(Series::points("Observed", observed).ink(Ink::Blue).marker(Marker::Circle))
        .with(Series::line("Expected", expected).ink(Ink::Black).dash(Dash::Dotted))
}

/// The exceedance curves of one method, with its VaR at each level.
fn law_of_total(levels: &[&EstimateResult]) -> Option<Chart> {
    let answered = levels.iter().filter(|result| result.var.is_some());
    let rarest = answered.min_by(|a, b| a.alpha.total_cmp(&b.alpha))?;
    let points = rarest.claims.as_ref()?.law_of_total.as_ref()?;
    let curve = |name: &str, total: fn(&TotalPoint) -> Option<f64>| {
        points.iter().find_map(total)?;
        Some(Series::line(name, points.iter().filter_map(|p| Some((total(p)?, p.probability)))))
    };
    let capitals = levels.iter().filter_map(|result| Some((result.var?, result.alpha)));
    let chart = Chart::new(&format!("Next year's total by {}", rarest.method))
        .subtitle("The gap between the curves is the price of uncertain parameters.")
        .size(560, 220)
        .x(Axis::linear("Total"))
        .y(Axis::log("Chance of a higher total").percent())
        .with_all(curve("Predictive", |point| point.predictive))
        .with_all(curve("Plug-in", |point| Some(point.plugin)))
        .with_all(rarest.mean.map(|mean| Series::vertical("Expected", mean).dash(Dash::Dotted)))
        .with(Series::points("VaR", capitals).ink(Ink::Black).marker(Marker::Circle));
    Some(chart)
}

fn table(years: &ClaimYears) -> Html {
    let rows: Vec<usize> = (0..years.year.len()).collect();
    Table::new(&rows)
        .column("Year", |&at| Cell::text(&years.year[at].to_string()))
        .column("Observed", |&at| Cell::number(years.exposure[at], format::share))
        .column("Claims", |&at| Cell::count(years.count[at]))
        .column("Total", |&at| Cell::amount(years.total[at]))
        .column("As if next year", |&at| Cell::amount(years.restated.get(at).copied()))
        .titled("Each year")
}

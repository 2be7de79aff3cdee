//! A year of claims: the counts by year, and the law of the total.

use risk_engine::results::{ClaimYears, Claims, EstimateResult, TotalPoint};

use crate::chart::{Axis, Chart, Dash, Ink, Marker, Series};
use crate::format;
use crate::page::{Cell, Html, Table, group_by};

/// A chart of years names at most this many of them.
const MOST_YEAR_TICKS: usize = 8;

/// `results` are those of one series. There is no panel unless they are for a year's total.
pub(super) fn panel(results: &[&EstimateResult], open: bool) -> Option<Html> {
    let claims = results.iter().find_map(|result| result.claims.as_ref())?;
    let methods = group_by(results.iter().copied(), |result| result.method.as_str());
    let laws = methods.iter().filter_map(|(_, levels)| law_of_total(levels));
    let years = claims.by_year.iter().flat_map(|years| [counts(claims, years), totals(years)]);
    let parts = [
        Html::paragraph(&count_in_words(claims)),
        Html::columns(years.chain(laws).map(Html::from)),
    ];
    let table =
        claims.by_year.iter().map(|years| Html::fold("Each year", &[], false, table(years)));
    Some(Html::fold("The year's claims", &[], open, parts.into_iter().chain(table).collect()))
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
            " A straight line through them has a slope of {} a year (p-value {}); the capital does \
             not follow it.",
            format::amount(trend.slope),
            format::p_value(trend.p_value)
        );
    }
    text
}

fn by_year(title: &str, subtitle: &str, label: &str, years: &ClaimYears) -> Chart {
    let needed = years.year.len().div_ceil(MOST_YEAR_TICKS) as i16;
    let step = [1, 2, 5, 10, 20, 50].into_iter().find(|&step| step >= needed).unwrap_or(needed);
    let named = years.year.iter().filter(|&year| year % step == 0);
    let ticks = named.map(|&year| (f64::from(year), year.to_string()));
    let [first, last] =
        [years.year.first(), years.year.last()].map(|year| year.map_or(0.0, |&year| year.into()));
    Chart::new(title)
        .subtitle(subtitle)
        .size(560, 220)
        .x(Axis::linear("Year").ticks(ticks).range(first - 0.7, last + 0.7))
        .y(Axis::linear(label))
}

/// A bar with a dot for each year.
fn bars(name: &str, years: &ClaimYears, value: impl Fn(usize) -> f64) -> [Series; 2] {
    let points = || (0..years.year.len()).map(|at| (f64::from(years.year[at]), value(at)));
    [
        Series::needles("", points()),
        Series::points(name, points()).ink(Ink::Blue).marker(Marker::Circle),
    ]
}

fn counts(claims: &Claims, years: &ClaimYears) -> Chart {
    let placed = years.year.iter().zip(&years.exposure);
    let expected = placed.map(|(&year, exposure)| (f64::from(year), exposure * claims.per_year));
    let subtitle = "The fit takes the rate as constant. A part of a year counts in proportion.";
    by_year("Claims by year", subtitle, "Claims", years)
        .with_all(bars("Observed", years, |at| years.count[at] as f64))
        .with(Series::line("Expected", expected).ink(Ink::Black).dash(Dash::Dotted))
}

fn totals(years: &ClaimYears) -> Chart {
    by_year("Total by year", "After any retention and cover.", "Total", years).with_all(bars(
        "",
        years,
        |at| years.total[at],
    ))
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
        .html("Each year")
}

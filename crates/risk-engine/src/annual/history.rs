//! The claims of one series, the years in which they fell, and the same restated for next year.

use std::collections::BTreeMap;
use std::ops::Range;

use risk_claims::{Claim, Experience, Layer, Lines, Restated};

use super::calendar::Observed;
use super::doubts;
use crate::Doubt;
use crate::error::OrReason;
use crate::input::{ClaimDetails, Kind, Prices, Series};
use crate::options::Scope;
use crate::results::{ClaimYears, Claims, CountTrend, Period, SizeTrend, Unavailable};
use crate::text::amount;

/// The option `years` overrules the dates where it differs from them by more than this share.
const MOST_DISAGREEMENT: f64 = 0.02;

/// What the options say about a history.
pub(super) struct Asked<'a> {
    pub(super) scope: &'a Scope,
    pub(super) years: Option<f64>,
    pub(super) follows_trends: bool,
    pub(super) layer: Layer,
}

pub(super) struct History<'a> {
    /// The positions of the claims in the series.
    pub(super) rows: Range<usize>,
    pub(super) details: &'a ClaimDetails,
    pub(super) restated: Restated,
    pub(super) lines: Lines,
    /// What every method's result says of the claims.
    pub(super) claims: Claims,
    pub(super) notes: Vec<String>,
}

impl<'a> History<'a> {
    /// `judge` ends each doubt, and fails if one of them stops.
    pub(super) fn of(
        series: &'a Series,
        rows: Range<usize>,
        asked: &Asked<'_>,
        judge: impl FnOnce(&[Doubt]) -> OrReason<()>,
    ) -> OrReason<Self> {
        check_claims(series, rows.clone())?;
        let (details, layer) = (&*series.claim_details, asked.layer);
        let mut claims =
            Claims { retention: layer.retention(), cover: layer.cover(), ..Claims::default() };
        let mut notes = Vec::from_iter(regularity_note(series.period()));
        let looks_for_cap =
            details.capped.is_empty() && !asked.scope.accept.iter().any(|code| code == "capped");
        let (cap, mut doubts) = if looks_for_cap {
            doubts::piles(&series.values[rows.clone()])
        } else {
            (None, Vec::new())
        };
        let listed = |first_year: i16| {
            let claim = |row: usize| {
                let claim = Claim::new(
                    0.0 - series.values[row],
                    series.date(row).map_or(0, |date| (date.year() - first_year) as usize),
                );
                let is_capped = details
                    .capped
                    .get(row)
                    .map_or(cap == Some(claim.amount()), |&is_capped| is_capped);
                if is_capped { claim.capped() } else { claim }
                    .reported_above(details.thresholds.get(row).map_or(0.0, |&threshold| threshold))
            };
            rows.clone().map(claim).collect::<Vec<_>>()
        };

        let experience = if series.dates.is_empty() {
            Experience::new(listed(0), vec![1.0])
                .over_years(years_of_undated(details, asked.years)?)
        } else {
            let observed = Observed::of(
                if details.listing_dates.is_empty() {
                    &series.dates
                } else {
                    &details.listing_dates
                },
                &series.dates[rows.clone()],
                asked.scope,
            );
            let listed = listed(observed.first.year());
            let mut years = tabulate(&listed, &observed, layer);
            (claims.observed_from, claims.observed_to) =
                (Some(observed.first), Some(observed.last));
            let overruling =
                asked.years.and_then(|given| overrule(&mut years, &observed, given, &mut notes));
            let exposure = details
                .exposure
                .as_ref()
                .map(|given| exposures(given, &years, asked.years))
                .transpose()?;
            let factors =
                details.prices.as_ref().map(|prices| factors(prices, &years.year)).transpose()?;
            if asked.years.is_none() {
                let is_declared = [asked.scope.from.is_some(), asked.scope.to.is_some()];
                let whole_years = exposure.clone().unwrap_or_else(|| vec![1.0; years.year.len()]);
                let counting = ClaimYears {
                    exposure: years
                        .exposure
                        .iter()
                        .zip(&whole_years)
                        .map(|(share, whole)| share * whole)
                        .collect(),
                    ..years.clone()
                };
                let empty = doubts::empty_years(&counting, is_declared);
                doubts.extend(empty.map_or_else(
                    || {
                        doubts::incomplete_ends(
                            &years,
                            &whole_years,
                            observed.is_by_year && is_declared[1],
                        )
                    },
                    |doubt| vec![doubt],
                ));
            }
            notes.extend(observed.notes);
            let experience = Experience::new(listed, years.exposure.clone());
            let experience = exposure.into_iter().fold(experience, Experience::with_exposure);
            claims.by_year = Some(years);
            overruling.into_iter().fold(
                factors.into_iter().fold(experience, Experience::with_inflation),
                Experience::over_years,
            )
        };
        judge(&doubts)?;
        let restated = if asked.follows_trends { experience } else { experience.without_trends() }
            .restate()
            .map_err(Unavailable::failed)?;
        let lines = Lines::new(
            details.lines.len(),
            details.line_amounts.get(rows.clone()).unwrap_or_default().to_vec(),
        )
        .map_err(Unavailable::failed)?;
        let claims = with_fit(claims, &restated, details, layer);
        Ok(Self { rows, details, restated, lines, claims, notes })
    }
}

fn check_claims(series: &Series, mut rows: Range<usize>) -> OrReason<()> {
    if series.kind != Kind::Losses {
        return Err(Unavailable::not_applicable("--per year totals claims; use --kind losses"));
    }
    let Some(row) = rows.find(|&row| series.values[row] > 0.0) else { return Ok(()) };
    let place =
        series.date(row).map_or(format!("claim {}", row + 1), |d| format!("a claim of {d}"));
    Err(Unavailable::failed(format!(
        "{place} is {}; claims cannot be negative, so net each recovery against its claim",
        amount(-series.values[row])
    )))
}

fn years_of_undated(details: &ClaimDetails, given: Option<f64>) -> OrReason<f64> {
    let cure = match (&details.exposure, &details.prices, given) {
        (None, None, Some(years)) => return Ok(years),
        (None, None, None) => {
            "give the years observed with --years, or name their column with --date-column"
        }
        _ => "--exposure and --inflation need them, so name their column with --date-column",
    };
    Err(Unavailable::not_applicable(format!("the claims have no dates or years; {cure}")))
}

/// Totals of periods would pass for claims, whose number is then wrongly taken as random.
fn regularity_note(period: Period) -> Option<String> {
    (!matches!(period, Period::Claim | Period::Row)).then(|| {
        format!("there is one row a {}, but each row is taken for a single claim; if the rows are totals, leave out --per year", period.noun())
    })
}

fn tabulate(claims: &[Claim], observed: &Observed, layer: Layer) -> ClaimYears {
    let exposure = observed.exposures();
    let (mut count, mut total) = (vec![0; exposure.len()], vec![0.0; exposure.len()]);
    for claim in claims {
        count[claim.year()] += 1;
        total[claim.year()] += layer.payment(claim.amount());
    }
    ClaimYears {
        year: (observed.first.year()..=observed.last.year()).collect(),
        exposure,
        count,
        total,
        ..ClaimYears::default()
    }
}

/// Sets the option `years` against the dates, and returns it if it overrules them. Where these give years only,
/// a fraction that is lacking is taken from the last year. Any other difference gets a note.
fn overrule(
    years: &mut ClaimYears,
    observed: &Observed,
    given: f64,
    notes: &mut Vec<String>,
) -> Option<f64> {
    let dated: f64 = years.exposure.iter().sum();
    let last = years.exposure.last_mut()?;
    if observed.is_by_year && (0.0..*last).contains(&(dated - given)) {
        *last -= dated - given;
        return None;
    } else if (given / dated - 1.0).abs() <= MOST_DISAGREEMENT {
        return None;
    }
    notes.push(format!(
        "the rate of claims is set by the {given} years that were given, although their dates cover {} years; to choose the years, use --from and --to",
        amount(dated)
    ));
    Some(given)
}

/// The value of each of these years, and then that of the next.
fn with_next_year(
    flag: &str,
    given: &BTreeMap<i16, f64>,
    years: &[i16],
) -> OrReason<(Vec<f64>, f64)> {
    let next = years[years.len() - 1] + 1;
    let of = |year: &i16| {
        given.get(year).copied().ok_or_else(|| {
            let role = if *year == next { "the year of the forecast".into() } else { format!("one of the years of the claims, {} to {}", years[0], next - 1) };
            Unavailable::failed(format!("{flag} has no line for {year}, which is {role}; add it, or choose other years with --from and --to"))
        })
    };
    Ok((years.iter().map(of).collect::<OrReason<_>>()?, of(&next)?))
}

/// Each year's exposure over next year's.
fn exposures(
    given: &BTreeMap<i16, f64>,
    years: &ClaimYears,
    given_years: Option<f64>,
) -> OrReason<Vec<f64>> {
    if given_years.is_some() {
        return Err(Unavailable::not_applicable(
            "--exposure and --years both say how much was observed; give one",
        ));
    }
    let (past, next) = with_next_year("--exposure", given, &years.year)?;
    let lacking = (0..past.len())
        .find(|&at| past[at] == 0.0 && years.count[at] > 0)
        .map(|at| (years.year[at], "has claims"));
    match lacking
        .or((next == 0.0).then(|| (years.year[past.len() - 1] + 1, "is the year of the forecast")))
    {
        Some((year, role)) => Err(Unavailable::failed(format!(
            "the exposure of {year} is zero, but it {role}; correct --exposure"
        ))),
        None => Ok(past.iter().map(|exposure| exposure / next).collect()),
    }
}

/// Each year's factor to next year's money.
fn factors(prices: &Prices, years: &[i16]) -> OrReason<Vec<f64>> {
    Ok(match prices {
        Prices::Rate(rate) => {
            (1..=years.len()).rev().map(|age| (1.0 + rate).powf(age as f64)).collect()
        }
        Prices::Index(index) => {
            let (past, next) = with_next_year("--inflation", index, years)?;
            past.iter().map(|level| next / level).collect()
        }
    })
}

fn with_fit(
    mut claims: Claims,
    restated: &Restated,
    details: &ClaimDetails,
    layer: Layer,
) -> Claims {
    let frequency = restated.frequency();
    if let Some(years) = &mut claims.by_year {
        years.expected = restated.expected_counts();
        years.restated = vec![0.0; years.year.len()];
        for claim in restated.claims() {
            let (at, next) = (claim.year(), frequency.law().mean());
            // A straight line can be at zero in a short first year that it was not fitted to.
            let volume = if years.expected[at] > 0.0 {
                next * years.exposure[at] / years.expected[at]
            } else {
                1.0
            };
            years.restated[at] += volume * layer.payment(claim.amount());
        }
    }
    let is_poisson = frequency.excess_dispersion().is_none();
    Claims {
        per_year: frequency.law().mean(),
        years: frequency.years(),
        count_law: if is_poisson { "poisson" } else { "negative-binomial" }.into(),
        count_variance: frequency.law().variance(),
        dispersion: frequency.dispersion().map(|dispersion| dispersion.ratio),
        dispersion_p_value: frequency.dispersion().map(|dispersion| dispersion.p_value),
        trend: frequency.trend().map(|trend| CountTrend {
            slope: trend.slope,
            next_year: trend.next_year,
            p_value: trend.p_value,
            growth: frequency.growth(),
        }),
        size_trend: restated.size_trend().map(|trend| SizeTrend {
            growth: trend.growth,
            standard_error: trend.standard_error,
            p_value: trend.p_value,
            followed: restated.follows_size_trend(),
        }),
        has_exposure: details.exposure.is_some(),
        has_inflation: details.prices.is_some(),
        capped: restated.claims().filter(Claim::is_capped).count(),
        reported_above: Some(restated.threshold()).filter(|&threshold| threshold > 0.0),
        ..claims
    }
}

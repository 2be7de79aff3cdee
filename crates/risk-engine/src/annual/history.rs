//! The claims of one series, the years in which they fell, and the same restated for next year.

use std::ops::Range;

use risk_claims::{Claim, Experience, Frequency, Layer, Lines, Restated};

use super::calendar::Observed;
use super::doubts;
use super::next_year::{exposures, factors};
use crate::Doubt;
use crate::error::OrReason;
use crate::input::{ClaimDetails, Kind, Series};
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

/// A history while it is put together.
struct Draft<'a> {
    series: &'a Series,
    rows: Range<usize>,
    asked: &'a Asked<'a>,
    /// The amount at which the largest claims pile up, if nothing else says which are capped.
    cap: Option<f64>,
    claims: Claims,
    notes: Vec<String>,
    doubts: Vec<Doubt>,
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
        let (details, mut draft) =
            (&*series.claim_details, Draft::new(series, rows.clone(), asked));
        let experience = match series.dates.is_empty() {
            true => Experience::new(draft.listed(0), vec![1.0])
                .over_years(years_of_undated(details, asked.years)?),
            false => draft.of_dated()?,
        };
        let Draft { mut claims, notes, mut doubts, .. } = draft;
        let restated =
            if asked.follows_trends { experience } else { experience.without_trends() }.restate();
        let is_too_steep = |frequency: &Frequency| {
            frequency.trend().is_some_and(|trend| trend.is_clear()) && frequency.growth().is_none()
        };
        if asked.follows_trends
            && asked.years.is_none()
            && details.exposure.is_none()
            && doubts.is_empty()
        {
            doubts.extend(
                restated
                    .iter()
                    .filter(|restated| is_too_steep(restated.frequency()))
                    .map(|_| doubts::steep_trend()),
            );
        }
        judge(&doubts)?;
        let mut restated = restated.map_err(Unavailable::failed)?;
        let lines = Lines::new(
            details.lines.len(),
            details.line_amounts.get(rows.clone()).unwrap_or_default().to_vec(),
        )
        .map_err(Unavailable::failed)?;
        let light = restated.set_light_lines_apart(&lines).map_err(Unavailable::failed)?;
        claims.light_lines = light.into_iter().map(|line| details.lines[line].clone()).collect();
        let claims = with_fit(claims, &restated, details, asked.layer);
        Ok(Self { rows, details, restated, lines, claims, notes })
    }
}

impl<'a> Draft<'a> {
    fn new(series: &'a Series, rows: Range<usize>, asked: &'a Asked<'a>) -> Self {
        let looks_for_cap = series.claim_details.capped.is_empty()
            && !asked.scope.accept.iter().any(|code| code == "capped");
        let (cap, mut doubts) = if looks_for_cap {
            doubts::piles(&series.values[rows.clone()])
        } else {
            (None, Vec::new())
        };
        doubts.extend(doubts::totals_of_periods(series.period()));
        let claims = Claims {
            retention: asked.layer.retention(),
            cover: asked.layer.cover(),
            ..Claims::default()
        };
        Self {
            series,
            rows,
            asked,
            cap,
            claims,
            notes: Vec::from_iter(regularity_note(series.period())),
            doubts,
        }
    }

    fn listed(&self, first_year: i16) -> Vec<Claim> {
        let (series, details) = (self.series, &self.series.claim_details);
        let claim = |row: usize| {
            let claim = Claim::new(
                0.0 - series.values[row],
                series.date(row).map_or(0, |date| (date.year() - first_year) as usize),
            );
            let is_capped = details
                .capped
                .get(row)
                .map_or(self.cap == Some(claim.amount()), |&is_capped| is_capped);
            if is_capped { claim.capped() } else { claim }
                .reported_above(details.thresholds.get(row).map_or(0.0, |&threshold| threshold))
        };
        self.rows.clone().map(claim).collect()
    }

    fn of_dated(&mut self) -> OrReason<Experience> {
        let (Series { dates, claim_details: details, .. }, asked) = (self.series, self.asked);
        let observed = Observed::of(
            if details.listing_dates.is_empty() { dates } else { &details.listing_dates },
            &dates[self.rows.clone()],
            asked.scope,
        );
        let listed = self.listed(observed.first.year());
        let mut years = tabulate(&listed, &observed, asked.layer);
        let overruling =
            asked.years.and_then(|given| overrule(&mut years, &observed, given, &mut self.notes));
        let exposure = details
            .exposure
            .as_ref()
            .map(|given| exposures(given, &years, asked.years))
            .transpose()?;
        let factors =
            details.prices.as_ref().map(|prices| factors(prices, &years.year)).transpose()?;
        if asked.years.is_none() {
            self.doubt_years(&years, exposure.as_deref(), observed.is_by_year);
        }
        self.doubts.extend(
            doubts::break_in_sizes(&listed, &years.year).filter(|_| details.thresholds.is_empty()),
        );
        self.doubts.extend(
            exposure
                .as_ref()
                .and_then(|exposure| doubts::break_in_exposure(exposure, years.year[0])),
        );
        self.notes.extend(observed.notes);

        let experience = Experience::new(listed, years.exposure.clone());
        (self.claims.observed_from, self.claims.observed_to) =
            (Some(observed.first), Some(observed.last));
        self.claims.inflation =
            factors.as_ref().map(|factors| factors[0].powf((factors.len() as f64).recip()) - 1.0);
        self.claims.by_year = Some(years);
        let experience = factors.into_iter().fold(
            exposure.into_iter().fold(experience, Experience::with_exposure),
            Experience::with_inflation,
        );
        Ok(overruling.into_iter().fold(experience, Experience::over_years))
    }

    fn doubt_years(&mut self, years: &ClaimYears, exposure: Option<&[f64]>, is_by_year: bool) {
        let is_declared = [self.asked.scope.from.is_some(), self.asked.scope.to.is_some()];
        let whole_years = exposure.map_or_else(|| vec![1.0; years.year.len()], <[f64]>::to_vec);
        let counting = ClaimYears {
            exposure: years
                .exposure
                .iter()
                .zip(&whole_years)
                .map(|(share, whole)| share * whole)
                .collect(),
            ..years.clone()
        };
        match doubts::empty_years(&counting, is_declared) {
            Some(doubt) => self.doubts.push(doubt),
            None => self.doubts.extend(doubts::incomplete_ends(
                years,
                &whole_years,
                is_by_year && is_declared[1],
            )),
        }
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

/// Totals of days or weeks would pass for claims, but claims can also come that regularly by chance.
fn regularity_note(period: Period) -> Option<String> {
    matches!(period, Period::Day | Period::Week).then(|| {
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
        let volumes = restated.volumes();
        restated.claims().for_each(|claim| {
            years.restated[claim.year()] += volumes[claim.year()] * layer.payment(claim.amount())
        });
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
        capped: restated.claims().filter(Claim::is_capped).count(),
        reported_above: Some(restated.threshold()).filter(|&threshold| threshold > 0.0),
        ..claims
    }
}

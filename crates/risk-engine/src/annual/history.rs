//! The claims of one series, and the years in which they fell.

use std::ops::Range;

use risk_dist::Layer;
use risk_fit::Frequency;

use super::calendar::Observed;
use crate::error::OrReason;
use crate::input::{Kind, Series};
use crate::options::Scope;
use crate::results::{ClaimYears, Claims, CountTrend, Period, Unavailable};
use crate::text::amount;

/// The option `years` gets a note where it differs from the dates by more than this share.
const MOST_DISAGREEMENT: f64 = 0.02;

pub(super) struct History<'a> {
    /// The positions of the claims in the series.
    pub(super) rows: Range<usize>,
    /// Minus each claim.
    pub(super) pnl: &'a [f64],
    pub(super) frequency: Frequency,
    /// What every method's result says of the claims.
    pub(super) claims: Claims,
    pub(super) notes: Vec<String>,
}

impl<'a> History<'a> {
    pub(super) fn of(
        series: &'a Series,
        rows: Range<usize>,
        scope: &Scope,
        given_years: Option<f64>,
        layer: Layer,
    ) -> OrReason<Self> {
        check_claims(series, rows.clone())?;
        let mut claims =
            Claims { retention: layer.retention(), cover: layer.cover(), ..Claims::default() };
        let mut notes = Vec::from_iter(regularity_note(series.period()));
        let frequency = if series.dates.is_empty() {
            let years = given_years.ok_or_else(|| {
                Unavailable::not_applicable(
                    "the claims have no dates or years; give the years observed with --years, or \
                     name their column with --date-column",
                )
            })?;
            Frequency::of_total(rows.len(), years)
        } else {
            let observed = Observed::of(&series.dates, &series.dates[rows.clone()], scope);
            let mut years = tabulate(series, rows.clone(), &observed, layer);
            (claims.observed_from, claims.observed_to) =
                (Some(observed.first), Some(observed.last));
            notes.extend(given_years.and_then(|given| overrule(&mut years, &observed, given)));
            notes.extend(observed.notes);
            let counts: Vec<_> = years.count.iter().copied().zip(years.exposure.clone()).collect();
            claims.by_year = Some(years);
            Frequency::by_year(&counts)
                .and_then(|dated| dated.with_years(given_years.unwrap_or(dated.years())))
        };
        let frequency = frequency.map_err(Unavailable::failed)?;
        let claims = with_count(claims, &frequency);
        Ok(Self { pnl: &series.values[rows.clone()], rows, frequency, claims, notes })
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

/// Totals of periods would pass for claims, whose number is then wrongly taken as random.
fn regularity_note(period: Period) -> Option<String> {
    (!matches!(period, Period::Claim | Period::Row)).then(|| {
        format!(
            "there is one row a {}, but --per year takes each row for a single claim; if the rows \
             are totals, leave it out",
            period.noun()
        )
    })
}

fn tabulate(series: &Series, rows: Range<usize>, observed: &Observed, layer: Layer) -> ClaimYears {
    let (first, exposure) = (observed.first.year(), observed.exposures());
    let (mut count, mut total) = (vec![0; exposure.len()], vec![0.0; exposure.len()]);
    for row in rows {
        let at = (series.dates[row].year() - first) as usize;
        count[at] += 1;
        total[at] += layer.payment(-series.values[row]);
    }
    ClaimYears { year: (first..=observed.last.year()).collect(), exposure, count, total }
}

/// Sets the option `years` against the dates. Where these give years only, a fraction that is
/// lacking is taken from the last year. Any other difference gets a note.
fn overrule(years: &mut ClaimYears, observed: &Observed, given: f64) -> Option<String> {
    let dated: f64 = years.exposure.iter().sum();
    if observed.is_by_year && (0.0..1.0).contains(&(dated - given)) {
        *years.exposure.last_mut()? -= dated - given;
        return None;
    }
    ((given / dated - 1.0).abs() > MOST_DISAGREEMENT).then(|| {
        format!(
            "--years {given} sets the rate of claims, although their dates cover {} years; to \
             choose the years, use --from and --to",
            amount(dated)
        )
    })
}

fn with_count(claims: Claims, frequency: &Frequency) -> Claims {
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
        }),
        ..claims
    }
}

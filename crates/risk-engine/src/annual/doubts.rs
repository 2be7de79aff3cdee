//! The doubts about a history of claims: years that may not be whole or alike, and claims that may be capped.

use risk_claims::Claim;

use crate::Doubt;
use crate::results::{ClaimYears, Period, trimmed};
use crate::text::{count, counted};

/// A run of years without a claim is doubted if the other years lead one to expect more claims than this in it.
const MOST_EXPECTED_IN_EMPTY_YEARS: f64 = 12.0;
/// The first or the last year is held against so many neighbours.
const NEIGHBOURS: usize = 3;
/// It is doubted if its count is below this share of what they suggest, and by so many standard errors.
const LEAST_SHARE: f64 = 0.6;
const MOST_ERRORS: f64 = 2.75;
/// A step by this factor from one year to the next, in the median claim or in the exposure, may be a change of unit.
const LEAST_BREAK: f64 = 8.0;
/// The medians are compared where each year has so many claims, and the step must be so many standard errors.
const LEAST_FOR_MEDIAN: usize = 8;
const ERRORS_OF_A_BREAK: f64 = 5.0;
/// So many claims of the largest size are a pile, unless the next sizes have ties too.
const LEAST_AT_CAP: usize = 3;
/// Below the largest size, a pile has so many claims, and so many of the largest tenth.
const LEAST_IN_PILE: (usize, f64) = (8, 0.05);
/// With more tied sizes than this among the largest tenth, the amounts are simply round.
const MOST_PILES: usize = 5;

/// The longest run of years without claims, if it is too long to be chance. `is_declared` says whether the
/// user has given the start and the end, so that a run there is known to be observed.
pub(super) fn empty_years(years: &ClaimYears, is_declared: [bool; 2]) -> Option<Doubt> {
    let positions: Vec<usize> = (0..years.count.len()).collect();
    let runs = positions.chunk_by(|&a, &b| (years.count[a] == 0) == (years.count[b] == 0));
    let is_open = |run: &[usize]| {
        !(is_declared[0] && run[0] == 0 || is_declared[1] && run.ends_with(&[positions.len() - 1]))
    };
    let run =
        runs.filter(|run| years.count[run[0]] == 0 && is_open(run)).max_by_key(|run| run.len())?;
    let empty: f64 = run.iter().map(|&at| years.exposure[at]).sum();
    let expected = empty * years.count.iter().sum::<usize>() as f64
        / (years.exposure.iter().sum::<f64>() - empty);
    let span = match run {
        [one] => format!("in {}", years.year[*one]),
        _ => format!("from {} to {}", years.year[run[0]], years.year[run[run.len() - 1]]),
    };
    let remark = format!(
        "there is no claim {span}, where the other years suggest about {}, so a date may be wrong or those years not listed; \
         choose the years with --from and --to, or give them no exposure with --exposure",
        count(expected as usize)
    );
    (expected > MOST_EXPECTED_IN_EMPTY_YEARS).then(|| Doubt::open("years", remark))
}

/// The first or the last year, if it has far fewer claims than its neighbours, or far more than the part of it
/// that is said to be observed. `exposures` are those of the whole years.
pub(super) fn incomplete_ends(
    years: &ClaimYears,
    exposures: &[f64],
    is_cut_by_option: bool,
) -> Vec<Doubt> {
    let all = (0..years.count.len())
        .map(|at| (years.year[at], years.count[at] as f64, years.exposure[at] * exposures[at]));
    let mut inwards: Vec<_> = all.filter(|year| year.2 > 0.0).collect();
    let mut doubts = Vec::new();
    for is_last in [false, true] {
        if let [(year, claims, exposure), others @ ..] = &inwards[..]
            && others.len() >= NEIGHBOURS
        {
            let (near_claims, near_exposure) = others[..NEIGHBOURS]
                .iter()
                .fold((0.0, 0.0), |sum, other| (sum.0 + other.1, sum.1 + other.2));
            let expected = exposure * (near_claims / near_exposure).min(others[0].1 / others[0].2);
            // Steps from year to year show the spread of the counts, whatever their trend.
            let step = |pair: &[(i16, f64, f64)]| {
                let ((_, a, of_a), (_, b, of_b)) = (pair[0], pair[1]);
                (a * of_b - b * of_a).powi(2) / (of_a * of_b * (a + b).max(1.0))
            };
            let dispersion =
                (others.windows(2).map(step).sum::<f64>() / (others.len() - 1) as f64).max(1.0);
            let root = |claims: f64| 2.0 * (claims + 0.375).sqrt();
            let errors = (root(*claims) - root(expected))
                / (dispersion * (1.0 + exposure / near_exposure)).sqrt();
            let found = format!(
                "{year} has {}, where the years next to it suggest about {}",
                counted(*claims as usize, "claim", "claims"),
                count(expected.round() as usize)
            );
            let (is_low, is_high) = (
                errors < -MOST_ERRORS && *claims < LEAST_SHARE * expected,
                errors > MOST_ERRORS && LEAST_SHARE * claims > expected,
            );
            let remark = match is_last {
                true if is_high && is_cut_by_option => Some(format!(
                    "{found} in the part that --to leaves of it; give the day on which the listing really ends"
                )),
                true if is_low => Some(format!(
                    "{found}, so that year may be incomplete; leave it out with --to {}-12-31, or give the day on which the listing ends with --to",
                    year - 1
                )),
                false if is_low => Some(format!(
                    "{found}, so that year may be incomplete; leave it out with --from {}-01-01, or give its --exposure",
                    year + 1
                )),
                _ => None,
            };
            doubts.extend(remark.map(|remark| Doubt::open("years", remark)));
        }
        inwards.reverse();
    }
    doubts
}

/// Totals of months or years would pass for claims.
pub(super) fn totals_of_periods(period: Period) -> Option<Doubt> {
    let remark = format!(
        "there is one row a {}, so the rows may be totals and no single claims; give the claims, or leave out --per year",
        period.noun()
    );
    matches!(period, Period::Month | Period::Quarter | Period::Year)
        .then(|| Doubt::open("rows", remark))
}

/// The first step in the size of the claims that is no trend.
pub(super) fn break_in_sizes(claims: &[Claim], years: &[i16]) -> Option<Doubt> {
    let mut logs = vec![Vec::new(); years.len()];
    claims
        .iter()
        .filter(|claim| claim.amount() > 0.0)
        .for_each(|claim| logs[claim.year()].push(claim.amount().ln()));
    let median_and_error = |(year, mut logs): (&i16, Vec<f64>)| {
        logs.sort_by(f64::total_cmp);
        let count = Some(logs.len()).filter(|&count| count >= LEAST_FOR_MEDIAN)?;
        Some((
            *year,
            logs[count / 2],
            (logs[3 * count / 4] - logs[count / 4]) / (count as f64).sqrt(),
        ))
    };
    let medians: Vec<_> = years.iter().zip(logs).filter_map(median_and_error).collect();
    let is_break = |pair: &&[(i16, f64, f64)]| {
        (pair[1].1 - pair[0].1).abs()
            > LEAST_BREAK.ln().max(ERRORS_OF_A_BREAK * pair[0].2.hypot(pair[1].2))
    };
    let &[(before, from, _), (year, to, _)] = medians.windows(2).find(is_break)? else {
        return None;
    };
    let remark = format!(
        "the median claim goes from {} in {before} to {} in {year}, as if the unit or the threshold had changed; bring the years to one unit, choose them with --from or --to, or give --reported-above",
        trimmed(from.exp()),
        trimmed(to.exp())
    );
    Some(Doubt::open("size", remark))
}

/// The same for the exposures of the years from `first` on, each over that of the year after them.
pub(super) fn break_in_exposure(exposures: &[f64], first: i16) -> Option<Doubt> {
    let counting: Vec<_> = (first..)
        .zip(exposures.iter().chain([&1.0]))
        .filter(|(_, exposure)| **exposure > 0.0)
        .collect();
    // A young book may grow fast, but not in its last steps.
    let pair = counting
        .windows(2)
        .rev()
        .take(NEIGHBOURS)
        .find(|pair| (pair[1].1 / pair[0].1).ln().abs() > LEAST_BREAK.ln())?;
    let remark = format!(
        "the exposure of {} is {} times that of {}, as if the unit had changed; give all years in one unit",
        pair[1].0,
        trimmed(pair[1].1 / pair[0].1),
        pair[0].0
    );
    Some(Doubt::open("size", remark))
}

/// For counts with a clear trend that is too steep to follow.
pub(super) fn steep_trend() -> Doubt {
    Doubt::open(
        "years",
        "the number of claims more than doubles or halves from year to year, which is no trend to carry on; give the --exposure, or choose the years with --from",
    )
}

/// The cap, if the largest claims pile up at one, and the doubts about that and any other pile.
pub(super) fn piles(pnl: &[f64]) -> (Option<f64>, Vec<Doubt>) {
    let mut sizes: Vec<f64> = pnl.iter().map(|value| -value).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    let ties: Vec<(f64, usize)> =
        sizes.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
    let (&(largest, at_top), below) = ties.split_first().unwrap_or((&(0.0, 0), &[]));
    let is_cap = at_top >= LEAST_AT_CAP
        && !below.is_empty()
        && below.iter().take(5).all(|next| 2 * next.1 < at_top);
    let remark = format!(
        "{at_top} claims are exactly {}, the largest, which is taken for a cap: each such loss counts as at least that",
        trimmed(largest)
    );
    let mut doubts = Vec::from_iter(is_cap.then(|| Doubt::settled("capped", remark)));

    let tenth = sizes.len() / 10;
    let tied: Vec<_> = below
        .iter()
        .take_while(|tie| tie.0 >= sizes[tenth])
        .filter(|tie| tie.1 >= LEAST_AT_CAP)
        .collect();
    let is_pile = |tie: &&&(f64, usize)| {
        tie.1 >= LEAST_IN_PILE.0
            && tie.1 as f64 >= LEAST_IN_PILE.1 * tenth as f64
            && tie.0 > sizes[tenth]
    };
    if let Some((size, claims)) =
        tied.iter().filter(is_pile).max_by_key(|tie| tie.1).filter(|_| tied.len() <= MOST_PILES)
    {
        let remark = format!(
            "{claims} of the large claims are exactly {}, as if some policies were capped there; give each claim's limit in a column, and name it with --capped-at",
            trimmed(*size)
        );
        doubts.push(Doubt::open("capped", remark));
    }
    (is_cap.then_some(largest), doubts)
}

//! Payments add up to claims, and the claims of one event stay together.

use std::collections::{HashMap, HashSet};

use risk_engine::text::count;
use risk_engine::{Date, Doubt, Options};
use risk_io::{ClaimRow, ClaimRows};

/// The claims of one event fall within so many days. A code that lasts longer names a peril.
const LONGEST_EVENT: i64 = 92;

/// One claim, or all claims of one event.
pub(super) struct Event<'a> {
    /// Its earliest row.
    pub(super) first: &'a ClaimRow,
    pub(super) date: Option<Date>,
    pub(super) amount: f64,
    /// The label and the amount of each row.
    pub(super) lines: Vec<(&'a str, f64)>,
    pub(super) limit: Option<f64>,
    pub(super) threshold: Option<f64>,
    pub(super) is_capped: bool,
}

fn higher(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::max)
}

impl<'a> Event<'a> {
    fn of(row: &'a ClaimRow) -> Self {
        let ClaimRow { date, amount, limit, threshold, .. } = *row;
        Self {
            first: row,
            date,
            amount,
            lines: vec![(&row.group, amount)],
            limit,
            threshold,
            is_capped: false,
        }
    }

    fn absorb(&mut self, other: Self) {
        self.amount += other.amount;
        self.lines.extend(other.lines);
        (self.limit, self.threshold) =
            (higher(self.limit, other.limit), higher(self.threshold, other.threshold));
        self.is_capped |= other.is_capped;
    }
}

/// Whether a cell names nothing, as a blank or a zero does.
fn is_blank(code: &str) -> bool {
    code.bytes().all(|byte| matches!(byte, b'0' | b'.'))
        || ["no", "n", "unknown", "tbc", "tba"].iter().any(|word| word.eq_ignore_ascii_case(code))
}

/// For each row, the position of the first row of its claim. The rows are oldest first.
pub(super) fn claim_of_each_row(
    listed: &ClaimRows,
    job: &Options,
    doubts: &mut Vec<Doubt>,
) -> Vec<usize> {
    let rows = &listed.rows;
    let numbered = || rows.iter().filter(|row| !is_blank(&row.claim));
    // A number that never recurs within a year is one of a numbering that restarts.
    let mut seen = HashSet::new();
    let restarts = numbered()
        .all(|row| row.date.is_some() && seen.insert((&row.claim, row.date.map(Date::year))));
    let mut firsts = HashMap::new();
    let first = |(at, row): (usize, &'_ ClaimRow)| match is_blank(&row.claim) {
        true => at,
        false => *firsts
            .entry((
                row.claim.to_lowercase(),
                row.policy.to_lowercase(),
                row.date.filter(|_| listed.is_dated_by_loss || restarts),
            ))
            .or_insert(at),
    };
    let of_claim: Vec<usize> = rows.iter().enumerate().map(first).collect();
    let Some((later, &first)) = of_claim
        .iter()
        .enumerate()
        .find(|&(at, &first)| at != first && rows[at].line != rows[first].line)
    else {
        return of_claim;
    };
    let claims = of_claim.iter().enumerate().filter(|&(at, &first)| at == first).count();
    let example = format!(
        "lines {} and {} are both claim {}",
        rows[first].line, rows[later].line, rows[first].claim
    );
    doubts.push(match &listed.valuation_column {
        Some(column) => Doubt::open("rows", format!("{example}, and with the column `{column}` they may be its running totals, and no payments to add up; keep only the latest row of each claim")),
        None if job.accepts("payments") => return (0..rows.len()).collect(),
        None => Doubt::settled("payments", format!("{example}, and the rows of one claim are added up: {} rows are {} claims", count(rows.len()), count(claims))),
    });
    of_claim
}

/// The claims, oldest first. Each has the date of its first row.
pub(super) fn add_up<'a>(rows: &'a [ClaimRow], of_claim: &[usize]) -> Vec<Event<'a>> {
    let mut claims = joined(rows.iter().map(Event::of).collect(), of_claim);
    for claim in &mut claims {
        // What rounding leaves of a payment and its reversal is nothing.
        if claim.amount.abs() < 1e-12 * claim.lines.iter().map(|row| row.1.abs()).sum::<f64>() {
            claim.amount = 0.0;
        }
    }
    claims
}

/// Each part goes into that at its position in `firsts`, which is its own or an earlier one.
fn joined<'a>(parts: Vec<Event<'a>>, firsts: &[usize]) -> Vec<Event<'a>> {
    let (mut whole, mut places) = (Vec::<Event<'_>>::new(), vec![0; parts.len()]);
    for (at, (part, &first)) in parts.into_iter().zip(firsts).enumerate() {
        places[at] = whole.len();
        if first == at { whole.push(part) } else { whole[places[first]].absorb(part) }
    }
    whole
}

pub(super) fn join_events<'a>(
    claims: Vec<Event<'a>>,
    job: &Options,
    doubts: &mut Vec<Doubt>,
) -> Vec<Event<'a>> {
    let mut members = HashMap::<String, Vec<usize>>::new();
    for (at, claim) in claims.iter().enumerate().filter(|(_, claim)| !is_blank(&claim.first.event))
    {
        members.entry(claim.first.event.to_lowercase()).or_default().push(at);
    }
    members.retain(|_, all| all.len() > 1);
    let shared = members.len();
    members.retain(|_, all| match claims[all[0]].date.zip(claims[all[all.len() - 1]].date) {
        Some((first, last)) => first.duration_until(last).as_hours() <= 24 * LONGEST_EVENT,
        None => 10 * all.len() <= claims.len(),
    });
    if 2 * members.len() <= shared || job.accepts("events") {
        return claims;
    }
    let mut firsts: Vec<usize> = (0..claims.len()).collect();
    members.values().for_each(|all| all.iter().for_each(|&at| firsts[at] = all[0]));
    let (before, events) = (claims.len(), joined(claims, &firsts));
    doubts.push(Doubt::settled(
        "events",
        format!(
            "the claims of one event count as one: {} claims are {}",
            count(before),
            count(events.len())
        ),
    ));
    events
}

//! Payments add up to claims, and the claims of one event stay together.

use std::collections::HashMap;

use risk_engine::text::count;
use risk_engine::{Date, Doubt, Options};
use risk_io::{ClaimRow, ClaimRows};

/// The claims of one event fall within so many days. A code that lasts longer names a peril.
const LONGEST_EVENT: i64 = 92;
/// The same where a code recurs in other years, which that of a seasonal peril does too.
const LONGEST_YEARLY_EVENT: i64 = 21;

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

/// Whether a number stands for another claim in each year. The dates may be those of the losses or of the payments.
fn numbering_restarts(rows: &[ClaimRow], doubts: &mut Vec<Doubt>) -> bool {
    let mut years = HashMap::<&str, Vec<&ClaimRow>>::new();
    rows.iter()
        .filter(|row| !is_blank(&row.claim))
        .for_each(|row| years.entry(&row.claim).or_default().push(row));
    let year = |row: &ClaimRow| row.date.map(Date::year);
    if years.values().any(|all| all.windows(2).any(|pair| year(pair[0]) == year(pair[1]))) {
        return false;
    }
    // No number recurs within a year. Those of a restart recur in most years, and random ones seldom.
    let [first, last] =
        [rows.first(), rows.last()].map(|row| row.and_then(year).unwrap_or_default());
    let most_years = usize::from((last - first).unsigned_abs()) / 2 + 2;
    let lasts = years.values().any(|all| all.len() >= most_years);
    let recurring = years.values().filter(|all| all.len() > 1);
    if let Some(all) = recurring
        .clone()
        .min_by_key(|all| all[0].line)
        .filter(|_| !lasts && 20 * recurring.count() > years.len())
    {
        let remark = format!(
            "lines {} and {} have the number {} in different years, so they may be payments of one claim, or two claims; if they are payments, head their dates `payment date`",
            all[0].line, all[1].line, all[0].claim
        );
        doubts.push(Doubt::open("payments", remark));
    }
    true
}

/// For each row, the position of the first row of its claim. The rows are oldest first.
pub(super) fn claim_of_each_row(
    listed: &ClaimRows,
    job: &Options,
    doubts: &mut Vec<Doubt>,
) -> Vec<usize> {
    let rows = &listed.rows;
    let keeps_dates_apart =
        listed.is_dated_by_loss || !listed.is_dated_otherwise && numbering_restarts(rows, doubts);
    let mut firsts = HashMap::new();
    let first = |(at, row): (usize, &'_ ClaimRow)| match is_blank(&row.claim) {
        true => at,
        false => *firsts
            .entry((
                row.claim.to_lowercase(),
                row.policy.to_lowercase(),
                row.date.filter(|_| keeps_dates_apart),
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
    if job.accepts("payments") {
        return (0..rows.len()).collect();
    }
    doubts.push(Doubt::settled(
        "payments",
        format!(
            "{example}, and the rows of one claim are added up: {} rows are {} claims",
            count(rows.len()),
            count(claims)
        ),
    ));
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

/// The positions of the claims of each event, if the codes name events. They may be numbered anew `each_year`.
fn events_among(claims: &[Event<'_>], each_year: bool) -> Option<Vec<Vec<usize>>> {
    let mut members = HashMap::<_, Vec<usize>>::new();
    for (at, claim) in claims.iter().enumerate().filter(|(_, claim)| !is_blank(&claim.first.event))
    {
        members
            .entry((
                claim.first.event.to_lowercase(),
                claim.date.filter(|_| each_year).map(Date::year),
            ))
            .or_default()
            .push(at);
    }
    let shared: Vec<_> = members.into_values().filter(|all| all.len() > 1).collect();
    let is_event =
        |all: &&Vec<usize>| match claims[all[0]].date.zip(claims[all[all.len() - 1]].date) {
            Some((first, last)) => {
                first.duration_until(last).as_hours()
                    <= 24 * if each_year { LONGEST_YEARLY_EVENT } else { LONGEST_EVENT }
            }
            None => 10 * all.len() <= claims.len(),
        };
    let events: Vec<_> = shared.iter().filter(is_event).cloned().collect();
    (2 * events.len() > shared.len()).then_some(events)
}

pub(super) fn join_events<'a>(
    claims: Vec<Event<'a>>,
    job: &Options,
    doubts: &mut Vec<Doubt>,
) -> Vec<Event<'a>> {
    let has_days = claims.iter().any(|claim| claim.date.is_some_and(|date| date.day() > 1));
    let members =
        events_among(&claims, false).or_else(|| events_among(&claims, true).filter(|_| has_days));
    let Some(members) = members.filter(|_| !job.accepts("events")) else { return claims };
    let mut firsts: Vec<usize> = (0..claims.len()).collect();
    members.iter().for_each(|all| all.iter().for_each(|&at| firsts[at] = all[0]));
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

//! Values that were carried forward and not observed. They would dilute the risk, so they are dropped.

use std::ops::Range;

use jiff::civil::Weekday;

use super::jumps::{log_steps, usual_move};
use super::{Subject, changes_of_size, days_between};
use crate::Note;
use crate::note::counted;

/// Markets close for up to seven weekdays in a row, which some files fill in.
const LEAST_RUN: usize = 8;
/// A rate that stands still for longer than this may be fixed. If it then moves, that is news.
const LONGEST_OUTAGE: usize = 250;
/// A rate whose usual move is below this share of it is tied to a peg.
const PEGGED: f64 = 1e-3;

/// For each value, whether it shows no move: it equals the one before, or is a return of zero.
fn unchanged(subject: &Subject<'_, '_>) -> Vec<bool> {
    let values = subject.values();
    let is_unchanged = |at: usize| {
        at > 0 && values[at] == values[at - 1] || !subject.kind.holds_levels() && values[at] == 0.0
    };
    (0..values.len()).map(is_unchanged).collect()
}

fn share(flags: impl Iterator<Item = bool>) -> f64 {
    let (set, all) = flags.fold((0, 0), |(set, all), flag| (set + usize::from(flag), all + 1));
    // Laplace's rule keeps a small sample from giving certainty.
    (set as f64 + 1.0) / (f64::from(all) + 2.0)
}

pub(super) fn filled_weekends(subject: &mut Subject<'_, '_>) {
    let Some(filled) = filled_rows(subject) else { return };
    let finding = format!(
        "from {} on, {} weekend rows show no move, as if filled in",
        subject.when(filled[0]),
        filled.len()
    );
    let span = filled[0]..filled[filled.len() - 1] + 1;
    if subject.settles("weekends", Some(span), &finding, "they are no days") {
        subject.remove(&filled);
    }
}

/// The positions of the values that only fill in a weekend, if there are such.
fn filled_rows(subject: &Subject<'_, '_>) -> Option<Vec<usize>> {
    const LEAST_FILLED: usize = 4;
    let dates = subject.dates.as_ref()?;
    let is_weekend =
        |at: &usize| matches!(dates[*at].weekday(), Weekday::Saturday | Weekday::Sunday);
    // Monthly and weekly rows may fall on a weekend too.
    let steps = || (1..dates.len()).filter(|&at| days_between(&dates[at - 1..=at]) <= 1);
    steps().filter(is_weekend).nth(LEAST_FILLED - 1)?;
    let unchanged = unchanged(subject);
    steps().filter(is_weekend).filter(|&at| unchanged[at]).nth(LEAST_FILLED - 1)?;
    let share_on =
        |is_day: &dyn Fn(&usize) -> bool| share(steps().filter(is_day).map(|at| unchanged[at]));
    // Some markets close on Fridays, and a weekend that is filled from Monday leaves that unchanged.
    let on_midweek =
        share_on(&|at| (1..=3).contains(&dates[*at].weekday().to_monday_zero_offset()));
    let also_closed = [Weekday::Friday, Weekday::Monday]
        .into_iter()
        .find(|&day| on_midweek < 0.5 && share_on(&|at| dates[*at].weekday() == day) >= 0.9);
    let is_closed = |at: &usize| is_weekend(at) || Some(dates[*at].weekday()) == also_closed;
    let (on_weekends, on_weekdays) = (share_on(&is_closed), share_on(&|at| !is_closed(at)));
    let least = if subject.found.is_intraday { 0.8 } else { 0.3 };
    let is_filled = on_weekends >= least && on_weekends >= 2.0 * on_weekdays
        || on_weekends >= 0.97 && on_weekdays <= 0.8;
    is_filled.then(|| steps().filter(is_closed).filter(|&at| unchanged[at]).collect())
}

/// Drops each run of unchanged values that is too long for the share of such values elsewhere.
pub(super) fn stale_feed(subject: &mut Subject<'_, '_>) {
    let mut dropped = Vec::new();
    for run in stale_runs(&unchanged(subject)) {
        let finding = format!(
            "from {} to {}, {} show no move, as from a stale feed",
            subject.when(run.start),
            subject.when(run.end - 1),
            counted(run.len(), "row")
        );
        // The rows before a listing are often filled with its first price.
        let is_backfill = run.start <= 1 && run.end < subject.values().len();
        if run.len() <= LONGEST_OUTAGE || is_backfill {
            if subject.settles("stale", Some(run.clone()), &finding, "they count as missing") {
                let earlier = usize::from(is_backfill && subject.kind.holds_levels());
                dropped.extend(run.start - earlier..run.end - earlier);
            }
        } else if usual_move(&log_steps(subject), run.clone()).is_none_or(|usual| usual > PEGGED) {
            let remark = format!("{finding} or a fixed rate; if the feed is dead, remove them");
            subject.raise(Note::open("stale", remark).at(run));
        }
    }
    subject.remove(&dropped);
}

/// Raises a doubt if the latest prices all but stand still, as when only their rounding varies.
pub(super) fn flickering_feed(subject: &mut Subject<'_, '_>) {
    if !subject.kind.holds_levels() {
        return;
    }
    let count = subject.values().len();
    let from = count.saturating_sub(2 * LONGEST_OUTAGE);
    let steps: Vec<f64> = subject.values()[from..].windows(2).map(|two| two[1] - two[0]).collect();
    let Some(&(at, _)) = changes_of_size(&steps).last() else { return };
    let latest = &steps[at..];
    let largest = latest.iter().fold(0.0, |largest: f64, step| largest.max(step.abs()));
    let is_still = largest <= PEGGED * subject.values()[count - 1].abs()
        && usual_move(&steps, at..steps.len()).is_some_and(|usual| usual > 10.0 * largest);
    // Prices that change their unit have a doubt of their own.
    let keeps_level = steps[at - 1].abs() < 0.5 * subject.values()[from + at - 1].abs();
    if is_still && keeps_level && (LEAST_RUN..=LONGEST_OUTAGE).contains(&latest.len()) {
        let start = from + at + 1;
        let remark = format!(
            "from {} on, the values all but stand still, as from a stale feed or a fixed rate; \
             if the feed is dead, remove those rows",
            subject.when(start)
        );
        subject.raise(Note::open("stale", remark).at(start..count));
    }
}

fn stale_runs(unchanged: &[bool]) -> Vec<Range<usize>> {
    /// The rows on each side of a run that show how liquid the series was at that time.
    const NEARBY: usize = 60;
    const LEAST_RUN_AT_END: usize = 3;
    /// With fewer moves than this, as of cash, standing still is all that the series does.
    const LEAST_MOVES: usize = 5;

    let count = unchanged.len();
    let total = unchanged.iter().filter(|&&flag| flag).count();
    let (mut stale, mut end) = (Vec::new(), 0);
    for run in unchanged.chunk_by(|a, b| a == b).filter(|_| count - total >= LEAST_MOVES) {
        let start = end;
        end += run.len();
        let is_last = end == count;
        let lengths = match (start <= 1, is_last) {
            (_, true) => LEAST_RUN_AT_END..=count,
            (true, _) => LEAST_RUN..=count,
            _ => LEAST_RUN..=LONGEST_OUTAGE,
        };
        if !run[0] || !lengths.contains(&run.len()) {
            continue;
        }
        let overall = (total - run.len() + 1) as f64 / (count - run.len() + 2) as f64;
        let before = share(unchanged[start.saturating_sub(NEARBY)..start].iter().copied());
        let after = share(unchanged[end..count.min(end + NEARBY)].iter().copied());
        let nearby = match (start <= 1, is_last) {
            (true, _) => after,
            (_, true) => before,
            _ => before.max(after),
        };
        // The chance of such a run at the end, or anywhere, if unchanged values were independent.
        // They cluster, so the thresholds are far below the rate of false alarms that is wanted.
        let chance = overall.max(nearby).powf(run.len() as f64);
        let is_stale = if is_last { chance < 1e-4 } else { chance * (count as f64) < 1e-6 };
        if is_stale {
            stale.push(start..end);
        }
    }
    stale
}

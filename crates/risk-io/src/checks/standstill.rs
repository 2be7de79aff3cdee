//! Values that were carried forward and not observed. They dilute the risk.

use jiff::civil::Weekday;

use super::{Subject, days_between};
use crate::Note;

/// For each value, whether it shows no move: it equals the one before, or is a return of zero.
fn unchanged(subject: &Subject<'_>) -> Vec<bool> {
    let values = subject.values;
    let is_unchanged = |at: usize| {
        at > 0 && values[at] == values[at - 1] || !subject.kind.is_stepwise() && values[at] == 0.0
    };
    (0..values.len()).map(is_unchanged).collect()
}

fn share(flags: impl Iterator<Item = bool>) -> f64 {
    let (set, all) = flags.fold((0, 0), |(set, all), flag| (set + usize::from(flag), all + 1));
    // Laplace's rule keeps a small sample from giving certainty.
    (set as f64 + 1.0) / (f64::from(all) + 2.0)
}

pub(super) fn filled_weekends(subject: &Subject<'_>) -> Option<Note> {
    const LEAST_FILLED: usize = 4;
    let dates = subject.dates?;
    let unchanged = unchanged(subject);
    let is_weekend =
        |at: &usize| matches!(dates[*at].weekday(), Weekday::Saturday | Weekday::Sunday);
    // Monthly and weekly rows may fall on a weekend too.
    let steps = || (1..dates.len()).filter(|&at| days_between(&dates[at - 1..=at]) <= 1);
    let filled: Vec<usize> = steps().filter(is_weekend).filter(|&at| unchanged[at]).collect();
    if filled.len() < LEAST_FILLED {
        return None;
    }
    let on_weekends = share(steps().filter(is_weekend).map(|at| unchanged[at]));
    let on_weekdays = share(steps().filter(|at| !is_weekend(at)).map(|at| unchanged[at]));
    let least = if subject.is_intraday { 0.8 } else { 0.3 };
    let is_filled = on_weekends >= least && on_weekends >= 2.0 * on_weekdays
        || on_weekends >= 0.97 && on_weekdays <= 0.8;
    let remark = format!(
        "from {} on, {} weekend rows show no move, as if filled in; they dilute the risk, so \
         remove them",
        subject.when(filled[0]),
        filled.len()
    );
    is_filled.then(|| subject.warn("filled_weekends", remark))
}

/// A run of unchanged values that is too long for the share of such values elsewhere. A run at the
/// end comes first, since today's estimate rests on it; else the longest.
pub(super) fn stale_feed(subject: &Subject<'_>) -> Option<Note> {
    /// The rows on each side of a run that show how liquid the series was at that time.
    const NEARBY: usize = 60;
    /// Markets close for up to seven weekdays in a row, which some files fill in.
    const LEAST_RUN: usize = 8;
    const LEAST_RUN_AT_END: usize = 3;

    let unchanged = unchanged(subject);
    let count = unchanged.len();
    let total = unchanged.iter().filter(|&&flag| flag).count();
    let mut stale = None::<(usize, usize)>;
    let mut end = 0;
    for run in unchanged.chunk_by(|a, b| a == b) {
        let start = end;
        end += run.len();
        let is_last = end == count;
        if !run[0] || run.len() < if is_last { LEAST_RUN_AT_END } else { LEAST_RUN } {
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
        if is_stale && (is_last || stale.is_none_or(|(from, to)| run.len() > to - from)) {
            stale = Some((start, end));
        }
    }
    let (start, end) = stale?;
    let remark = format!(
        "from {} to {}, {} rows show no move, as from a stale feed or a fixed rate; they dilute \
         the risk",
        subject.when(start),
        subject.when(end - 1),
        end - start
    );
    Some(subject.warn("stale_feed", remark))
}

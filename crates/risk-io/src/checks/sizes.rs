//! A lasting jump in the size of returns, P&L or a signal, such as from percent to fractions.

use super::Subject;
use crate::Note;
use crate::statistics::median;

/// The values on each side that place a jump, and those that show that it lasts.
const NEAR: usize = 30;
const FAR: usize = 250;
/// The fewest values on each side whose median is trusted.
const LEAST: usize = 8;
/// Volatility rises up to thirtyfold when a peg breaks. A change of unit is a hundredfold.
const LEAST_RISE: f64 = 40.0;
/// It falls that much only when a peg begins, and a fall that is missed leaves too little capital.
const LEAST_FALL: f64 = 20.0;
/// The factor that is enough without lasting for [`FAR`] values.
const LEAST_BRIEF_FACTOR: f64 = 70.0;
/// The factor by which most of the last few values must be off.
const LEAST_FACTOR_AT_END: f64 = 15.0;
/// The search for further changes ends after so many.
const MOST_CHANGES: usize = 20;

/// Returns whether there is one.
pub(super) fn changes_of_unit(subject: &mut Subject<'_, '_>) -> bool {
    let changes =
        if subject.kind.holds_levels() { vec![] } else { changes_of_size(subject.values()) };
    for &(at, factor) in &changes {
        let remark = format!(
            "from {} on, the size of the values differs by a factor of about {factor:.0}, which may \
             be a change of unit or real; if it is not real, convert the values to one unit",
            subject.when(at)
        );
        subject.raise(Note::open("jump", remark).at(at - 1..at + 1));
    }
    !changes.is_empty()
}

/// The position of the first value of each new size, in rising order, with the factor of the change.
/// Zeros and NaN are passed over.
pub(crate) fn changes_of_size(values: &[f64]) -> Vec<(usize, f64)> {
    let moved = values.iter().enumerate().filter(|(_, value)| value.abs() > 0.0);
    let (positions, logs): (Vec<usize>, Vec<f64>) = moved.map(|(at, x)| (at, x.abs().ln())).unzip();
    let (mut changes, mut unsearched) = (Vec::new(), Vec::from([(0, logs.len())]));
    while let Some((from, to)) = unsearched.pop().filter(|_| changes.len() < MOST_CHANGES) {
        let at_end = || (to == logs.len()).then(|| change_at_end(&logs[from..]))?;
        if let Some((at, shift)) = strongest_change(&logs[from..to]).or_else(at_end) {
            changes.push((positions[from + at], shift.abs().exp().min(f64::MAX)));
            unsearched.extend([(from, from + at), (from + at, to)]);
        }
    }
    changes.sort_by_key(|&(at, _)| at);
    changes
}

/// Where these logarithms of sizes shift most, and by how much, if that is enough for a change of unit.
fn strongest_change(logs: &[f64]) -> Option<(usize, f64)> {
    let mut sums = vec![0.0; logs.len() + 1];
    for (at, log) in logs.iter().enumerate() {
        sums[at + 1] = sums[at] + log;
    }
    let sides = |at: usize, reach: usize| (at.saturating_sub(reach), logs.len().min(at + reach));
    // The two-sample statistic for a shift in the mean, which peaks at the shift.
    let contrast = |at: usize| {
        let (from, to) = sides(at, NEAR);
        let (before, after) = ((at - from) as f64, (to - at) as f64);
        let shift = (sums[to] - sums[at]) / after - (sums[at] - sums[from]) / before;
        shift.abs() * (before * after / (before + after)).sqrt()
    };
    let candidates = LEAST..=logs.len().checked_sub(LEAST)?;
    let (at, _) = candidates.map(|at| (at, contrast(at))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let medians = |reach: usize| {
        let (from, to) = sides(at, reach);
        median(logs[from..at].to_vec()).zip(median(logs[at..to].to_vec()))
    };
    let ((before, after), (long_before, long_after)) = (medians(NEAR)?, medians(FAR)?);
    let (near, far) = (after - before, long_after - long_before);
    let least = if far > 0.0 { LEAST_RISE } else { LEAST_FALL };
    let lasts = far.abs() >= least.ln() && near.abs() >= (0.5 * least).ln();
    if !lasts && near.abs() < LEAST_BRIEF_FACTOR.ln() {
        return None;
    }
    let (from, to) = sides(at, NEAR);
    let start = from + likeliest_switch(&logs[from..to - 1], before, after);
    Some((start.max(1), if lasts { far } else { near }))
}

/// A change within the last values, which are too few for their median to tell.
fn change_at_end(logs: &[f64]) -> Option<(usize, f64)> {
    let settled = logs.len().checked_sub(2 * LEAST).filter(|&settled| settled >= NEAR)?;
    let usual = median(logs[settled - NEAR..settled].to_vec())?;
    let change_from = |start: usize| {
        let (last, side) = (&logs[start..], (logs[start] - usual).signum());
        let is_off = |log: &f64| side * (log - usual) >= LEAST_FACTOR_AT_END.ln();
        let off = last.iter().filter(|log| is_off(log)).count();
        let shift = median(last.to_vec())? - usual;
        // A few tiny values in a row come by chance, and two huge ones hardly do.
        let least = if shift >= LEAST_RISE.ln() { 2 } else { 3 };
        let exceptions = last.len() / if side > 0.0 { 4 } else { 6 };
        (is_off(&last[0]) && off >= least.max(last.len() - exceptions)).then_some((start, shift))
    };
    (settled..logs.len()).find_map(change_from)
}

/// How many of the values belong to the earlier of two scales. All are logarithms of sizes.
fn likeliest_switch(logs: &[f64], before: f64, after: f64) -> usize {
    // Minus the log-likelihood under Student's t with three degrees of freedom, but for a constant.
    let cost = |log: f64, scale: f64| scale + 2.0 * ((2.0 * (log - scale)).exp() / 3.0).ln_1p();
    let (mut total, mut best) = (0.0, (0, 0.0));
    for (at, &log) in logs.iter().enumerate() {
        total += cost(log, before) - cost(log, after);
        if total < best.1 {
            best = (at + 1, total);
        }
    }
    best.0
}

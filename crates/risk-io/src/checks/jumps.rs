//! Jumps that no market made: unadjusted splits, changes of unit and bad prints.
//!
//! A jump is suspect if it is close to a round factor, and far beyond the moves around it. A real
//! crash seldom hits a round factor, and the rows after it are wild too.

use super::{Subject, days_between};
use crate::statistics::{median, quantile};
use crate::{Kind, Note};

const SPLITS: [f64; 16] =
    [1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0];
const UNITS: [f64; 4] = [1e2, 1e3, 1e4, 1e6];

/// The steps on each side of a jump that show what is usual there.
const NEARBY: usize = 20;

/// A step between two values that is a round factor.
struct Jump {
    /// The position of the later value.
    at: usize,
    /// The round factor by which the value rises or falls.
    factor: f64,
    is_fall: bool,
}

impl Jump {
    fn ratio(&self) -> String {
        let (old, new) = if self.factor == 1.5 { (3.0, 2.0) } else { (self.factor, 1.0) };
        if self.is_fall { format!("{old}:{new}") } else { format!("{new}:{old}") }
    }
}

/// Splits, changes of unit and bad prints in prices, and the last two in levels.
pub(super) fn in_level(subject: &Subject<'_>) -> Vec<Note> {
    if !subject.kind.is_stepwise() {
        return Vec::new();
    }
    // Where a level is zero or changes sign there is no ratio, and the step is not finite.
    let steps: Vec<f64> = subject.values.windows(2).map(|pair| (pair[1] / pair[0]).ln()).collect();
    let (mut splits, mut units, mut prints) = (Vec::new(), Vec::new(), Vec::new());
    let mut jumps = (0..steps.len()).filter_map(|at| round_jump(subject, &steps, at)).peekable();
    while let Some(jump) = jumps.next() {
        let is_undone = |next: &Jump| {
            next.at == jump.at + 1 && next.factor == jump.factor && next.is_fall != jump.is_fall
        };
        if jumps.next_if(is_undone).is_some() {
            prints.push(jump);
        } else if jump.factor >= UNITS[0] {
            units.push(jump);
        } else if subject.kind == Kind::Prices {
            splits.push(jump);
        }
    }
    let findings = [
        ("split", splits, "as at an unadjusted split; if so, use adjusted prices"),
        ("unit_change", units, "as at a change of unit; if so, convert the values to one unit"),
        ("bad_print", prints, "and back in the next row, like a bad print; if so, correct it"),
    ];
    let warn = |(code, jumps, meaning): (&'static str, Vec<Jump>, &str)| {
        let first = jumps.first()?;
        let (when, ratio, count) = (subject.when(first.at), first.ratio(), jumps.len());
        let remark = format!("on {when} the value jumps by {ratio}, {meaning} ({count} found)");
        Some(subject.warn(code, remark))
    };
    findings.into_iter().filter_map(warn).collect()
}

/// The jump that `steps[at]`, a logarithm of a ratio, stands for, if it is suspect.
fn round_jump(subject: &Subject<'_>, steps: &[f64], at: usize) -> Option<Jump> {
    let size = Some(steps[at].abs()).filter(|size| size.is_finite() && *size > 0.35)?;
    let miss = |factor: f64| (size - factor.ln()).abs();
    let factor = SPLITS.into_iter().chain(UNITS).min_by(|a, b| miss(*a).total_cmp(&miss(*b)))?;
    if subject.kind == Kind::Levels && factor < 10.0 {
        return None;
    }
    let around = |reach: usize| {
        let positions = at.saturating_sub(reach)..steps.len().min(at + reach + 1);
        positions.filter(move |&other| other != at).map(|other| steps[other].abs())
    };
    // Rows without a move say nothing about the size of one.
    let mut moves: Vec<f64> = around(NEARBY).filter(|size| *size != 0.0).collect();
    if around(NEARBY).count() < 4 {
        return None;
    }
    // For normal steps this quantile of their sizes is the standard deviation.
    let usual = quantile(&mut moves, 0.68).unwrap_or(0.0);
    // The larger the factor, the less a real move could be taken for it.
    let (widest_miss, least_multiple) = match factor {
        ..2.0 => (0.02, 12.0),
        ..3.0 => (0.035, 10.0),
        ..100.0 => (0.12, 10.0),
        _ => (0.4, 10.0),
    };
    let is_round = miss(factor) <= (4.0 * usual).max(0.2 * widest_miss).min(widest_miss);
    let is_alone = size >= least_multiple * usual;
    // Gas and power prices do spike for a day. Tenfold and exactly back, though, is a bad print.
    let is_reversal = |other: f64| factor >= 10.0 && (other - size).abs() <= 2.0 * widest_miss;
    let is_turmoil = |other: f64| other > (0.25 * size).min(0.15) && !is_reversal(other);
    let is_calm = factor >= UNITS[0] || !around(3).any(is_turmoil);
    let spans_gap = subject.dates.is_some_and(|dates| {
        let days = |step: usize| days_between(&dates[step..step + 2]);
        days(at) > 10 * days(if at == 0 { 1 } else { at - 1 }).max(3)
    });
    let jump = Jump { at: at + 1, factor, is_fall: steps[at] < 0.0 };
    (is_round && is_alone && is_calm && (!spans_gap || factor >= UNITS[0])).then_some(jump)
}

/// A lasting jump in the size of returns or P&L, such as from percent to fractions.
pub(super) fn change_of_size(subject: &Subject<'_>) -> Option<Note> {
    /// The values on each side that place the jump, and those that show that it lasts.
    const NEAR: usize = 30;
    const FAR: usize = 250;
    const LEAST: usize = 8;
    /// Volatility rises up to thirtyfold when a peg breaks. A change of unit is a hundredfold.
    const LEAST_FACTOR: f64 = 40.0;

    if subject.kind.is_stepwise() {
        return None;
    }
    let moved = subject.values.iter().enumerate().filter(|(_, value)| **value != 0.0);
    let (positions, logs): (Vec<usize>, Vec<f64>) = moved.map(|(at, x)| (at, x.abs().ln())).unzip();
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
    if far.abs() < LEAST_FACTOR.ln() || near.abs() < (0.5 * LEAST_FACTOR).ln() {
        return None;
    }
    let (from, to) = sides(at, NEAR);
    let start = from + likeliest_switch(&logs[from..to - 1], before, after);
    let remark = format!(
        "from {} on, the size of the values differs by a factor of about {:.0}, as at a change of \
         unit; if so, convert the values to one unit",
        subject.when(positions[start]),
        far.abs().exp().min(f64::MAX)
    );
    Some(subject.warn("unit_change", remark))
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

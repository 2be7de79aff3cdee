//! Jumps that no market made: unadjusted splits, changes of unit and bad prints.
//!
//! A jump is suspect if it is far beyond the moves around it, and close to a round factor. A real
//! crash seldom hits a round factor, and the rows after it are wild too.

use std::ops::Range;

use super::{Subject, days_between, splits};
use crate::statistics::quantile;
use crate::{Kind, Note};

const SPLITS: [f64; 17] =
    [1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0];
const UNITS: [f64; 4] = [1e2, 1e3, 1e4, 1e6];

/// The steps on each side of a jump that show what is usual there, and those that must be calm.
const NEARBY: usize = 20;
const NEXT_TO: usize = 3;
/// A step below this logarithm is no split: that of 3:2 is 0.41.
const LEAST_JUMP: f64 = 0.35;
/// No market moves a price by this factor in one step, whatever went on around it.
const ABSURD_FACTOR: f64 = 9.0;
/// A step of this many usual moves between calm ones is suspect even if it misses a round factor by
/// this logarithm. A return is then suspect at any size, since nothing undoes a mistyped one.
const LONE_MULTIPLE: f64 = 20.0;
const LONE_MISS: f64 = 0.06;
/// Fewer are enough for a fall to half or less, which real prices seldom make out of calm.
const HALVING_MULTIPLE: f64 = 13.0;

/// A bad print is this many usual moves off, and at least this logarithm.
const PRINT_MULTIPLE: f64 = 8.0;
const LEAST_PRINT: f64 = 0.03;
/// It stands for up to so many rows. Over several, it is as large as a split.
const LONGEST_PRINT: usize = 3;
/// Gas and power prices, whose usual move is above this, do spike upwards for a day.
const SPIKY: f64 = 0.04;

/// The sizes of the steps within `reach` of those that are left `out`.
fn around(steps: &[f64], out: Range<usize>, reach: usize) -> impl Iterator<Item = f64> {
    let before = &steps[out.start.saturating_sub(reach)..out.start];
    let sizes = before.iter().chain(steps[out.end..].iter().take(reach)).map(|step| step.abs());
    sizes.filter(|size| size.is_finite())
}

/// The size of an ordinary step near those that are left `out`; `None` if there are too few.
pub(super) fn usual_move(steps: &[f64], out: Range<usize>) -> Option<f64> {
    around(steps, out.clone(), NEARBY).nth(3)?;
    // Rows without a move say nothing about the size of one.
    let mut moves: Vec<f64> = around(steps, out, NEARBY).filter(|size| *size != 0.0).collect();
    // For normal steps this quantile of their sizes is the standard deviation.
    Some(quantile(&mut moves, 0.68).unwrap_or(0.0))
}

fn is_calm_around(steps: &[f64], out: Range<usize>, size: f64) -> bool {
    around(steps, out, NEXT_TO).all(|other| other <= (0.25 * size).min(0.15))
}

/// The logarithm of the ratio by which the price moves into each value; none if the values do not tell.
/// It is not finite for the first price, nor where a level is zero or changes sign.
pub(super) fn log_steps(subject: &Subject<'_, '_>) -> Vec<f64> {
    let values = subject.values();
    match subject.kind {
        Kind::Prices | Kind::Levels => {
            let steps = values.windows(2).map(|pair| (pair[1] / pair[0]).ln());
            [f64::NAN].into_iter().chain(steps).collect()
        }
        Kind::Returns if subject.found.are_fractions => values.iter().map(|r| r.ln_1p()).collect(),
        Kind::LogReturns if subject.found.are_fractions => values.to_vec(),
        _ => Vec::new(),
    }
}

/// Such as `falls by 50%`, for the logarithm of a ratio.
fn in_words(step: f64) -> String {
    let verb = if step < 0.0 { "falls" } else { "rises" };
    match step.abs() > ABSURD_FACTOR.ln() {
        true => format!("{verb} by a factor of {:.0}", step.abs().exp()),
        false => format!("{verb} by {:.0}%", 100.0 * step.exp_m1().abs()),
    }
}

/// Drops the prices that lie far off, if the next is back where the last one was.
pub(super) fn bad_prints(subject: &mut Subject<'_, '_>) {
    let steps = log_steps(subject);
    let mut dropped = Vec::new();
    for rows in prints(subject.kind, &steps) {
        let (comeback, remedy) = match rows.len() {
            1 => ("in the next row".to_owned(), "that price is dropped"),
            length => (format!("after {length} rows"), "those prices are dropped"),
        };
        let finding = format!(
            "on {} the price {} and comes back {comeback}, like a bad print",
            subject.when(rows.start),
            in_words(steps[rows.start])
        );
        if subject.settles("print", Some(rows.start..rows.end + 1), &finding, remedy) {
            dropped.extend(rows);
        }
    }
    if !subject.kind.holds_levels() {
        let addition = subject.found.addition(subject.kind);
        let values = &mut subject.found.values;
        dropped.iter().for_each(|&at| values[at + 1] = addition(values[at], values[at + 1]));
    }
    subject.remove(&dropped);
}

/// The positions of the values of each bad print.
fn prints(kind: Kind, steps: &[f64]) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for at in (0..steps.len()).filter(|&at| steps[at].abs() > LEAST_PRINT) {
        if found.last().is_none_or(|last| last.end < at) {
            let ends = at + 1..steps.len().min(at + 1 + LONGEST_PRINT);
            found.extend(ends.map(|end| at..end).find(|rows| is_print(kind, steps, rows.clone())));
        }
    }
    found
}

/// Whether the step into these rows is far beyond the others, and undone by the step out of them.
fn is_print(kind: Kind, steps: &[f64], rows: Range<usize>) -> bool {
    let (out, back, all) = (steps[rows.start], steps[rows.end], rows.start..rows.end + 1);
    let size = out.abs().min(back.abs());
    let least = if rows.len() == 1 { LEAST_PRINT } else { LEAST_JUMP };
    let miss = steps[all.clone()].iter().sum::<f64>().abs();
    let is_there_and_back = out * back < 0.0
        && miss.is_finite()
        && size > least
        && steps[rows.start + 1..rows.end].iter().all(|step| step.abs() <= 0.25 * size);
    let Some(usual) = is_there_and_back.then(|| usual_move(steps, all.clone())).flatten() else {
        return false;
    };
    if size > ABSURD_FACTOR.ln() {
        return size >= 10.0 * usual && miss <= 0.25 * size;
    }
    // An overnight rate does double for a day, at the end of a quarter.
    kind != Kind::Levels
        && usual > 0.0
        && (usual < SPIKY || out < 0.0)
        && size >= PRINT_MULTIPLE * usual
        && miss <= (5.0 * usual).min(0.25 * size)
        && around(steps, all, NEXT_TO).all(|other| other <= size / 3.0)
}

/// Raises a doubt about each jump that stays: it may be a split, a change of unit, or real.
pub(super) fn lasting_jumps(subject: &mut Subject<'_, '_>) {
    let steps = log_steps(subject);
    let accepts_prints = subject.table.decisions.accepts("print");
    let accepted = if accepts_prints { prints(subject.kind, &steps) } else { Vec::new() };
    let is_accepted = |at: usize| accepted.iter().any(|rows| rows.start == at || rows.end == at);
    let doubt = |at: usize| {
        let (when, value) = (|| subject.when(at), subject.values()[at]);
        let remark = if subject.kind == Kind::Returns && value < -1.0 {
            format!(
                "on {} the return is {value:.2}, a loss of more than everything; correct it",
                when()
            )
        } else {
            let factor = suspect_factor(subject, &steps, at).filter(|_| !is_accepted(at))?;
            let (old, new) =
                if factor.fract() == 0.0 { (factor, 1.0) } else { (2.0 * factor, 2.0) };
            let (old, new) = if steps[at] < 0.0 { (old, new) } else { (new, old) };
            let cause = if factor < UNITS[0] { "a split" } else { "a change of unit" };
            let print = if at + 1 == steps.len() { ", a bad print" } else { "" };
            format!(
                "on {} the price {}, which may be {cause} of {old}:{new}{print} or a real \
                 move; for {cause}, {}",
                when(),
                in_words(steps[at]),
                splits::cure(subject, at, old, new)
            )
        };
        Some(Note::open("jump", remark).at(at..at + 1))
    };
    let doubts: Vec<Note> = (0..steps.len()).filter_map(doubt).collect();
    doubts.into_iter().for_each(|doubt| subject.raise(doubt));
}

/// The round factor that is nearest to the step at `at`, if that step is suspect.
fn suspect_factor(subject: &Subject<'_, '_>, steps: &[f64], at: usize) -> Option<f64> {
    let size = Some(steps[at].abs()).filter(|size| size.is_finite() && *size > LEAST_JUMP)?;
    let miss = |factor: f64| (size - factor.ln()).abs();
    let factor = SPLITS.into_iter().chain(UNITS).min_by(|a, b| miss(*a).total_cmp(&miss(*b)))?;
    let usual = usual_move(steps, at..at + 1)?;
    // The larger the factor, the less a real move could be taken for it.
    let (widest_miss, least_multiple) = match factor {
        ..2.0 => (0.02, 12.0),
        ..3.0 => (0.035, 10.0),
        ..100.0 => (0.12, 10.0),
        _ => (0.4, 10.0),
    };
    let is_round = miss(factor) <= (4.0 * usual).max(0.2 * widest_miss).min(widest_miss);
    let is_alone = size >= least_multiple * usual;
    let spans_gap = subject.dates.as_ref().filter(|_| at > 0).is_some_and(|dates| {
        let days = |into: usize| days_between(&dates[into - 1..=into]);
        days(at) > 10 * days(if at == 1 { 2 } else { at - 1 }).max(3)
    });
    let is_suspect = match subject.kind {
        // A rate near zero moves by any factor, and levels have no splits.
        Kind::Levels => factor >= UNITS[0] && is_round,
        _ if factor >= UNITS[0] => true,
        _ if spans_gap => false,
        _ if size > ABSURD_FACTOR.ln() => true,
        _ => {
            let is_halving = steps[at] < 0.0 && factor >= 2.0;
            let least_lone = if is_halving { HALVING_MULTIPLE } else { LONE_MULTIPLE };
            let is_lone = usual > 0.0 && size >= least_lone * usual && miss(factor) <= LONE_MISS;
            let is_mistyped =
                subject.kind != Kind::Prices && usual > 0.0 && size >= LONE_MULTIPLE * usual;
            (is_round || is_lone || is_mistyped) && is_calm_around(steps, at..at + 1, size)
        }
    };
    (is_suspect && is_alone).then_some(factor)
}

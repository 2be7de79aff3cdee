//! Windows in which one value is repeated so often that a continuous model misreads them.
//!
//! A Student likelihood shrinks its scale onto such a value, and a filter's variance decays over each
//! run of it. The 1% VaR of either can fall below half the historical one from about 40% of zeros.

use risk_fit::Moments;

use crate::filter::FilterState;
use crate::{Block, Estimate, Note};

/// A series has stopped moving once it has this many equal values in a row. Shorter runs are common in
/// thinly traded prices.
#[doc(hidden)]
pub const STALE_RUN: usize = 10;
/// The last values of a window, among which such a run still lowers a filter's forecast.
const RECENT: usize = 60;
/// The share of its volatility below which a filter has collapsed on it.
const COLLAPSED_SHARE: f64 = 2.0 / 3.0;

/// The most copies of one value that a window of this length may hold without a note.
fn allowed_copies(window_len: usize) -> usize {
    (window_len / 3).max(3)
}

/// Adds [`Note::RepeatedValues`] if more than a third of the window is one value.
pub(crate) fn note_repeats(window: &[f64], estimate: &mut Estimate) {
    let is_too_frequent = |candidate: f64| {
        window.iter().filter(|&&value| value == candidate).count() > allowed_copies(window.len())
    };
    if frequent_candidates(window).into_iter().any(is_too_frequent) {
        estimate.add_note(Note::RepeatedValues);
    }
}

/// Whether a value repeats the one before, up to the rounding of a constant accrual.
#[doc(hidden)]
pub fn is_repeat(value: f64, before: f64, volatility: f64) -> bool {
    (value - before).abs() <= 1e-3 * volatility
}

/// Whether a filter's volatility has collapsed on a recent run of repeats: it is below that of the window,
/// and far below what the same filter gives if it passes over them.
#[inline]
pub(crate) fn has_collapsed(window: &[f64], filter: &FilterState) -> bool {
    let (recent, scale) = (&window[window.len().saturating_sub(RECENT)..], filter.next().scale);
    let are_alike = |a: &f64, b: &f64| is_repeat(*a, *b, scale);
    // Any such run holds a pair that starts at a multiple of half its length.
    let may_have_run = recent.array_windows().step_by(STALE_RUN / 2).any(|[a, b]| are_alike(a, b));
    let has_run = may_have_run && recent.chunk_by(are_alike).any(|run| run.len() >= STALE_RUN);
    let Some(moments) = has_run.then(|| Moments::of(window).ok()).flatten() else { return false };
    let mut tracker = filter.tracker().restarted(moments.sd().powi(2));
    let missing = vec![f64::NAN; filter.signal_names().len()];
    window.chunk_by(are_alike).for_each(|run| tracker.observe(run[0], &missing));
    scale < moments.sd().min(COLLAPSED_SHARE * tracker.next().scale)
}

/// Two values that include any which makes up more than a third of the window, by the vote of Misra
/// and Gries: striking out three different values at a time cannot remove every copy of it.
fn frequent_candidates(window: &[f64]) -> [f64; 2] {
    let (mut first, mut second) = (f64::NAN, f64::NAN);
    let (mut first_votes, mut second_votes) = (0_usize, 0_usize);
    for &value in window {
        if value == first {
            first_votes += 1;
        } else if value == second {
            second_votes += 1;
        } else if first_votes == 0 {
            (first, first_votes) = (value, 1);
        } else if second_votes == 0 {
            (second, second_votes) = (value, 1);
        } else {
            first_votes -= 1;
            second_votes -= 1;
        }
    }
    [first, second]
}

/// Whether any window of the block could get the note. Few blocks can, and one sort of the block
/// costs far less than a look at each of its windows.
pub(crate) fn may_have_repeats(block: Block<'_>) -> bool {
    // Equal values share a bucket, so if no bucket is too full there is no need even to sort.
    let mut buckets = [0_usize; 256];
    for value in block.span.values() {
        let hash = (value + 0.0).to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        buckets[(hash >> 56) as usize] += 1;
    }
    if buckets.iter().all(|&count| count <= allowed_copies(block.window_len)) {
        return false;
    }
    let mut sorted = block.span.values().to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.chunk_by(|a, b| a == b).any(|copies| copies.len() > allowed_copies(block.window_len))
}

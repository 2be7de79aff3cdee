//! The lowest values of a sample, in order.
//!
//! Comparisons whose outcome cannot be foreseen are slow. So where few values are wanted, vector
//! instructions find a cutoff by counting, keep what lies below it, and sort that by counting too.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8, i64x8};

const WIDTH: usize = 8;
/// Sorting by counting takes the square of the number of values, and pays up to about here.
const MOST_CANDIDATES: usize = 192;
/// The most cutoffs that are tried.
const TRIALS: usize = 8;

/// Replaces the contents of `out` with the `count` lowest values, in order.
pub(super) fn select_lowest(values: &[f64], count: usize, out: &mut Vec<f64>) {
    out.clear();
    let are_few = count > 0 && count <= MOST_CANDIDATES && 3 * count <= values.len();
    if count == 0
        || are_few && dispatch!(Level::new(), simd => by_counting(simd, values, count, out))
    {
        return;
    }
    out.extend_from_slice(values);
    if count < out.len() {
        out.select_nth_unstable_by_key(count, |&x| sort_key(x));
        out.truncate(count);
    }
    out.sort_unstable_by_key(|&x| sort_key(x));
}

/// The key by which `f64::total_cmp` orders.
fn sort_key(x: f64) -> i64 {
    let bits = x.to_bits().cast_signed();
    bits ^ ((bits >> 63).cast_unsigned() >> 1).cast_signed()
}

/// Fills `out` and returns `true`, unless no cutoff is found, as among many ties.
#[inline(always)]
fn by_counting<S: Simd>(simd: S, values: &[f64], count: usize, out: &mut Vec<f64>) -> bool {
    let Some(cutoff) = find_cutoff(simd, values, count) else { return false };
    let (mut candidates, mut kept) = ([f64::INFINITY; MOST_CANDIDATES + WIDTH], 0);
    let (chunks, rest) = values.as_chunks::<WIDTH>();
    for chunk in chunks {
        let chunk = f64x8::load_array(simd, *chunk);
        let is_low = chunk.simd_le(cutoff);
        chunk.compress(is_low).store_slice(&mut candidates[kept..kept + WIDTH]);
        kept += is_low.to_bitmask().count_ones() as usize;
    }
    for &value in rest {
        candidates[kept] = value;
        kept += usize::from(value <= cutoff);
    }

    // A value's place is the number of smaller ones. Equal values share the first of their places.
    out.resize(kept, f64::NEG_INFINITY);
    for first in (0..kept).step_by(WIDTH) {
        let own = f64x8::from_slice(simd, &candidates[first..first + WIDTH]);
        let mut places = i64x8::splat(simd, 0);
        for &other in &candidates[..kept] {
            places -= own.simd_gt(other).to_vector();
        }
        for (&place, &value) in places.to_array().iter().zip(&candidates[first..kept]) {
            out[place as usize] = value;
        }
    }
    out.truncate(count);
    for place in 1..count {
        if out[place] == f64::NEG_INFINITY {
            out[place] = out[place - 1];
        }
    }
    true
}

/// A number with `count` values at or below it, or a few more, and at most [`MOST_CANDIDATES`].
///
/// In a tail, the logarithm of that number of values is about linear in the cutoff. So each trial
/// interpolates between the nearest ones that kept too few and too many.
#[inline(always)]
fn find_cutoff<S: Simd>(simd: S, values: &[f64], count: usize) -> Option<f64> {
    let (chunks, rest) = values.as_chunks::<WIDTH>();
    let (mut lowest, mut sum) = (f64x8::splat(simd, values[0]), f64x8::splat(simd, 0.0));
    for chunk in chunks.iter().step_by(2) {
        let chunk = f64x8::load_array(simd, *chunk);
        (lowest, sum) = (lowest.min(chunk), sum + chunk);
    }
    // The first two ends are guesses, from half of the values.
    let mean = sum.reduce_sum() / (WIDTH * chunks.len().div_ceil(2)) as f64;
    let (mut low, mut high) =
        ((lowest.reduce_min(), 0.0), (mean, (0.6 * values.len() as f64).ln()));
    let (spare, mut found) = (count / 5 + 4, None);
    let wanted = ((count + spare / 2) as f64).ln();
    for _ in 0..TRIALS {
        let cutoff = low.0 + (high.0 - low.0) * (wanted - low.1) / (high.1 - low.1);
        let mut counts = i64x8::splat(simd, 0);
        for chunk in chunks {
            counts -= f64x8::load_array(simd, *chunk).simd_le(cutoff).to_vector();
        }
        let below = counts.reduce_sum() as usize + rest.iter().filter(|&&x| x <= cutoff).count();
        if (count..=MOST_CANDIDATES).contains(&below) {
            found = Some(cutoff);
            if below <= count + spare {
                break;
            }
        }
        *(if below < count { &mut low } else { &mut high }) = (cutoff, (below.max(1) as f64).ln());
    }
    found
}

#[cfg(test)]
mod tests {
    use risk_dist::Stream;

    use super::*;

    #[test]
    fn it_gives_the_start_of_the_sorted_sample() {
        let mut stream = Stream::new(1, "select", 0);
        let shapes: [fn(f64) -> f64; 6] = [
            |z| z,
            |z| z.powi(9),
            |z| z.exp(),
            |z| (4.0 * z).round(),
            |z| if z < -2.0 { z } else { 0.0 },
            |z| 1e307 * z,
        ];
        for (length, shape) in
            [3, 9, 60, 253, 500, 2500].into_iter().flat_map(|n| shapes.map(|f| (n, f)))
        {
            let values: Vec<f64> = (0..length).map(|_| shape(stream.normal())).collect();
            let (mut sorted, mut lowest) = (values.clone(), Vec::new());
            sorted.sort_by(f64::total_cmp);
            for count in [0, 1, 2, 13, 51, 101, MOST_CANDIDATES, 300, length + 1] {
                select_lowest(&values, count, &mut lowest);
                assert_eq!(lowest, sorted[..count.min(length)], "{count} of {length}");
            }
        }
    }
}

//! What the kernel's parts share: registers of either precision, sums of logarithms, and a day's
//! derivatives.

use std::f64::consts::LN_2;
use std::ops::Neg;

use fearless_simd::prelude::*;

use super::windows::Windows;
use super::{LANES, Lanes};

/// One number for each lane, aligned so that it fills one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Row(pub(super) Lanes);

/// The same in single precision, for two days: one of each half of the windows.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct SingleRow(pub(super) [f32; 2 * LANES]);

/// The number in which a pass computes. Twice as many `f32` fit a register, so an `f32` pass cuts
/// each window into two *segments*, its halves, and runs them side by side: the first halves in the elements 0 to 7 of
/// a row, and the second in 8 to 15.
pub(super) trait Real: SimdFloatElement + Into<f64> {
    type Row: Copy + Default;
    const SEGMENTS: usize;
    /// The days between two renormalisations of a [`LogSum`]. The bounds keep each of its factors
    /// between 1e-8 and 1e18, so sixteen cannot overflow an `f64`. Four can overflow an `f32` only
    /// at a cost that is far too high to be accepted.
    const BATCH: usize;

    fn nearest(value: f64) -> Self;

    /// The rows from the first day that counts, and one beyond the last.
    fn rows(windows: &Windows, lag_only_days: usize) -> &[Self::Row];

    fn elements(row: &Self::Row) -> &[Self];

    fn elements_mut(row: &mut Self::Row) -> &mut [Self];

    /// The row with each lane's value, in all its segments.
    #[inline(always)]
    fn row(value: impl Fn(usize) -> f64) -> Self::Row {
        let (values, mut row): ([Self; LANES], _) =
            (std::array::from_fn(|lane| Self::nearest(value(lane))), Self::Row::default());
        Self::elements_mut(&mut row).as_chunks_mut().0.fill(values);
        row
    }

    /// The sum of a lane's segments.
    #[inline(always)]
    fn total(row: &Self::Row, lane: usize) -> f64 {
        (0..Self::SEGMENTS).map(|segment| Self::elements(row)[segment * LANES + lane].into()).sum()
    }

    /// The value of a [`LogSum`] in a lane, after `batches` calls of `renormalise`.
    fn logarithm([products, exponents]: &[Self::Row; 2], lane: usize, batches: usize) -> f64 {
        let (mut product, mut exponent) = (1.0, 0.0);
        for element in (0..Self::SEGMENTS).map(|segment| segment * LANES + lane) {
            product *= Self::elements(products)[element].into();
            exponent += Self::unbiased(Self::elements(exponents)[element], batches);
        }
        f64::ln(product) + LN_2 * exponent
    }

    /// The mantissa of `value`, in `[1, 2)`, and `exponents` plus its biased exponent.
    fn split<S: Simd>(value: Self::Native<S>, exponents: Self::Native<S>) -> [Self::Native<S>; 2];

    /// The sum of `count` exponents that [`Self::split`] has added up.
    fn unbiased(exponents: Self, count: usize) -> f64;
}

impl Real for f64 {
    type Row = Row;
    const SEGMENTS: usize = 1;
    const BATCH: usize = 16;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    fn rows(windows: &Windows, lag_only_days: usize) -> &[Row] {
        &windows.rows[lag_only_days..]
    }

    #[inline(always)]
    fn elements(row: &Row) -> &[Self] {
        &row.0
    }

    #[inline(always)]
    fn elements_mut(row: &mut Row) -> &mut [Self] {
        &mut row.0
    }

    #[inline(always)]
    fn split<S: Simd>(value: S::f64s, exponents: S::f64s) -> [S::f64s; 2] {
        let bits = value.to_bits();
        let mantissa = S::f64s::from_bits(bits & ((1_u64 << 52) - 1) | 1_f64.to_bits());
        [mantissa, S::f64s::from_bits(exponents.to_bits() + (bits >> 52))]
    }

    fn unbiased(exponents: Self, count: usize) -> f64 {
        exponents.to_bits() as f64 - 1023.0 * count as f64
    }
}

impl Real for f32 {
    type Row = SingleRow;
    const SEGMENTS: usize = 2;
    const BATCH: usize = 4;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }

    fn rows(windows: &Windows, _: usize) -> &[SingleRow] {
        &windows.f32_rows
    }

    #[inline(always)]
    fn elements(row: &SingleRow) -> &[Self] {
        &row.0
    }

    #[inline(always)]
    fn elements_mut(row: &mut SingleRow) -> &mut [Self] {
        &mut row.0
    }

    #[inline(always)]
    fn split<S: Simd>(value: S::f32s, exponents: S::f32s) -> [S::f32s; 2] {
        let bits = value.to_bits();
        let mantissa = S::f32s::from_bits(bits & ((1_u32 << 23) - 1) | 1_f32.to_bits());
        [mantissa, S::f32s::from_bits(exponents.to_bits() + (bits >> 23))]
    }

    fn unbiased(exponents: Self, count: usize) -> f64 {
        f64::from(exponents.to_bits()) - 127.0 * count as f64
    }
}

/// A register of either precision.
pub(super) trait Vector<S: Simd>: SimdFloat<S, Element: Real> + Neg<Output = Self> {
    /// The same value in every element.
    #[inline(always)]
    fn all(simd: S, value: f64) -> Self {
        Self::splat(simd, Real::nearest(value))
    }

    /// As many elements of a row as a register holds, from `offset` on.
    #[inline(always)]
    fn of_row(simd: S, row: &<Self::Element as Real>::Row, offset: usize) -> Self {
        Self::from_slice(simd, &<Self::Element>::elements(row)[offset..offset + Self::LEN])
    }

    /// The same for several rows.
    #[inline(always)]
    fn of_rows<const N: usize>(
        simd: S,
        rows: &[<Self::Element as Real>::Row; N],
        offset: usize,
    ) -> [Self; N] {
        let mut vectors = [Self::all(simd, 0.0); N];
        for (vector, row) in vectors.iter_mut().zip(rows) {
            *vector = Self::of_row(simd, row, offset);
        }
        vectors
    }

    /// The inverse of [`Self::of_row`].
    #[inline(always)]
    fn store(self, row: &mut <Self::Element as Real>::Row, offset: usize) {
        self.store_slice(&mut <Self::Element>::elements_mut(row)[offset..offset + Self::LEN]);
    }
}

impl<S: Simd, V: SimdFloat<S, Element: Real> + Neg<Output = V>> Vector<S> for V {}

/// The derivatives of one day's cost. A field is named for what it is differentiated by: the
/// residual `e`, the variance `h`, or a shape parameter (`1 / df`, then the log skew). So `eh` is
/// `∂²cost / ∂e ∂h`. In a lane that asks for the Fisher information, second derivatives are
/// replaced by their expected values.
pub(super) struct DayDerivatives<V> {
    pub(super) e: V,
    pub(super) h: V,
    pub(super) ee: V,
    pub(super) eh: V,
    pub(super) hh: V,
    pub(super) e_shape: [V; 2],
    pub(super) h_shape: [V; 2],
}

/// A sum of logarithms, kept as the product of their arguments, so that only one `ln` is needed.
/// The binary exponent of the product is moved to `exponents` before it can overflow.
#[derive(Clone, Copy)]
pub(super) struct LogSum<S: Simd, F: Real> {
    pub(super) product: F::Native<S>,
    /// Whole numbers, in the bits of floats.
    exponents: F::Native<S>,
}

impl<S: Simd, F: Real> LogSum<S, F> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self { product: Vector::all(simd, 1.0), exponents: Vector::all(simd, 0.0) }
    }

    /// Moves the exponent out of the product, which leaves that in `[1, 2)`.
    #[inline(always)]
    pub(super) fn renormalise(&mut self) {
        [self.product, self.exponents] = F::split::<S>(self.product, self.exponents);
    }

    #[inline(always)]
    pub(super) fn store(&self, [products, exponents]: &mut [F::Row; 2], offset: usize) {
        self.product.store(products, offset);
        self.exponents.store(exponents, offset);
    }
}

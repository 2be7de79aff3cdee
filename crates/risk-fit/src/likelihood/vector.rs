//! What the kernel's parts share: loading lanes, summing logarithms, and a day's derivatives.

use std::f64::consts::LN_2;

use fearless_simd::prelude::*;

use super::windows::Row;

/// The derivatives of a day's cost in `e`, `h` and the shape.
pub(super) struct Day<V> {
    pub(super) e: V,
    pub(super) h: V,
    pub(super) ee: V,
    pub(super) eh: V,
    pub(super) hh: V,
    pub(super) e_shape: [V; 2],
    pub(super) h_shape: [V; 2],
}

/// A sum of logarithms, kept as a mantissa and an exponent, so that it costs one `ln` in all.
#[derive(Clone, Copy)]
pub(super) struct LogSum<S: Simd> {
    pub(super) product: S::f64s,
    exponents: <S::f64s as SimdFloat<S>>::Bits,
}

impl<S: Simd> LogSum<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self { product: S::f64s::splat(simd, 1.0), exponents: S::f64s::splat(simd, 0.0).to_bits() }
    }

    #[inline(always)]
    pub(super) fn renormalise(&mut self) {
        let bits = self.product.to_bits();
        self.exponents += bits >> 52;
        self.product = S::f64s::from_bits(bits & ((1_u64 << 52) - 1) | 1_f64.to_bits());
    }

    #[inline(always)]
    pub(super) fn total(&self, lane: usize, batches: usize) -> f64 {
        self.product[lane].ln() + LN_2 * (self.exponents[lane] as f64 - 1023.0 * batches as f64)
    }
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, row: &Row, offset: usize) -> S::f64s {
    S::f64s::from_slice(simd, &row.0[offset..offset + S::f64s::LEN])
}

/// The lanes from `offset` on of a per-lane quantity.
macro_rules! gather {
    ($simd:ident, $offset:ident, |$lane:ident| $value:expr) => {
        $crate::likelihood::vector::load(
            $simd,
            &$crate::likelihood::windows::Row(std::array::from_fn(|$lane| $value)),
            $offset,
        )
    };
}

pub(super) use gather;

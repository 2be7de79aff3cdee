//! What the kernel's parts share: loading lanes, summing logarithms, and a day's derivatives.

use std::f64::consts::LN_2;

use fearless_simd::prelude::*;

use super::Lanes;

/// One number for each lane, aligned so that it fills one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Row(pub(crate) Lanes);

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
pub(super) struct LogSum<S: Simd> {
    pub(super) product: S::f64s,
    exponents: <S::f64s as SimdFloat<S>>::Bits,
}

impl<S: Simd> LogSum<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self { product: S::f64s::splat(simd, 1.0), exponents: S::f64s::splat(simd, 0.0).to_bits() }
    }

    /// Moves the exponent out of the product, which leaves that in `[1, 2)`.
    #[inline(always)]
    pub(super) fn renormalise(&mut self) {
        let bits = self.product.to_bits();
        self.exponents += bits >> 52;
        self.product = S::f64s::from_bits(bits & ((1_u64 << 52) - 1) | 1_f64.to_bits());
    }

    /// The sum in one lane, after `batches` calls of `renormalise`. Each of them added the bias
    /// 1023 of an `f64` exponent.
    #[inline(always)]
    pub(super) fn total(&self, lane: usize, batches: usize) -> f64 {
        self.product[lane].ln() + LN_2 * (self.exponents[lane] as f64 - 1023.0 * batches as f64)
    }
}

/// As many lanes of a row as a register holds, from lane `offset` on.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, row: &Row, offset: usize) -> S::f64s {
    S::f64s::from_slice(simd, &row.0[offset..offset + S::f64s::LEN])
}

/// Evaluates an expression for each lane, and loads the results from lane `offset` on into a
/// register.
macro_rules! gather {
    ($simd:ident, $offset:ident, |$lane:ident| $value:expr) => {
        $crate::likelihood::vector::load(
            $simd,
            &$crate::likelihood::vector::Row(std::array::from_fn(|$lane| $value)),
            $offset,
        )
    };
}

pub(super) use gather;

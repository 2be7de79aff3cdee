//! A day's residual `e` and variance `h`, with their derivatives in the parameters, and how they
//! move on to the next day.

use fearless_simd::prelude::*;

use super::exchange::PassInput;
use super::variants::{CONSTANT, GJR, LAGGED, for_each_slot, has_second_derivative};
use super::vector::Vector;
use super::{BETA, GAIN, LOSS, MU, OMEGA, PHI};
use crate::VarianceStart;

/// The slots of the mean and the variance.
pub(super) const DYNAMICS: usize = BETA + 1;

/// The lanes of one register on one day. The derivatives are indexed by slot.
///
/// `de` has entries only for `mu` and `phi`. It is indexed modulo 2 because the copies of a block
/// for other slots must compile, though they never read it.
#[derive(Clone, Copy)]
pub(super) struct Recursion<V, const MEAN: u8, const VAR: u8> {
    theta: [V; DYNAMICS],
    /// The day's value.
    x: V,
    pub(super) e: V,
    de: [V; 2],
    pub(super) h: V,
    pub(super) dh: [V; DYNAMICS],
    pub(super) d2h: [[V; DYNAMICS]; DYNAMICS],
}

impl<V, const MEAN: u8, const VAR: u8> Recursion<V, MEAN, VAR> {
    /// The first day of the lanes from `offset` on. Its variance is
    /// `omega + persistence · seed`, or the seed itself, and the seed depends on `mu` and `phi`.
    #[inline(always)]
    pub(super) fn first<S: Simd>(simd: S, input: &PassInput<'_, V::Element>, offset: usize) -> Self
    where
        V: Vector<S>,
    {
        let (zero, one) = (V::all(simd, 0.0), V::all(simd, 1.0));
        let theta = V::of_rows(simd, &input.theta, offset);
        let (x, e) =
            (V::of_row(simd, &input.rows[0], offset), V::of_row(simd, &input.residual, offset));
        let de = if MEAN == LAGGED {
            V::of_rows(simd, &input.residual_slope, offset)
        } else {
            [-one, zero]
        };
        let (mut h, mut dh, mut d2h) =
            (theta[OMEGA], [zero; DYNAMICS], [[zero; DYNAMICS]; DYNAMICS]);
        dh[OMEGA] = one;
        if VAR != CONSTANT {
            let seed = V::of_row(simd, &input.seed, offset);
            let (mut weights, mut persistence) = ([zero; DYNAMICS], zero);
            if input.start == VarianceStart::Sample {
                (h, dh[OMEGA], persistence) = (zero, zero, one);
            } else {
                for_each_slot!(I [GAIN LOSS BETA] {
                    weights[I] = V::all(simd, input.weights[I]);
                    persistence += theta[I] * weights[I];
                });
            }
            h += persistence * seed;
            for_each_slot!(I [GAIN LOSS BETA] dh[I] = seed * weights[I]);
            for_each_slot!(I [MU PHI] {
                let slope = V::of_row(simd, &input.seed_slope[I], offset);
                dh[I] = persistence * slope;
                for_each_slot!(J [GAIN LOSS BETA] d2h[I][J] = slope * weights[J]);
                for_each_slot!(J [MU PHI] {
                    let curvature = V::of_row(simd, &input.seed_curvature[I + J], offset);
                    d2h[I][J] = persistence * curvature;
                });
            });
        }
        Self { theta, x, e, de, h, dh, d2h }
    }

    /// `sum + value · de[slot]`. Without a lag `de` is −1, and a difference costs less than a product.
    #[inline(always)]
    pub(super) fn add_times_de<S: Simd>(&self, sum: V, value: V, slot: usize) -> V
    where
        V: Vector<S>,
    {
        if MEAN == LAGGED { value.mul_add(self.de[slot % 2], sum) } else { sum - value }
    }

    /// `2 · de · value`, likewise.
    #[inline(always)]
    fn twice_times<S: Simd>(de: V, value: V) -> V
    where
        V: Vector<S>,
    {
        if MEAN == LAGGED { (de + de) * value } else { -(value + value) }
    }

    /// Moves on to the day whose value is `tomorrow`.
    #[inline(always)]
    pub(super) fn advance<S: Simd>(&mut self, simd: S, tomorrow: V)
    where
        V: Vector<S>,
    {
        let Self { theta, x, e, de, h, dh, d2h } = self;
        let (zero, one) = (V::all(simd, 0.0), V::all(simd, 1.0));
        if VAR != CONSTANT {
            // Tomorrow's `h = omega + response · e² + beta · h`, and its derivatives. Each is `beta`
            // times today's plus a direct term. The second derivatives go first, as they need
            // today's first ones. In GJR a slot sees the shock only if it has its sign.
            let (e, beta, square) = (*e, theta[BETA], *e * *e);
            let (mut shocks, mut squares, mut response) =
                ([e; DYNAMICS], [square; DYNAMICS], theta[GAIN]);
            if VAR == GJR {
                let lost = e.simd_lt(zero);
                response = lost.select(theta[LOSS], response);
                (shocks[GAIN], shocks[LOSS]) = (lost.select(zero, e), lost.select(e, zero));
                (squares[GAIN], squares[LOSS]) =
                    (lost.select(zero, square), lost.select(square, zero));
            }
            for_each_slot!(I => for_each_slot!(J => if const { has_second_derivative(VAR, I, J) } {
                let direct = match (I, J) {
                    (BETA, _) => dh[BETA] + dh[BETA],
                    (_, BETA) => dh[I],
                    (_, MU | PHI) => Self::twice_times(de[I % 2], de[J % 2] * response),
                    _ => Self::twice_times(de[I % 2], shocks[J]),
                };
                d2h[I][J] = beta.mul_add(d2h[I][J], direct);
            }));
            for_each_slot!(I => {
                let direct = match I {
                    MU | PHI => Self::twice_times(de[I % 2], e) * response,
                    OMEGA => one,
                    BETA => *h,
                    _ => squares[I],
                };
                dh[I] = beta.mul_add(dh[I], direct);
            });
            *h = beta.mul_add(*h, response.mul_add(square, theta[OMEGA]));
        }
        *e = tomorrow - theta[MU];
        if MEAN == LAGGED {
            *de = [-one, -*x];
            *e = theta[PHI].mul_add(de[1], *e);
        }
        *x = tomorrow;
    }

    /// Takes over the lanes of `other` that `mask` picks. Both have the same parameters.
    #[inline(always)]
    pub(super) fn take_lanes<S: Simd>(&mut self, mask: V::Mask, other: &Self)
    where
        V: Vector<S>,
    {
        self.x = mask.select(other.x, self.x);
        self.e = mask.select(other.e, self.e);
        self.h = mask.select(other.h, self.h);
        for_each_slot!(I [MU PHI] self.de[I] = mask.select(other.de[I], self.de[I]));
        for_each_slot!(I => {
            self.dh[I] = mask.select(other.dh[I], self.dh[I]);
            for_each_slot!(J => if const { has_second_derivative(VAR, I, J) } {
                self.d2h[I][J] = mask.select(other.d2h[I][J], self.d2h[I][J]);
            });
        });
    }
}

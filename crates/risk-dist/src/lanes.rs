//! The logarithm and the exponential of eight numbers at once, which `fearless_simd` lacks.
//!
//! They use only sums, products and one division, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

/// `ln 2` as a part whose whole multiples are exact, and the rest.
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// From here to its double, the floats are the whole numbers, and their low bits count them.
const WHOLE: f64 = (1_u64 << 52) as f64;

/// `ln x`, to a few units in the last place, for positive normal numbers.
#[inline(always)]
pub fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // `x = mantissa · 2^exponent`, with the mantissa from `1/√2` to `√2`.
    let least = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + (1_f64.to_bits() - least);
    let exponent = f64x8::from_bits((bits >> 52) | WHOLE.to_bits()) - (WHOLE + 1023.0);
    let mantissa = f64x8::from_bits((bits & ((1_u64 << 52) - 1)) + least);
    // Its logarithm is `2 (s + s³/3 + s⁵/5 + …)`.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let (square, mut series) = (s * s, f64x8::splat(x.simd, 2.0 / 21.0));
    for power in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * square + 2.0 / power;
    }
    exponent * LN_2_PARTS[0] + (exponent * LN_2_PARTS[1] + s * series)
}

/// `exp x`, to a few units in the last place. An argument beyond `±700` counts as that limit.
#[inline(always)]
pub fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let x = x.max(-700.0).min(700.0);
    // `x = exponent · ln 2 + rest`. Adding `WHOLE` rounds the exponent.
    let biased = x * LOG2_E + (WHOLE + 1023.0);
    let exponent = biased - (WHOLE + 1023.0);
    let rest = (x - exponent * LN_2_PARTS[0]) - exponent * LN_2_PARTS[1];
    // Taylor's series, from the 13th power down.
    let mut coefficient = 1.0 / 6_227_020_800.0;
    let mut series = f64x8::splat(x.simd, coefficient);
    for power in [13.0, 12.0, 11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0] {
        coefficient *= power;
        series = series * rest + coefficient;
    }
    ((series * rest + 1.0) * rest + 1.0) * f64x8::from_bits(biased.to_bits() << 52)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn both_agree_with_the_standard_library() {
        let close =
            |ours: f64, exact: f64| (ours - exact).abs() <= 3.0 * f64::EPSILON * exact.abs();
        for step in -7000..7000 {
            // Some arguments span the whole range, and some lie near zero.
            let x: [f64; 8] =
                std::array::from_fn(|k| 0.0999 * f64::from(step) / 7_f64.powi(k as i32));
            let powers = x.map(f64::exp);
            let (exps, logs) = dispatch!(Level::new(), simd => {
                let (x, powers) = (f64x8::load_array(simd, x), f64x8::load_array(simd, powers));
                (exp(x).to_array(), ln(powers).to_array())
            });
            for k in 0..8 {
                assert!(close(exps[k], powers[k]), "exp {} is not {}", x[k], exps[k]);
                assert!(close(logs[k], powers[k].ln()), "ln {} is not {}", powers[k], logs[k]);
            }
        }
    }
}

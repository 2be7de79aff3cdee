//! The Cornish-Fisher expansion.

use risk_dist::{Affine, Law, Normal, Prob, Stream, root};
use risk_fit::{Fitted, Moments};

use crate::error::check_window;
use crate::estimator::with_window_checks;
use crate::{Estimate, Estimator, Note, Prepared, Result, Target};

/// The normal quantile `z`, bent by the window's skewness `S` and excess kurtosis `K`:
///
/// ```text
/// VaR = −m − s (z + (z² − 1) S/6 + (z³ − 3z) K/24 − (2z³ − 5z) S²/36)
/// ```
///
/// ES is the tail average of that quantile. `s` has divisor `n − 1`, and `S` and `K` divisor `n`.
///
/// Where the cubic is not increasing it is no quantile function. The estimate then carries
/// [`Note::NotMonotone`], and is the risk of the cubic of a normal variable: the increasing
/// rearrangement of Chernozhukov, Fernández-Val and Galichon (2010). So ES stays above VaR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CornishFisher;

/// No normal draw lies further out than this.
const MAX_Z: f64 = 38.0;

/// The law of a cubic of a standard normal variable.
#[derive(Clone, Copy, Debug)]
struct Cubic {
    /// Of `1`, `z`, `z²` and `z³`.
    coefficients: [f64; 4],
    /// The ends of the three stretches on which it is monotone; some may be empty.
    breaks: [f64; 4],
}

impl Cubic {
    fn new(skewness: f64, kurtosis: f64) -> Self {
        let (s, k) = (skewness / 6.0, kurtosis / 24.0);
        let coefficients @ [_, c1, c2, c3] = [-s, 1.0 - 3.0 * k + 5.0 * s * s, s, k - 2.0 * s * s];
        let mut breaks = [-MAX_Z, MAX_Z, MAX_Z, MAX_Z];
        // The cubic turns at the roots of its slope, `c1 + 2 c2 z + 3 c3 z²`.
        let discriminant = c2 * c2 - 3.0 * c1 * c3;
        if discriminant > 0.0 {
            let q = -(c2 + discriminant.sqrt().copysign(c2));
            [breaks[1], breaks[2]] = [q / (3.0 * c3), c1 / q].map(|z| z.clamp(-MAX_Z, MAX_Z));
            breaks.sort_by(f64::total_cmp);
        }
        Self { coefficients, breaks }
    }

    /// The value and the slope at `z`.
    fn value_and_slope(&self, z: f64) -> (f64, f64) {
        self.coefficients
            .iter()
            .rev()
            .fold((0.0, 0.0), |(value, slope), c| (value * z + c, slope * z + value))
    }

    fn is_increasing(&self) -> bool {
        self.breaks.iter().all(|z| z.abs() == MAX_Z) && self.coefficients[1] > 0.0
    }

    /// The ranges of `z` on which the cubic is at most `x`.
    fn below(&self, x: f64) -> impl Iterator<Item = [f64; 2]> {
        self.breaks.array_windows().filter_map(move |&[low, high]| {
            let (starts_below, ends_below) =
                (self.value_and_slope(low).0 <= x, self.value_and_slope(high).0 <= x);
            if starts_below == ends_below {
                return starts_below.then_some([low, high]);
            }
            let sign = if starts_below { 1.0 } else { -1.0 };
            let gap = |z: f64| {
                let (value, slope) = self.value_and_slope(z.clamp(low, high));
                (sign * (value - x), sign * slope)
            };
            let crossing =
                root::newton(gap, 0.0_f64.clamp(low, high), 2.0, 1e-13)?.clamp(low, high);
            Some(if starts_below { [low, crossing] } else { [crossing, high] })
        })
    }
}

/// The normal probability of a range, from the tail that keeps its digits.
fn mass([low, high]: [f64; 2]) -> f64 {
    let normal = Normal::STANDARD;
    if low > 0.0 { normal.sf(low) - normal.sf(high) } else { normal.cdf(high) - normal.cdf(low) }
}

impl Law for Cubic {
    fn cdf(&self, x: f64) -> f64 {
        self.below(x).map(mass).sum::<f64>().clamp(0.0, 1.0)
    }

    fn quantile(&self, p: Prob) -> f64 {
        let plain = self.value_and_slope(Normal::STANDARD.quantile(p)).0;
        if self.is_increasing() {
            return plain;
        }
        root::increasing(|x| self.cdf(x) / p.get() - 1.0, plain, 0.01).unwrap_or(plain)
    }

    fn shortfall(&self, x: f64) -> f64 {
        let [c0, c1, c2, c3] = self.coefficients;
        // The integral of `(x − cubic(z)) φ(z)` over each range where it is positive, in closed form.
        let boundary_term = |z: f64| (c1 + c2 * z + c3 * (z * z + 2.0)) * Normal::STANDARD.pdf(z);
        let part = |range: [f64; 2]| {
            (x - c0 - c2) * mass(range) + boundary_term(range[1]) - boundary_term(range[0])
        };
        self.below(x).map(part).sum::<f64>().max(0.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(0.0)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.value_and_slope(stream.normal()).0
    }
}

impl Estimator for CornishFisher {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("the Cornish-Fisher expansion", window, 4)?;
        let targets = targets.to_vec();
        Ok(with_window_checks(window, move |window| {
            let moments = Moments::of(window)?;
            let (mean, sd) = (moments.mean(), moments.sd());
            let (skewness, kurtosis) = (moments.skewness(), moments.excess_kurtosis());
            let cubic = Cubic::new(skewness, kurtosis);
            let mut estimate = Estimate::of_law(&targets, Affine::new(cubic, mean, sd)?)?;
            if !cubic.is_increasing() {
                estimate.add_note(Note::NotMonotone);
            }
            let named = vec![
                ("location", mean),
                ("scale", sd),
                ("skewness", skewness),
                ("excess_kurtosis", kurtosis),
            ];
            Ok(estimate.with_anchor(-mean).with_parameters(Fitted::new(named)))
        }))
    }
}

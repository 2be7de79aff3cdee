//! The test of whether the waits between breaches have a memory.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::lanes;

use crate::breach_days::BreachDays;
use crate::sample::Sample;
use crate::shared_draws::NullLaw;
use crate::{Available, Forecasts, Outcome, Reason, Simulation};

/// The range of the Weibull shape, as in rugarch. Evenly spaced breaches run into the upper end.
const LEAST_SHAPE: f64 = 0.001;
const MOST_SHAPE: f64 = 10.0;
const MOST_STEPS: usize = 60;
/// After a Newton step this small, the quadratic model of the likelihood is exact to about 1e-15
/// for each spell.
const LAST_STEP: f64 = 1e-5;

/// The duration test of Christoffersen and Pelletier (2004).
///
/// The `K` waits between breaches are complete spells. The waits up to the first breach and after
/// the last are censored, and so are those that a gap cuts. The Weibull profile likelihood is
///
/// ```text
/// ℓ(b) = K ln(K / Σ_all Dᵇ) + K ln b + (b − 1) Σ_complete ln D − K
/// ```
///
/// and `LR = 2 [max ℓ − ℓ(1)]`. The p-value comes from shuffling the days. The χ²(1) limit rejects far
/// too often. The details are the `shape` `b`, below 1 if breaches cluster, and `shape_at_bound`,
/// which is 1 if `b` stopped at 0.001 or 10.
///
/// # Errors
/// There is no complete spell, or every day is a breach.
pub fn duration(forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
    let sample = Sample::new(forecasts, &[])?;
    sample.require_pattern(2)?;
    let mut spells = Spells::new(&sample);
    let (_, shape) = spells
        .fit(&sample.breaches)
        .ok_or_else(|| Reason::TooFewBreaches.because("needs two breaches with no gap between"))?;
    let days = (BreachDays::shuffled(&sample), NullLaw::shuffled(&sample));
    let outcome =
        simulation.test_breach_days("duration", &sample, days, |b| Some(spells.fit(b)?.0))?;
    let at_bound = shape <= LEAST_SHAPE || shape >= MOST_SHAPE;
    let details = vec![("shape", shape), ("shape_at_bound", f64::from(at_bound))];
    Ok(Outcome { details, ..outcome.with_chi_square(1.0) })
}

/// Fits the Weibull law to the waits between breaches, reusing its buffers from draw to draw.
struct Spells {
    /// The runs of days without a gap.
    stretches: Vec<Range<usize>>,
    /// `ln d` for every possible length `d`.
    logarithm: Vec<f64>,
    /// The logarithm of each spell's length, in the last fit.
    spells: Vec<f64>,
}

impl Spells {
    fn new(sample: &Sample) -> Self {
        let starts: Vec<usize> =
            (0..=sample.len()).filter(|&t| !sample.has_history(t, 1)).collect();
        Self {
            stretches: starts.windows(2).map(|ends| ends[0]..ends[1]).collect(),
            logarithm: (0..=sample.len()).map(|length| (length as f64).ln()).collect(),
            spells: Vec::new(),
        }
    }

    /// The likelihood ratio and the fitted shape.
    fn fit(&mut self, breaches: &[usize]) -> Option<(f64, f64)> {
        let (complete, log_sum) = self.collect(breaches);
        (complete > 0.0).then(|| self.maximise(complete, log_sum / complete))
    }

    /// Lists all spells, and returns the number of complete ones and the sum of their logarithms.
    fn collect(&mut self, mut breaches: &[usize]) -> (f64, f64) {
        let (mut complete, mut log_sum) = (0.0, 0.0);
        self.spells.clear();
        let mut record = |length: usize| self.spells.push(self.logarithm[length]);
        for stretch in &self.stretches {
            let (inside, later) = breaches.split_at(breaches.partition_point(|&t| t < stretch.end));
            breaches = later;
            let (Some(&first), Some(&last)) = (inside.first(), inside.last()) else {
                record(stretch.len());
                continue;
            };
            if first > stretch.start {
                record(first + 1 - stretch.start);
            }
            for pair in inside.windows(2) {
                record(pair[1] - pair[0]);
                complete += 1.0;
                log_sum += self.logarithm[pair[1] - pair[0]];
            }
            if last + 1 < stretch.end {
                record(stretch.end - 1 - last);
            }
        }
        (complete, log_sum)
    }

    /// The sums over all spells of `Dᵇ`, `Dᵇ ln D` and `Dᵇ ln² D`, where `b` is the shape.
    #[inline(always)]
    fn power_sums<S: Simd>(&self, simd: S, shape: f64) -> [f64; 3] {
        let (whole, rest) = self.spells.as_chunks::<8>();
        // The last register is filled up with spells whose power is as good as zero.
        let last = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(-1e9));
        let mut sums = [f64x8::splat(simd, 0.0); 3];
        for logs in whole.iter().chain([&last]) {
            let logs = f64x8::load_array_ref(simd, logs);
            let power = lanes::exp(logs * shape);
            sums = [sums[0] + power, sums[1] + power * logs, sums[2] + power * logs * logs];
        }
        [sums[0].to_array(), sums[1].to_array(), sums[2].to_array()].map(|sum| sum.iter().sum())
    }

    /// The profile likelihood for each complete spell, up to a constant, with its two derivatives.
    fn profile(&self, shape: f64, mean_log: f64) -> [f64; 3] {
        let [total, first, second] = dispatch!(Level::new(), simd => self.power_sums(simd, shape));
        let centre = first / total;
        [
            (shape / total).ln() + shape * mean_log,
            shape.recip() + mean_log - centre,
            centre * centre - second / total - shape.powi(-2),
        ]
    }

    /// Newton's method on a concave function; no step more than halves the shape. Returns the
    /// likelihood ratio and the shape.
    fn maximise(&self, complete: f64, mean_log: f64) -> (f64, f64) {
        let mut shape = 1.0;
        let mut current = self.profile(shape, mean_log);
        let exponential = current[0];
        let mut best = exponential;
        for _ in 0..MOST_STEPS {
            let [value, slope, curvature] = current;
            let least = LEAST_SHAPE.max(0.5 * shape);
            let next = (shape - slope / curvature).clamp(least, MOST_SHAPE);
            let step = next - shape;
            (shape, best) = (next, value + step * (slope + 0.5 * curvature * step));
            if step.abs() < LAST_STEP {
                break;
            }
            current = self.profile(shape, mean_log);
        }
        ((2.0 * complete * (best - exponential)).max(0.0), shape)
    }
}

//! The law of a total on equally spaced points, by the fast Fourier transform.

use super::fourier::{Complex, Fourier, separate};
use super::model::{ClaimMixture, limited_mean};
use crate::Law;

/// The transform wraps totals beyond the lattice around to its start. Damping the masses by
/// `exp(−DAMPING)` over its length shrinks that error by the same factor, and magnifies rounding.
const DAMPING: f64 = 13.0;
/// A cover of fewer steps than this is too small to be told from the claims around it.
const LEAST_STEPS_IN_COVER: f64 = 16.0;

/// Point `j` stands for the cell from `(j − ½) step` to `(j + ½) step`. Its mass is spread evenly
/// over the cell, but at zero and at the multiples of the cover it is an atom.
pub(super) struct Lattice {
    step: f64,
    /// The steps from one atom to the next, and the amount that they stand for.
    atoms: (usize, f64),
    /// The probability of the points above each point.
    beyond: Vec<f64>,
    /// The sum of `beyond` over the points below each point.
    running_sum: Vec<f64>,
}

impl Lattice {
    /// A lattice of `points`, a power of two, that covers the totals up to `reach`.
    pub(super) fn new(model: &ClaimMixture, reach: f64, points: usize) -> Self {
        let mut step = reach / (points - 2) as f64;
        let (cover, mut atoms) = (model.layer.largest_payment(), (points, 0.0));
        if (LEAST_STEPS_IN_COVER..points as f64).contains(&(cover / step)) {
            atoms = ((cover / step) as usize, cover);
            step = cover / atoms.0 as f64;
        }
        let mut beyond = survival(model, step, points);
        // Rounding must not make the probabilities rise, or leave the unit interval. Where the sums have
        // overflowed the probability stays as it was, so that no quantile is found there.
        let mut highest = 1.0_f64;
        for probability in &mut beyond {
            highest = probability.min(highest).max(0.0);
            *probability = highest;
        }
        let sums = beyond.iter().scan(0.0, |sum, p| Some(std::mem::replace(sum, *sum + p)));
        Self { step, atoms, running_sum: sums.collect(), beyond }
    }

    /// The probability of the points from `j` on.
    fn from(&self, j: usize) -> f64 {
        j.checked_sub(1).map_or(1.0, |below| self.beyond[below])
    }

    /// Where the atom of cell `j` lies, if it is one.
    fn atom(&self, j: usize) -> Option<f64> {
        j.is_multiple_of(self.atoms.0).then(|| (j / self.atoms.0) as f64 * self.atoms.1)
    }

    /// The cell of a total, and the share of the cell's width that lies below the total.
    fn locate(&self, x: f64) -> (usize, f64) {
        let position = x / self.step + 0.5;
        let j = (position as usize).min(self.beyond.len() - 1);
        (j, position - j as f64)
    }

    pub(super) fn sf(&self, x: f64) -> f64 {
        let (j, share) = self.locate(x);
        let passed = self.atom(j).map_or(share, |atom| f64::from(x >= atom));
        self.beyond[j] + (1.0 - passed) * (self.from(j) - self.beyond[j])
    }

    pub(super) fn pdf(&self, x: f64) -> f64 {
        let (j, _) = self.locate(x);
        if self.atom(j).is_some() { 0.0 } else { (self.from(j) - self.beyond[j]) / self.step }
    }

    /// `E min(total, x)`, the integral of [`Self::sf`].
    pub(super) fn limited_mean(&self, x: f64) -> f64 {
        let (j, share) = self.locate(x);
        // The mean of `min(total, x)` within the cell, in steps from its point.
        let offset = share - 0.5;
        let within =
            if self.atom(j).is_some() { offset.min(0.0) } else { offset - 0.5 * share * share };
        let mass = self.from(j) - self.beyond[j];
        self.step * (self.running_sum[j] + offset * self.beyond[j] + within * mass)
    }

    /// The least total that is exceeded with at most this probability, if the lattice reaches it.
    pub(super) fn exceeded_with(&self, probability: f64) -> Option<f64> {
        let j = self.beyond.partition_point(|&beyond| beyond > probability);
        let (from, beyond) = (self.from(j), self.beyond.get(j)?);
        let share = (from - probability) / (from - beyond);
        Some(self.atom(j).unwrap_or((j as f64 - 0.5 + share) * self.step))
    }
}

/// The probability that the total lies above each point.
///
/// Each payment is split between its two neighbouring points so that its mean is kept. Masses are
/// held less a unit mass at zero, which keeps small probabilities accurate.
fn survival(model: &ClaimMixture, step: f64, points: usize) -> Vec<f64> {
    let fourier = Fourier::new(points);
    let damping: Vec<f64> =
        (0..points).map(|j| (-DAMPING * j as f64 / points as f64).exp()).collect();
    let observed = observed_masses(model, step, points);
    let damped_masses = |law: &dyn Law| {
        let mut masses = observed.clone();
        add_law(&mut masses, law, model, step);
        masses.into_iter().zip(&damping).map(|(mass, damping)| mass * damping)
    };

    let mut spectrum = vec![Complex::default(); points];
    let mut claims = spectrum.clone();
    // The masses are real, so two laws share one transform, and half of the frequencies suffice.
    for pair in model.laws.chunks(2) {
        for (slot, re) in claims.iter_mut().zip(damped_masses(&pair[0].1)) {
            *slot = Complex { re, im: 0.0 };
        }
        if let Some((_, second)) = pair.get(1) {
            claims.iter_mut().zip(damped_masses(second)).for_each(|(slot, im)| slot.im = im);
        }
        fourier.transform(&mut claims);
        for (k, total) in spectrum[..=points / 2].iter_mut().enumerate() {
            for ((law_weight, _), claim) in pair.iter().zip(separate(&claims, k)) {
                for (count_weight, count) in &model.counts {
                    let value = count.generating_less_one(claim);
                    total.re += law_weight * count_weight * value.re;
                    total.im += law_weight * count_weight * value.im;
                }
            }
        }
    }

    // The inverse transform of a real sequence is the transform of the conjugate spectrum.
    for k in 1..points / 2 {
        spectrum[points - k] = spectrum[k];
        spectrum[k].im = -spectrum[k].im;
    }
    fourier.transform(&mut spectrum);
    let subtract = |beyond: &mut f64, (mass, damping): (&Complex, &f64)| {
        *beyond -= mass.re / (damping * points as f64);
        Some(*beyond)
    };
    spectrum.iter().zip(&damping).scan(0.0, subtract).collect()
}

fn observed_masses(model: &ClaimMixture, step: f64, points: usize) -> Vec<f64> {
    let mut masses = vec![0.0; points];
    for (payment, probability) in model.observed_payments() {
        let (below, upper_share) = ((payment / step) as usize, (payment / step).fract());
        for (j, share) in [(below, 1.0 - upper_share), (below.saturating_add(1), upper_share)] {
            if j > 0 {
                masses[0] -= share * probability;
                masses.get_mut(j).into_iter().for_each(|mass| *mass += share * probability);
            }
        }
    }
    masses
}

fn add_law(masses: &mut [f64], law: &dyn Law, model: &ClaimMixture, step: f64) {
    let limited = limited_mean(law, model.layer, step * masses.len() as f64);
    let (mut last_limited, mut last_beyond) = (limited(0.0), 0.0);
    for (j, mass) in masses.iter_mut().enumerate() {
        let next_limited = limited((j + 1) as f64 * step);
        let beyond = model.law_share * (next_limited - last_limited) / step;
        *mass += last_beyond - beyond;
        if beyond == 0.0 {
            break;
        }
        (last_limited, last_beyond) = (next_limited, beyond);
    }
}

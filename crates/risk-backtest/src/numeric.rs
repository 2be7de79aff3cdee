//! Small numerical pieces that several tests share.

use risk_dist::{Binomial, Law, Normal};
use statrs::function::gamma::checked_gamma_ur;

use crate::{Available, Reason};

/// A pivot below this share of its diagonal entry marks a column as redundant.
const RANK_TOLERANCE: f64 = 1e-10;

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean and the standard deviation (divisor `n − 1`) of two or more values.
pub(crate) fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (centre, (squares / (values.len() as f64 - 1.0)).sqrt())
}

/// `count · ln(count / expected)`, which is 0 for an empty cell.
pub(crate) fn deviance_term(count: f64, expected: f64) -> f64 {
    if count > 0.0 { count * (count / expected).ln() } else { 0.0 }
}

pub(crate) fn chi_square_sf(statistic: f64, degrees: f64) -> f64 {
    // Statistics are finite, so the only argument refused is one of zero.
    checked_gamma_ur(degrees / 2.0, statistic / 2.0).unwrap_or(1.0)
}

pub(crate) fn normal_sf(z: f64) -> f64 {
    Normal::STANDARD.sf(z)
}

pub(crate) fn binomial_law(trials: usize, p: f64) -> Available<Binomial> {
    Binomial::new(trials, p).map_err(|error| Reason::Degenerate.because(error.to_string()))
}

/// The least number in `low..high` for which a monotone `holds` is true, or `high`.
pub(crate) fn first_where(mut low: usize, mut high: usize, holds: impl Fn(usize) -> bool) -> usize {
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    low
}

/// The sums `b` and `A` behind a Wald statistic `b′A⁺b`, with `A` a Gram matrix and `b` in its range.
#[derive(Clone)]
pub(crate) struct Gram {
    pub(crate) vector: Vec<f64>,
    /// Row by row. Only the lower triangle is used.
    matrix: Vec<f64>,
}

impl Gram {
    pub(crate) fn zeros(dimension: usize) -> Self {
        Self { vector: vec![0.0; dimension], matrix: vec![0.0; dimension * dimension] }
    }

    /// Becomes a copy of `other`, which has the same dimension, without allocating.
    pub(crate) fn reset_to(&mut self, other: &Self) {
        self.vector.copy_from_slice(&other.vector);
        self.matrix.copy_from_slice(&other.matrix);
    }

    /// The entry in `row` and `column ≤ row`.
    pub(crate) fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.matrix[row * self.vector.len() + column]
    }

    pub(crate) fn diagonal(&self, row: usize) -> f64 {
        self.matrix[row * (self.vector.len() + 1)]
    }

    /// Adds `z` to the vector and `zz′` to the matrix.
    pub(crate) fn add(&mut self, z: &[f64]) {
        let rows = self.matrix.chunks_exact_mut(z.len()).zip(&mut self.vector);
        for (i, (row, sum)) in rows.enumerate() {
            *sum += z[i];
            for (entry, other) in row.iter_mut().zip(&z[..=i]) {
                *entry += z[i] * other;
            }
        }
    }

    /// `b′A⁺b` and the rank of `A`, by a Cholesky factorisation in place that skips redundant
    /// columns. Each column is judged against its own size, so units do not matter.
    pub(crate) fn solve(&mut self) -> (f64, usize) {
        let dimension = self.vector.len();
        let (mut form, mut rank) = (0.0, 0);
        for i in 0..dimension {
            let (done, rest) = self.matrix.split_at_mut(i * dimension);
            let row = &mut rest[..=i];
            for (j, above) in done.chunks_exact(dimension).enumerate() {
                // A finished row holds its inverse pivot, which is 0 if it was redundant.
                row[j] = (row[j] - dot(&row[..j], above)) * above[j];
            }
            let pivot = row[i] - dot(&row[..i], row);
            let independent = pivot > RANK_TOLERANCE * row[i].abs();
            row[i] = if independent { pivot.sqrt().recip() } else { 0.0 };
            self.vector[i] = (self.vector[i] - dot(&row[..i], &self.vector)) * row[i];
            form += self.vector[i].powi(2);
            rank += usize::from(independent);
        }
        (form, rank)
    }
}

/// The inner product over the length of the shorter slice.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

//! The quadratic form of a Wald statistic, for regressors that may be redundant.

use crate::numeric::dot;

/// A pivot below this share of its diagonal entry marks a column as redundant.
const RANK_TOLERANCE: f64 = 1e-10;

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

//! The functions of the estimated shape from which a log multiplier is built.

/// The most terms that any correction uses.
pub(super) const MAX_TERMS: usize = 10;
/// The values of the terms, or their coefficients. Unused places are zero.
pub(super) type Terms = [f64; MAX_TERMS];

pub(super) fn dot(a: &Terms, b: &Terms) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Cubic B-splines on even knots, constant outside their range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spline {
    /// The number of basis functions: three more than there are intervals between knots.
    pub(super) count: usize,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Spline {
    /// The distance between two knots.
    fn width(&self) -> f64 {
        (self.high - self.low) / (self.count - 3) as f64
    }

    /// The value of each basis function at `x`. At most four are not zero.
    pub(super) fn at(&self, x: f64) -> Terms {
        risk_dist::spline::basis(x, self.low, self.high, self.count)
    }

    /// The least `x` at which spline `j` is not zero.
    pub(super) fn start(&self, j: usize) -> f64 {
        if j < 3 { f64::NEG_INFINITY } else { self.low + (j - 3) as f64 * self.width() }
    }

    /// Rows that penalise the second differences of the coefficients.
    pub(super) fn roughness(&self, weight: f64) -> Vec<Terms> {
        let row = |j: usize| {
            let mut row = [0.0; MAX_TERMS];
            row[j..j + 3].copy_from_slice(&[weight, -2.0 * weight, weight]);
            row
        };
        (0..self.count - 2).map(row).collect()
    }
}

/// A row that pulls one coefficient towards zero.
pub(super) fn ridge(j: usize, weight: f64) -> Terms {
    std::array::from_fn(|i| if i == j { weight } else { 0.0 })
}

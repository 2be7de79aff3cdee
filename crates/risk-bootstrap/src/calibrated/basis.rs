//! The functions of the estimated shape from which a log multiplier is built.

/// The most terms that any correction uses.
pub(crate) const MAX_TERMS: usize = 10;
/// The values of the terms, or their coefficients. Unused places are zero.
pub(crate) type Terms = [f64; MAX_TERMS];

pub(super) fn dot(a: &Terms, b: &Terms) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Cubic B-splines on even knots, constant outside their range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spline {
    /// The number of basis functions: three more than there are intervals between knots.
    pub(crate) count: usize,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Spline {
    /// The distance between two knots.
    fn width(&self) -> f64 {
        (self.high - self.low) / (self.count - 3) as f64
    }

    /// The value of each basis function at `x`. At most four are not zero.
    pub(crate) fn at(&self, x: f64) -> Terms {
        let place = (x.clamp(self.low, self.high) - self.low) / self.width();
        let cell = (place as usize).min(self.count - 4);
        let (t, mut terms) = (place - cell as f64, [0.0; MAX_TERMS]);
        let (edge, middle) =
            (|t: f64| t * t * t / 6.0, |t: f64| 2.0 / 3.0 + t * t * (0.5 * t - 1.0));
        terms[cell..cell + 4].copy_from_slice(&[
            edge(1.0 - t),
            middle(t),
            middle(1.0 - t),
            edge(t),
        ]);
        terms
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

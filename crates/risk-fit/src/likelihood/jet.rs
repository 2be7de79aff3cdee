//! Numbers that carry their first and second derivatives in the two shape parameters.

use std::ops::{Add, Mul, Sub};

/// A value with its derivatives in `1 / df` (index 0) and the log skew (index 1). Arithmetic on
/// jets applies the chain rule: this is forward automatic differentiation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Jet {
    pub(super) value: f64,
    pub(super) first: [f64; 2],
    /// The second derivatives, one for each of [`PAIRS`].
    pub(super) second: [f64; 3],
}

/// The distinct pairs of shape parameters.
pub(super) const PAIRS: [(usize, usize); 3] = [(0, 0), (0, 1), (1, 1)];

impl Jet {
    /// The shape parameter with this index, at `value`.
    pub(super) fn variable(value: f64, index: usize) -> Self {
        let mut jet = Self { value, ..Self::default() };
        jet.first[index] = 1.0;
        jet
    }

    /// A function of `self`, given that function's value and derivatives there.
    pub(super) fn apply(self, [value, d1, d2]: [f64; 3]) -> Self {
        let second =
            |k: usize| d1 * self.second[k] + d2 * self.first[PAIRS[k].0] * self.first[PAIRS[k].1];
        Self { value, first: self.first.map(|d| d1 * d), second: std::array::from_fn(second) }
    }

    pub(super) fn recip(self) -> Self {
        let r = self.value.recip();
        self.apply([r, -r * r, 2.0 * r * r * r])
    }

    pub(super) fn sqrt(self) -> Self {
        let s = self.value.sqrt();
        self.apply([s, 0.5 / s, -0.25 / (s * self.value)])
    }

    pub(super) fn ln(self) -> Self {
        let r = self.value.recip();
        self.apply([self.value.ln(), r, -r * r])
    }

    pub(super) fn exp(self) -> Self {
        self.apply([self.value.exp(); 3])
    }
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            first: std::array::from_fn(|i| self.first[i] + other.first[i]),
            second: std::array::from_fn(|i| self.second[i] + other.second[i]),
        }
    }
}

impl Sub for Jet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul for Jet {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        let second = |k: usize| {
            let (i, j) = PAIRS[k];
            a.value * b.second[k]
                + b.value * a.second[k]
                + a.first[i] * b.first[j]
                + a.first[j] * b.first[i]
        };
        Self {
            value: a.value * b.value,
            first: std::array::from_fn(|i| a.value * b.first[i] + b.value * a.first[i]),
            second: std::array::from_fn(second),
        }
    }
}

impl Add<f64> for Jet {
    type Output = Self;
    fn add(self, shift: f64) -> Self {
        Self { value: self.value + shift, ..self }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        let (first, second) = (self.first.map(|d| d * factor), self.second.map(|d| d * factor));
        Self { value: self.value * factor, first, second }
    }
}

//! Curves through the yearly counts, by Poisson regression.

/// A straight line replaces steady growth if its deviance is lower by this many times the dispersion:
/// the 95% point of the chi-square law with one degree of freedom.
const CLEARLY_BETTER: f64 = 3.84;
/// A curve that more than doubles or halves in a year is a break in the data, and no trend.
const MOST_GROWTH: f64 = std::f64::consts::LN_2;
const MOST_ROUNDS: usize = 50;

/// One year that is long enough to be judged.
pub(super) struct Year {
    /// In years from the next one, so it is negative.
    pub(super) position: f64,
    pub(super) claims: f64,
    /// The part of it that was observed.
    pub(super) share: f64,
    /// That part times its exposure, in units of next year's.
    pub(super) exposure: f64,
}

/// The weighted least-squares line through points `(weight, x, y)`.
pub(super) struct Line {
    pub(super) at_zero: f64,
    pub(super) slope: f64,
    /// The variance of `at_zero`, if each weight is one over the variance of its point.
    pub(super) variance_at_zero: f64,
    /// Likewise for the slope.
    pub(super) slope_variance: f64,
}

impl Line {
    pub(super) fn through(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
        let sum = |of: &dyn Fn(f64, f64) -> f64| {
            points.clone().map(|(weight, x, y)| weight * of(x, y)).sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        let (middle, mean) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
        let width = sum(&|x, _| (x - middle).powi(2));
        let slope = sum(&|x, y| (x - middle) * (y - mean)) / width;
        let variance_at_zero = total.recip() + middle * middle / width;
        Self {
            at_zero: mean - slope * middle,
            slope,
            variance_at_zero,
            slope_variance: width.recip(),
        }
    }
}

/// The rate of claims as a function of the year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Curve {
    /// Whether the rate is a straight line. Otherwise its logarithm is.
    pub(super) is_straight: bool,
    at_zero: f64,
    slope: f64,
    /// The squared relative error of next year's rate, under Poisson counts.
    pub(super) variance: f64,
}

impl Curve {
    pub(super) const fn level(rate: f64) -> Self {
        Self { is_straight: true, at_zero: rate, slope: 0.0, variance: 0.0 }
    }

    /// Steady growth, unless a straight line fits clearly better. `rate` is the mean one.
    pub(super) fn best(years: &[Year], rate: f64) -> Option<Self> {
        let steady = Self { is_straight: false, ..Self::level(rate.ln()) }.fitted(years);
        let steady = steady.filter(|curve| curve.slope.abs() < MOST_GROWTH)?;
        let is_better = |line: &Self| {
            let dispersion = (line.pearson(years) / (years.len() as f64 - 2.0)).max(1.0);
            2.0 * (line.log_likelihood(years) - steady.log_likelihood(years))
                > CLEARLY_BETTER * dispersion
        };
        Self::level(rate).fitted(years).filter(is_better).or(Some(steady))
    }

    /// By iteratively reweighted least squares from this curve. `None` if a rate is not positive.
    fn fitted(mut self, years: &[Year]) -> Option<Self> {
        for _ in 0..MOST_ROUNDS {
            let line = Line::through(years.iter().map(|year| {
                let (rate, seen) = (self.rate(year.position), year.claims / year.exposure);
                match self.is_straight {
                    true => (year.exposure / rate, year.position, seen),
                    false => (year.exposure * rate, year.position, rate.ln() + seen / rate - 1.0),
                }
            }));
            let (before, unit) =
                (self.rate(0.0), if self.is_straight { line.at_zero } else { 1.0 });
            self = Self {
                at_zero: line.at_zero,
                slope: line.slope,
                variance: line.variance_at_zero / (unit * unit),
                ..self
            };
            if ![years[0].position, 0.0].iter().all(|&end| self.rate(end) > 0.0) {
                return None;
            } else if (self.rate(0.0) / before - 1.0).abs() < 1e-10 {
                return Some(self);
            }
        }
        None
    }

    pub(super) fn rate(&self, position: f64) -> f64 {
        let value = self.at_zero + self.slope * position;
        if self.is_straight { value } else { value.exp() }
    }

    /// Pearson's chi-square of the counts around it.
    pub(super) fn pearson(&self, years: &[Year]) -> f64 {
        self.sum(years, |claims, expected| (claims - expected).powi(2) / expected)
    }

    fn log_likelihood(&self, years: &[Year]) -> f64 {
        self.sum(years, |claims, expected| claims * expected.ln() - expected)
    }

    fn sum(&self, years: &[Year], term: fn(f64, f64) -> f64) -> f64 {
        years.iter().map(|year| term(year.claims, year.exposure * self.rate(year.position))).sum()
    }
}

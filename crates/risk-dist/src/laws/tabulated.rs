//! A law that is known only by a table of its quantiles.

use crate::checks::{check, check_finite};
use crate::error::{Error, Result};
use crate::{Gpd, Law, Prob, root};

/// The table has this many steps on each side of the median.
const HALF: usize = 2000;
const LAST: usize = 2 * HALF;
/// The step in log odds from one knot to the next. The outermost are at `±ln 1e12`.
const STEP: f64 = 12.0 * std::f64::consts::LN_10 / HALF as f64;

/// The probability at a position in the table, counted in knots.
fn probability(position: f64) -> Prob {
    Prob::from_log_odds((position - HALF as f64) * STEP)
}

/// A continuous law given by its quantiles at [`Tabulated::probabilities`]. It stands in for a law
/// that is too slow to call, such as one of SciPy's.
///
/// Between the knots, the quantile is a monotone cubic in the log odds. Beyond each end it is a
/// generalised Pareto tail through three outer knots, so a power, exponential or bounded tail
/// goes on as such.
#[derive(Clone, Debug, PartialEq)]
pub struct Tabulated {
    quantiles: Vec<f64>,
    /// The rise of the quantile per knot, at each knot.
    slopes: Vec<f64>,
    /// [`Law::shortfall`] and [`Law::excess`] at each knot.
    shortfalls: Vec<f64>,
    excesses: Vec<f64>,
    lower: OuterTail,
    upper: OuterTail,
}

/// The law of the distance beyond an end of the table; `None` if the law stops there.
#[derive(Clone, Copy, Debug, PartialEq)]
struct OuterTail(Option<Gpd>);

impl OuterTail {
    /// The knots through which a tail is drawn are this far apart: a factor of 16 in probability.
    const SPAN: usize = 200;

    /// `knot(k)` is the quantile `k` knots inside the end.
    fn through(knot: impl Fn(usize) -> f64) -> Self {
        let gap = |k: usize| (knot(k) - knot(k + Self::SPAN)).abs();
        let (outer, inner, span) = (gap(0), gap(Self::SPAN), Self::SPAN as f64 * STEP);
        let shape = if inner > 0.0 { (outer / inner).ln() / span } else { 0.0 };
        // Rounding must not give a mean to a tail like Cauchy's, whose shape is exactly 1.
        let shape = if shape > 0.9999 { shape.max(1.0) } else { shape };
        let scale =
            outer * if shape == 0.0 { span.recip() } else { -shape / (-shape * span).exp_m1() };
        Self(Gpd::new(0.0, scale, shape).ok())
    }

    /// `f` of the tail at `distance`, times the probability of the tail.
    fn weighted(&self, f: fn(&Gpd, f64) -> f64, distance: f64) -> f64 {
        self.0.map_or(0.0, |law| probability(0.0).get() * f(&law, distance))
    }

    /// The distance beyond which the whole law has probability `p`.
    fn distance(&self, p: f64) -> f64 {
        self.0.map_or(0.0, |law| law.at_hazard((probability(0.0).get() / p).ln()))
    }
}

impl Tabulated {
    /// The 4,001 rising probabilities at which [`Self::new`] takes quantiles, from 1e-12 to
    /// 1 − 1e-12. Above the median, find the quantile from the complement, which keeps its digits.
    pub fn probabilities() -> Vec<Prob> {
        (0..=LAST).map(|knot| probability(knot as f64)).collect()
    }

    /// # Errors
    /// Unless there is one finite quantile for each of [`Self::probabilities`], and they rise. A
    /// fall that rounding can explain is levelled.
    pub fn new(mut quantiles: Vec<f64>) -> Result<Self> {
        let count = quantiles.len();
        check("the number of quantiles", count as f64, count == LAST + 1, "4001")?;
        check_finite(&quantiles)?;
        let range = quantiles[LAST] - quantiles[0];
        check("the last quantile less the first", range, range > 0.0, "positive and finite")?;
        let width = (quantiles[HALF + 100] - quantiles[HALF - 100]).abs();
        for knot in 1..=LAST {
            let (before, value) = (quantiles[knot - 1], quantiles[knot]);
            if value < before - 1e-9 * (width + before.abs()) {
                let allowed = "at least the one before it";
                return Err(Error::Parameter { name: "each quantile", value, allowed });
            }
            quantiles[knot] = value.max(before);
        }
        // The harmonic mean of the rises on both sides keeps each cubic monotone (Fritsch and
        // Butland, 1984).
        let rise = |cell: usize| quantiles[cell + 1] - quantiles[cell];
        let slope = |knot: usize| {
            2.0 / (rise(knot.saturating_sub(1)).recip() + rise(knot.min(LAST - 1)).recip())
        };
        let (lower, upper) =
            (OuterTail::through(|k| quantiles[k]), OuterTail::through(|k| quantiles[LAST - k]));
        let mut law = Self {
            slopes: (0..=LAST).map(slope).collect(),
            shortfalls: vec![lower.weighted(Gpd::excess, 0.0); LAST + 1],
            excesses: vec![upper.weighted(Gpd::excess, 0.0); LAST + 1],
            quantiles,
            lower,
            upper,
        };
        for (up, down) in (0..LAST).zip((0..LAST).rev()) {
            law.shortfalls[up + 1] = law.shortfall_in(up, 1.0);
            law.excesses[down] = law.excess_in(down, 0.0);
        }
        Ok(law)
    }

    /// The quantile and its slope, at a `share` of the way from knot `cell` to the next.
    fn cubic(&self, cell: usize, share: f64) -> (f64, f64) {
        let (start, rise) = (self.quantiles[cell], self.quantiles[cell + 1] - self.quantiles[cell]);
        let (first, last) = (self.slopes[cell], self.slopes[cell + 1]);
        let (square, cube) = (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise);
        let value = start + share * (first + share * (square + share * cube));
        (value, first + share * (2.0 * square + 3.0 * share * cube))
    }

    /// `∫ weight(F(x)) dx` between two shares of a cell, by two-point Gauss quadrature.
    fn integral(&self, cell: usize, from: f64, to: f64, weight: fn(Prob) -> f64) -> f64 {
        let half = 0.5 * (to - from);
        let term = |side: f64| {
            let share = from + half * (1.0 + side / 3_f64.sqrt());
            weight(probability(cell as f64 + share)) * self.cubic(cell, share).1
        };
        half * (term(-1.0) + term(1.0))
    }

    fn shortfall_in(&self, cell: usize, share: f64) -> f64 {
        self.shortfalls[cell] + self.integral(cell, 0.0, share, Prob::get)
    }

    fn excess_in(&self, cell: usize, share: f64) -> f64 {
        self.excesses[cell + 1] + self.integral(cell, share, 1.0, |p| p.complement().get())
    }

    fn locate(&self, x: f64) -> Place {
        match self.quantiles.partition_point(|&quantile| quantile <= x) {
            0 => Place::Below(self.quantiles[0] - x),
            above if above > LAST => Place::Above(x - self.quantiles[LAST]),
            above => {
                let cell = above - 1;
                let guess =
                    (x - self.quantiles[cell]) / (self.quantiles[above] - self.quantiles[cell]);
                let mismatch = |share: f64| {
                    let (value, slope) = self.cubic(cell, share.clamp(0.0, 1.0));
                    (value - x, slope)
                };
                let share = root::newton(mismatch, guess, 0.5, 1e-12).unwrap_or(guess);
                Place::Within(cell, share.clamp(0.0, 1.0))
            }
        }
    }

    /// `P(X ≤ x)` and `P(X > x)`.
    fn masses(&self, x: f64) -> (f64, f64) {
        match self.locate(x) {
            Place::Below(distance) => {
                let below = self.lower.weighted(Gpd::sf, distance);
                (below, 1.0 - below)
            }
            Place::Within(cell, share) => {
                let p = probability(cell as f64 + share);
                (p.get(), p.complement().get())
            }
            Place::Above(distance) => {
                let above = self.upper.weighted(Gpd::sf, distance);
                (1.0 - above, above)
            }
        }
    }
}

/// Where a value lies in the table.
enum Place {
    /// This far below the first knot.
    Below(f64),
    /// In the cell after this knot, at this share of its log odds.
    Within(usize, f64),
    /// This far above the last knot.
    Above(f64),
}

impl Law for Tabulated {
    fn cdf(&self, x: f64) -> f64 {
        self.masses(x).0
    }

    fn sf(&self, x: f64) -> f64 {
        self.masses(x).1
    }

    fn pdf(&self, x: f64) -> f64 {
        match self.locate(x) {
            Place::Below(distance) => self.lower.weighted(Gpd::pdf, distance),
            Place::Within(cell, share) => {
                let (p, slope) = (probability(cell as f64 + share), self.cubic(cell, share).1);
                (STEP * p.get() * p.complement().get() / slope.abs()).min(f64::MAX)
            }
            Place::Above(distance) => self.upper.weighted(Gpd::pdf, distance),
        }
    }

    fn quantile(&self, p: Prob) -> f64 {
        let (below, above) = (p.get(), p.complement().get());
        let position = (below / above).ln() / STEP + HALF as f64;
        if position < 0.0 {
            self.quantiles[0] - self.lower.distance(below)
        } else if position >= LAST as f64 {
            self.quantiles[LAST] + self.upper.distance(above)
        } else {
            self.cubic(position as usize, position.fract()).0
        }
    }

    fn shortfall(&self, x: f64) -> f64 {
        match self.locate(x) {
            Place::Below(distance) => self.lower.weighted(Gpd::excess, distance),
            Place::Within(cell, share) => self.shortfall_in(cell, share),
            // The distribution function is 1 here, to twelve digits.
            Place::Above(distance) => self.shortfalls[LAST] + distance,
        }
    }

    fn excess(&self, x: f64) -> f64 {
        match self.locate(x) {
            Place::Below(distance) => self.excesses[0] + distance,
            Place::Within(cell, share) => self.excess_in(cell, share),
            Place::Above(distance) => self.upper.weighted(Gpd::excess, distance),
        }
    }

    fn mean(&self) -> Option<f64> {
        let mean = self.quantiles[HALF] - self.shortfalls[HALF] + self.excesses[HALF];
        mean.is_finite().then_some(mean)
    }

    fn describe(&self) -> String {
        format!("tabulated:median={}", self.quantiles[HALF])
    }
}

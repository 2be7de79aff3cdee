//! A check that the methods of a law agree with each other.

use crate::law::spread;
use crate::{DEFAULT_SEED, Law, Prob, Stream, TailProb};

/// Where the methods of a law contradict each other.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{method}` of {law} is wrong at {at}: it must {rule}, but {found}")]
#[non_exhaustive]
pub struct LawDefect {
    /// The law, as it describes itself.
    pub law: String,
    /// The method of [`Law`] that disagrees with those checked before it.
    pub method: &'static str,
    /// The value or the probability at which it does.
    pub at: f64,
    /// What must hold, in words.
    pub rule: &'static str,
    /// The numbers that break the rule, in words.
    pub found: String,
}

type Result<T> = std::result::Result<T, LawDefect>;

/// Checks that the methods of a law agree with each other, at quantiles from 1e-6 to 1 − 1e-6.
///
/// Use it in the tests of an own [`Law`]. Laws with atoms, and tails without a mean, are allowed.
///
/// | Method | Must |
/// |---|---|
/// | `quantile` | be finite, never fall, and be the inverse of `cdf` |
/// | `cdf` | lie in `[0, 1]` and never fall |
/// | `sf` | be `1 − cdf` |
/// | `pdf` | be the slope of `cdf`, wherever that has one |
/// | `shortfall` | be the integral of `cdf`, and infinite only for a tail that heavy |
/// | `mean` | be the limit of `x − shortfall(x)`, and `None` only for a tail that heavy |
/// | `excess` | be `mean − x + shortfall(x)`, or without a mean the integral of `sf` |
/// | `var`, `es` | follow from `quantile` and `shortfall` |
/// | `sample` | follow `cdf` |
///
/// A formula that is 1% off is found. The 20,000 draws are seeded; they show a scale that is about
/// 10% off, and fail fewer than one correct law in a million.
///
/// # Errors
/// With the first method that breaks its rule, and the point.
///
/// # Examples
/// ```
/// use risk_dist::{Law, Prob, check_law};
///
/// struct Uniform;
///
/// impl Law for Uniform {
///     fn cdf(&self, x: f64) -> f64 {
///         x.clamp(0.0, 1.0)
///     }
///     fn quantile(&self, p: Prob) -> f64 {
///         p.get()
///     }
///     fn shortfall(&self, x: f64) -> f64 {
///         0.5 * self.cdf(x).powi(2) // forgets to add `x − 1` above 1
///     }
///     fn mean(&self) -> Option<f64> {
///         Some(0.5)
///     }
/// }
///
/// let error = check_law(&Uniform).unwrap_err();
/// assert!(error.to_string().starts_with("`shortfall` of Uniform is wrong"));
/// ```
pub fn check_law(law: &dyn Law) -> std::result::Result<(), LawDefect> {
    let check = Check::new(law)?;
    check.cdf_and_sf()?;
    check.inverse()?;
    check.pdf()?;
    check.shortfall()?;
    check.mean()?;
    check.excess()?;
    check.measures()?;
    check.samples()
}

/// A method of [`Law`], and what it must do.
struct Rule(&'static str, &'static str);

impl Rule {
    fn broken(&self, law: &dyn Law, at: f64, found: String) -> Result<()> {
        Err(LawDefect { law: law.describe(), method: self.0, at, rule: self.1, found })
    }

    /// Fails unless `got` is within `slack` of `expected`. NaN fails.
    fn near(&self, law: &dyn Law, at: f64, got: f64, expected: f64, slack: f64) -> Result<()> {
        if got == expected || (got - expected).abs() <= slack {
            return Ok(());
        }
        self.broken(law, at, format!("{got} differs from {expected}"))
    }
}

/// The signs of the two tails.
const LOWER: f64 = -1.0;
const UPPER: f64 = 1.0;

/// A law, and the points at which it is checked.
struct Check<'a> {
    law: &'a dyn Law,
    /// Rising probabilities, each with its quantile.
    quantiles: Vec<(Prob, f64)>,
    /// Those quantiles, with one more value beyond each end.
    points: Vec<f64>,
    /// A length on the scale of the law, for tolerances.
    width: f64,
}

impl<'a> Check<'a> {
    fn new(law: &'a dyn Law) -> Result<Self> {
        let rule = Rule("quantile", "be finite and never fall");
        let mut quantiles: Vec<(Prob, f64)> = Vec::new();
        // Even steps of the log odds, which at 14 are those of 1e-6.
        for p in (-56..=56).map(|step| Prob::from_log_odds(0.25 * f64::from(step))) {
            let (x, before) = (law.quantile(p), quantiles.last().map_or(f64::MIN, |last| last.1));
            if !x.is_finite() {
                rule.broken(law, p.get(), format!("it is {x}"))?;
            } else if x < before {
                rule.broken(law, p.get(), format!("it falls from {before} to {x}"))?;
            }
            quantiles.push((p, x));
        }
        let (mut points, width): (Vec<f64>, _) =
            (quantiles.iter().map(|q| q.1).collect(), spread(law));
        points.insert(0, points[0] - width);
        points.push(points[points.len() - 1] + width);
        Ok(Self { law, quantiles, points, width })
    }

    /// A distance from `x` that rounding, or a quantile found by iteration, can explain.
    fn rounding(&self, x: f64) -> f64 {
        1e-8 * self.width + 1e-12 * x.abs()
    }

    fn cdf_and_sf(&self) -> Result<()> {
        let mut before = 0.0;
        for &x in &self.points {
            let p = self.law.cdf(x);
            if !(before - 1e-12..=1.0 + 1e-12).contains(&p) {
                let found = format!("it goes from {before} to {p}");
                return Rule("cdf", "rise from 0 to 1").broken(self.law, x, found);
            }
            Rule("sf", "be 1 - cdf").near(self.law, x, self.law.sf(x), 1.0 - p, 1e-9)?;
            before = p;
        }
        Ok(())
    }

    /// At an atom the distribution function jumps, so `p` need only lie between its two sides.
    fn inverse(&self) -> Result<()> {
        self.quantiles.iter().try_for_each(|&(p, x)| {
            let [below, above] =
                [LOWER, UPPER].map(|side| self.law.cdf(x + side * self.rounding(x)));
            let slack = 1e-4 * p.tail().0;
            if (below - slack..=above + slack).contains(&p.get()) {
                return Ok(());
            }
            let found = format!("it is {x}, where cdf is {}", self.law.cdf(x));
            Rule("quantile", "be the inverse of cdf").broken(self.law, p.get(), found)
        })
    }

    fn pdf(&self) -> Result<()> {
        let (law, rule) = (self.law, Rule("pdf", "be the slope of cdf"));
        // The step of the default `pdf`, which therefore passes.
        let step = 1e-5 * self.width;
        for &(_, x) in self.quantiles.iter().filter(|(p, _)| p.tail().0 > 1e-4) {
            let left = (law.cdf(x) - law.cdf(x - step)) / step;
            let right = (law.cdf(x + step) - law.cdf(x)) / step;
            // Slopes that differ show an atom, a kink or an end, where there is no density to check.
            if (left - right).abs() < 1e-3 * right {
                let noise = 1e-14 / step;
                rule.near(law, x, law.pdf(x), left.midpoint(right), 2e-3 * right + noise)?;
            }
        }
        Ok(())
    }

    fn shortfall(&self) -> Result<()> {
        let law = self.law;
        if self.points.iter().all(|&x| law.shortfall(x) == f64::INFINITY) {
            if self.may_lack_mean(LOWER) {
                return Ok(());
            }
            let rule = Rule("shortfall", "be finite where the lower tail has a mean");
            return rule.broken(law, self.points[0], "it is infinite".into());
        }
        let rule = Rule("shortfall", "grow by the integral of cdf");
        self.grows_by_integral(&rule, |x| law.shortfall(x), |x| law.cdf(x))?;
        self.vanishes(&Rule("shortfall", "tend to 0 in the lower tail"), LOWER, |x| {
            law.shortfall(x)
        })
    }

    fn mean(&self) -> Result<()> {
        match self.law.mean() {
            Some(mean) => {
                let rule = Rule("mean", "make mean - x + shortfall(x) tend to 0 in the upper tail");
                self.vanishes(&rule, UPPER, |x| mean - x + self.law.shortfall(x))
            }
            None if self.may_lack_mean(LOWER) || self.may_lack_mean(UPPER) => Ok(()),
            None => {
                let rule = Rule("mean", "be given where both tails have one");
                rule.broken(self.law, self.median(), "it is None".into())
            }
        }
    }

    fn excess(&self) -> Result<()> {
        let law = self.law;
        if let Some(mean) = law.mean() {
            let rule = Rule("excess", "be mean - x + shortfall(x)");
            return self.points.iter().try_for_each(|&x| {
                let slack = 1e-6 * (self.width + (x - mean).abs()) + self.rounding(x);
                rule.near(law, x, law.excess(x), mean - x + law.shortfall(x), slack)
            });
        } else if self.points.iter().all(|&x| law.excess(x) == f64::INFINITY) {
            // That is what the default gives for any law without a mean.
            return Ok(());
        }
        let rule = Rule("excess", "fall by the integral of sf");
        self.grows_by_integral(&rule, |x| -law.excess(x), |x| law.sf(x))?;
        self.vanishes(&Rule("excess", "tend to 0 in the upper tail"), UPPER, |x| law.excess(x))
    }

    fn measures(&self) -> Result<()> {
        let law = self.law;
        for &(p, x) in &self.quantiles {
            let Ok(alpha) = TailProb::new(p.get()) else { break };
            let slack = 1e-6 * self.width + self.rounding(x);
            Rule("var", "be minus the quantile").near(law, p.get(), law.var(alpha), -x, slack)?;
            let beyond = law.shortfall(x) / p.get();
            let es = law.es(alpha).unwrap_or(f64::INFINITY);
            let slack = slack + if beyond.is_finite() { 1e-4 * beyond } else { 0.0 };
            let rule = Rule("es", "be VaR + shortfall(-VaR) / alpha");
            rule.near(law, p.get(), es, beyond - x, slack)?;
        }
        Ok(())
    }

    fn samples(&self) -> Result<()> {
        const DRAWS: usize = 20_000;
        let mut stream = Stream::new(DEFAULT_SEED, "check of a law", 0);
        let mut draws: Vec<f64> = (0..DRAWS).map(|_| self.law.sample(&mut stream)).collect();
        if let Some(&bad) = draws.iter().find(|x| !x.is_finite()) {
            return Rule("sample", "be finite").broken(self.law, bad, format!("it drew {bad}"));
        }
        draws.sort_unstable_by(f64::total_cmp);
        let rule = Rule("sample", "fall at or below x as often as cdf says");
        self.points.iter().try_for_each(|&x| {
            let (x, n) = (x + self.rounding(x), DRAWS as f64);
            let (share, p) = (draws.partition_point(|&draw| draw <= x) as f64 / n, self.law.cdf(x));
            // By Bernstein's inequality, a share is this far off with a probability below 5e-9.
            let slack = (40.0 * (p * (1.0 - p)).max(0.0) / n).sqrt() + 14.0 / n;
            rule.near(self.law, x, share, p, slack)
        })
    }

    fn median(&self) -> f64 {
        self.points[self.points.len() / 2]
    }

    /// Whether the quantiles of a tail grow nearly as fast as `1 / p`, at which the mean is lost.
    fn may_lack_mean(&self, side: f64) -> bool {
        let distance = |log_odds: f64| {
            (self.law.quantile(Prob::from_log_odds(side * log_odds)) - self.median()).abs()
        };
        distance(14.0) > (0.8 * 4.0_f64).exp() * distance(10.0)
    }

    /// Checks that from each point to the next, `total` grows by the integral of `rate`.
    ///
    /// `rate` is monotone, so the midpoint rule errs by at most half a cell's width times the
    /// change of `rate`, even where it jumps.
    fn grows_by_integral(
        &self,
        rule: &Rule,
        total: impl Fn(f64) -> f64,
        rate: impl Fn(f64) -> f64,
    ) -> Result<()> {
        const CELLS: u32 = 64;
        self.points.array_windows().try_for_each(|&[from, to]| {
            let cell = (to - from) / f64::from(CELLS);
            let midpoints = (0..CELLS).map(|k| from + (f64::from(k) + 0.5) * cell);
            let integral = cell * midpoints.map(&rate).sum::<f64>();
            let slack =
                0.5 * cell * (rate(to) - rate(from)).abs() + 1e-5 * integral + self.rounding(to);
            rule.near(self.law, to, total(to) - total(from), integral, slack)
        })
    }

    /// Checks that `partial_mean` tends to zero in a tail.
    ///
    /// In a heavy tail it does so too slowly to be seen. So it is read at three distances, each ten
    /// times the last, and must be about what is left of the geometric series of its falls.
    fn vanishes(&self, rule: &Rule, side: f64, partial_mean: impl Fn(f64) -> f64) -> Result<()> {
        let end = self.points[if side == LOWER { 0 } else { self.points.len() - 1 }];
        let places = [1.0, 10.0, 100.0].map(|k| self.median() + k * (end - self.median()));
        let ([near, middle, far], x) = (places.map(partial_mean), places[2]);
        let (first_fall, second_fall) = (near - middle, middle - far);
        let shrinks = 0.0 < second_fall && second_fall < first_fall;
        let left = if shrinks { second_fall.powi(2) / (first_fall - second_fall) } else { 0.0 };
        let slack = 1e-5 * self.width + 1e-12 * x.abs();
        if (-slack..=2.0 * left + slack).contains(&far) {
            return Ok(());
        }
        rule.broken(self.law, x, format!("there it is still {far}"))
    }
}
